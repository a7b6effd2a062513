//! Reads an earlier plane through a motion field.

use super::{BLOCK, MotionField, Vector};
use crate::plane::{Plane, Rect};
use crate::simd::prefetch;

/// Samples converted at once.
const VECTOR: usize = 16;
/// How many rows ahead the cache is filled.
const PREFETCH_ROWS: isize = 6;

/// Neighbouring blocks that move together.
#[derive(Clone, Copy, Debug)]
struct Run {
    /// Where it starts and ends in a row of output.
    start: usize,
    end: usize,
    /// Where its first sample is, for the tile's row 0.
    x: isize,
    y: isize,
}

/// An earlier plane as a tile sees it after motion.
#[derive(Clone, Debug)]
pub struct Compensated<'a, T> {
    plane: Plane<'a, T>,
    rect: Rect,
    shifts: (u32, u32),
    field: Option<&'a MotionField>,
    border: usize,
    /// The runs of one row of blocks, and which row that is.
    runs: (Vec<Run>, Option<usize>),
}

impl<'a, T: Copy> Compensated<'a, T> {
    /// The view from the tile `rect` of a plane subsampled by `1 << shifts`. Its rows start
    /// `border` columns left of the tile. Positions outside the tile take the nearest block's
    /// vector, and those outside the plane its nearest sample.
    pub fn new(
        plane: Plane<'a, T>,
        rect: Rect,
        shifts: (u32, u32),
        field: Option<&'a MotionField>,
        border: usize,
    ) -> Self {
        Self {
            plane,
            rect,
            shifts,
            field,
            border,
            runs: (Vec::new(), None),
        }
    }

    /// Fills `out`, which is as long in every call, with row `y` of the tile.
    #[inline(always)]
    pub fn row<U: Copy>(&mut self, y: isize, out: &mut [U], convert: impl Fn(T) -> U + Copy) {
        let block_row =
            ((y.clamp(0, self.rect.height as isize - 1) as usize) << self.shifts.1) / BLOCK;
        if self.runs.1 != Some(block_row) {
            self.find_runs(block_row, out.len());
        }
        let plane = self.plane;
        // A tile's rows are too short for the processor to see the pattern.
        let ahead = (self.runs.0[0].y + y + PREFETCH_ROWS).clamp(0, plane.height as isize - 1);
        prefetch(&plane.row(ahead as usize)[self.rect.x..][..self.rect.width]);
        for run in &self.runs.0 {
            let row = (y + run.y).clamp(0, plane.height as isize - 1) as usize;
            let (x, length) = (run.x as usize, run.end - run.start);
            // Copying whole vectors runs over into the next run, which then overwrites it.
            let whole = length.next_multiple_of(VECTOR);
            if run.x >= 0 && x + whole <= plane.width && run.start + whole <= out.len() {
                let source = plane.samples[row * plane.width + x..][..whole]
                    .as_chunks::<VECTOR>()
                    .0;
                for (to, from) in out[run.start..].as_chunks_mut().0.iter_mut().zip(source) {
                    group(from, to, convert);
                }
            } else {
                copy_clamped(
                    plane,
                    run.x,
                    y + run.y,
                    &mut out[run.start..run.end],
                    convert,
                );
            }
        }
    }

    fn find_runs(&mut self, block_row: usize, length: usize) {
        let still = [Vector::default()];
        let vectors = self.field.map_or(&still[..], |field| {
            &field.vectors[block_row * field.columns..][..field.columns]
        });
        let (mut start, mut blocks) = (0, 0);
        self.runs.0.clear();
        self.runs.1 = Some(block_row);
        for run in vectors.chunk_by(|a, b| a == b) {
            blocks += run.len();
            let end = if blocks == vectors.len() {
                length
            } else {
                self.border + ((blocks * BLOCK) >> self.shifts.0)
            };
            let (dx, dy) = run[0].subsampled(self.shifts.0, self.shifts.1);
            let x = (self.rect.x + start) as isize - self.border as isize + dx;
            self.runs.0.push(Run {
                start,
                end,
                x,
                y: self.rect.y as isize + dy,
            });
            start = end;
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
    fill_edge(before, convert(row[0]));
    convert_run(source, inside, convert);
    fill_edge(after, convert(row[row.len() - 1]));
}

/// Edges are mostly a few samples long, too short to repay a call to `memset`.
#[inline(always)]
fn fill_edge<U: Copy>(out: &mut [U], value: U) {
    match out {
        [] => {}
        [a] => *a = value,
        _ if out.len() > 4 => out.fill(value),
        _ => {
            let last = out.len() - 2;
            out[..2].copy_from_slice(&[value; 2]);
            out[last..].copy_from_slice(&[value; 2]);
        }
    }
}

#[inline(always)]
fn group<const N: usize, T: Copy, U: Copy>(
    from: &[T; N],
    to: &mut [U; N],
    convert: impl Fn(T) -> U,
) {
    let mut converted = [convert(from[0]); N];
    for index in 0..N {
        converted[index] = convert(from[index]);
    }
    *to = converted;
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
        group(source.last_chunk::<N>()?, out.last_chunk_mut()?, convert);
        for (to, from) in out
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(source.as_chunks::<N>().0)
        {
            group(from, to, convert);
        }
        Some(())
    }
    let source = &source[..out.len()];
    if groups::<VECTOR, T, U>(source, out, convert).is_none()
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
        let mut view = Compensated::new(plane, rect, (1, 1), Some(&field), 4);
        for y in -4..24 {
            let mut row = [0; 44];
            view.row(y, &mut row, |sample| sample);
            for (x, sample) in (-4isize..).zip(row) {
                let [column, row] =
                    [x.clamp(0, 36), y.clamp(0, 19)].map(|at| 2 * at as usize / BLOCK);
                let vector = field.vectors[row * field.columns + column];
                let (dx, dy) = vector.subsampled(1, 1);
                assert_eq!(sample, plane.clamped(8 + x + dx, 8 + y + dy));
            }
        }
    }
}
