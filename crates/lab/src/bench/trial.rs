//! Runs the codecs on one file: first each round trip and its check, then the timings, by turns.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rcv_codec::Preset;

use super::corpus::RawName;
use super::laps::{Lap, Laps};
use super::peers::Peer;
use super::source::{Clip, Content, Picture};
use super::stills::{self, Python};
use super::tools::{self, CommandLine, Ffmpeg, NOWHERE};
use crate::measure::Cost;

const CHANGED: &str = "the round trip changed the content";
const UNSTEADY: &str = "the bytes depend on the thread count";

/// One of rcv's presets, or a peer.
#[derive(Clone, Copy)]
pub enum Contender {
    Rcv(Preset),
    Peer(&'static Peer),
}

impl Contender {
    pub fn name(self) -> String {
        match self {
            Self::Rcv(preset) => format!("rcv {preset}"),
            Self::Peer(peer) => peer.name.into(),
        }
    }
}

/// What one codec made of one file. Each pair is for the encoder, then the decoder.
#[derive(Clone)]
pub struct Outcome<T = Cost> {
    pub bytes: u64,
    /// On one thread.
    pub single: Option<[T; 2]>,
    /// On several threads.
    pub threaded: Option<[T; 2]>,
    /// What ffmpeg takes to start and to read the clip, which is not the codec's.
    pub overhead: Option<[T; 2]>,
}

impl<T> Outcome<T> {
    pub fn untimed(bytes: u64) -> Self {
        Self {
            bytes,
            single: None,
            threaded: None,
            overhead: None,
        }
    }
}

/// How every trial is run.
pub struct Trials {
    pub scratch: PathBuf,
    pub rcv: PathBuf,
    pub ffmpeg: Option<Ffmpeg>,
    pub python: Option<RefCell<Python>>,
    /// With none, nothing is timed.
    pub rounds: u32,
    /// With more than one, rcv is timed on these too.
    pub threads: usize,
}

impl Trials {
    /// The outcome of each contender that is for such content. It is an error unless the file
    /// comes back exactly.
    pub fn run(
        &self,
        contenders: &[Contender],
        content: &Content,
    ) -> Result<Vec<(Contender, Result<Outcome>)>> {
        if let (Some(python), Content::Still { picture, .. }) = (&self.python, content) {
            python.borrow_mut().load(picture)?;
        }
        let mut laps = Laps::default();
        let mut entries = Vec::new();
        for &contender in contenders {
            let coded = self.scratch.join(contender.name());
            let entry = match (contender, content) {
                (Contender::Rcv(preset), Content::Clip(clip)) => {
                    self.rcv_clip(preset, clip, &coded, &mut laps)
                }
                (Contender::Rcv(preset), Content::Still { path, picture }) => {
                    self.rcv_still(preset, path, picture, &coded, &mut laps)
                }
                (Contender::Peer(peer), content) => match (peer.ffmpeg, content) {
                    (Some(options), Content::Clip(clip)) => {
                        self.peer_clip(options, clip, &coded, &mut laps)
                    }
                    (None, Content::Still { .. }) => self.peer_still(peer.name, &mut laps),
                    _ => continue,
                },
            };
            entries.push((contender, entry));
        }
        laps.run(self.rounds);
        let best = |pair: Option<[Lap; 2]>| match pair.filter(|_| self.rounds > 0) {
            Some([encode, decode]) => anyhow::Ok(Some([laps.best(encode)?, laps.best(decode)?])),
            None => Ok(None),
        };
        let finish = |entry: Outcome<Lap>| {
            Ok(Outcome {
                bytes: entry.bytes,
                single: best(entry.single)?,
                threaded: best(entry.threaded)?,
                overhead: best(entry.overhead)?,
            })
        };
        let entries = entries.into_iter();
        Ok(entries
            .map(|(who, entry)| (who, entry.and_then(finish)))
            .collect())
    }

    /// The commands that make `coded` of `input`, and `decoded` of that. Each is given its output.
    fn rcv_commands<'a>(
        &'a self,
        options: &str,
        threads: usize,
        [input, coded]: [&'a Path; 2],
    ) -> [impl Fn(&Path) -> CommandLine + use<'a>; 2] {
        let common = format!("IN -o OUT -qf --threads {threads}");
        let encode = (format!("encode {common} {options}"), input);
        [encode, (format!("decode {common}"), coded)].map(|(template, input)| {
            move |output: &Path| tools::fill(&self.rcv, &template, input, output)
        })
    }

    fn rcv_clip(
        &self,
        preset: Preset,
        clip: &Clip,
        coded: &Path,
        laps: &mut Laps,
    ) -> Result<Outcome<Lap>> {
        let mut options = format!("--preset {preset}");
        if let Some(RawName { size, pix_fmt, .. }) = &clip.raw {
            options += &format!(" --size {size} --pix-fmt {pix_fmt}");
        }
        let decoded = self.scratch.join("decoded");
        let mut round_trip = |threads, coded: &Path| {
            let [encode, decode] = self.rcv_commands(&options, threads, [&clip.path, coded]);
            let first = [Cost::of(&encode(coded))?, Cost::of(&decode(&decoded))?];
            ensure!(same_bytes(&clip.path, &decoded)?, CHANGED);
            Ok([
                laps.command(encode(NOWHERE.as_ref()), Some(first[0])),
                laps.command(decode(NOWHERE.as_ref()), Some(first[1])),
            ])
        };
        let single = round_trip(if self.rounds > 0 { 1 } else { 0 }, coded)?;
        let mut outcome = Outcome::untimed(fs::metadata(coded)?.len());
        outcome.single = Some(single);
        if self.threads > 1 {
            let again = coded.with_extension("again");
            outcome.threaded = Some(round_trip(self.threads, &again)?);
            ensure!(same_bytes(coded, &again)?, UNSTEADY);
        }
        Ok(outcome)
    }

