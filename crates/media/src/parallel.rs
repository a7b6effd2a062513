//! rayon, unless the program has asked for one thread.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

static SINGLE_THREADED: AtomicBool = AtomicBool::new(false);

/// Keeps all conversions on the calling thread, so that no rayon pool is started.
pub fn set_single_threaded(single: bool) {
    SINGLE_THREADED.store(single, Ordering::Relaxed);
}

pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Send + Sync) -> Vec<R> {
    if items.len() < 2 || SINGLE_THREADED.load(Ordering::Relaxed) {
        items.iter().map(work).collect()
    } else {
        items.par_iter().map(work).collect()
    }
}

/// Runs both, side by side if `worthwhile`.
pub(crate) fn join<A: Send, B: Send>(
    worthwhile: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if worthwhile && !SINGLE_THREADED.load(Ordering::Relaxed) {
        rayon::join(a, b)
    } else {
        (a(), b())
    }
}
