//! Still pictures, coded in memory: by rcv's library here, and by the peers in a Python process.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use cpu_time::ProcessTime;
use image::{ImageDecoder, ImageEncoder};
use rcv_codec::{DecodeOptions, EncodeOptions, Preset};
use rcv_media::{RcvDecoder, RcvEncoder, convert};

use super::source::Picture;
use crate::measure::Cost;

/// What `work` costs this process. Its memory cannot be told from the benchmark's.
pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, Cost)> {
    let (cpu, wall) = (ProcessTime::now(), Instant::now());
    let result = work()?;
    let (cpu, wall) = (cpu.elapsed().as_secs_f64(), wall.elapsed().as_secs_f64());
    Ok((
        result,
        Cost {
            cpu,
            wall,
            peak: 0.0,
        },
    ))
}

/// Like the peers, rcv starts from interleaved pixels.
pub fn encode(picture: &Picture, preset: Preset, threads: usize) -> Result<Vec<u8>> {
    convert::set_single_threaded(threads == 1);
    let options = EncodeOptions::new().preset(preset).threads(threads);
    let mut coded = Vec::new();
    let encoder = RcvEncoder::with_options(&mut coded, options);
    encoder.write_image(
        &picture.pixels,
        picture.width,
        picture.height,
        picture.color.into(),
    )?;
    Ok(coded)
}

/// Like the peers, rcv ends with interleaved pixels in a buffer of its own.
pub fn decode(coded: &[u8], threads: usize) -> Result<Vec<u8>> {
    convert::set_single_threaded(threads == 1);
    let decoder = RcvDecoder::with_options(coded, &DecodeOptions::new().threads(threads))?;
    let mut pixels = vec![0; decoder.total_bytes().try_into()?];
    decoder.read_image(&mut pixels)?;
    Ok(pixels)
}

/// A running `stills.py`.
pub struct Python {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Python {
    pub fn start(program: &Path) -> Result<Self> {
        let mut command = Command::new(program);
        command.args(["-c", include_str!("stills.py")]);
        // numpy's idle threads would spin, and be counted.
        command.env("OPENBLAS_NUM_THREADS", "1");
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let started = command.spawn();
        let mut child = started.with_context(|| format!("cannot run {}", program.display()))?;
        let answers = BufReader::new(child.stdout.take().context("no pipe")?);
        Ok(Self { child, answers })
    }

    pub fn version(&mut self, peer: &str) -> Result<String> {
        self.ask(&format!("version {peer}"), &[])
    }

    /// Makes `picture` the one that the peers work on.
    pub fn load(&mut self, picture: &Picture) -> Result<()> {
        let Picture {
            width,
            height,
            color,
            pixels,
        } = picture;
        let channels = color.channel_count();
        let sample_bytes = color.bytes_per_pixel() / channels;
        let request = format!("load {height} {width} {channels} {sample_bytes}");
        self.ask(&request, pixels).map(drop)
    }

    /// The coded size, if the picture comes back exactly.
    pub fn check(&mut self, peer: &str) -> Result<u64> {
        Ok(self.ask(&format!("check {peer}"), &[])?.parse()?)
    }

    /// Times a peer that has been checked. `way` is `encode` or `decode`.
    pub fn time(&mut self, way: &str, peer: &str) -> Result<Cost> {
        let answer = self.ask(&format!("{way} {peer}"), &[])?;
        let (cpu, wall) = answer.split_once(' ').context("no times")?;
        Ok(Cost {
            cpu: cpu.parse()?,
            wall: wall.parse()?,
            peak: 0.0,
        })
    }

    fn ask(&mut self, request: &str, data: &[u8]) -> Result<String> {
        let requests = self.child.stdin.as_mut().context("no pipe")?;
        let sent = writeln!(requests, "{request}").and_then(|()| requests.write_all(data));
        let mut line = String::new();
        ensure!(
            sent.is_ok() && self.answers.read_line(&mut line)? > 0,
            "Python has stopped; it needs `pip install -r crates/lab/requirements.txt`"
        );
        match line.trim_end_matches(['\r', '\n']).split_once(' ') {
            Some(("ok", answer)) => Ok(answer.into()),
            Some((_, complaint)) => bail!("{complaint}"),
            None => bail!("unexpected answer {line:?}"),
        }
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        // This closes its input first, which ends it.
        let _ = self.child.wait();
    }
}
