//! Numbers the contexts.

use rcv_entropy::lanes::MAX_CONTEXTS;

use crate::activity::{BINS, bin_start};
use crate::simd::{Isa, Narrow};

/// The encoder's choice of contexts, as it travels in the stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ContextLayout {
    /// Bit `b` is set if a level starts at bin `b`. One always starts at bin 0.
    pub level_starts: u64,
    /// A level uses one bit of the fraction for each of these bins that it starts below.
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

/// A [`ContextLayout`] worked out.
#[derive(Clone, Debug)]
pub struct ContextMap {
    /// The first context of each bin's level.
    firsts: [u8; BINS],
    /// The first bins that do without the fraction's first and second bit.
    fraction_ends: [i16; 2],
    pub(super) ring_bits: usize,
    pub(super) cells: Vec<Cell>,
}

/// A [`ContextMap`] spread over the lanes.
pub struct ContextLookup<I: Isa> {
    isa: I,
    firsts: [u8; BINS],
    fraction_ends: [I::Narrow; 2],
    /// What the nearest ring and the fraction's two bits add to a context.
    strides: [I::Narrow; 3],
}

impl ContextMap {
    /// The map, unless the layout has more than [`MAX_CONTEXTS`].
    pub fn new(layout: ContextLayout) -> Option<Self> {
        let ring_bits = usize::from(layout.nearest_ring);
        let mut map = Self {
            firsts: [0; BINS],
            fraction_ends: [0; 2],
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
            map.fraction_ends[..fraction_bits].fill(end as i16);
            map.cells.extend((0..siblings).map(|detail| {
                // The fraction's higher bit comes lower in a context, so that it can come alone.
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

    /// The map in the form that a sweep uses.
    #[inline(always)]
    pub fn lookup<I: Isa>(&self, isa: I) -> ContextLookup<I> {
        let ring = self.ring_bits as i16;
        ContextLookup {
            isa,
            firsts: self.firsts,
            fraction_ends: [
                isa.splat(self.fraction_ends[0]),
                isa.splat(self.fraction_ends[1]),
            ],
            strides: [isa.splat(ring), isa.splat(1 << ring), isa.splat(2 << ring)],
        }
    }
}

impl<I: Isa> ContextLookup<I> {
    /// Each lane's context. `fraction` is 0 to 7, and `lean` a mask.
    #[inline(always)]
    pub fn find(&self, bins: I::Narrow, fraction: I::Narrow, lean: I::Narrow) -> I::Narrow {
        let high = fraction.greater(self.isa.splat(3))
            & self.strides[1]
            & self.fraction_ends[0].greater(bins);
        let low = (fraction << 14 >> 15) & self.strides[2] & self.fraction_ends[1].greater(bins);
        bins.lookup(&self.firsts) + (lean & self.strides[0] | high | low)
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
            let [bins, fraction, lean] =
                [case / 16, case % 8, -(case / 8 % 2)].map(|value| Plain.splat(value));
            let context = map.lookup(Plain).find(bins, fraction, lean).to_array()[0] as usize;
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
