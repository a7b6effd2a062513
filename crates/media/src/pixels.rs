//! Moves samples between a frame's planes and rows of interleaved pixels.

use rcv_codec::{Frame, Layout, Sample};
use rcv_predict::simd::accelerated;

/// How a row holds its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    /// 1, 2 or 4 bits each, the first in the high bits. One plane only.
    Bits(u8),
    Bytes,
    BigEndian,
    NativeEndian,
}

impl Packing {
    /// A byte a sample, or `wide` if frames of `layout` take two.
    pub fn whole_bytes(layout: Layout, wide: Self) -> Self {
        match layout.bytes_per_sample() {
            1 => Self::Bytes,
            _ => wide,
        }
    }

    /// Bytes that hold `samples`.
    pub fn bytes(self, samples: usize) -> usize {
        match self {
            Self::Bits(bits) => (samples * usize::from(bits)).div_ceil(8),
            Self::Bytes => samples,
            Self::BigEndian | Self::NativeEndian => 2 * samples,
        }
    }
}

/// Evenly spaced pixels, as indices into each plane. All planes must be full size.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub start: usize,
    pub step: usize,
    pub count: usize,
}

impl Run {
    pub fn contiguous(start: usize, count: usize) -> Self {
        Self {
            start,
            step: 1,
            count,
        }
    }

    pub fn whole(layout: Layout) -> Self {
        Self::contiguous(0, layout.width() as usize * layout.height() as usize)
    }
}

/// Copies the pixels of `row` to their places in `frame`.
pub(crate) fn scatter(row: &[u8], packing: Packing, run: Run, frame: &mut Frame) {
    match packing {
        Packing::Bytes => split(row, run, frame, u8::from_be_bytes),
        Packing::BigEndian => split(row, run, frame, u16::from_be_bytes),
        Packing::NativeEndian => split(row, run, frame, u16::from_ne_bytes),
        Packing::Bits(bits) => {
            let places = frame.bytes_mut()[run.start..].iter_mut().step_by(run.step);
            for (i, place) in places.take(run.count).enumerate() {
                let bit = i * usize::from(bits);
                *place = row[bit / 8] << (bit % 8) >> (8 - bits);
            }
        }
    }
}

/// Fills `row` with the pixels of `run`. Spare bits are zero.
pub(crate) fn gather(frame: &Frame, run: Run, packing: Packing, row: &mut [u8]) {
    match packing {
        Packing::Bytes => merge(frame, run, row, u8::to_be_bytes),
        Packing::BigEndian => merge(frame, run, row, u16::to_be_bytes),
        Packing::NativeEndian => merge(frame, run, row, u16::to_ne_bytes),
        Packing::Bits(bits) => {
            row.fill(0);
            let samples = frame.bytes()[run.start..].iter().step_by(run.step);
            for (i, sample) in samples.take(run.count).enumerate() {
                let bit = i * usize::from(bits);
                row[bit / 8] |= sample << (8 - bits) >> (bit % 8);
            }
        }
    }
}

fn split<S: Sample, const B: usize>(
    row: &[u8],
    run: Run,
    frame: &mut Frame,
    read: impl Fn([u8; B]) -> S + Copy,
) {
    let samples = row.as_chunks::<B>().0;
    let mut planes = frame.planes_mut::<S>();
    match (run.step, &mut planes[..]) {
        (1, [a]) => split_fixed(samples, run, [a], read),
        (1, [a, b, c]) => split_fixed(samples, run, [a, b, c], read),
        (1, [a, b, c, d]) => split_fixed(samples, run, [a, b, c, d], read),
        (_, planes) => {
            let channels = planes.len();
            for (i, pixel) in samples.chunks_exact(channels).take(run.count).enumerate() {
                for (plane, &sample) in planes.iter_mut().zip(pixel) {
                    plane[run.start + i * run.step] = read(sample);
                }
            }
        }
    }
}

/// With the channel count known, the loop becomes vector shuffles.
fn split_fixed<S, const B: usize, const N: usize>(
    samples: &[[u8; B]],
    run: Run,
    planes: [&mut [S]; N],
    read: impl Fn([u8; B]) -> S,
) {
    accelerated!(move || {
        let (pixels, mut planes) = (&samples.as_chunks::<N>().0[..run.count], planes);
        for plane in &mut planes {
            *plane = &mut std::mem::take(plane)[run.start..][..pixels.len()];
        }
        for (x, pixel) in pixels.iter().enumerate() {
            for channel in 0..N {
                planes[channel][x] = read(pixel[channel]);
            }
        }
    });
}

fn merge<S: Sample, const B: usize>(
    frame: &Frame,
    run: Run,
    row: &mut [u8],
    write: impl Fn(S) -> [u8; B] + Copy,
) {
    let samples = row.as_chunks_mut::<B>().0;
    match (run.step, frame.layout().planes()) {
        (1, 1) => merge_fixed::<S, B, 1>(frame, run, samples, write),
        (1, 3) => merge_fixed::<S, B, 3>(frame, run, samples, write),
        (1, 4) => merge_fixed::<S, B, 4>(frame, run, samples, write),
        (_, channels) => {
            for channel in 0..channels {
                let plane = frame.plane::<S>(channel)[run.start..].iter();
                let pixels = samples.chunks_exact_mut(channels).take(run.count);
                for (pixel, &sample) in pixels.zip(plane.step_by(run.step)) {
                    pixel[channel] = write(sample);
                }
            }
        }
    }
}

fn merge_fixed<S: Sample, const B: usize, const N: usize>(
    frame: &Frame,
    run: Run,
    samples: &mut [[u8; B]],
    write: impl Fn(S) -> [u8; B],
) {
    let mut planes: [&[S]; N] = std::array::from_fn(|channel| frame.plane(channel));
    accelerated!(move || {
        let pixels = &mut samples.as_chunks_mut::<N>().0[..run.count];
        for plane in &mut planes {
            *plane = &plane[run.start..][..pixels.len()];
        }
        for (x, pixel) in pixels.iter_mut().enumerate() {
            for channel in 0..N {
                pixel[channel] = write(planes[channel][x]);
            }
        }
    });
}
