//! The encoder's search for vectors in fractions of a sample.

use rcv_predict::math::log2;
use rcv_predict::motion::{BLOCK, MotionField, Vector};
use rcv_predict::plane::{Plane, Rect, Sample};

use super::math::{each, total};
use super::warp::{Moving, PRECISION};

/// Bits that a block pays when its difference from the moved frame doubles. It is well under one a
/// sample, since the predictors make up for much of a poor match.
const BITS_PER_DOUBLING: f64 = 64.0;

/// Differences that sum to less than this over a block are mostly rounding.
const DIFFERENCE_FLOOR: f64 = 64.0;

/// The steps of the descent, in eighths of a sample.
const STEPS: [i16; 7] = [16, 8, 4, 2, 2, 1, 1];

/// Roughly the bits that say `vector`, given the vectors to the left and above.
fn vector_bits(vector: Vector, [left, above]: [Vector; 2]) -> f64 {
    let size = |a: i16, b: i16| 1.0 + 2.0 * log2(1.0 + f64::from(a.abs_diff(b)));
    match vector {
        _ if vector == left => 0.0,
        _ if vector == above => 2.0,
        _ => 3.0 + size(vector.x, left.x) + size(vector.y, left.y),
    }
}

/// The motion of `tile` from `earlier` to `now` in the units of [`super::warp`], given `whole`,
/// the same in whole samples.
pub fn refine<S: Sample>(
    now: Plane<S>,
    earlier: Plane<S>,
    tile: Rect,
    whole: &MotionField,
) -> MotionField {
    let number = |sample: S| f32::from(sample.into());
    let moving = |plane| Moving {
        plane,
        rect: tile,
        shifts: (0, 0),
        number,
    };
    let (now, earlier) = (moving(now), moving(earlier));
    let mut field = MotionField::still(tile);
    for (index, whole) in whole.vectors.iter().enumerate() {
        let (x, y) = (
            (index % field.columns * BLOCK) as isize,
            (index / field.columns * BLOCK) as isize,
        );
        let (block, neighbours) = (
            now.patch(x, y, Vector::default()),
            field.neighbours(index % field.columns, index / field.columns),
        );
        let mut tried = Vec::new();
        let mut consider = |best: &mut (f64, Vector), vector: Vector| {
            if !tried.contains(&vector) {
                tried.push(vector);
                let mut sums = [0.0; BLOCK];
                for (row, moved) in block.iter().zip(earlier.patch(x, y, vector)) {
                    sums = each(|at| sums[at] + (row[at] - moved[at]).abs());
                }
                let difference = f64::from(total(&sums)) + DIFFERENCE_FLOOR;
                let cost = BITS_PER_DOUBLING * log2(difference) + vector_bits(vector, neighbours);
                if cost < best.0 {
                    *best = (cost, vector);
                }
            }
        };
        let mut best = (f64::INFINITY, Vector::default());
        let scaled = Vector {
            x: whole.x.saturating_mul(PRECISION),
            y: whole.y.saturating_mul(PRECISION),
        };
        for vector in [neighbours[0], neighbours[1], Vector::default(), scaled] {
            consider(&mut best, vector);
        }
        for step in STEPS {
            let centre = best.1;
            for (x, y) in [(-step, 0), (step, 0), (0, -step), (0, step)] {
                consider(&mut best, centre.plus(Vector { x, y }));
            }
        }
        field.vectors[index] = best.1;
    }
    field
}
