//! Holds the library and the second decoder to `docs/format.md`, and to each other.

mod catalogue;
mod content;
mod described;
mod forge;
mod fresh;
mod golden;
mod library;
mod processors;
mod sizes;
mod spliced;

use std::process::Command;

use rcv_conformance::reference;

/// Runs a test of this binary again without AVX2, and then with no vector code at all. Each takes a
/// new process.
fn run_with_vectors_masked(test: &str, variables: &[(&str, &str)]) {
    for mask in ["1", "plain"] {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", test]).env("RCV_PORTABLE", mask);
        let output = child.envs(variables.iter().copied()).output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && report.contains(" 1 passed"),
            "{report}"
        );
    }
}
