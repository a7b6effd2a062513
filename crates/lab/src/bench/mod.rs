//! The benchmark: rcv's presets beside other lossless codecs, in one run.

mod chart;
mod corpus;
mod laps;
mod peers;
mod report;
pub mod scaling;
mod source;
mod stills;
mod table;
mod tools;
mod trial;

use std::cell::RefCell;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};
use rcv_codec::Preset;

use corpus::Set;
use peers::{PEERS, Peer};
use source::Source;
use stills::Python;
use table::{Row, Table};
use tools::Ffmpeg;
use trial::{Contender, Trials};

/// Measure size, speed and memory beside other codecs, checking every round trip
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  just bench corpus/video                           every preset and peer on one folder
  just bench corpus --presets default --sizes-only  against the listed sizes, running no peer
  just bench corpus --only city_4cif --presets fast --peers utvideo,magicyuv --rounds 3
  just bench corpus/video corpus/photo --chart docs/chart.svg

The peers need `pip install -r crates/lab/requirements.txt`.")]
pub struct Args {
    /// y4m clips, raw clips named NAME_WxH_PIXFMT.yuv or .yuv.xz, PNG images, folders of them, or a
    /// corpus of such folders. Sizes are also compared with any peers.tsv and clip-peers.tsv that
    /// lie beside the folders
    #[arg(default_value = "testdata")]
    paths: Vec<PathBuf>,
    /// Take only the files whose names contain one of these
    #[arg(long, value_name = "WORDS", value_delimiter = ',')]
    only: Vec<String>,
    /// rcv's presets to run
    #[arg(long, value_delimiter = ',', default_value = "fast,default,max")]
    presets: Vec<Preset>,
    /// The other codecs to run [default: all, or none with --sizes-only]
    #[arg(long, value_delimiter = ',', value_parser = peer_names())]
    peers: Option<Vec<String>>,
    /// Let the codecs take this many turns on each file, and keep the best. Work that takes two
    /// seconds is not repeated
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Play each clip this many times over, as so many scenes. The listed sizes then do not apply
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Also time rcv with this many threads, and check that its bytes are the same
    #[arg(long, value_name = "N", conflicts_with = "sizes_only")]
    threads: Option<usize>,
    /// Check round trips and compare sizes, and time nothing
    #[arg(long)]
    sizes_only: bool,
    /// Draw size against speed in this SVG file, one panel a folder
    #[arg(long, value_name = "FILE", conflicts_with = "sizes_only")]
    chart: Option<PathBuf>,
    /// The rcv binary, for all but the speed of images [default: the one beside this program]
    #[arg(long, value_name = "FILE")]
    rcv: Option<PathBuf>,
    /// The ffmpeg for clips [default: imageio-ffmpeg's, or else the system's]
    #[arg(long, value_name = "FILE")]
    ffmpeg: Option<PathBuf>,
    /// A Python that has imagecodecs and imageio-ffmpeg
    #[arg(long, value_name = "FILE", default_value = "python3")]
    python: PathBuf,
}

fn peer_names() -> PossibleValuesParser {
    let peers = PEERS
        .iter()
        .map(|peer| PossibleValue::new(peer.name).help(peer.title));
    PossibleValuesParser::new(peers.chain([PossibleValue::new("none")]))
}

impl Args {
    /// The peers that are asked for and have something to code, in the order given.
    fn peers(&self, sets: &[Set]) -> Vec<&'static Peer> {
        let named = |name: &String| PEERS.iter().find(|peer| peer.name == name);
        let mut peers: Vec<_> = match &self.peers {
            Some(names) => names.iter().filter_map(named).collect(),
            None if self.sizes_only => Vec::new(),
            None => PEERS.iter().collect(),
        };
        peers.retain(|peer| {
            let mut files = sets.iter().flat_map(|set| &set.files);
            files.any(|file| corpus::has_extension(file, "png") == peer.ffmpeg.is_none())
        });
        peers
    }
}

