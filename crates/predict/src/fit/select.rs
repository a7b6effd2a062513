//! Chooses each block's class.

use rcv_entropy::kernel;

use super::errors::ChunkErrors;
use super::setup::Fit;
use crate::filter::{Classes, SKIP, TapSource, TapSources};
use crate::simd::{Isa, Narrow};
use crate::wavefront::{BLOCK_LANES, BLOCKS, CHUNK, STRIDE, Wavefront};

/// The slope of `1024 * 2^x` at zero.
const LN_2_TIMES_1024: u32 = 710;
/// Added to each error, in eighths: below about this, a smaller error saves no bits.
const ERROR_FLOOR: u32 = 2;
/// Half bits charged for the class of the block above, or of the last frame.
const NEIGHBOUR_CLASS: u32 = 2;
/// Half bits charged for any other, besides its index. That is above its price, because a ragged
/// map also makes the blocks after it dearer.
const NEW_CLASS: u32 = 12;

/// Marks as [`SKIP`] the blocks that need no coding, and gives class 0 to those that no longer
/// qualify. Returns the number of blocks that are coded.
pub fn mark_skips<I: Isa>(
    isa: I,
    wavefront: &Wavefront,
    sources: &TapSources,
    has_last: bool,
    classes: &mut [Classes],
) -> usize {
    let own = &sources[TapSource::Own as usize];
    let (fill, offset) = if has_last {
        (&sources[TapSource::Last as usize], (0, 0))
    } else {
        (own, (-1, 0))
    };
    kernel!(isa, {
        let mut coded = 0;
        for (chunk, (place, classes)) in wavefront.chunks.iter().zip(classes).enumerate() {
            let (own, fill) = (own.window(chunk, (0, 0)), fill.window(chunk, offset));
            let mut differs = [false; BLOCKS];
            let mut same = isa.splat(-1);
            // In camera footage the first few steps settle it, and spare reading the rest.
            for steps in [0..2, 2..CHUNK] {
                for step in steps {
                    let equal = isa
                        .load_from(&own[step * STRIDE..])
                        .equal(isa.load_from(&fill[step * STRIDE..]));
                    same = same & (equal | isa.splat(!(1 << step)));
                }
                let changed = ((same ^ isa.splat(-1)) & isa.load(&place.inside)).to_array();
                differs = std::array::from_fn(|block| {
                    changed[block * BLOCK_LANES..][..BLOCK_LANES] != [0; BLOCK_LANES]
                });
                if differs == [true; BLOCKS] {
                    break;
                }
            }
            for (block, class) in classes.iter_mut().enumerate() {
                *class = if !differs[block] && place.has(block) {
                    SKIP
                } else {
                    *class % SKIP
                };
                coded += usize::from(differs[block]);
            }
        }
        coded
    })
}

/// A bit for each of the filters worth measuring in `chunk`, `wanted` of `count`: those that
/// its blocks have, then those beside them, and others that take turns.
#[inline(always)]
pub(super) fn rivals(
    fit: &Fit,
    chunk: usize,
    classes: &[Classes],
    (count, wanted): (usize, usize),
    turn: &mut usize,
) -> u32 {
    let all = u32::MAX >> (u32::BITS as usize - count);
    if wanted >= count {
        return all;
    }
    let beside = |other: Option<usize>| {
        *other
            .and_then(|at| classes.get(at))
            .unwrap_or(&[SKIP; BLOCKS])
    };
    let above = fit
        .wavefront
        .block_above(chunk, 0)
        .map_or(SKIP, |(chunk, block)| classes[chunk][block]);
    let near = [
        classes[chunk],
        beside(chunk.checked_sub(1)),
        [above; BLOCKS],
        beside(Some(chunk + 1)),
    ];
    let mut rivals = 0u32;
    for &class in near.as_flattened() {
        let has_room = (rivals.count_ones() as usize) < wanted;
        rivals |= (u64::from(has_room) << class) as u32 & all;
    }
    while (rivals.count_ones() as usize) < wanted {
        *turn = if *turn + 1 == count { 0 } else { *turn + 1 };
        rivals |= 1 << *turn;
    }
    rivals
}

/// Gives each coded block of `chunk` the filter with the fewest bits, counting those that name it.
#[inline(always)]
pub(super) fn choose<I: Isa>(
    fit: &Fit,
    chunk: usize,
    errors: &ChunkErrors<I>,
    classes: &mut [Classes],
) {
    for block in 0..BLOCKS {
        let left = chunk.checked_sub(1).map_or(0, |left| classes[left][block]);
        if classes[chunk][block] == SKIP {
            continue;
        }
        let above = fit
            .wavefront
            .block_above(chunk, block)
            .map_or(left, |(chunk, block)| classes[chunk][block]);
        let last = fit.last_classes.get(chunk).map_or(left, |last| last[block]);
        // A block costs about `n log2(sum)` bits, so `b` more bits are worth a factor `2^(b / n)`.
        let samples = errors.samples[block];
        let per_bit = LN_2_TIMES_1024 / (samples * errors.stride as u32).max(1);
        let floor = samples * ERROR_FLOOR + 1;
        let cost = |class: u8, half_bits: u32| {
            let sum = errors
                .sums
                .get(usize::from(class))
                .map_or(u32::MAX, |sums| sums[block] + floor);
            (u64::from(sum) * u64::from(1024 + per_bit * half_bits / 2)) << 8 | u64::from(class)
        };
        let any = NEW_CLASS + 2 * errors.sums.len().ilog2();
        let mut best = cost(left, if left == above { 0 } else { 1 })
            .min(cost(above, NEIGHBOUR_CLASS))
            .min(cost(last, NEIGHBOUR_CLASS));
        for class in 0..errors.sums.len() as u8 {
            best = best.min(cost(class, any));
        }
        classes[chunk][block] = best as u8;
    }
}
