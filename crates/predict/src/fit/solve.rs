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

/// One coefficient to be found.
#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    /// Log2 of its quantization step.
    pub step: u32,
    /// How far its feature was shifted up in the sums.
    pub shift: u32,
}

/// The residual's bits as `q'Aq - 2b'q` plus a constant, for quantized coefficients `q`.
pub struct Problem {
    unknowns: Vec<Unknown>,
    /// The lower triangle of `A`, in square storage.
    matrix: Vec<f64>,
    vector: Vec<f64>,
    /// How strongly each coefficient is drawn to its base.
    pull: f64,
    /// The Cholesky factor of `A` plus the pull.
    factor: Vec<f64>,
}

/// A dot product in four running sums, which vectorises without changing the result.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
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
    /// The problem whose normal equations have the rows `sums`, the last for the sample, which was
    /// shifted up by `shift`. They stand for `share` times as many samples. `coarseness` is the
    /// step of the taps that read samples.
    pub fn new<'a>(
        unknowns: Vec<Unknown>,
        sums: impl Fn(usize) -> &'a [i64],
        (shift, coarseness): (u32, u32),
        share: f64,
    ) -> Self {
        let count = unknowns.len();
        // What one step of each coefficient adds to the prediction, for a unit of its feature.
        let units: Vec<f64> = (unknowns.iter())
            .map(|unknown| {
                (1u64 << (unknown.step + shift)) as f64
                    / (1u64 << (COEFFICIENT_BITS + unknown.shift)) as f64
            })
            .collect();
        let to_bits = share * LOG2_E / (2.0 * GAIN * GAIN);
        let spread = SPREAD * f64::from(1 << (COEFFICIENT_BITS - coarseness));
        let pull = share * LOG2_E / (2.0 * spread * spread);
        let (mut matrix, mut factor) = (vec![0.0; count * count], vec![0.0; count * count]);
        for row in 0..count {
            let (done, this) = factor.split_at_mut(row * count);
            for (column, &sum) in sums(row)[..=row].iter().enumerate() {
                let value = sum as f64 * to_bits * units[row] * units[column];
                matrix[row * count + column] = value;
                this[column] = if column < row {
                    (value - dot(&this[..column], &done[column * count..]))
                        / done[column * count + column]
                } else {
                    ((value - dot(&this[..row], this)).max(0.0) + pull).sqrt()
                };
            }
        }
        let vector = sums(count)
            .iter()
            .zip(units)
            .map(|(&sum, unit)| sum as f64 * to_bits * unit)
            .collect();
        Self {
            unknowns,
            matrix,
            vector,
            pull,
            factor,
        }
    }

    /// The cheapest of `bases` and of a new filter sent from any of them, and which base that is.
    pub fn solve(&self, bases: &[Vec<i16>]) -> (usize, Vec<i16>) {
        let mut best = (f64::INFINITY, 0, vec![0.0; self.unknowns.len()]);
        for (index, base) in bases.iter().enumerate() {
            let base: Vec<f64> = (base.iter().zip(&self.unknowns))
                .map(|(&value, unknown)| quantized(value, unknown.step).into())
                .collect();
            let (moved, sent) = self.quantize(&base);
            for (values, sent) in [(base, 0.0), (moved, sent)] {
                let cost = self.residual_bits(&values) + sent;
                if cost < best.0 {
                    best = (cost, index, values);
                }
            }
        }
        let values = best.2.into_iter().zip(&self.unknowns);
        let values = values.map(|(value, unknown)| (value as i16) << unknown.step);
        (best.1, values.collect())
    }

    fn residual_bits(&self, values: &[f64]) -> f64 {
        let row_bits = |(index, row): (usize, &[f64])| {
            values[index]
                * (2.0 * (dot(&row[..index], values) - self.vector[index])
                    + row[index] * values[index])
        };
        self.matrix
            .chunks_exact(values.len())
            .enumerate()
            .map(row_bits)
            .sum()
    }

    /// Solves and rounds from the farthest tap to the nearest, so that each makes up for the
    /// rounding of those before it. Returns the values, and the bits to send them.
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
            let limit = f64::from(i16::MAX >> self.unknowns[index].step >> 1);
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