    /// The size is that of the command's file, with all the PNG's chunks. The times are the library's.
    fn rcv_still<'a>(
        &self,
        preset: Preset,
        path: &Path,
        picture: &'a Picture,
        coded: &Path,
        laps: &mut Laps<'a>,
    ) -> Result<Outcome<Lap>> {
        let decoded = self.scratch.join("decoded.png");
        let [encode, decode] = self.rcv_commands(&format!("--preset {preset}"), 0, [path, coded]);
        Cost::of(&encode(coded))?;
        Cost::of(&decode(&decoded))?;
        ensure!(Picture::read_png(&decoded)? == *picture, CHANGED);
        let mut outcome = Outcome::untimed(fs::metadata(coded)?.len());
        if self.rounds == 0 {
            return Ok(outcome);
        }

        let mut first_bytes = None;
        let mut round_trip = |threads| {
            let encode = move || stills::timed(|| stills::encode(picture, preset, threads));
            let (coded, encoding) = encode()?;
            ensure!(*first_bytes.get_or_insert(coded.clone()) == coded, UNSTEADY);
            let decode = move || stills::timed(|| stills::decode(&coded, threads));
            let (pixels, decoding) = decode()?;
            ensure!(pixels == picture.pixels, CHANGED);
            Ok([
                laps.add(move || Ok(encode()?.1), Some(encoding)),
                laps.add(move || Ok(decode()?.1), Some(decoding)),
            ])
        };
        outcome.single = Some(round_trip(1)?);
        outcome.threaded = (self.threads > 1)
            .then(|| round_trip(self.threads))
            .transpose()?;
        Ok(outcome)
    }

    fn peer_clip(
        &self,
        options: &str,
        clip: &Clip,
        coded: &Path,
        laps: &mut Laps,
    ) -> Result<Outcome<Lap>> {
        let ffmpeg = self.ffmpeg.as_ref().context("there is no ffmpeg")?;
        let (pix_fmt, options) = tools::adapt(options, clip);
        let encode = |output| ffmpeg.convert(clip, pix_fmt, &options, output);
        let first = Cost::of(&encode(coded)).context("ffmpeg refuses it")?;
        let bytes = fs::metadata(coded)?.len();

        let coded = Clip {
            path: coded.into(),
            raw: None,
        };
        let planes = |clip_or_coded, name| {
            let path = self.scratch.join(name);
            let (pix_fmt, options) = tools::as_planes(clip);
            Cost::of(&ffmpeg.convert(clip_or_coded, pix_fmt, options, &path)).map(|_| path)
        };
        let source = match clip.raw {
            Some(_) => clip.path.clone(),
            None => planes(clip, "planes")?,
        };
        ensure!(same_bytes(&source, &planes(&coded, "decoded")?)?, CHANGED);

        let overhead = [pix_fmt, "+"].map(|pix_fmt| laps.command(ffmpeg.read(clip, pix_fmt), None));
        let single = [
            laps.command(encode(NOWHERE.as_ref()), Some(first)),
            laps.command(ffmpeg.read(&coded, "+"), None),
        ];
        Ok(Outcome {
            single: Some(single),
            overhead: Some(overhead),
            ..Outcome::untimed(bytes)
        })
    }

    fn peer_still<'a>(&'a self, name: &'a str, laps: &mut Laps<'a>) -> Result<Outcome<Lap>> {
        let python = self.python.as_ref().context("there is no Python")?;
        let bytes = python.borrow_mut().check(name)?;
        let lap = |way| laps.add(move || python.borrow_mut().time(way, name), None);
        Ok(Outcome {
            single: Some(["encode", "decode"].map(lap)),
            ..Outcome::untimed(bytes)
        })
    }
}

fn same_bytes(a: &Path, b: &Path) -> Result<bool> {
    let open = |path| File::open(path).map(|file| BufReader::with_capacity(1 << 16, file));
    let (mut a, mut b) = (open(a)?, open(b)?);
    loop {
        let (left, right) = (a.fill_buf()?, b.fill_buf()?);
        let common = left.len().min(right.len());
        if common == 0 || left[..common] != right[..common] {
            return Ok(left.is_empty() && right.is_empty());
        }
        a.consume(common);
        b.consume(common);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_check_notices_a_changed_or_missing_byte() {
        let dir = tempfile::tempdir().unwrap();
        let same = |a: &[u8], b: &[u8]| {
            let paths = ["a", "b"].map(|name| dir.path().join(name));
            fs::write(&paths[0], a).unwrap();
            fs::write(&paths[1], b).unwrap();
            same_bytes(&paths[0], &paths[1]).unwrap()
        };
        let clip = vec![7; 200_000];
        assert!(same(&clip, &clip));
        assert!(!same(&clip, &clip[1..]));
        assert!(!same(&clip, &[&clip[1..], &[8]].concat()));
    }
}
