//! How many threads there are to be had.

use std::error::Error;
use std::panic;
use std::sync::{Arc, OnceLock};

use super::simulation::Simulation;

/// The threads of the current rayon pool, or `None` if the system refuses to start it. Any other
/// use of rayon would then panic.
fn pool() -> Option<usize> {
    static HAS_GLOBAL_POOL: OnceLock<bool> = OnceLock::new();
    // Where there are no threads at all, rayon has its own way on, which this would spoil.
    let has_pool = cfg!(target_family = "wasm")
        || rayon::current_thread_index().is_some()
        || *HAS_GLOBAL_POOL.get_or_init(|| match rayon::ThreadPoolBuilder::new().build_global() {
            Ok(()) => true,
            Err(refusal) if refusal.source().is_some() => false,
            // The program has tried before, and rayon tells only by a panic that it failed.
            Err(_) => panic::catch_unwind(rayon::current_num_threads).is_ok(),
        });
    has_pool.then(rayon::current_num_threads)
}

/// The threads of the current rayon pool, which this starts if need be. It is 1 if the system
/// refuses, and rayon must then be left alone.
pub fn pool_size() -> usize {
    pool().unwrap_or(1)
}

/// The caller's choice of threads.
#[derive(Clone, Debug, Default)]
pub struct Threads {
    /// The most to use, or 0 for all of the pool.
    pub wanted: usize,
    pub simulation: Option<Arc<Simulation>>,
}

impl Threads {
    /// The most that can be used.
    pub fn count(&self) -> usize {
        match self.wanted {
            0 => pool_size(),
            1 => 1,
            wanted if self.simulation.is_some() => wanted,
            wanted => pool().map_or(1, |size| wanted.min(size + 1)),
        }
    }
}
