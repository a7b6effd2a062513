//! Holds the library and the second decoder to `docs/format.md`, and to each other.

mod catalogue;
mod content;
mod described;
mod forge;
mod fresh;
mod golden;
mod library;
mod sizes;
mod spliced;

use std::process::Command;

use rcv_conformance::reference;

/// Runs a test of this binary again with the vector kernels masked, which takes a new process.
fn run_on_the_portable_path(test: &str) {
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child
        .args(["--exact", test])
        .env("RCV_PORTABLE", "1")
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && report.contains(" 1 passed"),
        "{report}"
    );
}
