//! Runs one codec on one file: the round trip, its check, and the timings.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Result, ensure};

use super::contender::{CommandLine, Contender, Peer, ffmpeg};
use super::source::{Picture, Source};
use crate::measure::Cost;

/// A command that has run this many seconds is steady enough, and is not repeated.
const STEADY_SECONDS: f64 = 2.0;

/// How every trial is run.
pub struct Trials<'a> {
    pub scratch: &'a Path,
    pub timed: bool,
    pub runs: u32,
    pub rounds: u32,
    pub threads: u32,
}

/// What one codec made of one file. Each pair of costs is the encoder's, then the decoder's.
#[derive(Clone, Default)]
pub struct Outcome {
    pub bytes: u64,
    /// On one thread.
    pub single: Option<[Cost; 2]>,
    /// On several threads.
    pub threaded: Option<[Cost; 2]>,
    /// The CPU seconds that ffmpeg takes to start and read the clip, which are not the codec's.
    pub overhead: f64,
}

impl Outcome {
    /// The better timings of two trials of one codec on one file.
    pub fn best(&self, other: &Self) -> Self {
        let best = |a: Option<[Cost; 2]>, b: Option<[Cost; 2]>| {
            a.zip(b).map(|(a, b)| [a[0].best(b[0]), a[1].best(b[1])])
        };
        Self {
            bytes: self.bytes,
            single: best(self.single, other.single),
            threaded: best(self.threaded, other.threaded),
            overhead: self.overhead.min(other.overhead),
        }
    }
}

impl Trials<'_> {
    /// Fails unless the file comes back exactly.
    pub fn run(&self, contender: &Contender, source: &Source) -> Result<Outcome> {
        if contender.uses_ffmpeg() {
            return self.run_ffmpeg(contender, &source.path);
        }
        let is_webp = matches!(contender, Contender::Peer(Peer::Webp));
        ensure!(!(is_webp && source.is_deep), "WebP has only 8 bits");
        match &source.plain {
            // rcv's size is that of the PNG with all its chunks; only the timing uses plain pixels.
            Some(plain) if contender.is_rcv() => {
                let whole = self.round_trip(contender, &source.path, false)?;
                if !self.timed {
                    return Ok(whole);
                }
                Ok(Outcome {
                    bytes: whole.bytes,
                    ..self.round_trip(contender, plain, true)?
                })
            }
            Some(plain) => self.round_trip(contender, plain, self.timed),
            None => self.round_trip(contender, &source.path, self.timed),
        }
    }

    fn round_trip(&self, contender: &Contender, input: &Path, timed: bool) -> Result<Outcome> {
        let extension = input.extension().unwrap_or_default().to_ascii_lowercase();
        let coded = self.scratch.join("coded");
        let decoded = self.scratch.join("decoded").with_extension(&extension);
        // Like ffmpeg's, the timed decodes of a clip discard the frames.
        let sink = if extension == "y4m" {
            Path::new("/dev/null")
        } else {
            &decoded
        };

        let both_ways = |coded: &Path, threads| -> Result<[Cost; 2]> {
            let encode = contender.encode(input, coded, threads);
            let first = [
                run(&encode, coded)?,
                run(&contender.decode(coded, &decoded, threads), &decoded)?,
            ];
            ensure!(
                same_content(input, &decoded)?,
                "the round trip changed the content"
            );
            if !timed {
                return Ok(first);
            }
            Ok([
                self.best_of(first[0], &encode, coded)?,
                self.best_of(first[1], &contender.decode(coded, sink, threads), &decoded)?,
            ])
        };

        let single = both_ways(&coded, if timed { 1 } else { self.threads })?;
        let mut threaded = None;
        if timed && contender.is_rcv() && self.threads > 1 {
            let again = self.scratch.join("coded-again");
            threaded = Some(both_ways(&again, self.threads)?);
            ensure!(
                same_bytes(&coded, &again)?,
                "the bytes depend on the thread count"
            );
        }
        let bytes = fs::metadata(&coded)?.len();
        Ok(Outcome {
            bytes,
            single: timed.then_some(single),
            threaded,
            overhead: 0.0,
        })
    }

    fn run_ffmpeg(&self, contender: &Contender, clip: &Path) -> Result<Outcome> {
        let coded = self.scratch.join("coded");
        let output = self.scratch.join("hash");
        let encode = contender.encode(clip, &coded, 1);
        let first = run(&encode, &coded)?;
        let hash = |input| -> Result<Vec<u8>> {
            run(&ffmpeg("-f md5", input, &output), &output)?;
            Ok(fs::read(&output)?)
        };
        ensure!(
            hash(clip)? == hash(&coded)?,
            "the round trip changed the content"
        );

        let mut outcome = Outcome {
            bytes: fs::metadata(&coded)?.len(),
            ..Outcome::default()
        };
        if self.timed {
            let reading = |input| {
                let command = contender.decode(input, &output, 1);
                self.best_of(run(&command, &output)?, &command, &output)
            };
            outcome.overhead = reading(clip)?.cpu;
            outcome.single = Some([self.best_of(first, &encode, &coded)?, reading(&coded)?]);
        }
        Ok(outcome)
    }

    fn best_of(&self, first: Cost, command: &CommandLine, output: &Path) -> Result<Cost> {
        let (mut best, mut spent) = (first, first.wall);
        for _ in 1..self.runs {
            if spent >= STEADY_SECONDS {
                break;
            }
            let cost = run(command, output)?;
            best = best.best(cost);
            spent += cost.wall;
        }
        Ok(best)
    }
}

/// Removes `output` first, so that no run pays for freeing, or is credited with, an earlier one's file.
fn run(command: &CommandLine, output: &Path) -> Result<Cost> {
    if output.exists() {
        fs::remove_file(output)?;
    }
    Cost::of(command)
}

/// A clip must have the same bytes, an image the same pixels.
fn same_content(source: &Path, decoded: &Path) -> Result<bool> {
    // A gray WebP comes back as RGB, so images are widened before they are compared.
    let pixels = |path| -> Result<_> {
        let mut reader = image::ImageReader::open(path)?.with_guessed_format()?;
        reader.no_limits();
        Ok(reader.decode()?.into_rgba16())
    };
    Ok(match decoded.extension().and_then(|e| e.to_str()) {
        Some("y4m") => same_bytes(source, decoded)?,
        Some("png") => Picture::read_png(source)? == Picture::read_png(decoded)?,
        _ => same_bytes(source, decoded)? || pixels(source)? == pixels(decoded)?,
    })
}

fn same_bytes(a: &Path, b: &Path) -> Result<bool> {
    let (mut a, mut b) = (
        BufReader::new(File::open(a)?),
        BufReader::new(File::open(b)?),
    );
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
        let same = |extension, a: &[u8], b: &[u8]| {
            let paths = ["a", "b"].map(|name| dir.path().join(name).with_extension(extension));
            fs::write(&paths[0], a).unwrap();
            fs::write(&paths[1], b).unwrap();
            same_content(&paths[0], &paths[1]).unwrap()
        };
        let clip = vec![7; 20_000];
        assert!(same("y4m", &clip, &clip));
        assert!(!same("y4m", &clip, &clip[1..]));
        assert!(!same("y4m", &clip, &[&clip[1..], &[8]].concat()));
        assert!(same("pgm", b"P5\n1 1\n255\na", b"P6\n1 1\n255\naaa"));
        assert!(!same("pgm", b"P5\n1 1\n255\na", b"P6\n1 1\n255\naab"));
    }
}