/// Measures every set, printing its table as it goes. Fails if rcv fails on any file.
pub fn run(args: Args) -> Result<()> {
    let sets = corpus::find(&args.paths, &args.only)?;
    let scratch = tempfile::tempdir()?;
    let mut trials = Trials {
        scratch: scratch.path().into(),
        rcv: (args.rcv.clone()).unwrap_or(std::env::current_exe()?.with_file_name("rcv")),
        ffmpeg: None,
        python: None,
        rounds: if args.sizes_only { 0 } else { args.rounds },
        threads: args.threads.unwrap_or(1),
    };
    println!("{}", tools::first_line(&trials.rcv, &["--version"])?);
    let mut contenders: Vec<_> = args.presets.iter().copied().map(Contender::Rcv).collect();
    for peer in args.peers(&sets) {
        match set_up(peer, &args, &mut trials) {
            Ok(version) => {
                println!("{}: {version}", peer.name);
                contenders.push(Contender::Peer(peer));
            }
            Err(error) => println!("{}: skipped, {error:#}", peer.name),
        }
    }

    let mut failures = 0;
    let mut tables = Vec::new();
    for set in sets {
        tables.push(measure(
            set,
            args.repeat,
            &contenders,
            &trials,
            &mut failures,
        ));
    }
    println!("\n{}", report::LEGEND);
    ensure!(failures == 0, "rcv failed {failures} times; see above");
    if let Some(path) = args.chart {
        let written = std::fs::write(&path, chart::draw(&tables));
        written.with_context(|| format!("cannot write {}", path.display()))?;
        for table in &tables {
            for codec in table.codecs() {
                if table::speed(&table.rows_of(codec)).contains(&None) {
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

/// Gives `trials` the program that runs `peer`, and tells its version.
fn set_up(peer: &Peer, args: &Args, trials: &mut Trials) -> Result<String> {
    if peer.ffmpeg.is_some() {
        let find = || (args.ffmpeg.clone()).map_or_else(|| Ffmpeg::find(&args.python), Ffmpeg);
        return tools::first_line(&trials.ffmpeg.get_or_insert_with(find).0, &["-version"]);
    }
    let running = trials.python.take().map(RefCell::into_inner);
    let mut python = running.map_or_else(|| Python::start(&args.python), Ok)?;
    let version = python.version(peer.name)?;
    trials.python = Some(python.into());
    Ok(version)
}

fn measure(
    set: Set,
    repeats: u32,
    contenders: &[Contender],
    trials: &Trials,
    failures: &mut u32,
) -> Table {
    let mut table = Table {
        name: set.name,
        rows: Vec::new(),
        listed: set.listed,
    };
    if repeats > 1
        && !set
            .files
            .iter()
            .all(|file| corpus::has_extension(file, "png"))
    {
        table.listed.clear();
    }
    let timed = trials.rounds > 0;
    println!("\n## {}\n\n{}", table.name, report::heading(&table, timed));
    for path in &set.files {
        let file = corpus::listed_name(path);
        let tried = Source::open(path, repeats, &trials.scratch)
            .and_then(|source| Ok((trials.run(contenders, &source.content)?, source)));
        let (outcomes, source) = match tried {
            Ok(tried) => tried,
            Err(error) => {
                println!("{file}: skipped, {error:#}");
                continue;
            }
        };
        let mut rows = Vec::new();
        for (contender, outcome) in outcomes {
            let codec = contender.name();
            match outcome {
                Ok(outcome) => rows.push(Row {
                    file: file.clone(),
                    codec,
                    samples: source.samples,
                    raw_bytes: source.bytes,
                    outcome,
                }),
                Err(error) if table::is_rcv(&codec) => {
                    *failures += 1;
                    println!("{file}: {codec} FAILED, {error:#}");
                }
                Err(error) => println!("{file}: {codec} skipped, {error:#}"),
            }
        }
        print!("{}", report::lines(&table, &rows));
        table.rows.extend(rows);
    }
    println!("{}", report::summary(&table, timed));
    table
}
