//! A linear predictor refitted, as coding goes, to the samples near by.
//!
//! A row is cut into cells. Each column of cells sums the products of its samples' taps, fading
//! upward. A fit adds up those sums, fading sideways, and solves them.

use rcv_predict::simd::accelerated;

use super::math::{Aligned, dot, each, one_turn_at_a_time};
use super::solver::Solver;
use super::wavefront::{LANES, Place};

/// Added to every fading sum, so that none sinks into the slow denormal range.
const SUM_FLOOR: f32 = 1.0 / (1u64 << 30) as f32;

/// Neighbouring entries of a row that are kept together.
const GROUP: usize = 8;

/// The lower triangle of a symmetric matrix: the first [`GROUP`] columns of every row, then the
/// next columns of the rows that reach them, and so on.
type Triangle = Vec<[f32; GROUP]>;

/// The index in a [`Triangle`] of `size` rows of the group that holds (`row`, `column`).
#[inline(always)]
const fn group(size: usize, row: usize, column: usize) -> usize {
    let band = column / GROUP;
    band * size - GROUP * (band * (band + 1) / 2) + row
}

/// How far a fit looks.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// What is left of a sample's weight one row further up.
    pub row_fade: f32,
    /// What is left of it one cell further to the side.
    pub cell_fade: f32,
    /// The pull of each coefficient toward zero.
    pub ridge: f32,
}

/// A predictor of fewer than `N` taps, refitted every `CELL` samples from sums that reach `AHEAD`
/// cells to the right.
#[derive(Clone)]
pub struct LeastSquares<const N: usize, const CELL: usize, const AHEAD: usize> {
    tuning: Tuning,
    taps: usize,
    columns: Vec<Triangle>,
    lanes: Vec<Lane<N, CELL>>,
    /// For each group of a [`Triangle`], the system of each lane.
    systems: Vec<Aligned<[[f32; GROUP]; LANES]>>,
    solver: Solver,
}

/// What one row of the wavefront carries along.
#[derive(Clone)]
struct Lane<const N: usize, const CELL: usize> {
    /// The faded sum of the columns to the left.
    left: Triangle,
    coefficients: [f32; N],
    /// The taps of the cell's samples, each followed by its target.
    taps: [[f32; N]; CELL],
    weights: [f32; CELL],
}

impl<const N: usize, const CELL: usize, const AHEAD: usize> LeastSquares<N, CELL, AHEAD> {
    /// An upper bound on the bytes that [`Self::new`] takes.
    pub fn memory(width: usize) -> usize {
        let triangle = (group(N, N, N - 1) + 2) * GROUP * size_of::<f32>();
        (width.div_ceil(CELL) + AHEAD + 2 * LANES) * triangle
            + LANES * size_of::<Lane<N, CELL>>()
            + Solver::memory(N)
    }

    /// A predictor of `taps` taps that has seen nothing, for rows of `width` samples.
    pub fn new(taps: usize, width: usize, tuning: Tuning) -> Self {
        let zeros = vec![[0.0; GROUP]; group(taps + 1, taps, taps) + 1];
        let lane = Lane {
            left: zeros.clone(),
            coefficients: [0.0; N],
            taps: [[0.0; N]; CELL],
            weights: [0.0; CELL],
        };
        Self {
            tuning,
            taps,
            systems: vec![Aligned([[0.0; GROUP]; LANES]); zeros.len()],
            columns: vec![zeros; width.div_ceil(CELL) + AHEAD],
            lanes: vec![lane; LANES],
            solver: Solver::new(taps),
        }
    }

    /// Makes `lane` forget what lay to its left.
    pub fn start(&mut self, lane: usize) {
        self.lanes[lane].left.fill([0.0; GROUP]);
    }

    /// Refits for a step's `places` if they begin cells, which they do together.
    pub fn fit(&mut self, places: &[Place]) {
        if !places[0].x.is_multiple_of(CELL) {
            return;
        }
        accelerated!(|| {
            for place in places {
                self.gather(place);
            }
            let (size, systems) = (self.taps + 1, &self.systems[..]);
            let coefficients = self.solver.solve(
                self.tuning.ridge,
                #[inline(always)]
                |row, column| {
                    let groups = &systems[group(size, row, column)].0;
                    each(|lane| groups[lane][column % GROUP])
                },
            );
            for place in places {
                for (to, from) in self.lanes[place.lane]
                    .coefficients
                    .iter_mut()
                    .zip(coefficients)
                {
                    *to = from[place.lane % LANES];
                }
            }
        });
    }

