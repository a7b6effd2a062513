//! From a class's normal equations to the quantized filter that costs the fewest bits.

use std::f64::consts::LOG2_E;

use crate::filter::{COEFFICIENT_BITS, quantized};

/// A typical error weighs this much in the sums, which leaves rounding far below it.
pub const GAIN: f64 = 12.0;
/// The share of its bits that a coefficient is charged. Later frames reuse it, and the weighted
/// squares understate what a better filter saves.
const RATE_SHARE: f64 = 0.4;
/// How far coefficients are expected to lie from their base.
const SPREAD: f64 = 0.15;

/// The residual's bits as `q'Aq - 2b'q` plus a constant, for quantized coefficients `q`.
pub struct Problem {
    /// Log2 of each coefficient's quantization step.
    steps: Vec<u32>,
    /// The lower triangle of `A`, in square storage.
    matrix: Vec<f64>,
    vector: Vec<f64>,
    /// How strongly each coefficient is drawn to its base.
    pull: f64,
    /// The Cholesky factor of `A` plus the pull.
    factor: Vec<f64>,
}

/// A dot product in four running sums, which vectorises without changing the result.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|index| sums[index] += a[index] * b[index]);
    }
    a_rest
        .iter()
        .zip(b_rest)
        .fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| {
            sum + a * b
        })
}

/// About what a difference from the base costs to send.
fn bits(difference: f64) -> f64 {
    // A float's bits, read as an integer, are a fair logarithm.
    let log = ((1.0 + difference.abs()) as f32).to_bits() as f64 / f64::from(1 << 23) - 127.0;
    RATE_SHARE * (1.2 + 2.0 * log)
}

impl Problem {
    /// The problem whose normal equations have the `sums`: a row for each coefficient, set up to the
    /// diagonal, and then the sample's. They stand for `share` times as many samples. `coarseness`
    /// is the step of the taps that read samples.
    #[inline(always)]
    pub fn new(steps: Vec<u32>, mut sums: Vec<f64>, coarseness: u32, share: f64) -> Self {
        let count = steps.len();
        // What one step of each coefficient adds to the prediction, for a unit of its feature.
        let unit = |&step: &u32| f64::from(1 << step) / f64::from(1 << COEFFICIENT_BITS);
        let units: Vec<f64> = steps.iter().map(unit).collect();
        let to_bits = share * LOG2_E / (2.0 * GAIN * GAIN);
        for (row, own) in sums.chunks_exact_mut(count).zip(units.iter().chain([&1.0])) {
            for (sum, unit) in row.iter_mut().zip(&units) {
                *sum *= to_bits * own * unit;
            }
        }
        let spread = SPREAD * f64::from(1 << (COEFFICIENT_BITS - coarseness));
        let pull = share * LOG2_E / (2.0 * spread * spread);
        let vector = sums.split_off(count * count);
        // Column by column, so that the rows of one do not wait for each other.
        let mut factor = sums.clone();
        for column in 0..count {
            let (this, below) = factor[column * count..].split_at_mut(count);
            this[column] = ((this[column] - dot(&this[..column], this)).max(0.0) + pull).sqrt();
            let inverse = 1.0 / this[column];
            for row in below.chunks_exact_mut(count) {
                row[column] = (row[column] - dot(&this[..column], row)) * inverse;
            }
        }
        Self {
            steps,
            matrix: sums,
            vector,
            pull,
            factor,
        }
    }

    /// The cheapest of `bases` and of a new filter sent from any of them, and which base that is.
    #[inline(always)]
    pub fn solve(&self, bases: &[Vec<i16>]) -> (usize, Vec<i16>) {
        let mut best = (f64::INFINITY, 0, vec![0.0; self.steps.len()]);
        for (index, base) in bases.iter().enumerate() {
            let base = self.in_steps(base);
            let (moved, sent) = self.quantize(&base);
            for (values, sent) in [(base, 0.0), (moved, sent)] {
                let cost = self.residual_bits(&values) + sent;
                if cost < best.0 {
                    best = (cost, index, values);
                }
            }
        }
        let values = best.2.into_iter().zip(&self.steps);
        let values = values.map(|(value, step)| (value as i16) << step);
        (best.1, values.collect())
    }

    /// The bits that the filter `after` saves over `before`.
    #[inline(always)]
    pub fn saving(&self, before: &[i16], after: &[i16]) -> f64 {
        self.residual_bits(&self.in_steps(before)) - self.residual_bits(&self.in_steps(after))
    }

    fn in_steps(&self, filter: &[i16]) -> Vec<f64> {
        let steps = filter.iter().zip(&self.steps);
        steps
            .map(|(&value, &step)| quantized(value, step).into())
            .collect()
    }

    #[inline(always)]
    fn residual_bits(&self, values: &[f64]) -> f64 {
        let mut bits = 0.0;
        for (index, row) in self.matrix.chunks_exact(values.len()).enumerate() {
            let others = dot(&row[..index], values) - self.vector[index];
            bits += values[index] * (2.0 * others + row[index] * values[index]);
        }
        bits
    }

    /// Solves and rounds from the farthest tap to the nearest, so that each makes up for the
    /// rounding of those before it. Returns the values, and the bits to send them.
    #[inline(always)]
    fn quantize(&self, base: &[f64]) -> (Vec<f64>, f64) {
        let mut values = vec![0.0; base.len()];
        let rows = self.factor.chunks_exact(base.len()).enumerate();
        for (index, row) in rows.clone() {
            values[index] = (self.vector[index] + self.pull * base[index]
                - dot(&row[..index], &values))
                / row[index];
        }
        let mut sent = 0.0;
        for (index, row) in rows.rev() {
            let limit = f64::from(i16::MAX >> self.steps[index] >> 1);
            let ideal = (values[index] / row[index]).clamp(-limit, limit) - base[index];
            let cost = |change: f64| {
                (row[index] * (change - ideal)) * (row[index] * (change - ideal)) + bits(change)
            };
            let inner = f64::from(ideal as i32);
            let change = [inner, inner + ideal.signum()]
                .into_iter()
                .fold(0.0, |best, change| {
                    if cost(change) < cost(best) {
                        change
                    } else {
                        best
                    }
                });
            sent += bits(change);
            let value = base[index] + change;
            values[..index]
                .iter_mut()
                .zip(row)
                .for_each(|(rest, factor)| *rest -= factor * value);
            values[index] = value;
        }
        (values, sent)
    }
}
