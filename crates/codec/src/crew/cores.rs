//! Keeps a crew's threads on different cores.
//!
//! Linux often wakes a thread on its waker's core, and in a virtual machine can take hundreds
//! of milliseconds to part the two: longer than a short clip takes to code. So a helper that
//! finds itself beside a colleague moves once, and is then free to run anywhere again.

#[cfg(target_os = "linux")]
use nix::{
    sched::{sched_getaffinity, sched_getcpu, sched_setaffinity},
    unistd::Pid,
};

/// The core that this thread is on, if the system tells.
#[cfg(target_os = "linux")]
pub fn current() -> Option<usize> {
    sched_getcpu().ok()
}

/// Moves this thread off the `taken` cores, if it is allowed any other.
#[cfg(target_os = "linux")]
pub fn avoid(taken: &[usize]) {
    let this_thread = Pid::from_raw(0);
    let Ok(allowed) = sched_getaffinity(this_thread) else {
        return;
    };
    let mut free = allowed;
    // An empty set is refused, which leaves the thread where it is.
    if taken.iter().all(|&core| free.unset(core).is_ok())
        && sched_setaffinity(this_thread, &free).is_ok()
    {
        let _ = sched_setaffinity(this_thread, &allowed);
    }
}

#[cfg(not(target_os = "linux"))]
pub fn current() -> Option<usize> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn avoid(_taken: &[usize]) {}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_thread_keeps_its_affinity() {
        let allowed = || sched_getaffinity(Pid::from_raw(0)).unwrap();
        let before = allowed();
        avoid(&[current().unwrap()]);
        avoid(&(0..1024).collect::<Vec<_>>());
        assert_eq!(allowed(), before);
    }
}
