//! How many cores one long clip could keep busy, by simulation.
//!
//! The real encoder and decoder run on one thread, with real files, and each job is timed. Their
//! scheduler pretends to have many threads, and records what each job waited for. The figure is
//! all the work over the critical path: the chain of jobs, reads and writes that ends last.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use cpu_time::ThreadTime;
use rcv_codec::simulation::{JobId, Simulation, Span, Timing, critical_path};
use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder, Frame, Layout, Preset};
use rcv_media::convert::{Source, SourceOptions};

const KEYINT: u32 = 120;
/// Frames that are really coded at `max`: a keyframe, one with a single reference, and the rest.
const SAMPLE: u64 = 4;

/// Simulate a large machine on one long clip, and report all the work over its critical path
#[derive(clap::Args)]
pub struct Args {
    /// A y4m clip. It is played back and forth to make the long one
    clip: PathBuf,
    /// The length of the long clip
    #[arg(long, default_value_t = 1200)]
    frames: u64,
    /// The threads to pretend
    #[arg(long, default_value_t = 64, value_parser = clap::value_parser!(u16).range(2..))]
    threads: u16,
    /// The presets to run. Only a few frames are coded at max; their jobs' times stand in for
    /// those of a run at fast
    #[arg(long, value_delimiter = ',', default_value = "fast,default,max")]
    presets: Vec<Preset>,
}

/// Prints a row for each preset and direction.
pub fn run(args: Args) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let layout = lengthen(
        &args.clip,
        args.frames.max(SAMPLE),
        &scratch.path().join("source"),
    )
    .with_context(|| args.clip.display().to_string())?;
    println!(
        "{layout}, {} frames, {} threads\n",
        args.frames, args.threads
    );
    println!("| Preset | Run | Work, s | Critical path, s | The caller's part | Work over path |");
    println!("|---|---|--:|--:|--:|--:|");
    for &preset in &args.presets {
        let options = EncodeOptions::new().preset(preset);
        let runs = Runs {
            layout,
            tiles: Encoder::new(io::sink(), layout, b"", &options)?
                .info()
                .tiles(),
            threads: args.threads.into(),
            scratch: scratch.path(),
        };
        let mut stand_ins = <[JobTimes; 3]>::default();
        if preset == Preset::Max {
            let sample = runs.all(preset, SAMPLE, stand_ins)?;
            stand_ins = sample.map(|spans| tile_times(&spans));
        }
        let coded = if preset == Preset::Max {
            Preset::Fast
        } else {
            preset
        };
        let names = ["encode", "decode, discarding", "decode to a file"];
        for (name, spans) in names.iter().zip(runs.all(coded, args.frames, stand_ins)?) {
            let work = seconds(spans.iter());
            let path = seconds(critical_path(&spans));
            let caller = seconds(critical_path(&spans).filter(|span| span.job.is_none()));
            let (share, ratio) = (100.0 * caller / path, work / path);
            println!("| {preset} | {name} | {work:.2} | {path:.3} | {share:.0}% | {ratio:.1} |");
        }
    }
    Ok(())
}

fn seconds<'a>(spans: impl Iterator<Item = &'a Span>) -> f64 {
    spans.map(|span| span.time).sum::<Duration>().as_secs_f64()
}

/// Writes `frames` raw frames of `clip`, going back and forth.
fn lengthen(clip: &Path, frames: u64, to: &Path) -> Result<Layout> {
    let mut source = Source::open(clip, &SourceOptions::default())?;
    let (mut frame, mut all) = (Frame::new(source.layout())?, Vec::new());
    while (all.len() as u64) < frames && source.read_frame(&mut frame)? {
        all.push(frame.bytes().to_vec());
    }
    ensure!(all.len() > 1, "a clip of two frames or more is needed");
    let there_and_back = all.iter().chain(all[1..all.len() - 1].iter().rev());
    let mut file = File::create(to)?;
    for bytes in there_and_back.cycle().take(frames as usize) {
        file.write_all(bytes)?;
    }
    Ok(source.layout())
}

type JobTimes = BTreeMap<JobId, Duration>;

fn tile_times(spans: &[Span]) -> JobTimes {
    let timed = spans.iter().filter_map(|span| Some((span.job?, span.time)));
    timed.filter(|(job, _)| job.tile.is_some()).collect()
}

/// This thread's CPU time. A tile is charged its time in the sample, if there is one.
struct Clock {
    stand_ins: JobTimes,
}

impl Timing for Clock {
    fn now(&self) -> Duration {
        ThreadTime::now().as_duration()
    }

    fn charge(&self, job: JobId, measured: Duration) -> Duration {
        let frame = match job.frame % u64::from(KEYINT) {
            early @ 0..2 => early,
            later => 2 + later % (SAMPLE - 2),
        };
        let stand_in = self.stand_ins.get(&JobId { frame, ..job });
        stand_in.copied().unwrap_or(measured)
    }
}

struct Runs<'a> {
    layout: Layout,
    /// The grid of the preset that is simulated, which may not be that of the one that is run.
    tiles: (u32, u32),
    threads: usize,
    scratch: &'a Path,
}

impl Runs<'_> {
    /// The spans of an encode, of a decode that discards its frames, and of one that writes them.
    fn all(&self, preset: Preset, frames: u64, stand_ins: [JobTimes; 3]) -> Result<[Vec<Span>; 3]> {
        let simulations = stand_ins.map(|stand_ins| Simulation::new(Clock { stand_ins }));
        self.encode(preset, frames, &simulations[0])?;
        self.decode(frames, io::sink(), &simulations[1])?;
        self.decode(
            frames,
            tempfile::tempfile_in(self.scratch)?,
            &simulations[2],
        )?;
        Ok(simulations.map(|simulation| simulation.spans()))
    }

    fn encode(&self, preset: Preset, frames: u64, simulation: &Arc<Simulation>) -> Result<()> {
        let options = EncodeOptions::new().preset(preset).keyint(KEYINT);
        let options = options.tiles(self.tiles.0, self.tiles.1);
        let options = options.threads(self.threads).simulation(simulation);
        let mut source = File::open(self.scratch.join("source"))?;
        let coded = File::create(self.scratch.join("coded"))?;
        let mut encoder = Encoder::new(coded, self.layout, b"", &options)?;
        for _ in 0..frames {
            let mut frame = encoder.new_frame()?;
            source.read_exact(frame.bytes_mut())?;
            encoder.write_frame(frame)?;
        }
        encoder.finish()?;
        Ok(())
    }

    /// The decoder checks each frame against the hash of its source.
    fn decode(&self, frames: u64, mut out: impl Write, simulation: &Arc<Simulation>) -> Result<()> {
        let options = DecodeOptions::new().threads(self.threads);
        let coded = File::open(self.scratch.join("coded"))?;
        let mut decoder = Decoder::new(coded, &options.simulation(simulation))?;
        while let Some(frame) = decoder.next_frame()? {
            out.write_all(frame.bytes())?;
        }
        ensure!(decoder.position() == frames, "frames were lost");
        Ok(())
    }
}
