//! Ctrl-C and its kin: remove what is half written, then die of the signal.
//!
//! One thread sleeps until a signal comes, so the answer is prompt even in the middle of a large
//! picture, and no code runs in a signal handler.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fs, io};

static TEMPORARY: Mutex<BTreeSet<Arc<Path>>> = Mutex::new(BTreeSet::new());
static CAPTURING: AtomicBool = AtomicBool::new(false);
/// The signal that came, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// The files that a signal removes. While the guard is held, a signal waits.
pub fn temporary_files() -> MutexGuard<'static, BTreeSet<Arc<Path>>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Asks for a moment after a signal, in which a capture writes the frames it has read.
pub fn allow_capture_to_stop() {
    CAPTURING.store(true, SeqCst);
}

/// Whether a signal has come.
pub fn is_pending() -> bool {
    SIGNAL.load(SeqCst) != 0
}

/// If a signal has come, cleans up and ends the process.
pub fn obey() {
    let signal = SIGNAL.load(SeqCst);
    if signal == 0 {
        return;
    }
    // Held to the end, so that no thread makes another file.
    let files = temporary_files();
    for path in files.iter() {
        let _ = fs::remove_file(path);
    }
    crate::progress::clear();
    // A shell stops a loop only if its child died of the signal.
    #[cfg(unix)]
    if let Ok(signal) = nix::sys::signal::Signal::try_from(signal) {
        let _ = nix::sys::signal::SigSet::from(signal).thread_unblock();
        let _ = nix::sys::signal::raise(signal);
    }
    std::process::exit(128 + signal);
}

/// Takes over the signals. Call it before any other thread starts.
#[cfg(unix)]
pub fn watch() -> io::Result<()> {
    use std::thread;
    use std::time::Duration;

    use nix::sys::signal::SigSet;
    use nix::sys::signal::Signal::*;

    /// How long a capture may take to stop.
    const GRACE: Duration = Duration::from_secs(3);

    let fatal = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2,
    ];
    let ignored = ignored_signals();
    let is_heeded = |signal: &_| ignored >> (*signal as u32 - 1) & 1 == 0;
    let signals: SigSet = fatal.into_iter().filter(is_heeded).collect();
    // With SIGXFSZ blocked, passing `ulimit -f` is a write error like a full disk.
    (signals | SIGXFSZ).thread_block()?;
    let watcher = thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            if let Ok(signal) = signals.wait() {
                SIGNAL.store(signal as i32, SeqCst);
                if CAPTURING.load(SeqCst) {
                    thread::sleep(GRACE);
                }
                obey();
            }
        });
    // With no thread to clean up, a signal must still end the process.
    if watcher.is_err() {
        signals.thread_unblock()?;
    }
    Ok(())
}

/// The signals that the parent has set to be ignored, as `nohup` and a script's `&` do. Bit 0 is
/// signal 1, SIGHUP. Linux hands even these to a thread that waits for them.
#[cfg(unix)]
fn ignored_signals() -> u128 {
    use std::io::IsTerminal;

    let status = fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        // Where the system does not tell, `nohup` shows by taking standard error off the terminal.
        .unwrap_or_else(|| (!io::stderr().is_terminal()).into())
}

/// Other systems end the process at once, which leaves the temporary file.
#[cfg(not(unix))]
pub fn watch() -> io::Result<()> {
    Ok(())
}
