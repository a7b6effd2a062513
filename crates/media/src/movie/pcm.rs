//! Uncompressed sound, to FLAC frames and back.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use flac_codec::decode::FlacStreamReader;
use flac_codec::encode::{FlacStreamWriter, Options};

use super::timing;
use crate::error::Result;
use crate::wire::invalid;

/// FLAC's usual block, in samples of each channel.
const BLOCK: usize = 4096;
/// Fewer samples than this do not pay for a FLAC frame's header.
const SHORTEST_BLOCK: usize = 32;
/// FLAC makes use of what two channels share only if they are alone in a frame.
const CHANNELS_AT_ONCE: usize = 2;
/// The rate in the frames' headers, where it means nothing: this one takes the fewest bits.
const STATED_RATE: u32 = 48_000;

/// How a stream holds its samples: channel after channel, for each instant in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pcm {
    /// Samples a second.
    pub rate: u32,
    /// At least 1.
    pub channels: u16,
    /// Of one channel's sample: 1 to 4, or 8.
    pub bytes: u8,
    /// Whether samples are floats, and not integers.
    pub is_float: bool,
    pub(crate) is_big_endian: bool,
    pub(crate) is_unsigned: bool,
}

impl Pcm {
    /// As a WAV file has them: little-endian, and unsigned only in one byte. `None` if there are
    /// no such samples.
    pub(crate) fn new(rate: u64, channels: u64, bytes: u64, is_float: bool) -> Option<Self> {
        let is_known = matches!((bytes, is_float), (1..=4, false) | (4 | 8, true));
        Some(Self {
            rate: u32::try_from(rate).ok().filter(|&rate| rate > 0)?,
            channels: u16::try_from(channels).ok().filter(|&count| count > 0)?,
            bytes: is_known.then_some(bytes as u8)?,
            is_float,
            is_big_endian: false,
            is_unsigned: bytes == 1,
        })
    }

    /// The bytes in one sample of every channel.
    pub fn block_bytes(&self) -> usize {
        usize::from(self.channels) * usize::from(self.bytes)
    }

    /// How long `samples` last.
    pub fn time_of(&self, samples: u64) -> i64 {
        timing::time(samples.into(), self.rate)
    }

    /// The nearest number of samples to `time`.
    pub(crate) fn samples_in(&self, time: i64) -> u64 {
        let second = timing::SECOND as u128;
        let samples = (time.max(0) as u128 * u128::from(self.rate) + second / 2) / second;
        samples.try_into().unwrap_or(u64::MAX)
    }

    /// Every byte of silence.
    pub(crate) fn silence(&self) -> u8 {
        if self.is_unsigned { 0x80 } else { 0 }
    }

    /// Rewrites samples as a WAV file has them.
    pub(crate) fn make_plain(&self, samples: &mut [u8]) {
        if self.is_big_endian {
            (samples.chunks_exact_mut(self.bytes.into())).for_each(<[u8]>::reverse);
        }
        if self.bytes == 1 && !self.is_unsigned {
            samples.iter_mut().for_each(|sample| *sample ^= 0x80);
        }
    }

    fn read(&self, sample: &[u8]) -> i32 {
        let add = |value: u32, &byte: &u8| value >> 8 | u32::from(byte ^ self.silence()) << 24;
        let high = match self.is_big_endian {
            true => sample.iter().rev().fold(0, add),
            false => sample.iter().fold(0, add),
        };
        high as i32 >> (32 - 8 * sample.len())
    }

    fn write(&self, value: i32, sample: &mut [u8]) {
        for (byte, own) in sample.iter_mut().zip(value.to_le_bytes()) {
            *byte = own ^ self.silence();
        }
        if self.is_big_endian {
            sample.reverse();
        }
    }

    /// FLAC frames, if they are shorter than the samples and have been seen to give them back.
    pub(crate) fn compress(&self, samples: &[u8]) -> Option<Vec<u8>> {
        let (size, block) = (usize::from(self.bytes), self.block_bytes());
        let count = samples.len() / block;
        if count < SHORTEST_BLOCK || size > 4 {
            return None;
        }
        let (mut frames, mut values) = (Vec::new(), Vec::new());
        let mut writer = FlacStreamWriter::new(&mut frames, Options::best());
        for instants in samples.chunks(count.div_ceil(count.div_ceil(BLOCK)) * block) {
            for start in (0..block).step_by(CHANNELS_AT_ONCE * size) {
                let end = block.min(start + CHANNELS_AT_ONCE * size);
                let own = (instants.chunks_exact(block)).map(|instant| &instant[start..end]);
                values.clear();
                values.extend(own.flat_map(|own| own.chunks_exact(size).map(|s| self.read(s))));
                let channels = ((end - start) / size) as u8;
                // With overflow checks on, it panics on some extreme samples of 32 bits.
                let write = || writer.write(STATED_RATE, channels, 8 * size as u32, &values);
                catch_unwind(AssertUnwindSafe(write)).ok()?.ok()?;
            }
        }
        let comes_back = || self.expand(&frames, count).is_ok_and(|own| own == samples);
        (frames.len() < samples.len() && comes_back()).then_some(frames)
    }

