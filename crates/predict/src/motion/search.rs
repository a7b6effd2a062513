//! Finds block motion by descent from the vectors of neighbouring blocks.

use rcv_entropy::with_isa;

use super::compensate::copy_clamped;
use super::{BLOCK, MotionField, Vector};
use crate::plane::{Plane, Rect, Sample};
use crate::simd::Isa;

/// The longest vector tried, in each direction.
const REACH: i16 = 1024;
/// Steps of one size that a descent may take.
const MAX_STEPS: usize = 12;
/// Leaving a neighbour's vector costs this fraction of a block's difference,
const CHANGE_DIVISOR: u32 = 6;
/// and this much more,
const CHANGE_COST: u32 = 48;
/// or in a [`Thoroughness::Close`] search this much.
const CLOSE_CHANGE_COST: u32 = 8;

/// How hard [`search`] looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thoroughness {
    /// A quarter of each block's rows, and of the blocks where the motion is even.
    Quick,
    /// Half of the rows, and long steps wherever the match is poor.
    Full,
    /// The same, and readier to leave a neighbour's vector: without noise, an exact match is free.
    Close,
}

/// The motion of `tile` from `earlier` to `now`. `hint` is a guess, such as the last frame's field.
pub fn search<S: Sample>(
    now: Plane<S>,
    earlier: Plane<S>,
    tile: Rect,
    hint: Option<&MotionField>,
    thoroughness: Thoroughness,
) -> MotionField {
    with_isa!(|isa| match thoroughness {
        Thoroughness::Quick => search_with::<_, _, 4>(isa, now, earlier, tile, hint, thoroughness),
        _ => search_with::<_, _, 8>(isa, now, earlier, tile, hint, thoroughness),
    })
}

/// Compares `ROWS` rows of each block.
fn search_with<I: Isa, S: Sample, const ROWS: usize>(
    isa: I,
    now: Plane<S>,
    earlier: Plane<S>,
    tile: Rect,
    hint: Option<&MotionField>,
    thoroughness: Thoroughness,
) -> MotionField {
    let mut field = MotionField::still(tile);
    let change_cost = match thoroughness {
        Thoroughness::Close => CLOSE_CHANGE_COST,
        _ => CHANGE_COST,
    };
    let (mut typical, mut poor) = (0, false);
    for (index, (column, row)) in field.blocks().enumerate() {
        let (x, y) = (tile.x + column * BLOCK, tile.y + row * BLOCK);
        let neighbours = field.neighbours(column, row);
        let is_probe = column.is_multiple_of(2) && row.is_multiple_of(2);
        if thoroughness == Thoroughness::Quick
            && !is_probe
            && neighbours[0] == neighbours[1]
            && !poor
        {
            field.vectors[index] = neighbours[0];
            continue;
        }
        let mut block = Descent {
            isa,
            now: rows_of::<S, ROWS>(now, x as isize, y as isize),
            earlier,
            x: x as isize,
            y: y as isize,
            change_cost,
            neighbours,
            best: neighbours[0],
            cost: u32::MAX,
        };
        let hinted = hint.map_or(neighbours[0], |hint| hint.vectors[index]);
        let seeds = [neighbours[0], neighbours[1], hinted, Vector::default()];
        for (at, &seed) in seeds.iter().enumerate() {
            if !seeds[..at].contains(&seed) {
                block.consider(seed);
            }
        }
        // Descent stalls on fine texture, so blocks that match badly also look further afield.
        poor = block.cost > typical + typical / 2;
        if index == 0 || poor && (thoroughness != Thoroughness::Quick || index.is_multiple_of(5)) {
            [8, 4, 2].into_iter().for_each(|step| block.descend(step));
        }
        if poor || thoroughness != Thoroughness::Quick || index.is_multiple_of(3) {
            block.descend(1);
        }
        typical = (typical * 7 + block.cost) / 8;
        field.vectors[index] = block.best;
    }
    field
}

/// The search for one block.
struct Descent<'a, I, S, const ROWS: usize> {
    isa: I,
    now: [[S; BLOCK]; ROWS],
    earlier: Plane<'a, S>,
    x: isize,
    y: isize,
    change_cost: u32,
    neighbours: [Vector; 2],
    best: Vector,
    cost: u32,
}

