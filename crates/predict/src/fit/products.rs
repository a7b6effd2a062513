//! Sums of weighted products of taps, for each class: the curvature of its bits.

use super::errors::Windows;
use super::misses::Misses;
use super::setup::Fit;
use super::weighing::{BATCH, add_products, weights};
use crate::filter::{Classes, RESIDUAL_BITS, Tap};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BLOCKS, CHUNK, STRIDE};

/// A few samples understate the curvature in some directions, where a full step would overshoot.
/// So it is raised by this much of the features for each vector.
const CAUTION: f64 = 0.4;

/// A free tap less its anchor, shifted up to fill 16 bits.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub tap: Tap,
    /// Its place among all taps.
    pub place: usize,
    anchor: Option<usize>,
    shift: u32,
}

/// The products of the features of each class.
#[derive(Debug, Default)]
pub struct Products {
    pub features: Vec<Feature>,
    /// The shift of features made of samples.
    shift: u32,
    scale: u32,
    /// The features, rounded up to whole groups of four.
    size: usize,
    /// For each class and feature, the values waiting. One more class takes what is skipped.
    batches: Vec<[[i16; LANES]; BATCH]>,
    waiting: Vec<usize>,
    /// For each feature, four steps not yet weighted.
    values: Vec<[[i16; LANES]; 4]>,
    sums: Vec<i64>,
    /// For each class, the vectors added.
    vectors: Vec<usize>,
}

impl Products {
    pub fn start(&mut self, fit: &Fit, classes: usize) {
        self.shift = (fit.range.1.abs_diff(fit.range.0) | 1)
            .leading_zeros()
            .saturating_sub(1);
        self.scale = fit.scale;
        self.features = (fit.taps.taps().enumerate().filter(|(_, tap)| tap.is_free()))
            .map(|(place, tap)| {
                let anchor = tap.source.anchor().and_then(|source| fit.place_of(source));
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
        self.size = self.features.len().next_multiple_of(4);
        if self.batches.len() < (classes + 1) * self.size {
            self.batches
                .resize((classes + 1) * self.size, [[0; LANES]; BATCH]);
        }
        (self.waiting, self.vectors) = (vec![0; classes], vec![0; classes]);
        self.values.resize(self.size, [[0; LANES]; 4]);
        self.sums.clear();
        self.sums.resize(classes * self.size * self.size, 0);
    }

    /// What a class's sums would be over so many `vectors`, times `flattening`, with no feature
    /// shifted: a row for each feature, set up to the diagonal.
    #[inline(always)]
    pub fn curvature(&self, class: usize, vectors: usize, flattening: f64) -> Vec<f64> {
        let (seen, all) = (self.vectors[class].max(1) as f64, vectors.max(1) as f64);
        let count = self.features.len();
        let caution = 1.0 + CAUTION * count as f64 * (1.0 / seen - 1.0 / all);
        let factor = flattening * caution * all / seen;
        let unit = |feature: &Feature| f64::from(1 << self.shift) / f64::from(1 << feature.shift);
        let units: Vec<_> = self.features.iter().map(unit).collect();
        let mut square = vec![0.0; count * count];
        for (index, row) in square.chunks_exact_mut(count).enumerate() {
            let sums = &self.sums[(class * self.size + index) * self.size..][..=index];
            for ((value, &sum), unit) in row.iter_mut().zip(sums).zip(&units) {
                *value = sum as f64 * (factor * units[index]) * unit;
            }
        }
        square
    }

    /// Adds every fourth step of a chunk, from the `first`.
    #[inline(always)]
    pub fn add<I: Isa>(
        &mut self,
        isa: I,
        windows: &Windows,
        misses: &Misses<I>,
        classes: Classes,
        first: usize,
    ) {
        let at = |step: usize| first % 4 + step * CHUNK / 4;
        let mut largest = [isa.splat(0); 4];
        for (values, feature) in self.values.iter_mut().zip(&self.features) {
            let window = windows.taps[feature.place];
            let anchor = feature
                .anchor
                .map_or(&[0; _], |anchor| windows.taps[anchor]);
            for step in 0..4 {
                let value = isa.load_from(&window[at(step) * STRIDE..])
                    - isa.load_from(&anchor[at(step) * STRIDE..]);
                values[step] = (value << feature.shift).to_array();
                largest[step] = largest[step].max((value << feature.shift).abs());
            }
        }
        let mut scales = largest;
        for step in 0..4 {
            let (mut spreads, lanes) = ([0.0; LANES], misses.spreads[at(step)].to_array());
            for lane in 0..LANES {
                spreads[lane] = lanes[lane].into();
            }
            let weights = weights(spreads, largest[step].to_array(), self.shift + self.scale);
            scales[step] = isa.load(&weights) & misses.coded[at(step)];
        }
        let mut places = [(self.waiting.len() * self.size, 0); BLOCKS];
        for (place, class) in places.iter_mut().zip(classes) {
            if let Some(waiting) = self.waiting.get_mut(usize::from(class)) {
                *place = (usize::from(class) * self.size, *waiting);
                *waiting += 1;
                self.vectors[usize::from(class)] += 1;
            }
        }
        for (index, [a, b, c, d]) in self.values[..self.features.len()].iter().enumerate() {
            let blocks = Narrow::transpose_quads([
                isa.load(a).scale(scales[0]),
                isa.load(b).scale(scales[1]),
                isa.load(c).scale(scales[2]),
                isa.load(d).scale(scales[3]),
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
