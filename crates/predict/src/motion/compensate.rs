//! Reads an earlier plane through a motion field.

use super::{BLOCK, MotionField};
use crate::plane::{Plane, Rect};

/// An earlier plane as a tile sees it after motion.
#[derive(Clone, Copy, Debug)]
pub struct Compensated<'a, T> {
    /// The earlier plane. Positions outside it take the nearest sample.
    pub plane: Plane<'a, T>,
    /// The tile, in that plane's samples.
    pub rect: Rect,
    /// The plane's subsampling: log2, across and down.
    pub shifts: (u32, u32),
    /// The motion, if any. Positions outside the tile take the nearest block's vector.
    pub field: Option<&'a MotionField>,
}

impl<T: Copy> Compensated<'_, T> {
    /// Fills `out` with row `y` of the tile from column `x` on. Both may lie outside it, but `x`
    /// not past the first block.
    #[inline(always)]
    pub fn row<U: Copy>(&self, x: isize, y: isize, out: &mut [U], convert: impl Fn(T) -> U + Copy) {
        let (x_origin, y_origin) = (self.rect.x as isize + x, self.rect.y as isize + y);
        let Some(field) = self.field else {
            return copy_clamped(self.plane, x_origin, y_origin, out, convert);
        };
        let (shift_x, shift_y) = self.shifts;
        let block_row = ((y.clamp(0, self.rect.height as isize - 1) as usize) << shift_y) / BLOCK;
        let vectors = &field.vectors[block_row * field.columns..][..field.columns];
        let (mut done, mut blocks) = (0, 0);
        // Most neighbours move together, and one long copy is much faster than many short ones.
        for run in vectors.chunk_by(|a, b| a == b) {
            blocks += run.len();
            let edge = (((blocks * BLOCK) >> shift_x) as isize - x) as usize;
            let end = if blocks == vectors.len() {
                out.len()
            } else {
                edge.min(out.len())
            };
            let (dx, dy) = run[0].subsampled(shift_x, shift_y);
            copy_clamped(
                self.plane,
                x_origin + done as isize + dx,
                y_origin + dy,
                &mut out[done..end],
                convert,
            );
            done = end;
        }
    }
}

/// Fills `out` from (`x`, `y`) rightward, repeating the plane's edges.
#[inline(always)]
pub(super) fn copy_clamped<T: Copy, U: Copy>(
    plane: Plane<T>,
    x: isize,
    y: isize,
    out: &mut [U],
    convert: impl Fn(T) -> U + Copy,
) {
    let row = plane.row(y.clamp(0, plane.height as isize - 1) as usize);
    let (before, out) = out.split_at_mut((-x).clamp(0, out.len() as isize) as usize);
    let source = &row[x.clamp(0, row.len() as isize) as usize..];
    let (inside, after) = out.split_at_mut(source.len().min(out.len()));
    before.fill(convert(row[0]));
    convert_run(source, inside, convert);
    after.fill(convert(row[row.len() - 1]));
}

/// Converts the start of `source` into `out`, in whole vectors where it can: the last one
/// overlaps, which spares short runs a scalar tail.
#[inline(always)]
pub fn convert_run<T: Copy, U: Copy>(source: &[T], out: &mut [U], convert: impl Fn(T) -> U + Copy) {
    #[inline(always)]
    fn groups<const N: usize, T: Copy, U: Copy>(
        source: &[T],
        out: &mut [U],
        convert: impl Fn(T) -> U + Copy,
    ) -> Option<()> {
        *out.last_chunk_mut()? = source.last_chunk::<N>()?.map(convert);
        for (to, from) in out
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(source.as_chunks::<N>().0)
        {
            *to = from.map(convert);
        }
        Some(())
    }
    let source = &source[..out.len()];
    if groups::<16, T, U>(source, out, convert).is_none()
        && groups::<4, T, U>(source, out, convert).is_none()
    {
        out.iter_mut()
            .zip(source)
            .for_each(|(to, &from)| *to = convert(from));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::Vector;

    #[test]
    fn rows_match_clamped_reads() {
        let mut random = fastrand::Rng::with_seed(2);
        let samples: Vec<u8> = (0..60 * 40).map(|_| random.u8(..)).collect();
        let plane = Plane {
            samples: &samples,
            width: 60,
            height: 40,
        };
        let rect = Rect {
            x: 8,
            y: 8,
            width: 37,
            height: 20,
        };
        let mut field = MotionField::still(Rect {
            width: 74,
            height: 40,
            ..rect
        });
        for vector in &mut field.vectors {
            *vector = Vector {
                x: [0, 0, 5, -33, 900][random.usize(..5)],
                y: random.i16(..2).signum() * 7,
            };
        }
        let view = Compensated {
            plane,
            rect,
            shifts: (1, 1),
            field: Some(&field),
        };
        for y in -4..24 {
            let mut row = [0; 44];
            view.row(-4, y, &mut row, |sample| sample);
            for (x, sample) in (-4isize..).zip(row) {
                let vector = field.at(2 * x.clamp(0, 36) as usize, 2 * y.clamp(0, 19) as usize);
                let (dx, dy) = vector.subsampled(1, 1);
                assert_eq!(sample, plane.clamped(8 + x + dx, 8 + y + dy));
            }
        }
    }
}
