//! Sums of weighted products of taps, for each class: the normal equations.

use super::errors::{ChunkErrors, Windows};
use super::setup::Fit;
use super::weighing::{BATCH, add_products, weights};
use crate::filter::{Classes, RESIDUAL_BITS, SKIP, Tap, TapSource};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BLOCK_LANES, BLOCKS};

/// A free tap less its anchor, shifted up to fill 16 bits.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub tap: Tap,
    /// Its place among all taps.
    place: usize,
    anchor: Option<usize>,
    pub shift: u32,
}

/// The normal equations of each class. The sample itself comes after the features.
#[derive(Debug, Default)]
pub struct Products {
    pub features: Vec<Feature>,
    /// The shift of features made of samples.
    pub shift: u32,
    scale: u32,
    /// The features and the sample, rounded up to whole groups of four.
    size: usize,
    /// For each class and feature, the values waiting. One more class takes what is skipped.
    batches: Vec<[[i16; LANES]; BATCH]>,
    waiting: Vec<usize>,
    /// For each feature, four steps not yet weighted.
    values: Vec<[[i16; LANES]; 4]>,
    sums: Vec<i64>,
}

impl Products {
    pub fn start(&mut self, fit: &Fit, classes: usize) {
        self.shift = (fit.range.1.abs_diff(fit.range.0) | 1)
            .leading_zeros()
            .saturating_sub(1);
        self.scale = fit.scale;
        let place_of = |source: TapSource| fit.taps.taps().position(|tap| tap.source == source);
        self.features = (fit.taps.taps().enumerate().filter(|(_, tap)| tap.is_free()))
            .map(|(place, tap)| {
                let anchor = tap.source.anchor().and_then(place_of);
                let shift = if anchor.is_some() {
                    self.shift
                } else {
                    (self.shift + fit.scale)
                        .saturating_sub(RESIDUAL_BITS)
                        .min(3)
                };
                Feature {
                    tap,
                    place,
                    anchor,
                    shift,
                }
            })
            .collect();
        self.size = (self.features.len() + 1).next_multiple_of(4);
        if self.batches.len() < (classes + 1) * self.size {
            self.batches
                .resize((classes + 1) * self.size, [[0; LANES]; BATCH]);
        }
        self.waiting = vec![0; classes];
        self.values.resize(self.size, [[0; LANES]; 4]);
        self.sums.clear();
        self.sums.resize(classes * self.size * self.size, 0);
    }

    /// Row `row` of a class's sums, up to the diagonal.
    pub fn row(&self, class: usize, row: usize) -> &[i64] {
        &self.sums[(class * self.size + row) * self.size..][..=row]
    }

    /// Adds the sampled steps of a chunk.
    #[inline(always)]
    pub fn add<I: Isa>(
        &mut self,
        isa: I,
        windows: &Windows,
        errors: &ChunkErrors<I>,
        classes: Classes,
    ) {
        let zero = isa.splat(0);
        let count = self.features.len();

        for first in (0..errors.steps()).step_by(4) {
            let at = errors.places(first);
            let mut largest = [zero; 4];
            for (index, values) in self.values[..=count].iter_mut().enumerate() {
                let (window, anchor, shift) = match self.features.get(index) {
                    Some(feature) => (windows.taps[feature.place], feature.anchor, feature.shift),
                    None => (windows.target, Some(0), self.shift),
                };
                let anchor = anchor.map_or(&[0; _], |anchor| windows.taps[anchor]);
                for step in 0..4 {
                    let value = (isa.load_from(&window[at[step]..])
                        - isa.load_from(&anchor[at[step]..]))
                        << shift;
                    values[step] = value.to_array();
                    largest[step] = largest[step].max(value.abs());
                }
            }
            let mut weights = largest;
            for step in 0..4 {
                weights[step] = self.weights(isa, errors, first + step, classes, largest[step]);
            }
            let mut places = [(self.waiting.len() * self.size, 0); BLOCKS];
            for (place, class) in places.iter_mut().zip(classes) {
                if let Some(waiting) = self.waiting.get_mut(usize::from(class)) {
                    *place = (usize::from(class) * self.size, *waiting);
                    *waiting += 1;
                }
            }
            for (index, [a, b, c, d]) in self.values[..=count].iter().enumerate() {
                let blocks = Narrow::transpose_quads([
                    isa.load(a).scale(weights[0]),
                    isa.load(b).scale(weights[1]),
                    isa.load(c).scale(weights[2]),
                    isa.load(d).scale(weights[3]),
                ]);
                for (block, (row, slot)) in blocks.into_iter().zip(places) {
                    self.batches[row + index][slot % BATCH] = block.to_array();
                }
            }
            for class in classes.into_iter().map(usize::from) {
                if self
                    .waiting
                    .get(class)
                    .is_some_and(|&waiting| waiting > BATCH - BLOCKS)
                {
                    self.flush(isa, class);
                }
            }
        }
    }

    /// What each lane's values are multiplied by, in 15 bits.
    #[inline(always)]
    fn weights<I: Isa>(
        &self,
        isa: I,
        errors: &ChunkErrors<I>,
        step: usize,
        classes: Classes,
        largest: I::Narrow,
    ) -> I::Narrow {
        let (mut own, mut around) = ([0; LANES], [0.0; LANES]);
        for (block, class) in classes.into_iter().enumerate() {
            let (class, lanes) = (
                usize::from(class % SKIP),
                block * BLOCK_LANES..(block + 1) * BLOCK_LANES,
            );
            own[lanes.clone()]
                .copy_from_slice(&errors.sizes[class][step].to_array()[lanes.clone()]);
            around[lanes]
                .fill(errors.sums[class][block] as f32 / errors.samples[block].max(1) as f32);
        }
        let weights = weights(around, own, largest.to_array(), self.shift + self.scale);
        isa.load(&weights) & errors.inside[step]
    }

    fn flush<I: Isa>(&mut self, isa: I, class: usize) {
        let (size, count) = (self.size, std::mem::take(&mut self.waiting[class]));
        let batches = &self.batches[class * size..][..size];
        add_products(isa, batches, count, &mut self.sums[class * size * size..]);
    }

    /// Sums what is still waiting.
    pub fn finish<I: Isa>(&mut self, isa: I) {
        (0..self.waiting.len()).for_each(|class| self.flush(isa, class));
    }
}
