//! rayon, unless the program has asked for one thread, or the system gives no more.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

static SINGLE_THREADED: AtomicBool = AtomicBool::new(false);

/// Keeps all conversions on the calling thread, so that no rayon pool is started.
pub fn set_single_threaded(single: bool) {
    SINGLE_THREADED.store(single, Ordering::Relaxed);
}

fn is_single_threaded() -> bool {
    SINGLE_THREADED.load(Ordering::Relaxed) || rcv_codec::pool_size() == 1
}

pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Send + Sync) -> Vec<R> {
    if items.len() < 2 || is_single_threaded() {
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
    if worthwhile && !is_single_threaded() {
        rayon::join(a, b)
    } else {
        (a(), b())
    }
}
