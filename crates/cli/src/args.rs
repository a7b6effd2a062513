//! The command line. Its doc comments are the help, the man pages and the completions.

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use rcv_codec::{Preset, Reset};

use crate::values;

/// Lossless compression for video and images
#[derive(Parser)]
#[command(
    name = "rcv",
    version,
    after_help = "\
Examples:
  rcv encode clip.y4m                 write clip.rcv
  rcv decode clip.rcv -o copy.y4m     get the same bytes back
  rcv encode *.png -o packed/         many files, in parallel
  rcv encode -r scans -o packed       a whole tree of folders
  ffmpeg -i film.mkv -fps_mode passthrough -strict -1 -f yuv4mpegpipe - | rcv encode - -o film.rcv
  rcv play film.rcv                   in mpv, ffplay or VLC

Exit status: 0 done, 1 failed, 2 wrong usage, 3 finished with damage (--salvage)."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Threads to work on; 0 is one for each core
    #[arg(long, global = true, value_name = "N", default_value = "0")]
    #[arg(allow_negative_numbers = true, value_parser = values::threads)]
    pub threads: usize,
    /// Overwrite existing output files (never an input)
    #[arg(short, long, global = true)]
    pub force: bool,
    /// Print only warnings and errors
    #[arg(short, long, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    Encode(Encode),
    Decode(Decode),
    Verify(Verify),
    Info(Info),
    Repair(Repair),
    Concat(Concat),
    Play(Play),
    Serve(Serve),
    Thumbnail(Thumbnail),
}

/// Compress clips and images to .rcv
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv encode clip.y4m                           write clip.rcv
  rcv encode --preset max *.png -o packed/      the smallest files, in a folder
  rcv encode -r scans -o packed                 mirror a tree of folders
  rcv encode master.y4m --parity 5 --verify     for an only copy
  rcv encode tape.mov                           a whole video file, with its sound
  rcv encode frame%04d.png -o shot.rcv          numbered pictures as one clip
  rcv encode clip.yuv --size 1920x1080 --pix-fmt yuv420p10le
  ffmpeg -i film.mkv -fps_mode passthrough -strict -1 -f yuv4mpegpipe - | rcv encode - -o film.rcv")]
pub struct Encode {
    /// y4m, PNG, PNM, TIFF, DPX, BMP, QOI or WebP files; MOV, AVI, Matroska or GIF with lossless
    /// video; a pattern such as frame%04d.png; or - for standard input
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// A file, a folder, or - for standard output [default: beside the input, as .rcv]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Take every picture and clip under each folder, and mirror the tree in OUT
    #[arg(short, long)]
    pub recursive: bool,
    /// Speed against size
    #[arg(long, default_value = "default", ignore_case = true, value_parser = presets())]
    pub preset: Preset,
    /// When the coder's statistics return to their priors
    #[arg(long, default_value = "gop", ignore_case = true, value_parser = resets())]
    pub reset: Reset,
    /// Most frames from one keyframe to the next [default: 120]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = values::keyint)]
    pub keyint: Option<u32>,
    /// Columns and rows of tiles, which are coded in parallel [default: by picture size]
    #[arg(long, value_name = "CxR", value_parser = values::tiles)]
    pub tiles: Option<(u32, u32)>,
    /// Take only these frames. They count from 0, B is left out, and either end may be open
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = values::frames)]
    pub frames: Option<Range<u64>>,
    /// Add this much recovery data for `rcv repair`, from 0 to 100
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true, value_parser = values::percent)]
    pub parity: Option<u8>,
    /// Restore PNG, WebP, QOI, text PNM and compressed video byte for byte too, not only their content
    #[arg(long)]
    pub exact: bool,
    /// Take numbered pictures even if numbers are missing among them; each keeps its own
    #[arg(long)]
    pub allow_gaps: bool,
    /// Restore the source from the output and compare the two before giving the output its name
    #[arg(long)]
    pub verify: bool,
    /// Add threads, and hold frames for them, only within this much memory [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = values::memory)]
    pub memory: Option<u64>,
    /// Read the input as raw frames of this size
    #[arg(long, value_name = "WxH", requires = "pix_fmt", value_parser = values::size)]
    pub size: Option<(u32, u32)>,
    /// The raw frames' format, by ffmpeg's name: yuv420p, yuv422p10le, nv12, uyvy422, v210, rgb24, ...
    #[arg(long, value_name = "NAME", requires = "size")]
    pub pix_fmt: Option<String>,
}

