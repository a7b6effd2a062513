//! One look at a plane under its present filters, and the problem that this sets for each.

use rcv_entropy::kernel;

use super::errors::Windows;
use super::gradient::Gradient;
use super::misses::Misses;
use super::products::Products;
use super::quotas::{BLOCK_VECTORS, Quotas};
use super::setup::{Fit, Sampling};
use super::solve::{Problem, dot};
use crate::filter::{COEFFICIENT_BITS, Classes, Coefficients, MAX_FILTERS, SKIP};
use crate::simd::{Isa, LANES};
use crate::wavefront::BLOCKS;

/// Near the best filter, the bits are flatter than the weighted squares by about this, since weights
/// fall as errors grow. Far from it, a longer step would leave that share of a large error.
const FLATTENING: f64 = 0.82;

/// The gradient and the curvature of each class.
pub struct Survey<'a> {
    fit: &'a Fit<'a>,
    sampling: Sampling,
    /// For each class, the vectors of samples in its gradient.
    vectors: [usize; MAX_FILTERS + 1],
    gradient: Gradient,
    products: &'a Products,
}

impl<'a> Survey<'a> {
    pub fn take<I: Isa>(
        isa: I,
        fit: &'a Fit,
        products: &'a mut Products,
        sampling: Sampling,
        filters: &[Coefficients],
        classes: &[Classes],
    ) -> Self {
        let mut vectors = [0; _];
        for &class in classes.iter().step_by(sampling.chunk).flatten() {
            vectors[usize::from(class)] += BLOCK_VECTORS;
        }
        let mut gradient = Gradient::new(fit, filters.len());
        let mut quotas = Quotas::new(&vectors, sampling.vectors);
        products.start(fit, filters.len());
        kernel!(isa, {
            let (mut misses, mut windows) = (Misses::new(isa), Windows::new(fit.sources, fit.taps));
            for (chunk, &classes) in classes.iter().enumerate().step_by(sampling.chunk) {
                if classes == [SKIP; BLOCKS] {
                    continue;
                }
                windows.enter(chunk);
                let coded = fit.wavefront.chunks[chunk].coded(classes);
                misses.measure(isa, &windows, (filters, classes), coded, fit.scale);
                gradient.add(isa, &windows, &misses, classes);
                quotas.earn(classes);
                for first in chunk..chunk + BLOCK_VECTORS {
                    let Some(classes) = quotas.spend(classes) else {
                        break;
                    };
                    products.add(isa, &windows, &misses, classes, first);
                }
            }
        });
        products.finish(isa);
        Self {
            fit,
            sampling,
            vectors,
            gradient,
            products,
        }
    }

    /// How many samples it stands for.
    pub fn samples(&self) -> usize {
        self.vectors[..MAX_FILTERS].iter().sum::<usize>() * LANES * self.sampling.chunk
    }

    /// The problem of `class`, whose free coefficients are `now`.
    #[inline(always)]
    pub fn problem(&self, class: usize, now: &[i16]) -> Problem {
        let (fit, features, count) = (self.fit, &self.products.features, now.len());
        let flattening = if self.sampling.is_near {
            FLATTENING
        } else {
            1.0
        };
        let mut sums = self
            .products
            .curvature(class, self.vectors[class], flattening);
        // The sample's row is the one that gives this gradient at the present filter.
        let unit = 1.0 / f64::from(1 << COEFFICIENT_BITS);
        let now = Vec::from_iter(now.iter().map(|&value| f64::from(value) * unit));
        let mut sample = vec![0.0; count];
        for (index, row) in sums.chunks_exact(count).enumerate() {
            sample[index] =
                dot(&row[..=index], &now) - self.gradient.of(class, features[index].place);
            for (sum, product) in sample[..index].iter_mut().zip(row) {
                *sum += product * now[index];
            }
        }
        sums.extend(sample);
        let steps = features
            .iter()
            .map(|feature| feature.tap.step(fit.coarseness, fit.scale));
        Problem::new(
            steps.collect(),
            sums,
            fit.coarseness,
            self.sampling.chunk as f64,
        )
    }
}