    /// Adds up the system of the cell at `place`.
    #[inline(always)]
    fn gather(&mut self, place: &Place) {
        let (count, fade) = (self.systems.len(), self.tuning.cell_fade);
        let left = &self.lanes[place.lane].left[..count];
        let here = &self.columns[place.x / CELL][..count];
        let ahead: [_; AHEAD] =
            std::array::from_fn(|ahead| &self.columns[place.x / CELL + 1 + ahead][..count]);
        for (index, system) in self.systems.iter_mut().enumerate() {
            one_turn_at_a_time();
            let mut sum = ahead[AHEAD - 1][index];
            for column in ahead[..AHEAD - 1].iter().rev() {
                sum = each(|at| sum[at] * fade + column[index][at]);
            }
            system.0[place.lane % LANES] =
                each(|at| (sum[at] * fade + here[index][at]) + left[index][at]);
        }
    }

    /// Predicts the target at `place`. Unused `taps` must be zero.
    #[inline(always)]
    pub fn predict(&mut self, place: Place, taps: &[f32; N]) -> f32 {
        let lane = &mut self.lanes[place.lane];
        lane.taps[place.x % CELL] = *taps;
        dot(&lane.coefficients, taps)
    }

    /// Learns the `target` of the prediction at `place`. `ends_row` closes a short cell.
    #[inline(always)]
    pub fn learn(&mut self, place: Place, target: f32, weight: f32, ends_row: bool) {
        let (lane, slot) = (&mut self.lanes[place.lane], place.x % CELL);
        lane.taps[slot][self.taps] = target;
        lane.weights[slot] = weight;
        if slot == CELL - 1 || ends_row {
            lane.weights[slot + 1..].fill(0.0);
            lane.close_cell(
                &mut self.columns[place.x / CELL],
                self.taps + 1,
                self.tuning,
            );
        }
    }
}

impl<const N: usize, const CELL: usize> Lane<N, CELL> {
    /// Adds the cell's samples to its column, and that to the sum on the left.
    #[inline(always)]
    fn close_cell(&mut self, column: &mut Triangle, size: usize, tuning: Tuning) {
        for first in (0..size).step_by(GROUP) {
            let mut weighted = [[0.0; GROUP]; CELL];
            for ((out, taps), weight) in weighted.iter_mut().zip(&self.taps).zip(self.weights) {
                let taps = &taps[first..][..GROUP];
                *out = each(|at| taps[at] * weight);
            }
            let start = group(size, first, first);
            let sums = column[start..].iter_mut().zip(&mut self.left[start..]);
            for (row, (column, left)) in (first..size.min(N)).zip(sums) {
                one_turn_at_a_time();
                let mut sum: [f32; GROUP] = each(|at| column[at] * tuning.row_fade + SUM_FLOOR);
                for (taps, weighted) in self.taps.iter().zip(&weighted) {
                    sum = each(|at| sum[at] + taps[row] * weighted[at]);
                }
                *column = sum;
                *left = each(|at| (left[at] + sum[at]) * tuning.cell_fade);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_rule_is_found_after_a_wild_start() {
        let tuning = Tuning {
            row_fade: 0.5,
            cell_fade: 0.75,
            ridge: 0.1,
        };
        let mut fit = LeastSquares::<16, 4, 1>::new(11, 30, tuning);
        let mut random = fastrand::Rng::with_seed(2);
        for y in 0..130 {
            fit.start(y % LANES);
            for x in 0..30 {
                let (place, size) = (
                    Place {
                        lane: y % LANES,
                        x,
                        y,
                    },
                    if y == 0 { 1e17 } else { 100.0 },
                );
                let mut taps = [0.0; 16];
                taps[..11].fill_with(|| (random.f32() - 0.5) * size);
                let target = 0.5 * taps[0] - 0.25 * taps[9];
                fit.fit(&[place]);
                let error = fit.predict(place, &taps) - target;
                assert!(
                    error.is_finite() && (y < 120 || error.abs() < 0.1),
                    "{error} in row {y}"
                );
                fit.learn(place, target, 1.0, x == 29);
            }
        }
    }
}
