//! One step of a sweep, which encoder and decoder both run. [`StepCoder::code`] predicts a sample
//! and finds its context, and hands both to the entropy coder.

use super::causal::Causal;
use super::setup::{Coder, Sweep};
use crate::activity::{self, FIRST_GUIDE_PAIR, FLOOR_UNIT, TERM_PAIRS};
use crate::filter::{COEFFICIENT_BITS, Classes, MAX_TAPS, RESIDUAL_BITS, SKIP, TapSource};
use crate::neighbourhood::{CAUSAL, SURROUNDING};
use crate::rcm::ContextLookup;
use crate::residual::{fold, unfold};
use crate::simd::{Isa, Narrow, Wide};
use crate::wavefront::{CHUNK, STRIDE, Skewed, Track, Window};

/// Added to a filter's sum, so that dropping its fraction rounds.
const HALF: i32 = 1 << (COEFFICIENT_BITS - 1);
/// A residual guide's centre and the four around it.
const CROSS: usize = 5;

/// A plane's parameters spread over the lanes, and the guides of the current chunk.
pub struct StepCoder<'a, I: Isa> {
    pub isa: I,
    own_pairs: usize,
    pairs: usize,
    coefficients: [I::Pairs; MAX_TAPS / 2],
    taps: [&'a Window; MAX_TAPS],
    /// The limits of a filter's sum.
    limits: [I::Wide; 2],
    scale: u32,
    floor: I::Wide,
    weights: [I::Pairs; TERM_PAIRS],
    weighted: [bool; TERM_PAIRS],
    residual_guides: [[&'a Window; CROSS]; TapSource::RESIDUALS.len()],
    last: Option<&'a Window>,
    contexts: ContextLookup<I>,
    /// For each step of the chunk, the guides' share of the filter's sum and of the activity.
    guided: [[I::Wide; 2]; CHUNK],
}

impl<'a, I: Isa> StepCoder<'a, I> {
    #[inline(always)]
    pub fn new(isa: I, sweep: &Sweep) -> Self {
        const UNUSED: &Window = &[0; _];
        let limit = |sample: i16| (i32::from(sample) << COEFFICIENT_BITS) + HALF;
        let mut this = Self {
            isa,
            own_pairs: sweep.taps.of(TapSource::Own) / 2,
            pairs: sweep.taps.taps().count().div_ceil(2),
            coefficients: [isa.splat_pair([0; 2]); _],
            taps: [UNUSED; _],
            limits: [
                isa.splat_wide(limit(sweep.range.0)),
                isa.splat_wide(limit(sweep.range.1)),
            ],
            scale: sweep.scale,
            floor: isa.splat_wide(i32::from(sweep.weights.floor) * FLOOR_UNIT),
            weights: [isa.splat_pair([0; 2]); _],
            weighted: [false; _],
            residual_guides: [[UNUSED; _]; _],
            last: None,
            contexts: sweep.contexts.lookup(isa),
            guided: [[isa.splat_wide(0); 2]; _],
        };
        for (pair, weights) in sweep.weights.terms.into_iter().enumerate() {
            (this.weights[pair], this.weighted[pair]) =
                (isa.splat_pair(weights), weights != [0; 2]);
        }
        this
    }

    /// Gives each block the filter of its class.
    #[inline(always)]
    pub fn choose_filters(&mut self, sweep: &Sweep, classes: Classes) {
        let filter = |block: usize| &sweep.filters[usize::from(classes[block] % SKIP)];
        let [a, b, c, d] = [filter(0), filter(1), filter(2), filter(3)];
        for (pair, lanes) in self.coefficients[..self.pairs].iter_mut().enumerate() {
            *lanes = self.isa.quad_pairs([a[pair], b[pair], c[pair], d[pair]]);
        }
    }

    /// Moves to `chunk`, and sums all that its guides add. They wait for nothing, and so run far
    /// faster in a loop of their own than between the steps.
    #[inline(always)]
    pub fn enter(
        &mut self,
        chunk: usize,
        taps: &[Track<'a>],
        guides: &'a [Skewed],
        last: Option<&'a Window>,
    ) {
        let guide = |source: TapSource| &guides[source as usize - 1];
        self.last = last;

        for (window, track) in self.taps[2 * self.own_pairs..].iter_mut().zip(taps) {
            *window = track.window(chunk);
        }
        for (index, source) in TapSource::RESIDUALS.into_iter().enumerate() {
            if self.weighted[FIRST_GUIDE_PAIR + index] {
                for tap in 0..CROSS {
                    self.residual_guides[index][tap] =
                        guide(source).window(chunk, SURROUNDING[tap]);
                }
            }
        }
        let (isa, pairs) = (self.isa, self.pairs.min(MAX_TAPS / 2));
        for first in (0..CHUNK).step_by(4) {
            let mut sums = [isa.splat_wide(HALF); 4];
            for pair in self.own_pairs..pairs {
                let [a, b] = self.taps.as_chunks().0[pair];
                for (step, sum) in (first..).zip(&mut sums) {
                    let values = isa.pair(self.guide(a, step), self.guide(b, step));
                    *sum = *sum + isa.multiply_add(values, self.coefficients[pair]);
                }
            }
            for (step, sum) in (first..).zip(sums) {
                self.guided[step % CHUNK] = [sum, self.floor];
            }
        }
        for pair in FIRST_GUIDE_PAIR..TERM_PAIRS {
            if self.weighted[pair] {
                for step in 0..CHUNK {
                    self.guided[step][1] =
                        self.guided[step][1] + self.weigh(pair, self.guide_terms(pair, step));
                }
            }
        }
    }

    /// Codes one sample in each of the `coded` lanes. Returns the samples and their residuals.
    #[inline(always)]
    pub fn code<C: Coder<I>>(
        &self,
        samples: &Causal<I>,
        residuals: &Causal<I>,
        coded: I::Narrow,
        coder: &mut C,
    ) -> [I::Narrow; 2] {
        let isa = self.isa;
        let (prediction, fraction) = self.predict(samples);
        // The true value more likely lies on the side of the fraction.
        let below = fraction >> 15;
        let activity = self.activity(samples, residuals, prediction);
        let lean = (residuals.west.saturating_add(residuals.at((0, -1))) >> 15) ^ below;
        let contexts = self
            .contexts
            .find(activity::bins(isa, activity), fraction ^ below, lean)
            & coded;

        let mut error = isa.splat(0);
        if C::ENCODES {
            error = (samples.at((0, 0)) - prediction) & coded;
        }
        let folded = coder.code(isa, samples.step, contexts, fold(error, below));
        if !C::ENCODES {
            error = unfold(isa, folded, below);
        }

        let exact = isa.multiply_add(
            isa.pair(error, fraction),
            isa.splat_pair([1 << RESIDUAL_BITS, -1]),
        );
        let residual = isa
            .narrow(if self.scale == 0 {
                exact
            } else {
                exact >> self.scale
            })
            .max(isa.splat(-i16::MAX));
        if coder.is_observing() {
            coder.observe(
                isa,
                self.terms(samples, residuals, prediction),
                [folded, residual.abs(), coded],
            );
        }
        [
            if C::ENCODES {
                samples.at((0, 0))
            } else {
                prediction + error
            },
            residual,
        ]
    }

    #[inline(always)]
    fn guide(&self, window: &Window, step: usize) -> I::Narrow {
        self.isa.load_from(&window[step % CHUNK * STRIDE..])
    }

    /// The nearest sample to the filter's output, and what is left over in sixteenths, -8 to 7.
    #[inline(always)]
    fn predict(&self, samples: &Causal<I>) -> (I::Narrow, I::Narrow) {
        let isa = self.isa;
        let mut sum = self.guided[samples.step % CHUNK][0];
        // Spelt out, so that every offset is a constant.
        macro_rules! own_pairs {
            ($($pair:literal)*) => {'pairs: {$(
                if $pair == self.own_pairs {
                    break 'pairs;
                }
                let values = isa.pair(samples.at(CAUSAL[2 * $pair]), samples.at(CAUSAL[2 * $pair + 1]));
                sum = sum + isa.multiply_add(values, self.coefficients[$pair]);
            )*}};
        }
        own_pairs!(1 2 3 4 5 6 7 8 9);
        // The nearest pair comes last, because it waits for the step before.
        let nearest = isa.pair(samples.at(CAUSAL[0]), samples.at(CAUSAL[1]));
        let sum = (sum + isa.multiply_add(nearest, self.coefficients[0]))
            .clamp(self.limits[0], self.limits[1]);
        let sixteenths = isa.narrow(sum >> (COEFFICIENT_BITS - RESIDUAL_BITS) & isa.splat_wide(15));
        (
            isa.narrow(sum >> COEFFICIENT_BITS),
            sixteenths - isa.splat(8),
        )
    }

    #[inline(always)]
    fn activity(
        &self,
        samples: &Causal<I>,
        residuals: &Causal<I>,
        prediction: I::Narrow,
    ) -> I::Wide {
        let mut sum = self.guided[samples.step % CHUNK][1];
        if self.weighted[1] {
            sum = sum + self.weigh(1, [residuals.ring::<2>(), residuals.ring::<3>()]);
        }
        sum = sum + self.weigh(0, [residuals.ring::<0>(), residuals.ring::<1>()]);
        if self.weighted[2] {
            sum = sum + self.weigh(2, self.sample_terms(samples, prediction));
        }
        sum
    }

    /// The terms of the activity one by one, for an encoder that is choosing their weights.
    #[inline(always)]
    fn terms(
        &self,
        samples: &Causal<I>,
        residuals: &Causal<I>,
        prediction: I::Narrow,
    ) -> [[I::Narrow; 2]; TERM_PAIRS] {
        let mut terms = [self.sample_terms(samples, prediction); TERM_PAIRS];
        terms[0] = [residuals.ring::<0>(), residuals.ring::<1>()];
        terms[1] = [residuals.ring::<2>(), residuals.ring::<3>()];
        for pair in FIRST_GUIDE_PAIR..TERM_PAIRS {
            terms[pair] = self.guide_terms(pair, samples.step);
        }
        terms
    }

    #[inline(always)]
    fn weigh(&self, pair: usize, [first, second]: [I::Narrow; 2]) -> I::Wide {
        self.isa
            .multiply_add(self.isa.pair(first, second), self.weights[pair])
    }

    /// The gradients among the nearest samples, and how far the prediction is from the last frame,
    /// or else from the sample above.
    #[inline(always)]
    fn sample_terms(&self, samples: &Causal<I>, prediction: I::Narrow) -> [I::Narrow; 2] {
        let (isa, north, corner) = (self.isa, samples.at((0, -1)), samples.at((-1, -1)));
        let gradient =
            distance(isa, north, corner).saturating_add(distance(isa, north, samples.at((1, -1))));
        let gradient = gradient.saturating_add(distance(isa, samples.west, corner));
        let last = match self.last {
            Some(last) => self.guide(last, samples.step),
            None => north,
        };
        [
            self.as_residual(gradient),
            self.as_residual(distance(isa, prediction, last)),
        ]
    }

    /// The residual size at the centre of a guide, and the sum of the four around it.
    #[inline(always)]
    fn guide_terms(&self, pair: usize, step: usize) -> [I::Narrow; 2] {
        let [centre, around @ ..] = &self.residual_guides[pair - FIRST_GUIDE_PAIR];
        let mut sum = self.isa.splat(0);
        for window in around {
            sum = sum.saturating_add(self.guide(window, step).abs());
        }
        [self.guide(centre, step).abs(), sum]
    }

    /// A distance between samples, in the units of a stored residual.
    #[inline(always)]
    fn as_residual(&self, distance: I::Narrow) -> I::Narrow {
        (distance >> self.scale).min(self.isa.splat(i16::MAX >> RESIDUAL_BITS)) << RESIDUAL_BITS
    }
}

/// How far apart two samples are, the short way round 16 bits.
#[inline(always)]
fn distance<I: Isa>(isa: I, a: I::Narrow, b: I::Narrow) -> I::Narrow {
    (a - b).max(isa.splat(-i16::MAX)).abs()
}
