//! The encoder's search for a plane's filters, and for the filter of each block.
//!
//! It alternates two steps: each block takes the filter that serves it best, and each filter is
//! refitted to its blocks by reweighted least squares. All sums over samples are integers, so the
//! result is the same on every processor.

mod errors;
mod products;
mod regression;
mod select;
mod setup;
mod solve;
#[cfg(test)]
mod tests;
mod weighing;

use rcv_entropy::kernel;

use errors::{ChunkErrors, Windows};
use products::Products;
pub use regression::{Regression, Trial};
pub use select::mark_skips;
pub use setup::{Base, Fit, Sampling};
use solve::{Problem, Unknown};

use crate::filter::{COEFFICIENT_BITS, Classes, Coefficients, Filter, SKIP, Tap, TapSource};
use crate::simd::Isa;
use crate::wavefront::BLOCKS;

/// Buffers that searches share.
#[derive(Debug, Default)]
pub struct FitSpace {
    products: Products,
}

impl Fit<'_> {
    /// Starts `count` filters afresh, and shares the blocks among them by how busy they are.
    pub fn seed<I: Isa>(
        &self,
        isa: I,
        count: usize,
        classes: &mut [Classes],
    ) -> Vec<(Base, Filter)> {
        let mut filter = Filter::default();
        let plain = [(TapSource::Own, 1, 4), (TapSource::Own, 2, -1)];
        let moving = [
            (TapSource::Own, 1, 2),
            (TapSource::Last, 0, 8),
            (TapSource::Last, 1, -2),
            (TapSource::Last, 2, -2),
        ];
        for &(source, index, eighths) in if self.taps.of(TapSource::Last) > 2 {
            &moving[..]
        } else {
            &plain[..]
        } {
            filter[Tap { source, index }] = eighths << (COEFFICIENT_BITS - 3);
        }
        let mut blocks = Vec::new();
        if count > 1 {
            let sampling = Sampling { step: 4, chunk: 1 };
            self.visit(
                isa,
                &[filter.coefficients(self.taps)],
                true,
                sampling,
                classes,
                #[inline(always)]
                |chunk, _, errors, classes| {
                    let coded = (0..BLOCKS).filter(|&block| {
                        errors.samples[block] > 0 && classes[chunk][block] != SKIP
                    });
                    blocks.extend(coded.map(|block| {
                        (
                            errors.sums[0][block] * 16 / errors.samples[block],
                            chunk,
                            block,
                        )
                    }));
                },
            );
        }
        blocks.sort_unstable();
        classes
            .as_flattened_mut()
            .iter_mut()
            .filter(|class| **class != SKIP)
            .for_each(|class| *class = 0);
        for (rank, &(_, chunk, block)) in blocks.iter().enumerate() {
            classes[chunk][block] = (rank * count / blocks.len()) as u8;
        }
        vec![(Base::LastFrame, filter); count]
    }

    /// Refits `filters`. With `reassign`, blocks first take the best of them as they are.
    pub fn refit<I: Isa>(
        &self,
        isa: I,
        space: &mut FitSpace,
        sampling: Sampling,
        reassign: bool,
        filters: &mut [(Base, Filter)],
        classes: &mut [Classes],
    ) {
        let products = &mut space.products;
        products.start(self, filters.len());
        self.visit(
            isa,
            &self.coefficients(filters),
            reassign,
            sampling,
            classes,
            #[inline(always)]
            |chunk, windows, errors, classes| {
                if reassign {
                    select::choose(self, chunk, errors, classes);
                }
                products.add(isa, windows, errors, classes[chunk]);
            },
        );
        products.finish(isa);
        let share = (sampling.step * sampling.chunk) as f64;
        let taps = || products.features.iter().map(|feature| feature.tap);
        let unknowns: Vec<_> = (products.features.iter())
            .map(|feature| Unknown {
                step: feature.tap.step(self.coarseness, self.scale),
                shift: feature.shift,
            })
            .collect();
        for index in 0..filters.len() {
            let last = self.last_filters.get(index).copied().unwrap_or_default();
            let sibling = index.checked_sub(1).map(|sibling| filters[sibling].1);
            let bases: Vec<Vec<_>> = (std::iter::once(last).chain(sibling))
                .map(|base| taps().map(|tap| base[tap]).collect())
                .collect();
            let (sums, steps) = (
                |row| products.row(index, row),
                (products.shift, self.coarseness),
            );
            let (base, values) = Problem::new(unknowns.clone(), sums, steps, share).solve(&bases);
            let mut filter = Filter::default();
            taps()
                .zip(values)
                .for_each(|(tap, value)| filter[tap] = value);
            filters[index] = ([Base::LastFrame, Base::Sibling][base], filter);
        }
    }

    /// Gives each block the best of `filters`, judged at every `step`-th step.
    pub fn assign<I: Isa>(
        &self,
        isa: I,
        step: usize,
        filters: &[(Base, Filter)],
        classes: &mut [Classes],
    ) {
        self.visit(
            isa,
            &self.coefficients(filters),
            true,
            Sampling { step, chunk: 1 },
            classes,
            #[inline(always)]
            |chunk, _, errors, classes| select::choose(self, chunk, errors, classes),
        );
    }

    fn coefficients(&self, filters: &[(Base, Filter)]) -> Vec<Coefficients> {
        filters
            .iter()
            .map(|(_, filter)| filter.coefficients(self.taps))
            .collect()
    }

    /// Shows `each` the errors in the sampled chunks that are coded: of `all` filters, or else of
    /// each block's own.
    #[inline(always)]
    fn visit<I: Isa>(
        &self,
        isa: I,
        filters: &[Coefficients],
        all: bool,
        sampling: Sampling,
        classes: &mut [Classes],
        mut each: impl FnMut(usize, &Windows, &ChunkErrors<I>, &mut [Classes]),
    ) {
        kernel!(isa, {
            let mut errors = ChunkErrors::new(isa, filters.len(), sampling.step);
            let mut windows = Windows::new(self.sources, self.taps);
            for (chunk, place) in self
                .wavefront
                .chunks
                .iter()
                .enumerate()
                .step_by(sampling.chunk)
            {
                if classes[chunk] != [SKIP; BLOCKS] {
                    windows.enter(chunk);
                    errors.measure(
                        isa,
                        &windows,
                        place,
                        filters,
                        (!all).then_some(classes[chunk]),
                        self.scale,
                    );
                    each(chunk, &windows, &errors, classes);
                }
            }
        });
    }
}
