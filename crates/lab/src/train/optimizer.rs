//! Gradient descent with momentum, each layer's step made nearly orthogonal (the Muon method).
//!
//! The network's inputs are strongly correlated, so a plain step is spent on a few directions.
//! An orthogonal one moves as far in all of them.

use rcv_predict::simd::accelerated;
use rcv_tile::network::layers::{Learner, ROWS, STARTS, STRIP, STRIPS, Strip, WIDTHS, product};
use rcv_tile::network::math::{Aligned, each, limit};
use rcv_tile::network::weights::WEIGHT_LIMIT;

/// What is left of the past slopes after a step.
const MOMENTUM: f32 = 0.9;

/// The pull of each weight toward zero, relative to the learning rate.
const DECAY: f32 = 0.03;

/// Keeps the momentum of an unused weight out of the slow denormal range.
const FLOOR: f32 = 1e-6;

/// An odd polynomial that, applied [`PASSES`] times, takes every singular value near to 1.
const POLYNOMIAL: [f32; 3] = [3.4445, -4.775, 2.0315];
const PASSES: usize = 5;

/// Rows, each a multiple of [`STRIP`] long.
type Matrix = Vec<Vec<f32>>;

/// Sums the slopes of many batches, then moves the weights.
pub struct Optimizer {
    slopes: Vec<Strip>,
    momentum: Vec<Strip>,
}

impl Learner for Optimizer {
    #[inline(always)]
    fn learn(&mut self, _: usize, strip: usize, slopes: &[f32; STRIP]) {
        let sums = self.slopes[strip].0;
        self.slopes[strip].0 = each(|at| sums[at] + slopes[at]);
    }
}

impl Optimizer {
    /// An optimizer at rest.
    pub fn new() -> Self {
        let zeros = vec![Aligned([0.0; STRIP]); STRIPS];
        Self {
            slopes: zeros.clone(),
            momentum: zeros,
        }
    }

    /// Moves `weights` against the slopes learnt since the last step.
    pub fn step(&mut self, weights: &mut [Strip], rate: f32) {
        for (slopes, momentum) in self.slopes.iter_mut().zip(&mut self.momentum) {
            momentum.0 = each(|at| momentum.0[at] * MOMENTUM + slopes.0[at] + FLOOR);
            slopes.0 = each(|at| momentum.0[at] * MOMENTUM + slopes.0[at]);
        }
        for (widths, start) in WIDTHS.windows(2).zip(STARTS) {
            let (inputs, outputs) = (widths[0], widths[1]);
            let strip = |output: usize, input: usize| start + output / STRIP * inputs + input;
            let slope = |output, input| self.slopes[strip(output, input)].0[output % STRIP];
            let step = orthogonal(matrix(outputs, inputs, slope));
            for (output, row) in step.iter().enumerate() {
                for (input, step) in row.iter().enumerate() {
                    let weight = &mut weights[strip(output, input)].0[output % STRIP];
                    *weight = limit(*weight - rate * (step + DECAY * *weight), WEIGHT_LIMIT);
                }
            }
        }
        self.slopes.fill(Aligned([0.0; STRIP]));
    }
}

fn matrix(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f32) -> Matrix {
    (0..rows)
        .map(|row| (0..columns).map(|column| entry(row, column)).collect())
        .collect()
}

fn multiply(left: &Matrix, right: &Matrix) -> Matrix {
    let mut out = matrix(left.len(), right[0].len(), |_, _| 0.0);
    let right: Vec<f32> = right.concat();
    accelerated!(|| {
        let (strips, width) = (right.as_chunks::<STRIP>().0, out[0].len() / STRIP);
        for (left, out) in left
            .as_chunks::<ROWS>()
            .0
            .iter()
            .zip(out.as_chunks_mut::<ROWS>().0)
        {
            for group in 0..width {
                let sums = product(
                    left[0].len(),
                    |row, term| left[row][term],
                    |term| &strips[term * width + group],
                );
                for (out, sums) in out.iter_mut().zip(sums) {
                    out.as_chunks_mut().0[group] = sums;
                }
            }
        }
    });
    out
}

/// A matrix with the singular vectors of `wide`, and singular values near 1.
fn orthogonal(mut wide: Matrix) -> Matrix {
    let (rows, columns) = (wide.len(), wide[0].len());
    let size = wide
        .iter()
        .flatten()
        .map(|entry| entry * entry)
        .sum::<f32>()
        .sqrt()
        + FLOOR;
    wide.iter_mut().flatten().for_each(|entry| *entry /= size);
    for _ in 0..PASSES {
        let square = multiply(
            &wide,
            &matrix(columns, rows, |row, column| wide[column][row]),
        );
        let fourth = multiply(&square, &square);
        let [a, b, c] = POLYNOMIAL;
        let factor = |row: usize, column: usize| {
            a * f32::from(row == column) + b * square[row][column] + c * fourth[row][column]
        };
        wide = multiply(&matrix(rows, rows, factor), &wide);
    }
    wide
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unequal_directions_come_out_nearly_equal() {
        let step = orthogonal(matrix(16, 32, |row, column| {
            f32::from(column == 2 * row) * (1 + row * row) as f32
        }));
        for (row, entries) in step.iter().enumerate().skip(2) {
            assert!((0.6..1.3).contains(&entries[2 * row]), "{entries:?}");
        }
    }
}