/// Restore clips and images from .rcv
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv decode clip.rcv                               write clip.y4m
  rcv decode photo.rcv -o photo.tiff                the extension picks the format
  rcv decode tape.rcv -o tape.mkv                   FFV1 with the sound, through ffmpeg
  rcv decode clip.rcv --frames 250..251 -o a.png    look at one frame
  rcv decode shot.rcv -o frame%04d.png              a file for each frame
  rcv decode -r packed -o scans                     mirror a tree of folders
  rcv decode film.partial.rcv --salvage             what a killed capture had finished
  rcv decode film.rcv -o - | mpv -")]
pub struct Decode {
    /// .rcv files, or - for standard input
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// A file, a folder, a pattern such as frame%04d.png, or - for standard output [default: beside
    /// the input, in the source's format]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Take every .rcv file under each folder, and mirror the tree in OUT
    #[arg(short, long)]
    pub recursive: bool,
    /// Give only these frames. They count from 0, B is left out, and either end may be open
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = values::frames)]
    pub frames: Option<Range<u64>>,
    /// Go on after damage: write every frame, list those that are not exact, and exit with 3
    #[arg(long)]
    pub salvage: bool,
    #[command(flatten)]
    pub memory: Memory,
}

/// Decode .rcv files and check every byte, writing nothing
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv verify *.rcv
  rcv verify -r archive
  rcv verify -q film.rcv || rcv repair film.rcv -o mended.rcv")]
pub struct Verify {
    /// .rcv files, or - for standard input
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// Take every .rcv file under each folder
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub memory: Memory,
}

/// Describe an .rcv file
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv info clip.rcv
  rcv info clip.rcv --json | jq .keyframes")]
pub struct Info {
    /// An .rcv file, or - for standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Print JSON, with every keyframe and the bytes of every frame
    #[arg(long)]
    pub json: bool,
}

/// Restore a damaged .rcv file from its recovery data
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv encode master.y4m --parity 5
  rcv repair master.rcv -o mended.rcv")]
pub struct Repair {
    /// An .rcv file made with --parity, or - for standard input. It is never changed
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The restored file, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
}

/// Join .rcv clips without recoding them
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv encode film.y4m --frames 0..1200 -o a.rcv
  rcv encode film.y4m --frames 1200.. -o b.rcv
  rcv concat a.rcv b.rcv -o film.rcv")]
pub struct Concat {
    /// The parts, in order, made with the same settings
    #[arg(value_name = "IN", required = true)]
    pub inputs: Vec<PathBuf>,
    /// The joined file, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
}

/// Open an .rcv file in a player, with seeking and sound
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv play film.rcv
  rcv play film.rcv --player ffplay -- -fs")]
pub struct Play {
    /// An .rcv file
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The program to run [default: the first of mpv, ffplay and vlc that is installed]
    #[arg(long, value_name = "PROGRAM")]
    pub player: Option<OsString>,
    #[command(flatten)]
    pub memory: Memory,
    /// The player's own options
    #[arg(last = true, value_name = "OPTION")]
    pub options: Vec<OsString>,
}

/// Show an .rcv file to this machine as uncompressed video over HTTP, and print its address
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv serve film.rcv")]
pub struct Serve {
    /// An .rcv file
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    #[command(flatten)]
    pub memory: Memory,
}

/// Write the first picture of an .rcv file as a small PNG
#[derive(Args)]
#[command(after_help = "\
Examples:
  rcv thumbnail film.rcv --size 128 -o small.png")]
pub struct Thumbnail {
    /// An .rcv file
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The PNG, whatever its extension, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The most pixels on its longer side
    #[arg(long, value_name = "N", default_value = "256", value_parser = clap::value_parser!(u32).range(1..))]
    pub size: u32,
    #[command(flatten)]
    pub memory: Memory,
}

#[derive(Args)]
pub struct Memory {
    /// Refuse a file that needs more memory than this, such as 512M or 16G [default: 8G]
    #[arg(long, value_name = "SIZE", value_parser = values::memory)]
    memory: Option<u64>,
}

impl Memory {
    /// The cap in bytes.
    pub fn limit(&self) -> u64 {
        self.memory.unwrap_or(rcv_codec::limits::DEFAULT_MEMORY)
    }
}

fn presets() -> impl TypedValueParser<Value = Preset> {
    PossibleValuesParser::new([
        PossibleValue::new("fast").help("For capture and pipes"),
        PossibleValue::new("default").help("For most work"),
        PossibleValue::new("max").help("The smallest files, but slow both ways"),
    ])
    .try_map(|name| name.to_lowercase().parse::<Preset>())
}

fn resets() -> impl TypedValueParser<Value = Reset> {
    PossibleValuesParser::new([
        PossibleValue::new("slice").help("At every band of rows"),
        PossibleValue::new("frame").help("At every frame"),
        PossibleValue::new("gop").help("At keyframes only, which gives the smallest files"),
    ])
    .try_map(|name| name.to_lowercase().parse::<Reset>())
}
