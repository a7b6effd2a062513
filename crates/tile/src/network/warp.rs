//! Moves an earlier surface by vectors in fractions of a sample, blending between blocks.
//!
//! The blend leaves no seams, so the linear predictors can carry one filter across many blocks.

use rcv_predict::motion::{BLOCK, MotionField, Vector};
use rcv_predict::plane::{Plane, Rect};
use rcv_predict::simd::accelerated;

use super::math::each;
use super::surface::Surface;

/// A vector counts in this fraction of a sample of the first plane.
pub const PRECISION: i16 = 8;

/// Positions between samples that have a filter: an eighth of a sample at 4:2:0.
const PHASES: isize = 16;

const TAPS: usize = 8;

/// Taps before the sample that a filter starts from.
const LEAD: isize = 3;

/// Windowed sinc filters in 128ths, up to the half-way phase. The rest are their mirror images.
const FILTERS: [[i16; TAPS]; 9] = [
    [0, 0, 0, 128, 0, 0, 0, 0],
    [-1, 2, -7, 128, 8, -3, 1, 0],
    [-1, 4, -12, 125, 16, -6, 2, 0],
    [-2, 6, -16, 120, 26, -9, 3, 0],
    [-2, 7, -19, 115, 36, -12, 4, -1],
    [-2, 8, -21, 107, 47, -15, 5, -1],
    [-2, 8, -22, 98, 58, -17, 6, -1],
    [-2, 8, -22, 89, 69, -20, 7, -1],
    [-2, 8, -21, 79, 79, -21, 8, -2],
];

/// A moved block.
pub(super) type Patch = [[f32; BLOCK]; BLOCK];

/// An earlier plane, as a tile reads it.
#[derive(Clone, Copy)]
pub struct Moving<'a, T, F> {
    /// The plane. Positions outside it take the nearest sample.
    pub plane: Plane<'a, T>,
    /// The tile, in that plane's samples.
    pub rect: Rect,
    /// The plane's subsampling: log2, across and down.
    pub shifts: (u32, u32),
    /// The number that a sample stands for.
    pub number: F,
}

/// The whole samples and the filter of one component of a vector.
#[inline(always)]
fn split(component: i16, shift: u32) -> (isize, [f32; TAPS]) {
    let offset = (isize::from(component) * (PHASES / isize::from(PRECISION))) >> shift;
    let phase = offset.rem_euclid(PHASES) as usize;
    let tap = |at: usize| match FILTERS.get(phase) {
        Some(filter) => filter[at],
        None => FILTERS[PHASES as usize - phase][TAPS - 1 - at],
    };
    (
        offset.div_euclid(PHASES),
        each(|at| f32::from(tap(at)) / 128.0),
    )
}

#[inline(always)]
fn filtered(filter: &[f32; TAPS], input: impl Fn(usize, usize) -> f32) -> [f32; BLOCK] {
    let mut sums = [0.0; BLOCK];
    for (tap, factor) in filter.iter().enumerate() {
        sums = each(|at| sums[at] + factor * input(tap, at));
    }
    sums
}

impl<T: Copy, F: Fn(T) -> f32> Moving<'_, T, F> {
    /// The block whose corner is (`x`, `y`) of the tile, moved by `vector`.
    pub(super) fn patch(&self, x: isize, y: isize, vector: Vector) -> Patch {
        accelerated!(|| {
            let (dx, across) = split(vector.x, self.shifts.0);
            let (dy, down) = split(vector.y, self.shifts.1);
            let left = self.rect.x as isize + x + dx - LEAD;
            let top = self.rect.y as isize + y + dy - LEAD;
            let height = BLOCK >> self.shifts.1;
            let mut lines = [[0.0; BLOCK + TAPS]; BLOCK + TAPS - 1];
            for (line, y) in lines[..height + TAPS - 1].iter_mut().zip(top..) {
                *line = self.line(left, y);
            }
            let mut rows = [[0.0; BLOCK]; BLOCK + TAPS - 1];
            for (row, line) in rows[..height + TAPS - 1].iter_mut().zip(&lines) {
                *row = filtered(&across, |tap, at| line[tap + at]);
            }
            let mut patch = [[0.0; BLOCK]; BLOCK];
            for (y, out) in patch[..height].iter_mut().enumerate() {
                *out = filtered(&down, |tap, at| rows[y + tap][at]);
            }
            patch
        })
    }

    #[inline(always)]
    fn line(&self, x: isize, y: isize) -> [f32; BLOCK + TAPS] {
        let row = self
            .plane
            .row(y.clamp(0, self.plane.height as isize - 1) as usize);
        let inside = usize::try_from(x)
            .ok()
            .and_then(|x| row.get(x..x + BLOCK + TAPS));
        match inside {
            Some(inside) => each(|at| (self.number)(inside[at])),
            None => each(|at| (self.number)(self.plane.clamped(x + at as isize, y))),
        }
    }
}

