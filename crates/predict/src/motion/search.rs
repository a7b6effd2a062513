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
const CLOSE_CHANGE_COST: u32 = 12;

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
    with_isa!(|isa| search_with(isa, now, earlier, tile, hint, thoroughness))
}

fn search_with<I: Isa, S: Sample>(
    isa: I,
    now: Plane<S>,
    earlier: Plane<S>,
    tile: Rect,
    hint: Option<&MotionField>,
    thoroughness: Thoroughness,
) -> MotionField {
    let mut field = MotionField::still(tile);
    let (row_step, change_cost) = match thoroughness {
        Thoroughness::Quick => (4, CHANGE_COST),
        Thoroughness::Full => (2, CHANGE_COST),
        Thoroughness::Close => (2, CLOSE_CHANGE_COST),
    };
    let (mut typical, mut poor) = (0, false);
    for index in 0..field.vectors.len() {
        let (x, y) = (
            tile.x + index % field.columns * BLOCK,
            tile.y + index / field.columns * BLOCK,
        );
        let neighbours = field.neighbours(index);
        let is_probe =
            (index % field.columns).is_multiple_of(2) && (index / field.columns).is_multiple_of(2);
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
            now,
            earlier,
            x: x as isize,
            y: y as isize,
            row_step,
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
struct Descent<'a, I, S> {
    isa: I,
    now: Plane<'a, S>,
    earlier: Plane<'a, S>,
    x: isize,
    y: isize,
    row_step: usize,
    change_cost: u32,
    neighbours: [Vector; 2],
    best: Vector,
    cost: u32,
}

impl<I: Isa, S: Sample> Descent<'_, I, S> {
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
        let difference = self.difference(vector) * self.row_step as u32;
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

    #[inline]
    fn difference(&self, vector: Vector) -> u32 {
        let moved = (
            self.x + isize::from(vector.x),
            self.y + isize::from(vector.y),
        );
        match (
            self.rows(self.now, (self.x, self.y)),
            self.rows(self.earlier, moved),
        ) {
            (Some(a), Some(b)) => self.compare(a, b),
            (a, b) => {
                let mut copies = [[[S::default(); BLOCK]; BLOCK / 2]; 2];
                let [first, second] = &mut copies;
                let a = a.unwrap_or_else(|| self.copy(self.now, (self.x, self.y), first));
                let b = b.unwrap_or_else(|| self.copy(self.earlier, moved, second));
                self.compare(a, b)
            }
        }
    }

    /// The rows compared of the block at (`x`, `y`), with their stride, if it is inside `plane`.
    #[inline]
    fn rows<'p>(&self, plane: Plane<'p, S>, (x, y): (isize, isize)) -> Option<(&'p [S], usize)> {
        let (x, y) = (usize::try_from(x).ok()?, usize::try_from(y).ok()?);
        (x + BLOCK <= plane.width && y + BLOCK <= plane.height).then(|| {
            (
                &plane.samples[(y + 1) * plane.width + x..],
                plane.width * self.row_step,
            )
        })
    }

    /// The same for a block that crosses the plane's edge.
    fn copy<'c>(
        &self,
        plane: Plane<S>,
        (x, y): (isize, isize),
        to: &'c mut [[S; BLOCK]],
    ) -> (&'c [S], usize) {
        for (row, dy) in to
            .iter_mut()
            .zip((1..BLOCK as isize).step_by(self.row_step))
        {
            copy_clamped(plane, x, y + dy, row, |sample| sample);
        }
        (to.as_flattened(), BLOCK)
    }

    #[inline]
    fn compare(&self, (a, a_stride): (&[S], usize), (b, b_stride): (&[S], usize)) -> u32 {
        let rows = BLOCK / self.row_step;
        if let (Some(a), Some(b)) = (S::as_narrow(a), S::as_narrow(b)) {
            return self
                .isa
                .block_difference([(a, a_stride), (b, b_stride)], rows);
        }
        let mut sums = [0u16; BLOCK];
        for y in 0..rows {
            let pairs = a[y * a_stride..][..BLOCK]
                .iter()
                .zip(&b[y * b_stride..][..BLOCK]);
            for (sum, (&a, &b)) in sums.iter_mut().zip(pairs) {
                *sum = sum.saturating_add(a.into().abs_diff(b.into()));
            }
        }
        sums.into_iter().map(u32::from).sum()
    }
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
