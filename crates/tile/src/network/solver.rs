//! Solves the least-squares systems of all lanes at once, one to each element of a vector.

use super::math::{each, limit, max, one_turn_at_a_time};
use super::wavefront::LANES;

/// Rows eliminated together, so that their sums hide each other's latency.
const ROWS: usize = 4;

/// The diagonal grows by this factor, which keeps rounding from making the system singular.
const DIAGONAL_GROWTH: f32 = 1.0 + 1.0 / 65536.0;

/// No sound fit has a larger coefficient.
const COEFFICIENT_LIMIT: f32 = 8.0;

/// One number from each lane.
pub type Across = [f32; LANES];

/// Room to factor systems of one size.
#[derive(Clone)]
pub struct Solver {
    taps: usize,
    /// Rows of `taps` entries, of which only the lower triangle is ever written.
    factors: Vec<Across>,
    inverse_pivots: Vec<Across>,
    work: Vec<Across>,
}

impl Solver {
    /// An upper bound on the bytes that [`Self::new`] takes.
    pub fn memory(taps: usize) -> usize {
        (taps + ROWS + 2) * taps * size_of::<Across>()
    }

    /// A solver for `taps` unknowns.
    pub fn new(taps: usize) -> Self {
        let zeros = |count| vec![[0.0; LANES]; count];
        Self {
            taps,
            factors: zeros((taps + ROWS) * taps),
            inverse_pivots: zeros(taps),
            work: zeros(taps),
        }
    }

    /// The coefficients, by LDL factoring. `entry(row, column)` gives the lower triangle of the
    /// taps' products, and their products with the target as one more row.
    #[inline(always)]
    pub fn solve(&mut self, ridge: f32, entry: impl Fn(usize, usize) -> Across) -> &[Across] {
        let Self {
            taps,
            factors,
            inverse_pivots,
            work,
        } = self;
        let taps = *taps;
        for column in 0..taps {
            for row in column..=taps {
                factors[row * taps + column] = entry(row, column);
            }
            let diagonal = &mut factors[column * taps + column];
            *diagonal = each(|lane| diagonal[lane] * DIAGONAL_GROWTH + ridge);

            let multipliers = &mut work[..column];
            for ((out, factor), inverse) in multipliers
                .iter_mut()
                .zip(&factors[column * taps..])
                .zip(&*inverse_pivots)
            {
                one_turn_at_a_time();
                *out = each(|lane| factor[lane] * inverse[lane]);
            }
            for top in (column..=taps).step_by(ROWS) {
                let row = |below: usize| &factors[(top + below) * taps..][..=column];
                let rows = [row(0), row(1), row(2), row(3)];
                let mut sums = [
                    rows[0][column],
                    rows[1][column],
                    rows[2][column],
                    rows[3][column],
                ];
                let terms = rows[0].iter().zip(rows[1]).zip(rows[2].iter().zip(rows[3]));
                for (((a, b), (c, d)), multiplier) in terms.zip(&*multipliers) {
                    for (sum, term) in sums.iter_mut().zip([a, b, c, d]) {
                        *sum = each(|lane| sum[lane] - term[lane] * multiplier[lane]);
                    }
                }
                for (below, sum) in sums.into_iter().enumerate() {
                    factors[(top + below) * taps + column] = sum;
                }
            }
            let pivot = factors[column * taps + column];
            inverse_pivots[column] = each(|lane| 1.0 / max(pivot[lane], ridge));
        }

        work.copy_from_slice(&factors[taps * taps..][..taps]);
        for row in (0..taps).rev() {
            // The limit also turns NaN into a number.
            let solved: Across = each(|lane| {
                limit(
                    work[row][lane] * inverse_pivots[row][lane],
                    COEFFICIENT_LIMIT,
                )
            });
            work[row] = solved;
            for (rest, factor) in work[..row].iter_mut().zip(&factors[row * taps..]) {
                one_turn_at_a_time();
                *rest = each(|lane| rest[lane] - factor[lane] * solved[lane]);
            }
        }
        work
    }
}
