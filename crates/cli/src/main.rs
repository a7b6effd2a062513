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
mod durable;
mod failure;
mod heritage;
mod hints;
mod input;
mod interrupt;
mod names;
mod output;
mod plan;
mod progress;
mod staging;
mod system;
mod text;
mod tree;
mod values;

use std::process::ExitCode;
use std::{env, panic};

use clap::Parser;

use args::{Cli, Command, Common};
use failure::{Result, Status};

fn main() -> ExitCode {
    let cli = parse();
    // A panic is reported as a failure of the file that caused it.
    if env::var_os("RUST_BACKTRACE").is_none_or(|value| value == "0") {
        panic::set_hook(Box::new(|_| {}));
    }
    let status = failure::contain(|| run(cli)).unwrap_or_else(|failure| failure.report());
    progress::clear();
    interrupt::obey();
    ExitCode::from(status.code())
}

/// clap's errors echo arguments as they are, so the one to show is made from escaped arguments.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let escaped = env::args_os().map(|argument| text::escape(argument.as_encoded_bytes()));
        Cli::try_parse_from(escaped).err().unwrap_or(error).exit()
    })
}

fn run(
    Cli {
        command,
        mut common,
    }: Cli,
) -> Result<Status> {
    // First, because threads inherit the signal mask that this sets. So would a player, and
    // serving leaves nothing to clean up.
    if !matches!(command, Command::Play(_) | Command::Serve(_)) {
        interrupt::watch()?;
    }
    start_threads(&mut common);
    match &command {
        Command::Encode(args) => commands::encode::run(args, &common),
        Command::Decode(args) => commands::decode::run(args, &common),
        Command::Verify(args) => commands::verify::run(args, &common),
        Command::Info(args) => commands::info::run(args),
        Command::Play(args) => commands::play::run(args, &common),
        Command::Serve(args) => commands::serve::run(args, &common),
        Command::Thumbnail(args) => commands::thumbnail::run(args, &common),
        Command::Repair(args) => commands::repair::run(args, &common),
        Command::Concat(args) => commands::concat::run(args, &common),
    }
}

/// Starts the pool now, since rayon panics if it cannot do so when it is first needed.
fn start_threads(common: &mut Common) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(common.threads);
    if common.threads != 1
        && let Err(error) = pool.build_global()
    {
        common.threads = 1;
        if !common.quiet {
            console::warn(&format!("working on one thread, for want of more: {error}"));
        }
    }
    rcv_media::convert::set_single_threaded(common.threads == 1);
}
