//! The class of each block, coded from those of its neighbours and of the last frame.

use rcv_entropy::adaptive::Flag;
use rcv_entropy::binary::BinCoder;
use rcv_predict::filter::{Classes, MAX_FILTERS, SKIP};
use rcv_predict::wavefront::{BLOCKS, Wavefront};

use crate::Malformed;

/// The adaptive state that codes one plane's classes.
#[derive(Clone, Debug, Default)]
pub struct ClassModel {
    skips: [Flag; 16],
    /// By candidate, and by which of the others agree with it.
    guesses: [[Flag; 16]; 4],
    tree: [Flag; MAX_FILTERS],
}

impl ClassModel {
    /// Codes `classes`, given those of the last frame, if any. A decoder's are overwritten.
    pub fn code(
        &mut self,
        coder: &mut impl BinCoder,
        wavefront: &Wavefront,
        filters: usize,
        before: &[Classes],
        classes: &mut [Classes],
    ) -> Result<(), Malformed> {
        let any_skips = coder.bypass(classes.as_flattened().contains(&SKIP).into(), 1) == 1;
        if filters == 1 && !any_skips {
            classes.fill([0; BLOCKS]);
            return Ok(());
        }
        for (chunk, place) in wavefront.chunks.iter().enumerate() {
            for block in 0..BLOCKS {
                let left = chunk.checked_sub(1).map_or(0, |left| classes[left][block]);
                let above = wavefront.block_above(chunk, block);
                let candidates = [
                    left,
                    above.map_or(left, |(chunk, block)| classes[chunk][block]),
                    before.get(chunk).map_or(left, |last| last[block]),
                    above
                        .filter(|&(above, _)| block > 0 || above + 1 < chunk)
                        .map_or(left, |(chunk, block)| classes[chunk + 1][block]),
                ];
                let class = classes[chunk][block];
                classes[chunk][block] = if !place.has(block) {
                    left
                } else if any_skips
                    && self.skips[matches(candidates, SKIP)].code(coder, class == SKIP)
                {
                    SKIP
                } else {
                    self.code_filter(coder, filters, candidates, class)?
                };
            }
        }
        Ok(())
    }

    fn code_filter(
        &mut self,
        coder: &mut impl BinCoder,
        filters: usize,
        candidates: [u8; 4],
        class: u8,
    ) -> Result<u8, Malformed> {
        if filters == 1 {
            return Ok(0);
        }
        for (index, &candidate) in candidates.iter().enumerate() {
            let agreeing = matches(candidates, candidate);
            let is_new = agreeing.trailing_zeros() as usize == index;
            if is_new
                && usize::from(candidate) < filters
                && self.guesses[index][agreeing].code(coder, class == candidate)
            {
                return Ok(candidate);
            }
        }
        let bits = filters.next_power_of_two().ilog2();
        let leaf = (0..bits).rev().fold(1, |node, bit| {
            2 * node + usize::from(self.tree[node].code(coder, class >> bit & 1 == 1))
        });
        let class = leaf - (1 << bits);
        if class < filters {
            Ok(class as u8)
        } else {
            Err(Malformed("a block names a missing filter"))
        }
    }
}

/// A bit for each candidate that is `class`.
#[inline(always)]
fn matches([a, b, c, d]: [u8; 4], class: u8) -> usize {
    usize::from(a == class)
        | usize::from(b == class) << 1
        | usize::from(c == class) << 2
        | usize::from(d == class) << 3
}
