//! How far each block's filter is out over one chunk, and how far it could be expected to be.

use super::errors::{ERROR_BITS, Windows, less_target};
use super::weighing::{OWN_SHARE, QUIET};
use crate::filter::{COEFFICIENT_BITS, Classes, Coefficients, MAX_TAPS, SKIP};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{CHUNK, LAG, STRIDE, StepBits};

/// Values between steps in [`Misses::sizes`]: the lanes, and zeros for those beyond them.
const LINE: usize = 2 * LANES;
/// Values between a sample there and the one below it.
const DOWN: usize = LAG * LINE + 1;
/// The share in a spread of its lane's mean error.
const LANE_SHARE: f32 = 0.2;
/// How far away the errors nearby are, on either side, and the share of each.
const RINGS: [([usize; 2], f32); 2] = [([LINE, DOWN], 0.15), ([2 * LINE, DOWN - LINE], 0.08)];

/// The errors of one chunk, in eighths after the plane's scale.
pub struct Misses<I: Isa> {
    /// The mask of the lanes that are coded.
    pub coded: [I::Narrow; CHUNK],
    /// The filter's output less the sample.
    pub errors: [I::Narrow; CHUNK],
    /// What each error is weighed against. It stands for the activity that a sweep will find.
    pub spreads: [I::Narrow; CHUNK],
    /// The errors' sizes, with [`LAG`] steps more at each end.
    sizes: [i16; (CHUNK + 2 * LAG + 1) * LINE],
}

#[inline(always)]
fn share<I: Isa>(isa: I, sizes: I::Narrow, share: f32) -> I::Narrow {
    sizes.scale(isa.splat((share * 32768.0) as i16))
}

impl<I: Isa> Misses<I> {
    #[inline(always)]
    pub fn new(isa: I) -> Self {
        let zeros = [isa.splat(0); CHUNK];
        Self {
            coded: zeros,
            errors: zeros,
            spreads: zeros,
            sizes: [0; _],
        }
    }

    /// Measures the `coded` steps of each block under its own filter.
    #[inline(always)]
    pub fn measure(
        &mut self,
        isa: I,
        windows: &Windows,
        (filters, classes): (&[Coefficients], Classes),
        coded: StepBits,
        scale: u32,
    ) {
        let filter = |block: usize| &filters[usize::from(classes[block] % SKIP)];
        let [a, b, c, d] = [filter(0), filter(1), filter(2), filter(3)];
        let shift = COEFFICIENT_BITS - ERROR_BITS + scale;
        let at = |step: usize| step % CHUNK * STRIDE;
        for first in (0..CHUNK).step_by(4) {
            let mut sums = [isa.splat_wide(1 << shift >> 1); 4];
            for step in 0..4 {
                sums[step] = sums[step] + less_target(isa, windows, at(first + step));
            }
            for pair in 0..windows.pairs.min(MAX_TAPS / 2) {
                let coefficients = isa.quad_pairs([a[pair], b[pair], c[pair], d[pair]]);
                for step in 0..4 {
                    let taps = windows.pair(isa, pair, at(first + step));
                    sums[step] = sums[step] + isa.multiply_add(taps, coefficients);
                }
            }
            for (step, sum) in (first..CHUNK).zip(sums) {
                self.coded[step] = isa.load(&coded) << (CHUNK - 1 - step) as u32 >> 15;
                let error = isa.narrow(sum >> shift).max(isa.splat(-i16::MAX));
                self.errors[step] = error & self.coded[step];
            }
        }
        self.spread(isa);
    }

    #[inline(always)]
    fn spread(&mut self, isa: I) {
        let place = |step: usize| step * LINE + LANES;
        let mut total = isa.splat(0);
        for step in 0..CHUNK {
            let size = self.errors[step].abs();
            size.store_to(&mut self.sizes[place(LAG + step)..]);
            total = total.saturating_add(size);
        }
        let mean = total >> CHUNK.ilog2();
        for step in 0..LAG {
            mean.store_to(&mut self.sizes[place(step)..]);
            mean.store_to(&mut self.sizes[place(LAG + CHUNK + step)..]);
        }
        let least = share(isa, mean, LANE_SHARE) + isa.splat(QUIET as i16);
        for step in 0..CHUNK {
            let mut spread = least + share(isa, self.errors[step].abs(), OWN_SHARE);
            for (distances, part) in RINGS {
                let mut sum = isa.splat(0);
                for distance in distances {
                    for at in [place(LAG + step) - distance, place(LAG + step) + distance] {
                        sum = sum.saturating_add(isa.load_from(&self.sizes[at..]));
                    }
                }
                spread = spread + share(isa, sum, part);
            }
            self.spreads[step] = spread;
        }
    }
}
