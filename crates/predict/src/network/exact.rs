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
pub const CONTEXTS: usize = 6;

/// Counts added to both sides of a ratio: the first trusts one visit, the last wants many.
const PRIORS: usize = 3;

/// One for each context and prior, then the candidate's own log probability, then padding.
const CLUES: usize = (CONTEXTS * PRIORS + 1).next_multiple_of(8);

/// Added to every fading count, so that none sinks into the slow denormal range.
const COUNT_FLOOR: f32 = 1.0 / (1 << 20) as f32;

/// The contexts scale a probability by at most 2 to this power, either way.
const BOOST_LIMIT: f32 = 24.0;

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
    pub fields: [i32; 3],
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
    fn open(&mut self, key: Key, first: i32, capacity: usize) {
        if self.pages.len() + 2 > capacity {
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
    fn add(&mut self, seen: &[Candidates; 3], expected: &[Candidates; 3], fade: f32) {
        for (half, open) in self.open.into_iter().enumerate() {
            let page = &mut self.pages[open].0;
            let start = (half + 1) * CANDIDATES - self.offset % CANDIDATES;
            for (counts, news) in [(&mut page.seen, seen), (&mut page.expected, expected)] {
                let news = &news.as_flattened()[start..][..CANDIDATES];
                *counts = each(|at| counts[at] * fade + (news[at] + COUNT_FLOOR));
            }
        }
    }
}

/// A plane's contexts, and the weights of their clues.
#[derive(Clone)]
pub struct ExactContexts {
    contexts: Vec<Context>,
    capacity: usize,
    clues: Box<Aligned<[Candidates; CLUES]>>,
    weights: [f32; CLUES],
    energies: [f32; CLUES],
}

impl ExactContexts {
    /// An upper bound on the bytes of `count` contexts of `capacity` pages.
    pub fn memory(count: usize, capacity: usize) -> usize {
        // A hash table takes up to three slots of 17 bytes an entry, counting its growth.
        count * capacity * (size_of::<Page>() + 51) + CLUES * size_of::<Candidates>()
    }

    /// `count` empty contexts. Each forgets everything rather than exceed `capacity` pages.
    pub fn new(count: usize, capacity: usize) -> Self {
        Self {
            contexts: vec![Context::default(); count],
            capacity,
            clues: Box::new(Aligned([[0.0; CANDIDATES]; CLUES])),
            weights: [0.0; CLUES],
            energies: [16.0; CLUES],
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
            context.open(key, first, self.capacity);
        }
        let (own, clues) = self.clues.0.split_at_mut(1);
        own[0] = each(|at| log2_ratio(masses[at], 1.0) * 0.25);
        let priors = [1.0 / 16.0, 0.5, 4.0];
        for (context, clues) in self.contexts.iter().zip(clues.as_chunks_mut::<PRIORS>().0) {
            let Page { seen, expected } = context.read();
            for (clue, prior) in clues.iter_mut().zip(priors) {
                *clue = each(|at| log2_ratio(seen[at] + prior, expected[at] + prior) * SINGLE[at]);
            }
        }
        let mut boosts = [0.0; CANDIDATES];
        for (clue, weight) in self.clues.0[..self.used()].iter().zip(self.weights) {
            boosts = each(|at| boosts[at] + weight * clue[at]);
        }
        each(|at| masses[at] * exp2(limit(boosts[at], BOOST_LIMIT)))
    }

    /// Learns that candidate `chosen` came, after [`Self::correct`] made `corrected` of `masses`.
    #[inline(always)]
    pub fn learn(&mut self, chosen: usize, masses: &Candidates, corrected: &Candidates) {
        let hits: Candidates = each(|at| f32::from(at == chosen));
        let share = 1.0 / total(corrected);
        let errors: Candidates = each(|at| corrected[at] * share - hits[at]);
        let mut slopes = [0.0; CLUES];
        for (slope, clue) in slopes.iter_mut().zip(&self.clues.0[..self.used()]) {
            *slope = dot(clue, &errors);
        }
        let (keep, rate, floor) = (1.0 - 1.0 / 16384.0, 0.1, 0.001);
        self.energies = each(|at| self.energies[at] * keep + (slopes[at] * slopes[at] + floor));
        self.weights = each(|at| {
            limit(
                self.weights[at] - slopes[at] * rate * inverse_root(self.energies[at]),
                4.0,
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
        let fades = [256.0, 256.0, 256.0, 256.0, 256.0, 256.0];
        for (context, fade) in self.contexts.iter_mut().zip(fades) {
            context.add(&seen, &expected, 1.0 - 1.0 / fade);
        }
    }

    #[inline(always)]
    fn used(&self) -> usize {
        1 + self.contexts.len() * PRIORS
    }
}
