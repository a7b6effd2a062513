//! What getting a PNG back costs, in bytes and in time, beside zlib and libpng.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::measure::Cost;

/// Prints the CPU seconds of zlib at level 9 on a PNG's rows, or of libpng's writer at its default
/// level on its picture, in memory.
const PEERS: &str = "
import sys, time, zlib, imagecodecs
def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start
png = open(sys.argv[1], 'rb').read()
stream, at = b'', 8
while at < len(png):
    end = at + 8 + int.from_bytes(png[at:at + 4], 'big')
    stream += png[at + 8:end] if png[at + 4:at + 8] == b'IDAT' else b''
    at = end + 4
if sys.argv[2] == 'zlib':
    rows = zlib.decompress(stream)
    print(seconds(lambda: zlib.compress(rows, 9)))
else:
    picture = imagecodecs.png_decode(png)
    print(seconds(lambda: imagecodecs.png_encode(picture)))
";

/// Measure how PNG files come back, beside zlib and libpng (needs Python with imagecodecs)
#[derive(clap::Args)]
pub struct Args {
    /// The PNG files
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Measure --exact on one thread beside zlib at level 9, and not a plain decode beside libpng
    #[arg(long)]
    exact: bool,
    /// Turns that each codec takes; its best time counts. 0 gives sizes only
    #[arg(long, default_value_t = 3)]
    rounds: u32,
}

fn rcv(arguments: &[&str], input: &Path, output: &Path) -> Result<Cost> {
    let program = std::env::current_exe()?.with_file_name("rcv");
    let mut command = vec![program.into_os_string()];
    command.extend(arguments.iter().chain(&["-qf"]).map(OsString::from));
    command.extend([input.into(), "-o".into(), output.into()]);
    Cost::of(&command)
}

fn peer(file: &Path, name: &str) -> Result<f64> {
    let mut python = Command::new("python3");
    let output = python.args(["-c", PEERS]).arg(file).arg(name).output();
    let output = output.context("cannot run python3")?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{complaint}");
    Ok(String::from_utf8(output.stdout)?.trim().parse()?)
}

/// The picture as the `png` crate reads it.
fn samples(file: &[u8]) -> Result<Vec<u8>> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info()?;
    let mut samples = vec![0; reader.output_buffer_size().context("too large")?];
    reader.next_frame(&mut samples)?;
    Ok(samples)
}

/// The size over the source's, and the milliseconds of the peer, of rcv on one thread, and of rcv
/// by the clock on all.
fn measure(args: &Args, file: &Path, folder: &Path) -> Result<[f64; 4]> {
    let (coded, back) = (folder.join("coded.rcv"), folder.join("back.png"));
    let (encode, peer_name): (&[_], _) = match args.exact {
        true => (&["encode", "--exact"], "zlib"),
        false => (&["encode"], "libpng"),
    };
    rcv(encode, file, &coded)?;
    rcv(&["decode"], &coded, &back)?;
    let (source, restored) = (fs::read(file)?, fs::read(&back)?);
    let (size, is_same) = match args.exact {
        true => (fs::metadata(&coded)?.len() as usize, source == restored),
        false => (restored.len(), samples(&source)? == samples(&restored)?),
    };
    ensure!(is_same, "it does not come back");
    let mut best = [f64::NAN; 3];
    for _ in 0..args.rounds {
        let seconds = [
            peer(file, peer_name)?,
            rcv(&["decode", "--threads", "1"], &coded, "-".as_ref())?.cpu,
            rcv(&["decode"], &coded, "-".as_ref())?.wall,
        ];
        best = std::array::from_fn(|i| best[i].min(1000.0 * seconds[i]));
    }
    let [peer, one, all] = best;
    Ok([size as f64 / source.len() as f64, peer, one, all])
}

/// Prints a line for each file, and their geometric means.
pub fn run(args: Args) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let print = |name: &str, [size, peer, one, all]: [f64; 4]| {
        println!("{name:24} {size:6.3} {peer:9.1} {one:13.1} {all:15.1}");
    };
    println!(
        "{:24}   size  peer, ms  1 thread, ms  all threads, ms",
        "file"
    );
    let mut means = [1.0; 4];
    for file in &args.files {
        let figures = measure(&args, file, folder.path()).context(file.display().to_string())?;
        print(
            &file.file_name().unwrap_or_default().to_string_lossy(),
            figures,
        );
        means = std::array::from_fn(|i| means[i] * figures[i].powf(1.0 / args.files.len() as f64));
    }
    print("geometric mean", means);
    Ok(())
}
