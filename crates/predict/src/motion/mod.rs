//! Whole-sample block motion. Fractions are left to the filters, which learn them.

mod compensate;
mod search;

pub use compensate::Compensated;
pub use compensate::convert_run;
pub use search::{Thoroughness, search};

use crate::plane::Rect;

/// Side of a motion block, in samples of the first plane.
pub const BLOCK: usize = 16;

/// Where a block's samples were in an earlier frame, relative to where they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Vector {
    /// Samples of the first plane to the right.
    pub x: i16,
    /// Samples of the first plane down.
    pub y: i16,
}

impl Vector {
    /// The sum of two vectors, wrapping.
    pub fn plus(self, other: Self) -> Self {
        Self {
            x: self.x.wrapping_add(other.x),
            y: self.y.wrapping_add(other.y),
        }
    }

    /// The offset in a subsampled plane. Halves round toward zero.
    pub fn subsampled(self, shift_x: u32, shift_y: u32) -> (isize, isize) {
        (
            isize::from(self.x) / (1 << shift_x),
            isize::from(self.y) / (1 << shift_y),
        )
    }
}

/// One vector for each block of a tile, counted from the tile's corner.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MotionField {
    /// Blocks in a row.
    pub columns: usize,
    /// The vectors, row after row.
    pub vectors: Vec<Vector>,
}

impl MotionField {
    /// No motion anywhere in `tile`, a rectangle of the first plane.
    pub fn still(tile: Rect) -> Self {
        let columns = tile.width.div_ceil(BLOCK);
        Self {
            columns,
            vectors: vec![Vector::default(); columns * tile.height.div_ceil(BLOCK)],
        }
    }

    /// The column and the row of each block, in the order of their vectors.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (columns, count) = (self.columns, self.vectors.len());
        let next = move |&(column, row): &(usize, usize)| match column + 1 < columns {
            true => Some((column + 1, row)),
            false => Some((0, row + 1)),
        };
        std::iter::successors(Some((0, 0)), next).take(count)
    }

    /// The vectors to the left of a block and above it. Each stands in for the other where that is
    /// missing, and the first block has two zero vectors.
    #[inline]
    pub fn neighbours(&self, column: usize, row: usize) -> [Vector; 2] {
        let index = row * self.columns + column;
        let left = (column > 0).then(|| self.vectors[index - 1]);
        let above = (row > 0).then(|| self.vectors[index - self.columns]);
        [
            left.or(above).unwrap_or_default(),
            above.or(left).unwrap_or_default(),
        ]
    }
}
