//! Regional contexts over exact values, which correct the network's smooth distribution.
//!
//! For each value, a context counts how often it came and how often the network expected it. The
//! ratios, weighted by how useful each has been, scale the value's probability. That finds what no
//! smooth model can: repeated patterns, and colours that lie on a lattice.

use std::collections::HashMap;

use super::math::{Aligned, dot, each, exp2, inverse_root, limit, log2_ratio, total};

/// Candidates weighed for each sample. The outer two stand for everything beyond them.
pub const CANDIDATES: usize = 16;

/// The most contexts that a plane uses.
pub const CONTEXTS: usize = 3;

/// Counts added to both sides of a ratio: the first trusts one visit, the last wants many.
const PRIORS: [f32; 3] = [1.0 / 64.0, 0.25, 4.0];

/// A context forgets everything rather than hold more pages. A megapixel photograph needs fewer.
const MOST_PAGES: usize = 1 << 16;

/// What is left of a page's counts after a visit.
const COUNT_FADE: f32 = 511.0 / 512.0;

/// The candidate's own log probability, then one for each context and prior, then padding.
const FEATURES: usize = (CONTEXTS * PRIORS.len() + 1).next_multiple_of(8);

/// Added to every fading count, so that none sinks into the slow denormal range.
const COUNT_FLOOR: f32 = 1.0 / (1 << 20) as f32;

/// The contexts scale a probability by at most 2 to this power, either way.
const BOOST_LIMIT: f32 = 24.0;

/// The features' weights descend their slopes, each step divided by the root of a fading sum of
/// squared slopes. These are that sum at first, what is left of it after a sample, and what is
/// added to keep it from zero.
const DESCENT_START: f32 = 16.0;
const DESCENT_FADE: f32 = 16383.0 / 16384.0;
const DESCENT_FLOOR: f32 = 1.0 / 1024.0;

/// The size of a step, before that division.
const DESCENT_RATE: f32 = 3.0 / 16.0;

/// No feature's weight is larger.
const WEIGHT_LIMIT: f32 = 4.0;

/// 1 for the candidates that are one value each.
const SINGLE: Candidates = {
    let mut single = [1.0; CANDIDATES];
    (single[0], single[CANDIDATES - 1]) = (0.0, 0.0);
    single
};

/// A number for each candidate.
pub type Candidates = [f32; CANDIDATES];

/// A sample's situation, as one context sees it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key {
    /// Situations are the same when these are, modulo 65536.
    pub fields: [i32; 2],
    /// Values are counted relative to this.
    pub anchor: i32,
}

/// The counts of [`CANDIDATES`] neighbouring values in one situation.
#[derive(Clone, Copy, Default)]
struct Page {
    seen: Candidates,
    expected: Candidates,
}

/// One context's counts.
#[derive(Clone, Default)]
struct Context {
    index: HashMap<u64, u32, foldhash::fast::RandomState>,
    pages: Vec<Aligned<Page>>,
    /// The two pages under the last sample's candidates, and where in the first they start.
    open: [usize; 2],
    offset: usize,
}

impl Context {
    #[inline(always)]
    fn open(&mut self, key: Key, first: i32) {
        if self.pages.len() + 2 > MOST_PAGES {
            self.index.clear();
            self.pages.clear();
        }
        let (start, size) = (first - key.anchor, CANDIDATES as i32);
        let append = |name: u64, field: i32| name << 16 | u64::from(field as u16);
        let situation = key.fields.into_iter().fold(0, append);
        self.offset = start.rem_euclid(size) as usize;
        for (open, page) in self.open.iter_mut().zip(start.div_euclid(size)..) {
            *open = *self
                .index
                .entry(append(situation, page))
                .or_insert_with(|| {
                    self.pages.push(Aligned(Page::default()));
                    self.pages.len() as u32 - 1
                }) as usize;
        }
    }

    #[inline(always)]
    fn read(&self) -> Page {
        let (a, b) = (&self.pages[self.open[0]].0, &self.pages[self.open[1]].0);
        let offset = self.offset % CANDIDATES;
        let part = |both: [Candidates; 2]| each(|at| both.as_flattened()[offset + at]);
        Page {
            seen: part([a.seen, b.seen]),
            expected: part([a.expected, b.expected]),
        }
    }

