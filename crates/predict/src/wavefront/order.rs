//! Where each lane is at each step.

use crate::filter::{Classes, SKIP};
use crate::simd::LANES;

/// Steps between a row and the next: just enough that (2, -1) is known.
pub const LAG: usize = 3;
/// Steps in a chunk, the stretch over which a lane keeps one filter.
pub const CHUNK: usize = 16;
/// Neighbouring lanes that share a filter. With [`CHUNK`] steps, they make a block.
pub const BLOCK_LANES: usize = 4;
/// Blocks in a chunk.
pub const BLOCKS: usize = LANES / BLOCK_LANES;
/// How far taps reach to the left of a plane, above it, and at most below it.
pub const BORDER: usize = 4;
/// Columns kept to the right of a plane.
pub(super) const RIGHT_BORDER: usize = 3;

/// For each lane, a bit for each step of a chunk.
pub type StepBits = [i16; LANES];

/// Where a chunk's lanes are.
#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    /// The steps that are on a sample of the plane.
    pub inside: StepBits,
    /// The steps that are in the left border of a row.
    pub(crate) before_row: StepBits,
}

impl Chunk {
    /// The steps that are inside the plane and not skipped.
    #[inline(always)]
    pub(crate) fn coded(&self, classes: Classes) -> StepBits {
        let mut coded = self.inside;
        for (lanes, class) in coded.as_chunks_mut().0.iter_mut().zip(classes) {
            if class == SKIP {
                *lanes = [0; BLOCK_LANES];
            }
        }
        coded
    }

    /// Whether `block` holds any sample of the plane.
    #[inline]
    pub fn has(&self, block: usize) -> bool {
        self.inside[block * BLOCK_LANES..][..BLOCK_LANES] != [0; BLOCK_LANES]
    }
}

/// The wavefront over one plane of a tile.
#[derive(Clone, Debug)]
pub struct Wavefront {
    /// Samples in a row.
    pub width: usize,
    /// Number of rows.
    pub height: usize,
    /// Steps from a lane's row to its next: a whole number of chunks.
    pub period: usize,
    /// Every chunk, in order.
    pub chunks: Vec<Chunk>,
}

impl Wavefront {
    /// The period and the number of chunks for a plane of this size.
    pub fn extent(width: usize, height: usize) -> (usize, usize) {
        // Lane 0 must stay a chunk behind lane 15 in the row above it.
        let period = (BORDER + width + RIGHT_BORDER)
            .next_multiple_of(CHUNK)
            .max(LANES * LAG + CHUNK);
        let steps = (height - 1) / LANES * period + (height - 1) % LANES * LAG + width;
        (period, steps.div_ceil(CHUNK))
    }

    /// The wavefront for a plane that is not empty.
    pub fn new(width: usize, height: usize) -> Self {
        let (period, count) = Self::extent(width, height);
        let mut chunks = vec![
            Chunk {
                inside: [0; LANES],
                before_row: [0; LANES]
            };
            count
        ];
        let mut mark = |steps: std::ops::Range<usize>,
                        lane: usize,
                        bits: fn(&mut Chunk) -> &mut StepBits| {
            for index in steps.start / CHUNK..steps.end.div_ceil(CHUNK) {
                let below =
                    |step: usize| (1u32 << step.saturating_sub(index * CHUNK).min(CHUNK)) - 1;
                bits(&mut chunks[index])[lane] |= (below(steps.end) - below(steps.start)) as i16;
            }
        };
        for y in 0..height {
            let (lane, start) = (y % LANES, y / LANES * period + y % LANES * LAG);
            mark(start..start + width, lane, |chunk| &mut chunk.inside);
            mark(start.saturating_sub(BORDER)..start, lane, |chunk| {
                &mut chunk.before_row
            });
        }
        Self {
            width,
            height,
            period,
            chunks,
        }
    }

    /// The chunk and block that lie mostly above the given ones, if any.
    #[inline]
    pub fn block_above(&self, chunk: usize, block: usize) -> Option<(usize, usize)> {
        let wrap = if block == 0 {
            (self.period - LANES * LAG) / CHUNK
        } else {
            0
        };
        Some((chunk.checked_sub(1 + wrap)?, (block + BLOCKS - 1) % BLOCKS))
    }

    /// Whether lane 0 starts, with `chunk`, a row that is a multiple of `rows` below the top.
    pub fn starts_slice(&self, chunk: usize, rows: usize) -> bool {
        (chunk * CHUNK).is_multiple_of(rows / LANES * self.period)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neighbourhood::CAUSAL;

    #[test]
    fn every_sample_has_one_step() {
        for (width, height) in
            (1..70).flat_map(|width| [1, 15, 16, 17, 40].map(|height| (width, height)))
        {
            let wavefront = Wavefront::new(width, height);
            let steps: u32 = wavefront
                .chunks
                .iter()
                .flat_map(|chunk| chunk.inside)
                .map(i16::count_ones)
                .sum();
            assert_eq!(steps as usize, width * height);
        }
    }

    #[test]
    fn causal_neighbours_come_at_earlier_steps() {
        assert!(CAUSAL.iter().all(|&(x, y)| x + LAG as i8 * y < 0));
    }
}
