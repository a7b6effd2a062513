//! Puts random tiles through a method for camera pictures, on every instruction set.

use fastrand::Rng;
use rcv_entropy::cpu::{Level, twins};

use crate::testing::shape_at;
use crate::{
    Channels, Decode, Encode, Malformed, Plane, Rect, Reset, Sample, TilePlane, TileShape,
};

struct Clip<S> {
    shape: TileShape,
    /// The size of each whole plane.
    sizes: Vec<(usize, usize)>,
    frames: Vec<Vec<Vec<S>>>,
}

/// A drifting texture with noise, patches that stand still, and sometimes sparse or flat planes.
fn clip<S: Sample>(seed: u64) -> Clip<S> {
    let mut random = Rng::with_seed(seed);
    let mut side = |long| {
        [
            1,
            random.usize(1..20),
            random.usize(1..70),
            random.usize(60..long),
        ][random.usize(..4)]
    };
    let (width, height) = (side(200), side(150));
    let (channels, count) = [
        (Channels::Gray, 1),
        (Channels::Gray, 2),
        (Channels::Rgb, 3),
        (Channels::Yuv, 3),
        (Channels::Yuv, 4),
    ][random.usize(..5)];
    let chroma = [(0, 0), (1, 0), (1, 1), (2, 0)][random.usize(..4)];
    let (x, y, beyond) = (
        16 * random.usize(..2),
        16 * random.usize(..2),
        16 * random.usize(..2),
    );
    let mut shape = shape_at(
        channels,
        count,
        Rect {
            x,
            y,
            width,
            height,
        },
        chroma,
    );
    let sizes: Vec<_> = shape
        .planes
        .iter()
        .map(|TilePlane { rect, .. }| (rect.x + rect.width + beyond, rect.y + rect.height + beyond))
        .collect();
    let (noise, gain, pan) = (
        1 << random.u32(..=S::STORAGE_BITS),
        [1, 1, 3, 257][random.usize(..4)],
        random.usize(..5),
    );
    let mut plane = |time: usize, (width, height): (usize, usize)| {
        let flat = random.u8(..8) == 0;
        let sample = |index: usize| {
            let (x, y) = (index % width, index / width);
            let hills = ((x + pan * time) % 46).abs_diff(23) + ((y + time) % 34).abs_diff(17);
            let value = if flat || (x / 70 + y / 12) % 3 == 1 {
                y / 5
            } else {
                hills + random.usize(..noise)
            };
            S::from_low_bits((if flat { 7 } else { value * gain }) as u16)
        };
        (0..width * height).map(sample).collect()
    };
    let frames = (0..4)
        .map(|time| sizes.iter().map(|&size| plane(time, size)).collect())
        .collect();
    shape.depth = S::STORAGE_BITS;
    shape.reset = [Reset::Slice, Reset::Frame, Reset::Gop][seed as usize % 3];
    Clip {
        shape,
        sizes,
        frames,
    }
}

impl<S: Sample> Clip<S> {
    /// Calls `each` with every frame and its references.
    fn map<R>(&self, mut each: impl FnMut(usize, &[Plane<S>], &[&[Plane<S>]]) -> R) -> Vec<R> {
        let frames: Vec<Vec<_>> = (self.frames.iter())
            .map(|frame| {
                frame
                    .iter()
                    .zip(&self.sizes)
                    .map(|(samples, &(width, height))| Plane {
                        samples,
                        width,
                        height,
                    })
                    .collect()
            })
            .collect();
        let references = |time: usize| {
            frames[..time]
                .iter()
                .rev()
                .take(2)
                .map(Vec::as_slice)
                .collect::<Vec<_>>()
        };
        (0..frames.len())
            .map(|time| each(time, &frames[time], &references(time)))
            .collect()
    }

    fn encode(&self, mut encoder: impl Encode<S>) -> Vec<Vec<u8>> {
        self.map(|_, frame, references| {
            let mut out = Vec::new();
            encoder.encode(&self.shape, frame, references, &mut out);
            out
        })
    }

    /// For each frame, whether it came back, or why it was refused.
    fn decode<D: Decode<S>>(
        &self,
        payloads: &[Vec<u8>],
        new: impl Fn() -> D,
    ) -> Vec<Result<bool, Malformed>> {
        let mut decoder = None;
        self.map(|time, frame, references| {
            let parts = &self.shape.planes;
            let mut samples: Vec<_> = parts
                .iter()
                .map(|part| vec![S::default(); part.rect.area()])
                .collect();
            let mut rows: Vec<Vec<_>> = samples
                .iter_mut()
                .zip(parts)
                .map(|(plane, part)| plane.chunks_mut(part.rect.width).collect())
                .collect();
            let mut this = decoder.take().unwrap_or_else(&new);
            this.decode(&self.shape, &payloads[time], references, &mut rows)?;
            decoder = Some(this);
            Ok((0..parts.len()).all(|index| {
                frame[index]
                    .rows(parts[index].rect)
                    .flatten()
                    .eq(&samples[index])
            }))
        })
    }
}

/// Runs `work` on a new thread. That has a clean workspace, so nothing left in one can help.
fn afresh<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

/// Whether the clip of `seed` has only one plane.
pub fn is_gray(seed: u64) -> bool {
    clip::<u8>(seed).sizes.len() == 1
}

/// Checks that the clip of `seed` comes back, and that a cut or damaged one does no harm.
pub fn check<S: Sample, E: Encode<S>, D: Decode<S>>(
    seed: u64,
    encoder: impl Fn(&TileShape, Level) -> E + Sync,
    decoder: impl Fn(&TileShape, Level) -> D + Sync,
) {
    let clip = clip::<S>(seed);
    let encode = |level| clip.encode(encoder(&clip.shape, level));
    let decode =
        |payloads: &[Vec<u8>], level| clip.decode(payloads, || decoder(&clip.shape, level));
    let mut payloads = encode(Level::ANY);
    assert_eq!(
        afresh(|| decode(&payloads, Level::ANY)),
        [Ok(true); 4],
        "seed {seed}"
    );
    if seed.is_multiple_of(4) {
        assert!(
            twins(seed, |level| afresh(|| encode(level))) == payloads,
            "seed {seed}"
        );
        twins(seed, |level| decode(&payloads, level));
    }
    payloads[3].pop();
    assert!(decode(&payloads, Level::ANY)[3].is_err(), "seed {seed}");
    let mut random = Rng::with_seed(seed);
    for payload in &mut payloads {
        let at = random.usize(..payload.len()) >> random.u32(..8);
        payload[at] ^= 1 << random.u32(..8);
    }
    twins(seed, |level| decode(&payloads, level));
}
