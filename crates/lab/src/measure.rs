//! What a whole process costs: CPU time, wall time and peak memory.
//!
//! Linux counts a parent's memory towards the peak of a child it starts. So each command is started
//! by a fresh, small copy of this program, through the hidden `measure` subcommand.

use std::ffi::OsString;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

/// Run a command and print its CPU seconds, wall seconds and peak bytes
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    program: OsString,
    #[arg(allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

/// The cost of one run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// User and system time of all threads, in seconds.
    pub cpu: f64,
    /// Seconds from start to exit.
    pub wall: f64,
    /// The largest resident set, in bytes.
    pub peak: f64,
}

impl Cost {
    /// Runs `command` to its end. If it fails, the error is the first line it printed.
    pub fn of(command: &[OsString]) -> Result<Self> {
        let mut launcher = Command::new(std::env::current_exe()?);
        let output = launcher.args(["measure", "--"]).args(command).output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "{}",
            complaint.lines().next().unwrap_or("failed")
        );
        let report = String::from_utf8(output.stdout)?;
        let figures: Vec<f64> = report
            .split_whitespace()
            .map(str::parse)
            .collect::<Result<_, _>>()?;
        let [cpu, wall, peak] = figures[..] else {
            bail!("unexpected report {report:?}");
        };
        Ok(Self { cpu, wall, peak })
    }

    /// The shorter times and the larger memory of two runs.
    pub fn best(self, other: Self) -> Self {
        Self {
            cpu: self.cpu.min(other.cpu),
            wall: self.wall.min(other.wall),
            peak: self.peak.max(other.peak),
        }
    }
}

/// Runs the command and prints what [`Cost::of`] reads.
pub fn run(args: Args) -> Result<()> {
    let name = args.program.display();
    let mut command = Command::new(&args.program);
    command
        .args(&args.arguments)
        .stdin(Stdio::null())
        .stdout(Stdio::null());
    let start = Instant::now();
    let status = command
        .status()
        .with_context(|| format!("cannot run {name}"))?;
    let wall = start.elapsed().as_secs_f64();
    ensure!(status.success(), "{name} ended with {status}");
    let (cpu, peak) = children_usage()?;
    println!("{cpu} {wall} {peak}");
    Ok(())
}

/// CPU seconds and peak bytes of the children that have ended.
#[cfg(unix)]
fn children_usage() -> Result<(f64, f64)> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    const RSS_UNIT: f64 = if cfg!(target_os = "macos") {
        1.0
    } else {
        1024.0
    };
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let cpu = (usage.user_time() + usage.system_time()).num_microseconds();
    Ok((cpu as f64 / 1e6, usage.max_rss() as f64 * RSS_UNIT))
}

#[cfg(not(unix))]
fn children_usage() -> Result<(f64, f64)> {
    bail!("measuring a process needs a Unix system")
}
