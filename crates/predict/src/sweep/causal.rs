//! The neighbours of a step in a plane that is still being written, and that plane's borders.

use crate::neighbourhood::{CAUSAL, Offset, RINGS};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BORDER, CHUNK, LAG, MARGIN, STRIDE, displacement};

/// The steps of one chunk, after the [`MARGIN`] steps before it.
pub struct Causal<'a, I: Isa> {
    isa: I,
    values: &'a mut [i16; (MARGIN + CHUNK) * STRIDE],
    /// The current step of the chunk.
    pub step: usize,
    /// The step before, kept in a register: reloading it would wait for the store.
    pub west: I::Narrow,
    /// The step before that, likewise.
    far_west: I::Narrow,
}

impl<'a, I: Isa> Causal<'a, I> {
    /// The first step of `chunk` of a skewed plane.
    #[inline(always)]
    pub fn new(isa: I, plane: &'a mut [i16], chunk: usize) -> Self {
        let values: &mut [i16; _] = plane[chunk * CHUNK * STRIDE..]
            .first_chunk_mut()
            .expect("margins");
        let west = isa.load_from(&values[(MARGIN - 1) * STRIDE + BORDER..]);
        let far_west = isa.load_from(&values[(MARGIN - 2) * STRIDE + BORDER..]);
        Self {
            isa,
            values,
            step: 0,
            west,
            far_west,
        }
    }

    #[inline(always)]
    fn index(&self, offset: Offset) -> usize {
        ((MARGIN + self.step % CHUNK) * STRIDE + BORDER).wrapping_add_signed(displacement(offset))
    }

    /// Each lane's neighbour at `offset`.
    #[inline(always)]
    pub fn at(&self, offset: Offset) -> I::Narrow {
        match offset {
            (-1, 0) => self.west,
            (-2, 0) => self.far_west,
            (1, -1) => self.far_west.push_lane(self.values[self.index(offset)]),
            (2, -1) => self.west.push_lane(self.values[self.index(offset)]),
            _ => self.isa.load_from(&self.values[self.index(offset)..]),
        }
    }

    /// The summed sizes in one of [`RINGS`].
    #[inline(always)]
    pub fn ring<const RING: usize>(&self) -> I::Narrow {
        let mut sum = self.isa.splat(0);
        for &offset in &CAUSAL[RINGS[RING]..RINGS[RING + 1]] {
            sum = sum.saturating_add(self.at(offset).abs());
        }
        sum
    }

    /// What a position outside the plane takes: on the left the value above and to its right, and
    /// on the right its own row's last.
    #[inline(always)]
    pub fn border(&self, before_row: I::Narrow) -> I::Narrow {
        before_row.select(self.at((1, -1)), self.west)
    }

    /// Stores the current step.
    #[inline(always)]
    pub fn store(&mut self, values: I::Narrow) {
        let index = self.index((0, 0));
        values.store_to(&mut self.values[index..]);
    }

    /// Ends the current step, which had `values`.
    #[inline(always)]
    pub fn advance(&mut self, values: I::Narrow) {
        (self.far_west, self.west, self.step) = (self.west, values, self.step + 1);
    }

    /// Copies the top row's newest value into the rows above it, as far ahead as taps reach.
    #[inline(always)]
    pub fn raise(&mut self, values: I::Narrow) {
        for y in 1..=BORDER as i8 {
            for x in 0..=LAG as i8 {
                self.values[self.index((x, -y))] = values.to_array()[0];
            }
        }
    }
}

/// Copies the lowest lanes of `chunk` to where the next band reads them as the rows above it.
#[inline(always)]
pub fn pass_down(plane: &mut [i16], chunk: usize, period: usize) {
    let from = &mut plane[(MARGIN + chunk * CHUNK) * STRIDE..];
    let Some((from, to)) = from.split_at_mut_checked((period - LANES * LAG) * STRIDE) else {
        return;
    };
    if let (Some(from), Some(to)) = (
        from.first_chunk::<{ CHUNK * STRIDE }>(),
        to.first_chunk_mut::<{ CHUNK * STRIDE }>(),
    ) {
        for step in 0..CHUNK {
            to[step * STRIDE..][..BORDER].copy_from_slice(&from[step * STRIDE + LANES..][..BORDER]);
        }
    }
}