impl<I: Isa, S: Sample, const ROWS: usize> Descent<'_, I, S, ROWS> {
    fn descend(&mut self, step: i16) {
        let mut came_from = self.best;
        for _ in 0..MAX_STEPS {
            let centre = self.best;
            if self.cost == 0 {
                return;
            }
            for (x, y) in [(-step, 0), (step, 0), (0, -step), (0, step)] {
                let vector = centre.plus(Vector { x, y });
                if vector != came_from {
                    self.consider(vector);
                }
            }
            if self.best == centre {
                return;
            }
            came_from = centre;
        }
    }

    #[inline]
    fn consider(&mut self, vector: Vector) {
        if vector.x.unsigned_abs().max(vector.y.unsigned_abs()) > REACH as u16 {
            return;
        }
        let difference = self.difference(vector) * (BLOCK / ROWS) as u32;
        // A filter serves many blocks and absorbs a sample or so of motion, so a smooth field is
        // worth more than the closest match.
        let [left, above] = [
            u32::from(vector != self.neighbours[0]),
            u32::from(vector != self.neighbours[1]),
        ];
        let cost = difference
            + (left + above + left * above) * (difference / CHANGE_DIVISOR + self.change_cost);
        if cost < self.cost {
            (self.best, self.cost) = (vector, cost);
        }
    }

    #[inline(always)]
    fn difference(&self, vector: Vector) -> u32 {
        let (x, y) = (
            self.x + isize::from(vector.x),
            self.y + isize::from(vector.y),
        );
        let moved = rows_of::<S, ROWS>(self.earlier, x, y);
        let [now, moved] = [self.now.as_flattened(), moved.as_flattened()];
        if let (Some(now), Some(moved)) = (S::as_narrow(now), S::as_narrow(moved)) {
            return self
                .isa
                .byte_difference(now.as_chunks().0, moved.as_chunks().0);
        }
        let mut sums = [0u16; BLOCK];
        for y in 0..ROWS {
            for x in 0..BLOCK {
                let difference = now[y * BLOCK + x]
                    .into()
                    .abs_diff(moved[y * BLOCK + x].into());
                sums[x] = sums[x].saturating_add(difference);
            }
        }
        sums.into_iter().map(u32::from).sum()
    }
}

/// The rows that are compared of the block at (`x`, `y`).
#[inline(always)]
fn rows_of<S: Sample, const ROWS: usize>(
    plane: Plane<S>,
    x: isize,
    y: isize,
) -> [[S; BLOCK]; ROWS] {
    let fits = |at: isize, size: usize| at >= 0 && at as usize + BLOCK <= size;
    if !(fits(x, plane.width) && fits(y, plane.height)) {
        return rows_across_edge(plane, x, y);
    }
    let (mut rows, first) = (
        [[S::default(); BLOCK]; ROWS],
        (y as usize + 1) * plane.width + x as usize,
    );
    for index in 0..ROWS {
        let at = first + index * (BLOCK / ROWS) * plane.width;
        rows[index] = *plane.samples[at..].first_chunk().expect("a block inside");
    }
    rows
}

#[inline(never)]
fn rows_across_edge<S: Sample, const ROWS: usize>(
    plane: Plane<S>,
    x: isize,
    y: isize,
) -> [[S; BLOCK]; ROWS] {
    let mut rows = [[S::default(); BLOCK]; ROWS];
    for (row, y) in rows.iter_mut().zip((y + 1..).step_by(BLOCK / ROWS)) {
        copy_clamped(plane, x, y, row, |sample| sample);
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_pan() {
        let picture = |dx: usize, dy: usize| -> Vec<u8> {
            let hills = |at: usize, period: usize| (at % (2 * period)).abs_diff(period);
            (0..96 * 96)
                .map(|i| (3 * hills(i % 96 + dx, 37) + 4 * hills(i / 96 + dy, 29)) as u8)
                .collect()
        };
        let (now, earlier) = (picture(6, 3), picture(0, 0));
        let plane = |samples| Plane {
            samples,
            width: 96,
            height: 96,
        };
        let tile = Rect {
            x: 16,
            y: 16,
            width: 48,
            height: 48,
        };
        let field = search(plane(&now), plane(&earlier), tile, None, Thoroughness::Full);
        assert_eq!(field.vectors[4], Vector { x: 6, y: 3 });
    }
}
