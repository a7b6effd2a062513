//! Reruns the experiments of the project's papers. `docs/papers.md` discusses the results.

mod class_file;
pub mod code;
mod coders;
mod context_quantizer;
mod data;
mod experiments;
mod levels;
mod peers;
mod rcm;
mod rcm_coder;
mod residuals;
mod round_trip;
mod table;
mod token;
mod wavelet;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use experiments::EXPERIMENTS;

/// Rerun the papers' experiments. Every size is that of a stream which was decoded back
#[derive(clap::Args)]
pub struct Args {
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata"))]
    #[arg(
        hide_default_value = true,
        help = "A corpus folder [default: testdata]"
    )]
    dir: PathBuf,
    /// Run only these experiments, as in 1 or 2,6
    #[arg(long, value_name = "N", value_delimiter = ',')]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=EXPERIMENTS.len() as i64))]
    only: Vec<u8>,
    /// Print only rcv's rows of experiment 1, which takes seconds
    #[arg(long, conflicts_with = "only")]
    presets: bool,
}

/// Prints each experiment's tables as it ends.
pub fn run(args: Args) -> Result<()> {
    ensure!(args.dir.is_dir(), "{} is not a folder", args.dir.display());
    if args.presets {
        return Ok(writeln!(
            std::io::stdout(),
            "{}",
            experiments::presets(&args.dir)?
        )?);
    }
    for (number, (title, experiment)) in (1..).zip(EXPERIMENTS) {
        if args.only.is_empty() || args.only.contains(&number) {
            writeln!(std::io::stdout(), "## {number}. {title}\n")?;
            for section in experiment(&args.dir)? {
                writeln!(std::io::stdout(), "{section}\n")?;
            }
        }
    }
    Ok(())
}
