//! How samples are weighted, and their products summed, for least squares in integers.

use rcv_entropy::kernel;
use rcv_entropy::lanes::Step;

use super::errors::ERROR_BITS;
use super::solve::GAIN;
use crate::simd::{Isa, LANES};

/// Vectors of samples that are gathered before their products are summed.
pub const BATCH: usize = 16;
/// The largest weighted value, such that a batch's products fit 31 bits.
const LIMIT: f32 = 2890.0;
/// How much a sample's own error counts against it. More makes a filter cling to what it fits.
pub const OWN_SHARE: f32 = 0.2;
/// Added to the errors that set weights, in eighths, so that clean areas do not rule a fit.
pub const QUIET: f32 = 3.0;

/// The nearest integer to `value`, which must fit. Unlike a cast, this vectorises.
#[inline(always)]
pub fn rounded(value: f32) -> i16 {
    (value + (3 << 22) as f32).to_bits() as i16
}

/// What each lane's values are multiplied by, in 15 bits. A sample's bits grow with its error
/// relative to its *spread*: the errors around it, [`QUIET`], and a share of its own, so that
/// outliers count for less. `shift` is that of the samples plus the plane's scale.
#[inline(always)]
pub fn weights(spreads: [f32; LANES], largest: Step, shift: u32) -> Step {
    let gain = GAIN as f32 * (1 << (15 + ERROR_BITS)) as f32 / (1 << shift) as f32;
    let mut weights = [0; LANES];
    for lane in 0..LANES {
        let wanted = gain / spreads[lane];
        let allowed = LIMIT * 32768.0 / (f32::from(largest[lane]) + 1.0);
        let weight = if wanted < allowed { wanted } else { allowed };
        weights[lane] = rounded(if weight < 32767.0 { weight } else { 32767.0 });
    }
    weights
}

/// Adds the products of the first `count` vectors of `batches`, which come in fours, to the lower
/// triangle of the square `sums`.
pub fn add_products<I: Isa>(isa: I, batches: &[[Step; BATCH]], count: usize, sums: &mut [i64]) {
    let size = batches.len();
    kernel!(isa, {
        let groups = batches.as_chunks::<4>().0.iter();
        for (group, (rows, sums)) in groups.zip(sums.chunks_exact_mut(4 * size)).enumerate() {
            let pairs = &batches.as_chunks::<2>().0[..2 * group + 2];
            for (pair, columns) in pairs.iter().enumerate() {
                let products = isa.dot_products(rows.each_ref(), columns.each_ref(), count);
                for (row, products) in products.as_chunks::<2>().0.iter().enumerate() {
                    let sums = &mut sums[row * size + 2 * pair..][..2];
                    sums[0] += i64::from(products[0]);
                    sums[1] += i64::from(products[1]);
                }
            }
        }
    });
}
