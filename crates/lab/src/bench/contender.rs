//! The codecs that are measured, and the command lines that run them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use super::source::Source;

/// Another lossless codec, named as in `peers.tsv`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Peer {
    /// FFV1 with its range coder and large contexts, through ffmpeg
    Ffv1,
    /// x264 lossless at its veryslow preset, through ffmpeg
    X264,
    /// Ut Video with median prediction, through ffmpeg
    Utvideo,
    /// JPEG XL at effort 7, through cjxl and djxl
    Jxl7,
    /// WebP lossless at quality 100 and method 5, through cwebp and dwebp
    Webp,
    /// Run no peer
    None,
}

/// One of rcv's presets, or a peer.
pub enum Contender {
    Rcv { program: PathBuf, preset: String },
    Peer(Peer),
}

/// A program and its arguments.
pub type CommandLine = Vec<OsString>;

/// ffmpeg on one thread. `-pix_fmt +` makes it fail where it would convert the samples.
pub fn ffmpeg(options: &str, input: &Path, output: &Path) -> CommandLine {
    let start = "ffmpeg -nostdin -v error -y -threads 1 -i IN -threads 1 -fps_mode passthrough";
    fill(&format!("{start} -pix_fmt + {options} OUT"), input, output)
}

/// Splits `template` into words and puts the paths in place of `IN` and `OUT`.
fn fill(template: &str, input: &Path, output: &Path) -> CommandLine {
    let word = |word| match word {
        "IN" => input.into(),
        "OUT" => output.into(),
        _ => OsString::from(word),
    };
    template.split_whitespace().map(word).collect()
}

fn rcv(program: &Path, template: &str, input: &Path, output: &Path) -> CommandLine {
    [vec![program.into()], fill(template, input, output)].concat()
}

impl Contender {
    pub fn name(&self) -> String {
        match self {
            Self::Rcv { preset, .. } => format!("rcv {preset}"),
            Self::Peer(peer) => peer
                .to_possible_value()
                .map(|v| v.get_name().into())
                .unwrap_or_default(),
        }
    }

    pub fn is_rcv(&self) -> bool {
        matches!(self, Self::Rcv { .. })
    }

    pub fn uses_ffmpeg(&self) -> bool {
        matches!(self, Self::Peer(Peer::Ffv1 | Peer::X264 | Peer::Utvideo))
    }

    pub fn takes(&self, source: &Source) -> bool {
        self.is_rcv() || self.uses_ffmpeg() == source.is_clip()
    }

    /// What the program says its version is; an error if it is not installed.
    pub fn version(&self) -> Result<String> {
        let (program, flag) = match self {
            Self::Rcv { program, .. } => (program.as_path(), "--version"),
            Self::Peer(Peer::Jxl7) => (Path::new("cjxl"), "--version"),
            Self::Peer(Peer::Webp) => (Path::new("cwebp"), "-version"),
            Self::Peer(_) => (Path::new("ffmpeg"), "-version"),
        };
        let output = Command::new(program).arg(flag).output();
        let output = output.with_context(|| format!("cannot run {}", program.display()))?;
        ensure!(
            output.status.success(),
            "{} {flag} failed",
            program.display()
        );
        let text = String::from_utf8_lossy(&output.stdout);
        let line = text.lines().next().unwrap_or_default();
        Ok(line.split(" Copyright").next().unwrap_or(line).into())
    }

    /// Only rcv is ever run with more than one thread.
    pub fn encode(&self, input: &Path, output: &Path, threads: u32) -> CommandLine {
        match self {
            Self::Rcv { program, preset } => {
                let template =
                    format!("encode IN -o OUT -qf --threads {threads} --preset {preset}");
                rcv(program, &template, input, output)
            }
            Self::Peer(Peer::Jxl7) => fill(
                "cjxl IN OUT -d 0 -e 7 --num_threads=0 --quiet",
                input,
                output,
            ),
            Self::Peer(Peer::Webp) => fill(
                "cwebp -quiet -lossless -exact -q 100 -m 5 IN -o OUT",
                input,
                output,
            ),
            Self::Peer(Peer::X264) => {
                ffmpeg("-c:v libx264 -qp 0 -preset veryslow -f h264", input, output)
            }
            Self::Peer(Peer::Utvideo) => ffmpeg("-c:v utvideo -pred median -f nut", input, output),
            Self::Peer(_) => {
                let options = "-c:v ffv1 -level 3 -coder 1 -context 1 -g 300 -slices 4 -f nut";
                ffmpeg(options, input, output)
            }
        }
    }

    /// Decodes to the format that `output`'s extension names. ffmpeg always discards the frames.
    pub fn decode(&self, input: &Path, output: &Path, threads: u32) -> CommandLine {
        match self {
            Self::Rcv { program, .. } => rcv(
                program,
                &format!("decode IN -o OUT -qf --threads {threads}"),
                input,
                output,
            ),
            Self::Peer(Peer::Jxl7) => fill("djxl IN OUT --num_threads=0 --quiet", input, output),
            Self::Peer(Peer::Webp) if output.extension().is_some_and(|e| e == "pam") => {
                fill("dwebp -quiet -pam IN -o OUT", input, output)
            }
            Self::Peer(Peer::Webp) => fill("dwebp -quiet -ppm IN -o OUT", input, output),
            Self::Peer(_) => ffmpeg("-f null", input, Path::new("-")),
        }
    }
}