    /// The `count` samples of each channel that untrusted FLAC frames hold.
    pub(crate) fn expand(&self, mut frames: &[u8], count: usize) -> Result<Vec<u8>> {
        let bad = || invalid("its compressed sound");
        let (size, block) = (usize::from(self.bytes), self.block_bytes());
        let mut samples = vec![0; count * block];
        // The first instant and the first byte within it that the next frame fills.
        let (mut done, mut start, mut length) = (0, 0, 0);
        while !frames.is_empty() {
            // The reader would pass over anything else.
            if !matches!(frames, [0xff, 0xf8 | 0xf9, ..]) {
                return Err(bad());
            }
            let mut reader = FlacStreamReader::new(&mut frames);
            // It panics on some impossible partitions, which only a forged file brings this far.
            let reading = AssertUnwindSafe(&mut reader);
            let frame = catch_unwind(|| { reading }.0.read());
            let frame = frame.ok().and_then(|read| read.ok()).ok_or_else(bad)?;
            let channels = usize::from(frame.channels);
            let (end, own_length) = (start + channels * size, frame.samples.len() / channels);
            if start == 0 {
                length = own_length;
            }
            let fits = own_length == length && length <= count - done && end <= block;
            if !fits || frame.bits_per_sample != 8 * size as u32 {
                return Err(bad());
            }
            let instants = samples[done * block..].chunks_exact_mut(block);
            for (instant, values) in instants.zip(frame.samples.chunks_exact(channels)) {
                for (sample, &value) in instant[start..end].chunks_exact_mut(size).zip(values) {
                    self.write(value, sample);
                }
            }
            (done, start) = if end == block {
                (done + length, 0)
            } else {
                (done, end)
            };
        }
        (done == count).then_some(samples).ok_or_else(bad)
    }
}

impl fmt::Display for Pcm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bits, kind) = (8 * self.bytes, if self.is_float { "float " } else { "" });
        let plural = if self.channels == 1 { "" } else { "s" };
        write!(
            f,
            "{bits}-bit {kind}PCM, {} Hz, {} channel{plural}",
            self.rate, self.channels
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_sample_is_compressed_and_comes_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20 {
            let pcm = Pcm {
                is_big_endian: random.bool(),
                ..Pcm::new(8000, random.u64(1..12), random.u64(1..5), false).unwrap()
            };
            let (count, size) = (random.usize(200..5000), usize::from(pcm.bytes));
            let mut samples = vec![0; count * pcm.block_bytes()];
            let peak = f64::from((i32::MAX >> (32 - 8 * size)).min(1 << 28));
            for (n, sample) in samples.chunks_exact_mut(size).enumerate() {
                let phase = (n / usize::from(pcm.channels)) as f64 / 40.0;
                let sign = if n % 2 == 0 { 1.0 } else { -1.0 };
                pcm.write((sign * peak * phase.sin()) as i32, sample);
            }
            let frames = pcm.compress(&samples).unwrap();
            assert!(pcm.expand(&frames, count).unwrap() == samples);
            assert!(pcm.expand(&frames, count - 1).is_err());
            assert!(pcm.expand(&frames, count + 1).is_err());
        }
    }

    #[test]
    fn a_residual_that_flac_cannot_negate_loses_nothing() {
        let pcm = Pcm::new(8000, 1, 4, false).unwrap();
        let mut samples = vec![0; 400];
        pcm.write(1, &mut samples[..4]);
        pcm.write(i32::MIN, &mut samples[396..]);
        let kept = match pcm.compress(&samples) {
            Some(frames) => pcm.expand(&frames, 100).unwrap(),
            None => samples.clone(),
        };
        assert!(kept == samples);
    }

    #[test]
    fn extreme_samples_come_back_and_damage_is_refused() {
        let mut random = fastrand::Rng::with_seed(2);
        for bytes in 1..5 {
            let pcm = Pcm::new(8000, 2, bytes, false).unwrap();
            let mut samples = vec![0; 100 * pcm.block_bytes()];
            for _ in 0..50 {
                samples.fill_with(|| random.choice([0, 0x7f, 0x80, 0xff]).unwrap());
                if let Some(frames) = pcm.compress(&samples) {
                    assert!(pcm.expand(&frames, 100).unwrap() == samples);
                }
            }
            for (n, sample) in samples.chunks_exact_mut(bytes as usize).enumerate() {
                pcm.write(
                    ((n as f64 / 9.0).sin() * 11f64.powi(2 * bytes as i32)) as i32,
                    sample,
                );
            }
            let frames = pcm.compress(&samples).unwrap();
            for _ in 0..1000 {
                let mut damaged = frames.clone();
                damaged[random.usize(..frames.len())] ^= random.u8(1..);
                assert!(pcm.expand(&damaged, 100).is_err());
            }
        }
    }
}
