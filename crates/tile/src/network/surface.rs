//! A tile's part of a plane as floats, and the square of it around one sample.

use super::math::each;

/// Columns and rows in a [`Window`].
const SIDE: usize = 8;

/// Columns to the left of a window's centre, and rows above it.
const REACH: usize = 4;

/// Positions in a [`Window`].
pub const AREA: usize = SIDE * SIDE;

/// The position of the sample itself. Those before it are already coded.
pub const CENTRE: usize = REACH * SIDE + REACH;

/// The numbers around a sample, row after row.
pub type Window = [f32; AREA];

/// The square of the distance from a window's centre to `position`.
pub const fn squared_distance(position: usize) -> usize {
    (position % SIDE).abs_diff(REACH).pow(2) + (position / SIDE).abs_diff(REACH).pow(2)
}

/// The positions before the centre, nearest first, and the later of two equally near ones first.
pub const PAST: [usize; CENTRE] = {
    let mut order = [0; CENTRE];
    let mut position = 0;
    while position < CENTRE {
        let mut slot = position;
        while slot > 0 && squared_distance(order[slot - 1]) >= squared_distance(position) {
            order[slot] = order[slot - 1];
            slot -= 1;
        }
        order[slot] = position;
        position += 1;
    }
    order
};

/// The position to the left of the centre.
pub const WEST: usize = PAST[0];
/// The position above the centre.
pub const NORTH: usize = PAST[1];
/// The position above and to the right.
pub const NORTH_EAST: usize = PAST[2];
/// The position above and to the left.
pub const NORTH_WEST: usize = PAST[3];

/// A rectangle of numbers. It is never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    /// `width * height` numbers, row after row.
    pub values: Vec<f32>,
    /// Numbers in a row.
    pub width: usize,
    /// Number of rows.
    pub height: usize,
}

impl Surface {
    /// A surface of zeros.
    pub fn zeros(width: usize, height: usize) -> Self {
        Self {
            values: vec![0.0; width * height],
            width,
            height,
        }
    }

    /// A surface of `value(x, y)`.
    pub fn from_fn(
        width: usize,
        height: usize,
        mut value: impl FnMut(usize, usize) -> f32,
    ) -> Self {
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            values.extend((0..width).map(|x| value(x, y)));
        }
        Self {
            values,
            width,
            height,
        }
    }

    /// The number at (`x`, `y`).
    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> f32 {
        self.values[y * self.width + x]
    }

    /// The number at (`x`, `y`), or the nearest one if that is outside.
    #[inline(always)]
    pub fn clamped(&self, x: isize, y: isize) -> f32 {
        let nearest = |at: isize, size: usize| (at.max(0) as usize).min(size - 1);
        self.at(nearest(x, self.width), nearest(y, self.height))
    }

    /// A `width` by `height` surface of the means of blocks `1 << shift` wide and high.
    pub fn shrunk(&self, width: usize, height: usize, shift: (u32, u32)) -> Self {
        Self::from_fn(width, height, |x, y| {
            let mut sum = 0.0;
            for row in y << shift.1..(y + 1) << shift.1 {
                for column in x << shift.0..(x + 1) << shift.0 {
                    sum += self.clamped(column as isize, row as isize);
                }
            }
            sum / (1 << (shift.0 + shift.1)) as f32
        })
    }

    /// The window around (`x`, `y`). Positions outside take the nearest number inside.
    #[inline(always)]
    pub fn window(&self, x: usize, y: usize, out: &mut Window) {
        let inside = x >= REACH && x + SIDE - REACH <= self.width;
        for (row, out) in out.as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
            let row = (y + row).saturating_sub(REACH).min(self.height - 1) * self.width;
            if inside {
                out.copy_from_slice(&self.values[row + x - REACH..][..SIDE]);
            } else {
                let column = |at: usize| (x + at).saturating_sub(REACH).min(self.width - 1);
                *out = each(|at| self.values[row + column(at)]);
            }
        }
    }

    /// The same while the surface is being coded, of which only the part before the centre counts.
    /// Where the nearest number is not yet coded, the one to the left stands in, or else the one
    /// above, or else `origin`.
    #[inline(always)]
    pub fn past_window(&self, x: usize, y: usize, origin: f32, out: &mut Window) {
        self.window(x, y, out);
        if y == 0 || x == 0 {
            let stand_in = match (x, y) {
                (0, 0) => origin,
                (0, _) => self.at(0, y - 1),
                _ => self.at(x - 1, 0),
            };
            for (position, slot) in out[..CENTRE].iter_mut().enumerate() {
                let column = (x + position % SIDE)
                    .saturating_sub(REACH)
                    .min(self.width - 1);
                if (y + position / SIDE).saturating_sub(REACH) == y && column >= x {
                    *slot = stand_in;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_past_window_never_shows_what_is_not_yet_coded() {
        for (width, height) in [(1, 1), (1, 9), (9, 1), (3, 3), (12, 7)] {
            let surface = Surface::from_fn(width, height, |x, y| (y * width + x) as f32);
            for index in 0..width * height {
                let mut window = [0.0; AREA];
                surface.past_window(index % width, index / width, -1.0, &mut window);
                assert!(window[..CENTRE].iter().all(|&seen| seen < index as f32));
            }
        }
    }
}
