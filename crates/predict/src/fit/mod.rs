//! The encoder's search for a plane's filters, and for the filter of each block.
//!
//! It alternates two steps: each block takes the filter that serves it best, and each filter is
//! refitted to its blocks by a Newton step of reweighted least squares. Sums over samples are
//! integers, or taken in a fixed order, so the result is the same on every processor.

mod errors;
mod gradient;
mod misses;
mod products;
mod quotas;
mod regression;
mod select;
mod setup;
mod solve;
mod survey;
#[cfg(test)]
mod tests;
mod weighing;

use rcv_entropy::kernel;

use errors::{ChunkErrors, Windows};
use products::Products;
pub use regression::{Regression, Trial};
pub use select::mark_skips;
pub use setup::{Base, Fit, Judging, Sampling};
use survey::Survey;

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
            self.visit(
                isa,
                &[filter.coefficients(self.taps)],
                Judging { step: 4, rivals: 1 },
                classes,
                #[inline(always)]
                |chunk, errors, classes| {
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

    /// Refits `filters` to the blocks that have them. Returns about how many bits a sample it saved.
    pub fn refit<I: Isa>(
        &self,
        isa: I,
        space: &mut FitSpace,
        sampling: Sampling,
        filters: &mut [(Base, Filter)],
        classes: &[Classes],
    ) -> f64 {
        let survey = Survey::take(
            isa,
            self,
            &mut space.products,
            sampling,
            &self.coefficients(filters),
            classes,
        );
        let taps: Vec<_> = self.taps.taps().filter(|tap| tap.is_free()).collect();
        let values = |filter: &Filter| Vec::from_iter(taps.iter().map(|&tap| filter[tap]));
        let mut saved = 0.0;
        for index in 0..filters.len() {
            let now = values(&filters[index].1);
            let last = self.last_filters.get(index).copied().unwrap_or_default();
            let sibling = index.checked_sub(1).map(|sibling| &filters[sibling].1);
            let bases: Vec<_> = std::iter::once(&last).chain(sibling).map(values).collect();
            let (base, found) = kernel!(isa, {
                let problem = survey.problem(index, &now);
                let (base, found) = problem.solve(&bases);
                saved += problem.saving(&now, &found);
                (base, found)
            });
            let mut filter = Filter::default();
            taps.iter()
                .zip(found)
                .for_each(|(&tap, value)| filter[tap] = value);
            filters[index] = ([Base::LastFrame, Base::Sibling][base], filter);
        }
        saved / survey.samples().max(1) as f64
    }

    /// Gives each block the best of `filters`, judged at every `step`-th step.
    pub fn assign<I: Isa>(
        &self,
        isa: I,
        judging: Judging,
        filters: &[(Base, Filter)],
        classes: &mut [Classes],
    ) {
        self.visit(
            isa,
            &self.coefficients(filters),
            judging,
            classes,
            #[inline(always)]
            |chunk, errors, classes| select::choose(self, chunk, errors, classes),
        );
    }

    fn coefficients(&self, filters: &[(Base, Filter)]) -> Vec<Coefficients> {
        filters
            .iter()
            .map(|(_, filter)| filter.coefficients(self.taps))
            .collect()
    }

    /// Shows `each` the errors of `filters` at every `step`-th step of the chunks that are coded.
    #[inline(always)]
    fn visit<I: Isa>(
        &self,
        isa: I,
        filters: &[Coefficients],
        judging: Judging,
        classes: &mut [Classes],
        mut each: impl FnMut(usize, &ChunkErrors<I>, &mut [Classes]),
    ) {
        kernel!(isa, {
            let mut errors = ChunkErrors::new(isa, filters.len(), judging.step);
            let (mut windows, mut turn) = (Windows::new(self.sources, self.taps), 0);
            for (chunk, place) in self.wavefront.chunks.iter().enumerate() {
                if classes[chunk] != [SKIP; BLOCKS] {
                    windows.enter(chunk);
                    let rivals = select::rivals(
                        self,
                        chunk,
                        classes,
                        (filters.len(), judging.rivals),
                        &mut turn,
                    );
                    errors.measure(isa, &windows, place, (filters, rivals), self.scale);
                    each(chunk, &errors, classes);
                }
            }
        });
    }
}
