//! Walks a plane, predicting each sample linearly and describing it to the network.

use std::ops::Range;

use super::exact::{CONTEXTS, Key};
use super::features::Surroundings;
use super::layers::INPUTS;
use super::layout::{Role, Source, positions};
use super::least_squares::{LeastSquares, Tuning};
use super::math::{max, min};
use super::mixture::Frame;
use super::surface::Surface;
use super::wavefront::{self, CELL, LANES, Place};
use rcv_predict::simd::accelerated;

/// The side of the square blocks that can be left out of a scan.
pub const BLOCK: usize = 16;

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

/// What is known of a plane before its samples.
pub struct Scene<'a> {
    /// Samples in a row.
    pub width: usize,
    /// Number of rows.
    pub height: usize,
    /// The least value possible.
    pub low: i32,
    /// The greatest.
    pub high: i32,
    /// Two over the value of white.
    pub brightness: f32,
    /// Whether the plane is Cb or Cr.
    pub chroma: bool,
    /// The other surfaces that its role reads, all of its own size.
    pub guides: Vec<(Source, &'a Surface)>,
    /// For each [`BLOCK`], row after row, whether it is left out.
    pub skipped: Vec<bool>,
}

/// One sample, ready to be coded.
#[derive(Clone)]
pub struct Site {
    /// What the network sees.
    pub inputs: [f32; INPUTS],
    /// What its outputs are measured from.
    pub frame: Frame,
    /// What the exact-value contexts see.
    pub keys: [Key; CONTEXTS],
    /// The sample. A decoder fills it in.
    pub value: i32,
}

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
        scene: &Scene,
        rows: Range<usize>,
        own: &mut Surface,
        errors: &mut Surface,
        code: &mut dyn FnMut(&mut [Site]),
    ) {
        let site = Site {
            inputs: [0.0; INPUTS],
            frame: Frame::default(),
            keys: Default::default(),
            value: 0,
        };
        let (mut sites, mut places) = (vec![site; LANES], Vec::with_capacity(LANES));
        let mut around = Surroundings::new(self.role);
        let skipped =
            |x: usize, y: usize| scene.skipped[y / BLOCK * scene.width.div_ceil(BLOCK) + x / BLOCK];

        for step in 0..wavefront::steps(scene.width, &rows) {
            places.clear();
            places.extend(
                wavefront::places(scene.width, &rows, step)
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

            let (sites, mut origins) = (&mut sites[..places.len()], [[0.0; 2]; LANES]);
            accelerated(
                #[inline(always)]
                || {
                    for ((site, &place), origins) in sites.iter_mut().zip(&places).zip(&mut origins)
                    {
                        site.value = own.at(place.x, place.y) as i32;
                        around.gather(scene, own, errors, place.x, place.y);
                        *origins = self.describe(scene, &around, place, site);
                    }
                },
            );
            code(sites);
            accelerated(
                #[inline(always)]
                || {
                    for ((site, &place), origins) in sites.iter().zip(&places).zip(origins) {
                        let index = place.y * scene.width + place.x;
                        own.values[index] = site.value as f32;
                        errors.values[index] = site.value as f32 - site.frame.prediction;
                        self.learn(site, place, origins, place.x == scene.width - 1);
                    }
                },
            );
        }
    }

    /// Fills in `site`, and returns what the two predictors measure their targets from.
    #[inline(always)]
    fn describe(
        &mut self,
        scene: &Scene,
        around: &Surroundings,
        place: Place,
        site: &mut Site,
    ) -> [f32; 2] {
        let Scene { low, high, .. } = *scene;
        let possible = |value| min(max(value, low as f32), high as f32);
        let base = around.base(Source::Own);
        let wide = possible(base + self.wide.predict(place, &around.taps(&self.taps[0], base)));
        let near = possible(wide + self.near.predict(place, &around.taps(&self.taps[1], wide)));
        let prediction = wide + (near - wide) * 0.5;
        site.frame = Frame {
            prediction,
            scale: around.scale(),
            spikes: around.spikes(low, high),
            low,
            high,
        };
        around.inputs(
            &self.taps[2],
            scene,
            (place.x, place.y),
            &site.frame,
            wide - near,
            &mut site.inputs,
        );
        if !self.role.inter {
            site.keys = around.keys();
        }
        [base, wide]
    }

    #[inline(always)]
    fn learn(&mut self, site: &Site, place: Place, [base, wide]: [f32; 2], ends_row: bool) {
        let value = site.value as f32;
        // Samples count for less where errors are large, as they do in the code length.
        let spread = site.frame.scale + (value - site.frame.prediction).abs() * OWN_ERROR_SHARE;
        let weight = 1.0 / (spread * spread);
        self.wide.learn(place, value - base, weight, ends_row);
        self.near.learn(place, value - wide, weight, ends_row);
    }
}
