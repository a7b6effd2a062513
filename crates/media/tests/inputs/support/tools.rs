//! Other people's programs, as independent readers and writers.

use std::process::Command;

/// Whether `program` is installed. Under `RCV_REQUIRE_TOOLS` it must be.
pub fn has(program: &str) -> bool {
    let is_there = Command::new(program).arg("-h").output().is_ok();
    if !is_there {
        assert!(
            std::env::var_os("RCV_REQUIRE_TOOLS").is_none(),
            "{program} is missing"
        );
        // Straight to the stream, since the harness hides what a passing test prints.
        let note = format!("skipped a test, since {program} is not installed\n");
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
    }
    is_there
}

/// Runs `line`, whose words `IN` and `OUT` stand for files, and returns the second.
#[track_caller]
pub fn run(line: &str, input: &[u8]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("IN"), input).unwrap();
    let words: Vec<_> = line.split_whitespace().collect();
    let output = Command::new(words[0])
        .args(&words[1..])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{line}: {}",
        output.stderr.escape_ascii()
    );
    std::fs::read(folder.path().join("OUT")).unwrap()
}