/// The tile's part of `earlier`, moved by `field`.
pub fn warp<T: Copy>(earlier: &Moving<T, impl Fn(T) -> f32>, field: &MotionField) -> Surface {
    let mut out = Surface::zeros(earlier.rect.width, earlier.rect.height);
    let (width, height) = (BLOCK >> earlier.shifts.0, BLOCK >> earlier.shifts.1);
    let rows = field.vectors.len() / field.columns;
    // A cell lies between the centres of four blocks.
    for row in 0..(out.height + height / 2).div_ceil(height) {
        for column in 0..(out.width + width / 2).div_ceil(width) {
            let left = (column * width) as isize - width as isize / 2;
            let top = (row * height) as isize - height as isize / 2;
            let vectors = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, down)| {
                let block = |at: usize, count: usize| at.saturating_sub(1).min(count - 1);
                field.vectors
                    [block(row + down, rows) * field.columns + block(column + right, field.columns)]
            });
            let mut patches = [[[0.0; BLOCK]; BLOCK]; 4];
            for (corner, &vector) in vectors.iter().enumerate() {
                patches[corner] = match vectors[..corner].iter().position(|&other| other == vector)
                {
                    Some(same) => patches[same],
                    None => earlier.patch(left, top, vector),
                };
            }
            let fraction = |at: usize, size: usize| (2 * at + 1) as f32 / (2 * size) as f32;
            let across: [f32; BLOCK] = each(|at| fraction(at, width));
            for (at, y) in (top..out.height as isize)
                .take(height)
                .enumerate()
                .filter(|&(_, y)| y >= 0)
            {
                let blend = |a: f32, b: f32, part: f32| a + (b - a) * part;
                let line: [f32; BLOCK] = each(|x| {
                    let pair = |corner: usize| {
                        blend(
                            patches[corner][at][x],
                            patches[corner + 1][at][x],
                            across[x],
                        )
                    };
                    blend(pair(0), pair(2), fraction(at, height))
                });
                let to = &mut out.values[y as usize * out.width..][..out.width];
                let from = &line[(-left).max(0) as usize..width];
                for (to, from) in to[left.max(0) as usize..].iter_mut().zip(from) {
                    *to = *from;
                }
            }
        }
    }
    out
}

impl Surface {
    /// This surface, of a plane subsampled by `shifts`, moved by `field`.
    pub fn moved(&self, shifts: (u32, u32), field: &MotionField) -> Self {
        let (samples, width, height) = (&self.values[..], self.width, self.height);
        let moving = Moving {
            plane: Plane {
                samples,
                width,
                height,
            },
            rect: Rect {
                x: 0,
                y: 0,
                width,
                height,
            },
            shifts,
            number: |value| value,
        };
        warp(&moving, field)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_moves_by_the_vector() {
        let samples: Vec<f32> = (0..80 * 80)
            .map(|at| (at % 80 + 2 * (at / 80)) as f32)
            .collect();
        let plane = Plane {
            samples: &samples,
            width: 80,
            height: 80,
        };
        let rect = Rect {
            x: 16,
            y: 16,
            width: 37,
            height: 21,
        };
        for (vector, shifts, rise) in [
            ((16, -24), (0, 0), -4.0),
            ((-12, 4), (0, 0), -0.5),
            ((-6, 10), (2, 1), 1.0625),
        ] {
            let mut field = MotionField::still(rect);
            field.vectors.fill(Vector {
                x: vector.0,
                y: vector.1,
            });
            let moved = warp(
                &Moving {
                    plane,
                    rect,
                    shifts,
                    number: |value| value,
                },
                &field,
            );
            for (moved, still) in moved.values.iter().zip(plane.rows(rect).flatten()) {
                assert!((moved - still - rise).abs() < 0.1, "{moved} from {still}");
            }
        }
    }
}
