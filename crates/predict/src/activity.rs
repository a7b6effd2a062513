//! A sample's *activity*: the size expected of its residual, as a weighted sum of what lies
//! around it. Its logarithm, the *bin*, is the core of the regional context.

use crate::filter::{RESIDUAL_BITS, TapSource};
use crate::simd::{Isa, Wide, quarter_log};

/// Terms in the sum, in pairs:
///
/// 0. the residual sizes at line distance 1, and at 2;
/// 1. at 3, and beyond;
/// 2. the gradients among the nearest samples, and the prediction's distance from the last frame;
/// 3. and on, for each of [`TapSource::RESIDUALS`]: the size at the centre, and the four around it.
pub const TERM_PAIRS: usize = FIRST_GUIDE_PAIR + TapSource::RESIDUALS.len();
/// The pair of terms that the first of [`TapSource::RESIDUALS`] gives.
pub const FIRST_GUIDE_PAIR: usize = 3;
/// Fraction bits of a weight.
pub const WEIGHT_BITS: u32 = 10;
/// Weights stay below this, so that the sum fits 31 bits.
pub const WEIGHT_LIMIT: i16 = 1 << 12;
/// Number of bins, four to an octave.
pub const BINS: usize = 64;
/// The activity of bin 0: a residual of 1/64.
const QUIETEST: i32 = 1 << (WEIGHT_BITS + RESIDUAL_BITS - 6);
/// The highest activity of the last bin.
const BUSIEST: i32 = (QUIETEST << (BINS / 4)) - 1;
/// The constant term is this many times its weight.
pub const FLOOR_UNIT: i32 = 1 << 6;

/// The weights of the sum. A pair that is zero is never computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ActivityWeights {
    /// One for each term.
    pub terms: [[i16; 2]; TERM_PAIRS],
    /// The constant term, in [`FLOOR_UNIT`]s.
    pub floor: i16,
}

impl ActivityWeights {
    /// Whether the sum reads `source`, one of [`TapSource::RESIDUALS`].
    pub fn reads(&self, source: TapSource) -> bool {
        TapSource::RESIDUALS
            .iter()
            .zip(&self.terms[FIRST_GUIDE_PAIR..])
            .any(|(&guide, &pair)| guide == source && pair != [0; 2])
    }
}

/// The bin of each activity.
#[inline(always)]
pub fn bins<I: Isa>(isa: I, activity: I::Wide) -> I::Narrow {
    let limited = activity.clamp(isa.splat_wide(QUIETEST), isa.splat_wide(BUSIEST));
    isa.narrow(limited.quarter_log() + isa.splat_wide(-quarter_log(QUIETEST)))
}

/// The bin of one activity.
pub fn bin(activity: i32) -> usize {
    (quarter_log(activity.clamp(QUIETEST, BUSIEST)) - quarter_log(QUIETEST)) as usize
}

/// The residual size at which `bin` starts, in samples at scale 0.
pub fn bin_start(bin: usize) -> f32 {
    ((4 + bin % 4) << (bin / 4)) as f32 / 256.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_start_where_they_say() {
        for index in 1..BINS {
            let start = (bin_start(index) * (1 << (WEIGHT_BITS + RESIDUAL_BITS)) as f32) as i32;
            assert_eq!((bin(start - 1), bin(start)), (index - 1, index));
        }
        assert_eq!((bin(0), bin(i32::MAX)), (0, BINS - 1));
    }
}