    /// `seen` and `expected` have the candidates in the middle, between zeros.
    #[inline(always)]
    fn add(&mut self, seen: &[Candidates; 3], expected: &[Candidates; 3]) {
        for (half, open) in self.open.into_iter().enumerate() {
            let page = &mut self.pages[open].0;
            let start = (half + 1) * CANDIDATES - self.offset % CANDIDATES;
            for (counts, news) in [(&mut page.seen, seen), (&mut page.expected, expected)] {
                let news = &news.as_flattened()[start..][..CANDIDATES];
                *counts = each(|at| counts[at] * COUNT_FADE + (news[at] + COUNT_FLOOR));
            }
        }
    }
}

/// A plane's contexts, and the weights of their features.
#[derive(Clone)]
pub struct ExactContexts {
    contexts: Vec<Context>,
    features: Box<Aligned<[Candidates; FEATURES]>>,
    weights: [f32; FEATURES],
    energies: [f32; FEATURES],
}

impl ExactContexts {
    /// An upper bound on the bytes of `count` contexts after `samples` samples.
    pub fn memory(count: usize, samples: usize) -> usize {
        let capacity = MOST_PAGES.min((2 * samples).next_power_of_two());
        // A hash table takes up to three slots of 17 bytes an entry, counting its growth.
        count * capacity * (size_of::<Page>() + 51) + FEATURES * size_of::<Candidates>()
    }

    /// `count` empty contexts.
    pub fn new(count: usize) -> Self {
        Self {
            contexts: vec![Context::default(); count],
            features: Box::new(Aligned([[0.0; CANDIDATES]; FEATURES])),
            weights: [0.0; FEATURES],
            energies: [DESCENT_START; FEATURES],
        }
    }

    /// Corrects the `masses` of the candidates, which start at the value `first`.
    #[inline(always)]
    pub fn correct(
        &mut self,
        keys: &[Key; CONTEXTS],
        first: i32,
        masses: &Candidates,
    ) -> Candidates {
        for (context, &key) in self.contexts.iter_mut().zip(keys) {
            context.open(key, first);
        }
        let (own, features) = self.features.0.split_at_mut(1);
        own[0] = each(|at| log2_ratio(masses[at], 1.0));
        for (context, features) in self
            .contexts
            .iter()
            .zip(features.as_chunks_mut::<{ PRIORS.len() }>().0)
        {
            let Page { seen, expected } = context.read();
            for (feature, prior) in features.iter_mut().zip(PRIORS) {
                *feature =
                    each(|at| log2_ratio(seen[at] + prior, expected[at] + prior) * SINGLE[at]);
            }
        }
        let mut boosts = [0.0; CANDIDATES];
        for (feature, weight) in self.features.0[..self.used()].iter().zip(self.weights) {
            boosts = each(|at| boosts[at] + weight * feature[at]);
        }
        each(|at| masses[at] * exp2(limit(boosts[at], BOOST_LIMIT)))
    }

    /// Learns that candidate `chosen` came, after [`Self::correct`] made `corrected` of `masses`.
    #[inline(always)]
    pub fn learn(&mut self, chosen: usize, masses: &Candidates, corrected: &Candidates) {
        let hits: Candidates = each(|at| f32::from(at == chosen));
        let share = 1.0 / total(corrected);
        let errors: Candidates = each(|at| corrected[at] * share - hits[at]);
        let mut slopes = [0.0; FEATURES];
        for (slope, feature) in slopes.iter_mut().zip(&self.features.0[..self.used()]) {
            *slope = dot(feature, &errors);
        }
        self.energies =
            each(|at| self.energies[at] * DESCENT_FADE + (slopes[at] * slopes[at] + DESCENT_FLOOR));
        self.weights = each(|at| {
            limit(
                self.weights[at] - slopes[at] * DESCENT_RATE * inverse_root(self.energies[at]),
                WEIGHT_LIMIT,
            )
        });

        let padded = |news: &Candidates| {
            [
                [0.0; CANDIDATES],
                each(|at| news[at] * SINGLE[at]),
                [0.0; CANDIDATES],
            ]
        };
        let (seen, expected) = (padded(&hits), padded(masses));
        for context in &mut self.contexts {
            context.add(&seen, &expected);
        }
    }

    #[inline(always)]
    fn used(&self) -> usize {
        1 + self.contexts.len() * PRIORS.len()
    }
}
