//! Picks the samples for the curvature: as many for each class, from all over its blocks.

use crate::filter::{Classes, MAX_FILTERS, SKIP};
use crate::simd::LANES;
use crate::wavefront::{BLOCK_LANES, CHUNK};

/// The vectors that a block's samples fill.
pub const BLOCK_VECTORS: usize = BLOCK_LANES * CHUNK / LANES;
/// One vector, in the units of a credit.
const WHOLE: i32 = 1 << 16;
/// Gathering costs as much for one block of a chunk as for all, so the others may go into debt.
const DEBT: i32 = 2 * WHOLE;

/// For each class, the vectors that it is due, and what each of its blocks adds to that.
pub struct Quotas {
    credits: [i32; MAX_FILTERS + 1],
    rates: [i32; MAX_FILTERS + 1],
}

impl Quotas {
    /// Each class is to get `wanted` of its `vectors`.
    pub fn new(vectors: &[usize], wanted: usize) -> Self {
        let mut this = Self {
            credits: [0; _],
            rates: [0; _],
        };
        for (rate, &vectors) in this.rates[..MAX_FILTERS].iter_mut().zip(vectors) {
            let share = wanted.min(vectors) as f64 / vectors.max(1) as f64;
            *rate = (share * f64::from(BLOCK_VECTORS as i32 * WHOLE)) as i32;
        }
        this.credits[usize::from(SKIP)] = -DEBT;
        this
    }

    /// Comes to a chunk.
    #[inline(always)]
    pub fn earn(&mut self, classes: Classes) {
        for class in classes {
            self.credits[usize::from(class)] += self.rates[usize::from(class)];
        }
    }

    /// The chunk's classes, with [`SKIP`] for the blocks that are to give no vector, if any is due.
    #[inline(always)]
    pub fn spend(&mut self, mut classes: Classes) -> Option<Classes> {
        if classes
            .iter()
            .all(|&class| self.credits[usize::from(class)] < WHOLE)
        {
            return None;
        }
        for class in &mut classes {
            match &mut self.credits[usize::from(*class)] {
                credit if *credit > -DEBT => *credit -= WHOLE,
                _ => *class = SKIP,
            }
        }
        Some(classes)
    }
}
