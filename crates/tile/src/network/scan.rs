//! Walks a plane, predicting each sample linearly and describing it to the network.

use std::ops::Range;

use rcv_predict::simd::accelerated;

use super::features::Surroundings;
use super::inputs::{PlaneInputs, SKIP_BLOCK, SampleInputs};
use super::layers::INPUTS;
use super::layout::{Role, TapSource, positions};
use super::least_squares::{LeastSquares, Tuning};
use super::math::{max, min};
use super::mixture::Baseline;
use super::surface::Surface;
use super::wavefront::{self, CELL, LANES, Place};

/// One more than the taps of the wide predictor.
pub const WIDE_TAPS: usize = 48;
/// One more than the taps of the near predictor.
pub const NEAR_TAPS: usize = 16;

/// Many taps need many samples: a few hundred carry most of the weight.
const WIDE_TUNING: Tuning = Tuning {
    row_fade: 0.89,
    cell_fade: 0.5,
    ridge: 4.0,
};

/// A few dozen samples, to follow an edge.
const NEAR_TUNING: Tuning = Tuning {
    row_fade: 0.75,
    cell_fade: 0.75,
    ridge: 1.5,
};

/// How much a sample's own error, beside its neighbours', lowers its weight in a fit.
const OWN_ERROR_SHARE: f32 = 0.25;

type Wide = LeastSquares<WIDE_TAPS, CELL, 1>;
type Near = LeastSquares<NEAR_TAPS, 1, 3>;

/// The linear predictors of one plane.
#[derive(Clone)]
pub struct Scanner {
    role: Role,
    wide: Wide,
    near: Near,
    /// The taps of the wide predictor, the near one and the network.
    taps: [Vec<u16>; 3],
}

impl Scanner {
    /// An upper bound on the bytes that [`Self::new`] takes.
    pub fn memory(width: usize) -> usize {
        Wide::memory(width) + Near::memory(width)
    }

    /// Predictors that have seen nothing, for a plane of `role` with rows of `width` samples.
    pub fn new(role: Role, width: usize) -> Self {
        let layout = role.layout();
        let taps = [layout.wide, layout.near, layout.network].map(positions);
        Self {
            role,
            wide: Wide::new(taps[0].len(), width, WIDE_TUNING),
            near: Near::new(taps[1].len(), width, NEAR_TUNING),
            taps,
        }
    }

    /// Hands the samples of `rows` to `code`, a few at a time, and writes the values that it
    /// leaves into `own`. Skipped blocks of `own` must be filled in, and `errors` must start as zeros.
    pub fn scan(
        &mut self,
        given: &PlaneInputs,
        rows: Range<usize>,
        own: &mut Surface,
        errors: &mut Surface,
        code: &mut dyn FnMut(&mut [SampleInputs]),
    ) {
        let sample = SampleInputs {
            inputs: [0.0; INPUTS],
            baseline: Baseline::default(),
            keys: Default::default(),
            value: 0,
        };
        let (mut samples, mut places) = (vec![sample; LANES], Vec::with_capacity(LANES));
        let mut around = Surroundings::new(self.role);
        let skipped = |x: usize, y: usize| {
            given.skipped[y / SKIP_BLOCK * given.width.div_ceil(SKIP_BLOCK) + x / SKIP_BLOCK]
        };

        for step in 0..wavefront::steps(given.width, &rows) {
            places.clear();
            places.extend(
                wavefront::places(given.width, &rows, step)
                    .filter(|place| !skipped(place.x, place.y)),
            );
            if places.is_empty() {
                continue;
            }
            for place in places
                .iter()
                .filter(|place| place.x == 0 || skipped(place.x - 1, place.y))
            {
                self.wide.start(place.lane);
                self.near.start(place.lane);
            }
            self.wide.fit(&places);
            self.near.fit(&places);

            let (samples, mut origins) = (&mut samples[..places.len()], [[0.0; 2]; LANES]);
            accelerated!(|| {
                for ((sample, &place), origins) in samples.iter_mut().zip(&places).zip(&mut origins)
                {
                    sample.value = own.at(place.x, place.y) as i32;
                    around.gather(given, own, errors, place.x, place.y);
                    *origins = self.describe(given, &around, place, sample);
                }
            });
            code(samples);
            accelerated!(|| {
                for ((sample, &place), origins) in samples.iter().zip(&places).zip(origins) {
                    let index = place.y * given.width + place.x;
                    own.values[index] = sample.value as f32;
                    errors.values[index] = sample.value as f32 - sample.baseline.prediction;
                    self.learn(sample, place, origins, place.x == given.width - 1);
                }
            });
        }
    }

    /// Fills in `sample`, and returns what the two predictors measure their targets from.
    #[inline(always)]
    fn describe(
        &mut self,
        given: &PlaneInputs,
        around: &Surroundings,
        place: Place,
        sample: &mut SampleInputs,
    ) -> [f32; 2] {
        let PlaneInputs { low, high, .. } = *given;
        let possible = |value| min(max(value, low as f32), high as f32);
        let base = around.base(TapSource::Own);
        let wide = possible(base + self.wide.predict(place, &around.taps(&self.taps[0], base)));
        let near = possible(wide + self.near.predict(place, &around.taps(&self.taps[1], wide)));
        let prediction = wide + (near - wide) * 0.5;
        sample.baseline = Baseline {
            prediction,
            scale: around.scale(),
            spikes: around.spikes(low, high),
            low,
            high,
        };
        around.inputs(
            &self.taps[2],
            given,
            (place.x, place.y),
            &sample.baseline,
            wide - near,
            &mut sample.inputs,
        );
        if !self.role.inter {
            sample.keys = around.keys();
        }
        [base, wide]
    }

    #[inline(always)]
    fn learn(
        &mut self,
        sample: &SampleInputs,
        place: Place,
        [base, wide]: [f32; 2],
        ends_row: bool,
    ) {
        let value = sample.value as f32;
        // Samples count for less where errors are large, as they do in the code length.
        let spread =
            sample.baseline.scale + (value - sample.baseline.prediction).abs() * OWN_ERROR_SHARE;
        let weight = 1.0 / (spread * spread);
        self.wide.learn(place, value - base, weight, ends_row);
        self.near.learn(place, value - wide, weight, ends_row);
    }
}
