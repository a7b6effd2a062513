//! One filter, fitted to differences between bytes that the caller gathers.

use rcv_entropy::kernel;
use rcv_entropy::lanes::Step;

use super::errors::{ERROR_BITS, block_sums, size};
use super::solve::Problem;
use super::weighing::{BATCH, OWN_SHARE, QUIET, add_products, weights};
use crate::filter::COEFFICIENT_BITS;
use crate::simd::{Isa, LANES, Narrow};

/// The shift that makes the difference of two bytes fill 16 bits.
const SHIFT: u32 = 7;

/// What a [`Regression`] is asked to fit.
#[derive(Clone, Copy, Debug)]
pub struct Trial<'a> {
    /// Log2 of the step between coefficients.
    pub coarseness: u32,
    /// The coefficients that the decoder holds.
    pub held: &'a [i16],
    /// How many samples each of those gathered stands for.
    pub share: f64,
}

/// Vectors of samples, each after its features. A lane that is all zeros counts for nothing.
#[derive(Clone, Debug, Default)]
pub struct Regression {
    features: usize,
    vectors: Vec<Step>,
    batches: Vec<[Step; BATCH]>,
}

impl Regression {
    /// Forgets all samples. Those to come have this many features.
    pub fn start(&mut self, features: usize) {
        self.features = features;
        self.vectors.clear();
    }

    /// Room for a vector of each feature, and last for the sample.
    #[inline(always)]
    pub fn push(&mut self) -> &mut [Step] {
        let start = self.vectors.len();
        self.vectors.resize(start + self.features + 1, [0; LANES]);
        &mut self.vectors[start..]
    }

    /// Takes all the samples of `other`.
    pub fn absorb(&mut self, other: &mut Self) {
        self.vectors.append(&mut other.vectors);
    }

    /// The mean size of the error that `filter` leaves, in samples. Each
    /// vector counts by the root of its error, so that a few busy ones do not rule the mean.
    pub fn error<I: Isa>(&self, isa: I, filter: &[i16]) -> f32 {
        let vectors = self.vectors.chunks_exact(self.features + 1);
        let count = vectors.len().max(1) as f32;
        let roots = kernel!(isa, {
            let mut roots = 0.0;
            for vector in vectors {
                let sums = block_sums(errors(isa, vector, filter));
                roots += (sums.iter().sum::<u32>() as f32).sqrt();
            }
            roots
        });
        (roots / count) * (roots / count) / (LANES << ERROR_BITS) as f32
    }

    /// The errors that `filter` leaves, in eighths.
    pub fn residuals<I: Isa>(&self, isa: I, filter: &[i16]) -> Vec<Step> {
        let mut residuals = Vec::new();
        kernel!(isa, {
            for vector in self.vectors.chunks_exact(self.features + 1) {
                let excess = excess(isa, vector, filter) >> (COEFFICIENT_BITS - ERROR_BITS);
                residuals.push((isa.splat(0) - isa.narrow(excess)).to_array());
            }
        });
        residuals
    }

    /// One round of reweighted least squares, from `filter`.
    pub fn refit<I: Isa>(&mut self, isa: I, trial: Trial, filter: &[i16]) -> Vec<i16> {
        let (features, size) = (self.features, (self.features + 1).next_multiple_of(4));
        let mut sums = vec![0; size * size];
        self.batches.resize(size, [[0; LANES]; BATCH]);
        kernel!(isa, {
            for batch in self.vectors.chunks(BATCH * (features + 1)) {
                let vectors = batch.chunks_exact(features + 1);
                let count = vectors.len();
                for (slot, vector) in vectors.enumerate() {
                    let own = errors(isa, vector, filter);
                    let around = block_sums(own).iter().sum::<u32>() as f32 / LANES as f32;
                    let mut largest = isa.splat(0);
                    for values in vector {
                        largest = largest.max(isa.load(values).abs());
                    }
                    let mut spreads = [0.0; LANES];
                    for lane in 0..LANES {
                        spreads[lane] = around + OWN_SHARE * f32::from(own[lane]) + QUIET;
                    }
                    let weights = isa.load(&weights(spreads, (largest << SHIFT).to_array(), SHIFT));
                    for (batch, values) in self.batches.iter_mut().zip(vector) {
                        batch[slot % BATCH] = (isa.load(values) << SHIFT).scale(weights).to_array();
                    }
                }
                add_products(isa, &self.batches, count, &mut sums);
            }
        });
        kernel!(isa, {
            let rows = sums.chunks_exact(size).take(features + 1);
            let sums = rows.flat_map(|row| &row[..features]).map(|&sum| sum as f64);
            let steps = vec![trial.coarseness; features];
            let problem = Problem::new(steps, sums.collect(), trial.coarseness, trial.share);
            problem.solve(&[trial.held.to_vec()]).1
        })
    }
}

/// The size of each lane's error.
#[inline(always)]
fn errors<I: Isa>(isa: I, vector: &[Step], filter: &[i16]) -> Step {
    size(isa, excess(isa, vector, filter), 0).to_array()
}

/// The filter's sum less the sample, in each lane.
#[inline(always)]
fn excess<I: Isa>(isa: I, vector: &[Step], filter: &[i16]) -> I::Wide {
    let (target, features) = vector.split_last().expect("a sample");
    let ((pairs, odd), (filter, rest)) = (features.as_chunks(), filter.as_chunks());
    let last = isa.pair(isa.load(target), isa.load(odd.first().unwrap_or(target)));
    let weights = [-1 << COEFFICIENT_BITS, rest.first().copied().unwrap_or(0)];
    let mut sum = isa.multiply_add(last, isa.splat_pair(weights));
    for ([a, b], &weights) in pairs.iter().zip(filter) {
        sum = sum + isa.multiply_add(isa.pair(isa.load(a), isa.load(b)), isa.splat_pair(weights));
    }
    sum
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::simd::Plain;

    #[test]
    fn finds_the_filter_that_made_the_samples() {
        let (mut random, mut regression) = (fastrand::Rng::with_seed(1), Regression::default());
        regression.start(3);
        for _ in 0..100 {
            let [a, b, c]: [Step; 3] = from_fn(|_| from_fn(|_| 16 * random.i16(-7..8)));
            let target = from_fn(|lane| a[lane] / 2 - b[lane] + c[lane] / 16);
            regression.push().copy_from_slice(&[a, b, c, target]);
        }
        let trial = Trial {
            coarseness: 3,
            held: &[0; 3],
            share: 1.0,
        };
        let rough = regression.refit(Plain, trial, &[0; 3]);
        let filter = regression.refit(Plain, trial, &rough);
        assert_eq!(filter, [512, -1024, 64]);
        assert_eq!(regression.error(Plain, &filter), 0.0);
        assert!(regression.error(Plain, &[0; 3]) > 50.0);
    }
}
