//! Numbers the contexts.

use crate::activity::{BINS, bin_start};
use crate::simd::{Isa, Narrow};

/// Contexts, counting context 0, which stands for a lane with nothing to code.
pub const MAX_CONTEXTS: usize = 256;

/// The encoder's choice of contexts, as it travels in the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ContextLayout {
    /// Bit `b` is set if a level starts at bin `b`. One always starts at bin 0.
    pub level_starts: u64,
    /// Levels that start below these bins use the fraction's first and second bit.
    pub fraction_bins: [u8; 2],
    /// Whether the nearest ring splits each level.
    pub nearest_ring: bool,
}

/// What one context stands for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    /// The first context of its level.
    pub first: usize,
    /// Contexts in its level.
    pub siblings: usize,
    /// The residual size expected, at scale 0.
    pub size: f32,
    /// The fraction's size expected.
    pub fraction: f32,
}

/// A [`ContextLayout`] as lookup tables.
#[derive(Clone, Debug)]
pub struct ContextMap {
    firsts: [u8; BINS],
    masks: [u8; BINS],
    /// For the fraction's size and the nearest ring's bit above it, the context within a level.
    details: [u8; 16],
    pub(super) ring_bits: usize,
    pub(super) cells: Vec<Cell>,
}

impl ContextMap {
    /// The tables, unless the layout has more than [`MAX_CONTEXTS`].
    pub fn new(layout: ContextLayout) -> Option<Self> {
        let ring_bits = usize::from(layout.nearest_ring);
        // The fraction's higher bit goes lower, so that a mask can keep it alone.
        let details = std::array::from_fn(|index| {
            ((index >> 2 & 1 | index & 2) << ring_bits | index >> 3 & ring_bits) as u8
        });
        let mut map = Self {
            firsts: [0; BINS],
            masks: [0; BINS],
            details,
            ring_bits,
            cells: vec![Cell::default()],
        };
        let mut start = 0;
        for end in (1..=BINS).filter(|&bin| bin == BINS || layout.level_starts >> bin & 1 == 1) {
            let fraction_bits = layout
                .fraction_bins
                .iter()
                .filter(|&&bin| start < bin.into())
                .count();
            let (first, siblings) = (map.cells.len(), 1 << (fraction_bits + ring_bits));
            map.firsts[start..end].fill(first as u8);
            map.masks[start..end].fill(siblings as u8 - 1);
            map.cells.extend((0..siblings).map(|detail| {
                let sixteenths =
                    [[4; 4], [2, 6, 0, 0], [1, 5, 3, 7]][fraction_bits][detail >> ring_bits];
                Cell {
                    first,
                    siblings,
                    size: (bin_start(start) * bin_start(end)).sqrt(),
                    fraction: sixteenths as f32 / 16.0,
                }
            }));
            start = end;
        }
        (map.cells.len() <= MAX_CONTEXTS).then_some(map)
    }

    /// The number of contexts, with context 0.
    pub fn count(&self) -> usize {
        self.cells.len()
    }

    /// Each lane's context. `fraction` is 0 to 7, and `busier_nearby` a mask.
    #[inline(always)]
    pub fn contexts<I: Isa>(
        &self,
        isa: I,
        bins: I::Narrow,
        fraction: I::Narrow,
        busier_nearby: I::Narrow,
    ) -> I::Narrow {
        let detail = (fraction | busier_nearby & isa.splat(8)).lookup(&self.details);
        bins.lookup(&self.firsts) + (detail & bins.lookup(&self.masks))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Plain;

    #[test]
    fn every_context_is_reached_with_the_fraction_it_expects() {
        let layout = ContextLayout {
            level_starts: 1 << 10 | 1 << 30,
            fraction_bins: [20, 5],
            nearest_ring: true,
        };
        let map = ContextMap::new(layout).unwrap();
        let mut reached = std::collections::BTreeSet::new();
        for case in 0..BINS as i16 * 16 {
            let [bins, fraction, busier] =
                [case / 16, case % 8, -(case / 8 % 2)].map(|value| Plain.splat(value));
            let context = map.contexts(Plain, bins, fraction, busier).to_array()[0] as usize;
            let cell = map.cells[context];
            assert!(
                (cell.fraction * 16.0 - f32::from(case % 8) - 0.5).abs()
                    < 8.0 / cell.siblings as f32
            );
            reached.insert(context);
        }
        assert!(reached.into_iter().eq(1..1 + 8 + 4 + 2));
    }

    #[test]
    fn too_many_contexts_are_refused() {
        assert!(
            ContextMap::new(ContextLayout {
                level_starts: !0,
                fraction_bins: [64, 0],
                nearest_ring: true
            })
            .is_none()
        );
    }
}
