//! Benchmarks, training and experiments for rcv.

mod bench;
mod measure;
mod papers;
mod png_bench;
mod testdata;
mod train;

use clap::Parser;

use bench::scaling;
use papers::code;

/// Declares the subcommands. Each is a module with a clap `Args` struct, whose doc comment is its
/// help, and `fn run(Args) -> anyhow::Result<()>`.
macro_rules! subcommands {
    ($($name:ident => $module:ident,)*) => {
        /// Benchmarks, training and experiments for rcv.
        #[derive(Parser)]
        #[command(name = "rcv-lab")]
        enum Command {
            $($name($module::Args),)*
        }

        fn main() -> anyhow::Result<()> {
            match Command::parse() {
                $(Command::$name(args) => $module::run(args),)*
            }
        }
    };
}

subcommands! {
    Bench => bench,
    Png => png_bench,
    Measure => measure,
    Papers => papers,
    Code => code,
    Scaling => scaling,
    Testdata => testdata,
    Train => train,
}
