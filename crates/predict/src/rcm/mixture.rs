//! A context's distribution: its own counts, over a weighted mixture of its sub-contexts' counts.

use super::map::{ContextMap, MAX_CONTEXTS};
use crate::residual::{TOKENS, counts_of};
use crate::simd::LANES;

/// A distribution's weights sum to about this.
const TOTAL_WEIGHT: f32 = (1 << 20) as f32;

/// A context's counts fade to this many, so that it follows a changing picture.
const MEMORY: f32 = 12288.0;
/// A context is rebuilt once its count has grown by this share,
const REBUILD_GROWTH: f32 = 0.375;
/// and by this many more.
const REBUILD_LEAST: f32 = 48.0;
/// Chunks during which contexts are checked often.
const YOUTH: usize = 128;
/// The prior weighs as much as this many samples of a sub-context.
const PRIOR_COUNT: f32 = 512.0;
/// The samples of the context's own that a sub-context weighs as much as. As in the RCM paper, a
/// part at line distance 1 is four times as likely to be in a context as out of it.
const ONE_LEFT_OUT: f32 = 4.0 * BOTH_LEFT_OUT;
const BOTH_LEFT_OUT: f32 = 96.0;
const MIXTURE_COUNT: f32 = 2.0 * ONE_LEFT_OUT + BOTH_LEFT_OUT;

type Counts = [f32; TOKENS];

/// The adaptive statistics of one plane.
#[derive(Clone, Debug)]
pub struct RegionalContext {
    map: ContextMap,
    scale: u32,
    alphabet: usize,
    priors: Vec<Counts>,
    /// Tokens seen since each context's last rebuild.
    fresh: Box<[[u16; TOKENS]; MAX_CONTEXTS]>,
    /// Tokens seen before that, older ones fading, and their total.
    settled: Vec<(Counts, f32)>,
    /// Chunks coded since the last reset.
    age: usize,
}

impl RegionalContext {
    /// Statistics for the first `alphabet` tokens. Call [`Self::reset`] before use.
    pub fn new(map: ContextMap, scale: u32, alphabet: usize) -> Self {
        let fresh = vec![[0; TOKENS]; MAX_CONTEXTS]
            .try_into()
            .expect("the length");
        let mut this = Self {
            settled: vec![([0.0; TOKENS], 0.0); map.count()],
            priors: Vec::new(),
            map,
            scale,
            alphabet,
            fresh,
            age: 0,
        };
        this.priors = (0..this.map.count())
            .map(|context| this.prior(context.max(1)))
            .collect();
        this
    }

    /// Returns to the priors, and gives `install` every context's distribution.
    pub fn reset(&mut self, mut install: impl FnMut(usize, &[u32])) {
        self.fresh[..self.map.count()].fill([0; TOKENS]);
        self.settled.fill(([0.0; TOKENS], 0.0));
        self.age = 0;
        for context in 1..self.map.count() {
            install(context, &self.distribution(context)[..self.alphabet]);
        }
    }

    /// Counts a step's tokens, each given as `context * TOKENS + token`.
    #[inline(always)]
    pub fn count(&mut self, places: &[i16; LANES]) {
        let fresh = self.fresh.as_flattened_mut();
        // Loading the places back is cheaper than extracting them from a register.
        for &place in std::hint::black_box(places) {
            let count = &mut fresh[usize::from(place as u16) % (MAX_CONTEXTS * TOKENS)];
            *count = count.wrapping_add(1);
        }
    }

    /// Starts a chunk. Now and then, contexts that have seen enough get a new distribution.
    #[inline(always)]
    pub fn start_chunk(&mut self, install: impl FnMut(usize, &[u32])) {
        self.age += 1;
        if self
            .age
            .is_multiple_of(if self.age < YOUTH { 4 } else { 32 })
        {
            self.rebuild(install);
        }
    }

    #[inline(never)]
    fn rebuild(&mut self, mut install: impl FnMut(usize, &[u32])) {
        for context in 1..self.map.count() {
            let fresh = f32::from(
                self.fresh[context]
                    .iter()
                    .fold(0, |sum: u16, &count| sum.wrapping_add(count)),
            );
            let (counts, total) = &mut self.settled[context];
            if fresh < *total * REBUILD_GROWTH + REBUILD_LEAST {
                continue;
            }
            let kept = MEMORY / total.max(MEMORY);
            for (count, fresh) in counts.iter_mut().zip(&mut self.fresh[context]) {
                // Passing through 1 rounds a faded count to zero before it becomes a slow denormal.
                *count = (*count * kept + 1.0) - 1.0 + f32::from(std::mem::take(fresh));
            }
            *total = *total * kept + fresh;
            install(context, &self.distribution(context)[..self.alphabet]);
        }
    }

    /// A bell with heavy tails (Student's t with seven degrees of freedom), summing to 1.
    fn prior(&self, context: usize) -> Counts {
        let cell = self.map.cells[context];
        let size = cell.size * (1 << self.scale) as f32;
        let width = size * size * 9.0 + 0.5;
        let mut prior = [0.0; TOKENS];
        for (token, weight) in prior[..self.alphabet].iter_mut().enumerate() {
            let distance = match counts_of(token) {
                (count, 1) if count % 2 == 1 => count.div_ceil(2) as f32 - cell.fraction,
                (count, 1) => (count / 2) as f32 + cell.fraction,
                (first, span) => (2 * first + span) as f32 / 4.0,
            };
            // The floor keeps the fourth power clear of denormals.
            let bell = (width / (width + distance * distance)).max(1.0 / 65536.0);
            *weight = (bell * bell) * (bell * bell) * counts_of(token).1 as f32;
        }
        let sum: f32 = prior.iter().sum();
        prior.map(|weight| weight / sum)
    }

    /// The context's own counts plus its sub-contexts' shares. A sub-context that has been seen
    /// often speaks for itself, and a rare one mostly passes on the prior.
    fn distribution(&self, context: usize) -> [u32; TOKENS] {
        let (cell, prior) = (self.map.cells[context], &self.priors[context]);
        let ring = self.map.ring_bits;
        let (mut mixture, own_total) = self.settled[context];
        for (shared, weight) in [
            (!ring, ONE_LEFT_OUT),
            (ring, ONE_LEFT_OUT),
            (0, BOTH_LEFT_OUT),
        ] {
            let (mut counts, mut total) = (*prior, PRIOR_COUNT);
            counts.iter_mut().for_each(|count| *count *= PRIOR_COUNT);
            for sibling in (0..cell.siblings)
                .filter(|sibling| (sibling ^ (context - cell.first)) & shared == 0)
            {
                let (more, more_total) = &self.settled[cell.first + sibling];
                counts
                    .iter_mut()
                    .zip(more)
                    .for_each(|(count, more)| *count += more);
                total += more_total;
            }
            let factor = weight / total;
            mixture
                .iter_mut()
                .zip(counts)
                .for_each(|(mixed, count)| *mixed += count * factor);
        }
        let factor = TOTAL_WEIGHT / (own_total + MIXTURE_COUNT);
        let mut weights = [0; TOKENS];
        for (weight, mixed) in weights.iter_mut().zip(mixture) {
            // Adding 2^23 leaves the nearest integer in the low bits, and vectorises.
            *weight = (mixed * factor + 8_388_608.0).to_bits() % (1 << 23) + 1;
        }
        weights
    }
}
