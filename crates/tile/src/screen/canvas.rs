//! The colours coded so far, and the neighbourhood of the next pixel.

use super::context::hash;

/// Pixels in a span.
pub const SPAN: usize = 16;

/// Columns on each side of the canvas, and rows above it, so that no neighbour needs a test.
const MARGIN: usize = 8;

/// The neighbours as (columns right, rows up). Contexts are prefixes of this list.
#[rustfmt::skip]
const NEIGHBOURS: [(isize, usize); 24] = [
    (-1, 0), (0, 1), (-1, 1), (1, 1), (-2, 0), (0, 2),
    (-2, 1), (2, 1), (-1, 2), (1, 2), (-2, 2), (2, 2),
    (-3, 0), (0, 3), (3, 1), (-5, 0), (0, 5), (0, 8),
    (-3, 3), (3, 3), (-5, 2), (5, 2), (-2, 6), (2, 6),
];

/// The colours at the neighbours of a pixel: west, north, north-west, north-east, and on outward.
pub type Neighbours = [u32; NEIGHBOURS.len()];

/// Index of the neighbour to the left.
pub const W: usize = 0;
/// Index of the neighbour above.
pub const N: usize = 1;
/// Index of the neighbour above and to the left.
pub const NW: usize = 2;
/// Index of the neighbour above and to the right.
pub const NE: usize = 3;
/// Index of the second neighbour to the left.
pub const WW: usize = 4;
/// Index of the second neighbour above.
pub const NN: usize = 5;

/// A rectangle of colours with margins, addressed by one running position.
pub struct Canvas {
    colours: Vec<u32>,
    width: usize,
}

impl Canvas {
    /// A canvas of zeros.
    pub fn new(width: usize, height: usize) -> Self {
        Self {
            colours: vec![0; Self::memory(width, height) / 4],
            width,
        }
    }

    /// The bytes that a canvas holds.
    pub fn memory(width: usize, height: usize) -> usize {
        4 * (width + 2 * MARGIN) * (height + MARGIN)
    }

    /// Positions from one row to the next.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.width + 2 * MARGIN
    }

    /// The position of the first pixel of row `y`.
    #[inline(always)]
    pub fn row_start(&self, y: usize) -> usize {
        (y + MARGIN) * self.stride() + MARGIN
    }

    /// The colour at `position`, or 0 if that is off the canvas.
    #[inline(always)]
    pub fn get(&self, position: usize) -> u32 {
        self.colours.get(position).copied().unwrap_or(0)
    }

    /// `length` colours from `position` on, if all are on the canvas.
    #[inline(always)]
    pub fn run(&self, position: usize, length: usize) -> Option<&[u32]> {
        self.colours.get(position..)?.get(..length)
    }

    /// `length` colours from `position` on, to write.
    #[inline(always)]
    pub fn run_mut(&mut self, position: usize, length: usize) -> &mut [u32] {
        &mut self.colours[position..][..length]
    }

    /// Before row `y` is coded, extends the row above into the margins beside the two.
    pub fn begin_row(&mut self, y: usize) {
        let start = self.row_start(y);
        let above = start - self.stride();
        let (first, last) = (self.colours[above], self.colours[above + self.width - 1]);
        self.run_mut(start - MARGIN, MARGIN).fill(first);
        self.run_mut(above + self.width, MARGIN).fill(last);
    }

    /// The first `count` neighbours of the pixel at `position`, and zeros for the rest.
    #[inline(always)]
    pub fn neighbours<const LENGTH: usize>(&self, position: usize, count: usize) -> [u32; LENGTH] {
        let mut colours = [0; LENGTH];
        for (colour, (right, up)) in colours[..count].iter_mut().zip(NEIGHBOURS) {
            *colour = self.colours[(position - up * self.stride()).wrapping_add_signed(right)];
        }
        colours
    }
}

/// For each `i`, a key that stands for a guide and the first `i` neighbours.
pub type PrefixKeys = [u64; NEIGHBOURS.len() + 1];

/// Fills `keys` for up to `count` of `neighbours`.
#[inline(always)]
pub fn prefix_keys(neighbours: &Neighbours, count: usize, guide: u32, keys: &mut PrefixKeys) {
    const FACTORS: [u64; NEIGHBOURS.len()] = {
        let mut factors = [0; NEIGHBOURS.len()];
        let (mut i, mut factor) = (0, 0);
        while i < factors.len() {
            factor = hash(factor, 0);
            factors[i] = factor | 1;
            i += 1;
        }
        factors
    };
    // A sum of products, unlike a chain of hashes, does not make each neighbour wait its turn.
    keys[0] = hash(0, guide.into());
    for i in 0..count {
        keys[i + 1] = keys[i].wrapping_add(FACTORS[i].wrapping_mul(u64::from(neighbours[i]) + 1));
    }
}
