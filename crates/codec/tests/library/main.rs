//! The public API, tried as a caller would use it.

mod clip;
mod damage;
mod join;
mod limits;
#[cfg(target_os = "linux")]
mod memory;
mod round_trip;
mod seek;
mod threads;

/// True in a process that has the environment `variable`. In any other, it runs the test `name`
/// alone in such a process, and fails if that does.
#[cfg(target_os = "linux")]
fn is_own_process(name: &str, (variable, value): (&str, &str)) -> bool {
    if std::env::var(variable).is_ok_and(|found| found == value) {
        return true;
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", name, "--test-threads=1"])
        .env(variable, value)
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{report}");
    false
}
