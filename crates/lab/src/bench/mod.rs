//! The benchmark: rcv's presets beside other lossless codecs, as whole processes, in one run.

mod chart;
mod contender;
mod corpus;
mod report;
mod source;
mod trial;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use contender::{Contender, Peer};
use corpus::Set;
use report::{Row, Table};
use source::Source;
use trial::{Outcome, Trials};

/// Measure size, speed and memory beside other codecs, checking every round trip
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  just bench corpus/video                          every preset and peer on one folder
  just bench corpus --presets default --peers none --sizes-only
  just bench corpus/video/city.y4m --presets fast,default --peers ffv1
  just bench corpus/video corpus/photo --chart docs/chart.svg")]
pub struct Args {
    /// y4m clips, PNG images, folders of them, or a corpus (folders named video, kodak, photo,
    /// screen and deep). Sizes are also compared with a peers.tsv that lies beside the folders
    #[arg(default_value = "testdata")]
    paths: Vec<PathBuf>,
    /// rcv's presets to run
    #[arg(long, value_delimiter = ',', default_value = "fast,default,max")]
    #[arg(value_parser = ["fast", "default", "max"])]
    presets: Vec<String>,
    /// The other codecs to run
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "ffv1,x264,utvideo,jxl7,webp"
    )]
    peers: Vec<Peer>,
    /// Keep the best of this many runs. A command is not repeated once it has taken two seconds
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Let the codecs take this many turns on each file, so that all meet a shared machine's quiet spells
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Also time rcv with this many threads; 1 leaves that out
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u32).range(1..))]
    threads: u32,
    /// Check round trips and compare sizes, and time nothing
    #[arg(long)]
    sizes_only: bool,
    /// Draw size against speed in this SVG file, one panel a folder
    #[arg(long, value_name = "FILE", conflicts_with = "sizes_only")]
    chart: Option<PathBuf>,
    /// The rcv binary [default: the one beside this program]
    #[arg(long, value_name = "FILE")]
    rcv: Option<PathBuf>,
}

/// Measures every set, printing its table as it goes. Fails if rcv fails on any file.
pub fn run(args: Args) -> Result<()> {
    let sets = corpus::find(&args.paths)?;
    let rcv = match args.rcv {
        Some(path) => path,
        None => std::env::current_exe()?.with_file_name("rcv"),
    };
    let presets = args.presets.into_iter().map(|preset| Contender::Rcv {
        program: rcv.clone(),
        preset,
    });
    let peers = args.peers.into_iter().filter(|&peer| peer != Peer::None);
    let mut contenders = Vec::new();
    for contender in presets.chain(peers.map(Contender::Peer)) {
        match contender.version() {
            Ok(version) => {
                println!("{}: {version}", contender.name());
                contenders.push(contender);
            }
            Err(error) if contender.is_rcv() => return Err(error),
            Err(error) => println!("{}: skipped, {error:#}", contender.name()),
        }
    }

    let scratch = tempfile::tempdir()?;
    let trials = Trials {
        scratch: scratch.path(),
        timed: !args.sizes_only,
        runs: args.runs,
        rounds: args.rounds,
        threads: args.threads,
    };
    let mut failures = 0;
    let mut tables = Vec::new();
    for set in sets {
        let table = measure(set, &contenders, &trials, &mut failures);
        println!("\n{}", table.summary());
        tables.push(table);
    }
    if trials.timed {
        println!("{}", report::legend(trials.threads));
    }
    ensure!(failures == 0, "rcv failed {failures} times; see above");
    if let Some(path) = args.chart {
        let written = std::fs::write(&path, chart::draw(&tables));
        written.with_context(|| format!("cannot write {}", path.display()))?;
        for table in &tables {
            for codec in table.codecs() {
                if table.speed(codec).contains(&None) {
                    println!(
                        "{}: {codec} is not in the chart: the files are too short to time it",
                        table.name
                    );
                }
            }
        }
    }
    Ok(())
}

fn measure(set: Set, contenders: &[Contender], trials: &Trials, failures: &mut u32) -> Table {
    println!("\n## {}\n\n{}", set.name, report::heading(trials.timed));
    let mut table = Table::new(set.name, set.listed);
    for path in &set.files {
        let file = corpus::file_name(path);
        let source = match Source::open(path, trials.scratch) {
            Ok(source) => source,
            Err(error) => {
                println!("{file}: skipped, {error:#}");
                continue;
            }
        };
        let mut rows = Vec::new();
        for (contender, outcome) in take_turns(contenders, trials, &source) {
            match outcome {
                Ok(outcome) => rows.push(Row {
                    file: file.clone(),
                    codec: contender.name(),
                    samples: source.samples,
                    outcome,
                }),
                Err(error) if contender.is_rcv() => {
                    *failures += 1;
                    println!("{file}: {} FAILED, {error:#}", contender.name());
                }
                Err(error) => println!("{file}: {} skipped, {error:#}", contender.name()),
            }
        }
        print!("{}", table.add_file(rows));
    }
    table
}

/// Each codec's best trial on `source`. One that fails takes no further turn.
fn take_turns<'a>(
    contenders: &'a [Contender],
    trials: &Trials,
    source: &Source,
) -> Vec<(&'a Contender, Result<Outcome>)> {
    let taking = contenders
        .iter()
        .filter(|contender| contender.takes(source));
    let mut outcomes: Vec<_> = taking
        .map(|contender| (contender, trials.run(contender, source)))
        .collect();
    for _ in 1..trials.rounds {
        for (contender, outcome) in &mut outcomes {
            if let Ok(best) = outcome {
                *outcome = trials.run(contender, source).map(|again| again.best(best));
            }
        }
    }
    outcomes
}
