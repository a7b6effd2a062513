//! For each class, how its bits change with each coefficient.
//!
//! This takes one product for each tap, where the curvature takes one for each pair of taps. So it
//! can see every sample, and the curvature, which need not be exact, only a few.

use super::errors::{ERROR_BITS, Windows};
use super::misses::Misses;
use super::setup::Fit;
use super::solve::GAIN;
use super::weighing::rounded;
use crate::filter::{Classes, MAX_TAPS, RESIDUAL_BITS, TapSource};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BLOCK_LANES, BLOCKS, CHUNK, STRIDE};

/// The sources whose first taps balance others.
const ANCHORS: [TapSource; 3] = [TapSource::Own, TapSource::First, TapSource::Previous];

/// Sums of each tap, less its anchor, times the error over the square of its spread.
pub struct Gradient {
    /// The place of each of [`ANCHORS`], and a mask of the taps that it balances.
    anchors: [(usize, [i32; MAX_TAPS]); ANCHORS.len()],
    /// The most that a tap may be multiplied by, such that a block's sums fit 31 bits.
    largest_factor: f32,
    scale: u32,
    sums: Vec<[f32; MAX_TAPS]>,
}

impl Gradient {
    pub fn new(fit: &Fit, classes: usize) -> Self {
        let anchors = ANCHORS.map(|anchor| {
            let mut mask = [0; MAX_TAPS];
            for (mask, tap) in mask.iter_mut().zip(fit.taps.taps()) {
                *mask = -i32::from(tap.source.anchor() == Some(anchor));
            }
            (fit.place_of(anchor).unwrap_or(0), mask)
        });
        let range = u32::from(fit.range.1.abs_diff(fit.range.0));
        let largest_tap = range.max((range << RESIDUAL_BITS >> fit.scale).clamp(2048, 1 << 15));
        let largest_factor = i32::MAX as u32 / (CHUNK * BLOCK_LANES) as u32 / largest_tap;
        Self {
            anchors,
            largest_factor: largest_factor as f32,
            scale: fit.scale,
            sums: vec![[0.0; MAX_TAPS]; classes],
        }
    }

    /// Adds a chunk.
    #[inline(always)]
    pub fn add<I: Isa>(&mut self, isa: I, windows: &Windows, misses: &Misses<I>, classes: Classes) {
        let (mut pulls, mut largest) = ([[0.0; LANES]; CHUNK], [0; LANES]);
        for step in 0..CHUNK {
            let [errors, spreads] = [
                misses.errors[step].to_array(),
                misses.spreads[step].to_array(),
            ];
            for lane in 0..LANES {
                let spread = f32::from(spreads[lane]);
                pulls[step][lane] = f32::from(errors[lane]) / (spread * spread);
                // Floats that are not negative rise with their bits, and integers vectorise.
                largest[lane] = largest[lane].max(pulls[step][lane].abs().to_bits());
            }
        }
        let largest = f32::from_bits(largest.into_iter().fold(0, u32::max)).max(1e-9);
        let (gain, unit) = (self.largest_factor / largest, largest / self.largest_factor);
        let mut factors = [isa.splat(0); CHUNK];
        for step in 0..CHUNK {
            let mut lanes = [0; LANES];
            for lane in 0..LANES {
                lanes[lane] = rounded(pulls[step][lane] * gain);
            }
            factors[step] = isa.load(&lanes);
        }
        let (mut products, count) = ([[0; MAX_TAPS]; BLOCKS], (2 * windows.pairs).min(MAX_TAPS));
        for (group, &taps) in windows.taps.as_chunks().0[..count.div_ceil(4)]
            .iter()
            .enumerate()
        {
            let sums = isa.quad_products(taps, STRIDE, &factors);
            for block in 0..BLOCKS {
                products[block].as_chunks_mut().0[group] = sums[block];
            }
        }
        let [(own, of_own), (first, of_first), (previous, of_previous)] = &self.anchors;
        for (products, class) in products.iter().zip(classes) {
            let Some(sums) = self.sums.get_mut(usize::from(class)) else {
                continue;
            };
            let [own, first, previous] = [products[*own], products[*first], products[*previous]];
            for tap in 0..count.next_multiple_of(8) {
                let anchor =
                    own & of_own[tap] | first & of_first[tap] | previous & of_previous[tap];
                sums[tap] += products[tap].wrapping_sub(anchor) as f32 * unit;
            }
        }
    }

    /// The sum for the tap at `place`, with errors in samples, and weighted as products are.
    pub fn of(&self, class: usize, place: usize) -> f64 {
        let unit = GAIN * GAIN * f64::from(1 << ERROR_BITS) / f64::from(1 << self.scale);
        f64::from(self.sums[class][place]) * unit
    }
}
