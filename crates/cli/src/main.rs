//! The rcv command: lossless image and video compression.
//!
//! [`args`] reads the command line and [`commands`] carries it out. The other modules are the
//! manners that the commands share.

mod args;
#[cfg(test)]
mod assets;
mod batch;
mod commands;
mod console;
mod failure;
mod input;
mod interrupt;
mod output;
mod progress;
mod staging;
mod system;
mod text;
mod values;

use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use failure::{Failure, Result, Status};

fn main() -> ExitCode {
    let status = run(&Cli::parse()).unwrap_or_else(|failure| failure.report());
    progress::clear();
    interrupt::obey();
    ExitCode::from(status.code())
}

fn run(Cli { command, common }: &Cli) -> Result<Status> {
    // First, because threads inherit the signal mask that this sets.
    interrupt::watch()?;
    start_threads(common.threads)?;
    match command {
        Command::Encode(args) => commands::encode::run(args, common),
        Command::Decode(args) => commands::decode::run(args, common),
        Command::Verify(args) => commands::verify::run(args, common),
        Command::Info(args) => commands::info::run(args),
        Command::Repair(args) => commands::repair::run(args, common),
        Command::Concat(args) => commands::concat::run(args, common),
    }
}

/// With 0, rayon starts a thread for each core when it is first needed.
fn start_threads(threads: usize) -> Result<()> {
    match threads {
        0 => {}
        1 => rcv_media::convert::set_single_threaded(true),
        _ => rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()
            .map_err(|error| Failure::Failed(format!("cannot start {threads} threads: {error}")))?,
    }
    Ok(())
}
