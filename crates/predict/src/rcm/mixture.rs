//! A context's distribution: its own counts, over a weighted mixture of its sub-contexts' counts.

use rcv_entropy::lanes::{MAX_CONTEXTS, Step, TOKENS, TOTAL_WEIGHT};

use super::map::ContextMap;
use crate::residual::Alphabet;

/// A context's counts fade to this many, so that it follows a changing picture.
const COUNT_LIMIT: f32 = 12288.0;
/// A context is rebuilt once its count has grown by this share,
const REBUILD_GROWTH: f32 = 0.375;
/// and by this many more.
const REBUILD_LEAST: f32 = 48.0;
/// Chunks during which contexts are checked often.
const WARM_UP_CHUNKS: usize = 128;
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
    alphabet: Alphabet,
    priors: Vec<Counts>,
    /// Tokens seen since each context's last rebuild.
    fresh: Box<[[u16; TOKENS]; MAX_CONTEXTS]>,
    /// Tokens seen before that, older ones fading, and their total.
    settled: Vec<(Counts, f32)>,
    /// Chunks coded since the last reset.
    age: usize,
}

impl RegionalContext {
    /// Statistics for the tokens of `alphabet`. Call [`Self::reset`] before use.
    pub fn new(map: ContextMap, scale: u32, alphabet: Alphabet) -> Self {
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
            install(context, &self.distribution(context)[..self.alphabet.tokens]);
        }
    }

    /// Counts a step's tokens, each given as `context * TOKENS + token`.
    #[inline(always)]
    pub fn count(&mut self, places: &Step) {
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
            .is_multiple_of(if self.age < WARM_UP_CHUNKS { 4 } else { 32 })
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
            let kept = COUNT_LIMIT / total.max(COUNT_LIMIT);
            for (count, fresh) in counts.iter_mut().zip(&mut self.fresh[context]) {
                // Passing through 1 rounds a faded count to zero before it becomes a slow denormal.
                *count = (*count * kept + 1.0) - 1.0 + f32::from(std::mem::take(fresh));
            }
            *total = *total * kept + fresh;
            install(context, &self.distribution(context)[..self.alphabet.tokens]);
        }
    }

    /// A peak with heavy tails (Student's t with seven degrees of freedom), summing to 1.
    fn prior(&self, context: usize) -> Counts {
        let cell = self.map.cells[context];
        let size = cell.size * (1 << self.scale) as f32;
        let width = size * size * 9.0 + 0.5;
        let (mut prior, counts_of) = ([0.0; TOKENS], self.alphabet.counts_of);
        for (token, weight) in prior[..self.alphabet.tokens].iter_mut().enumerate() {
            let distance = match counts_of(token) {
                (count, 1) if count % 2 == 1 => count.div_ceil(2) as f32 - cell.fraction,
                (count, 1) => (count / 2) as f32 + cell.fraction,
                (first, span) => (2 * first + span) as f32 / 4.0,
            };
            // The floor keeps the fourth power clear of denormals.
            let root = (width / (width + distance * distance)).max(1.0 / 65536.0);
            *weight = (root * root) * (root * root) * counts_of(token).1 as f32;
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
        let factor = TOTAL_WEIGHT as f32 / (own_total + MIXTURE_COUNT);
        let mut weights = [0; TOKENS];
        for (weight, mixed) in weights.iter_mut().zip(mixture) {
            // Adding 2^23 leaves the nearest integer in the low bits, and vectorises.
            *weight = (mixed * factor + 8_388_608.0).to_bits() % (1 << 23) + 1;
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rcm::ContextLayout;

    /// Two levels of four contexts: the nearest ring's bit, and above it one of the fraction.
    const QUIET: usize = 1;
    const BUSY: usize = 5;
    /// The quiet level's prior gives this token next to nothing.
    const RARE: usize = 20;

    fn statistics() -> RegionalContext {
        let layout = ContextLayout {
            level_starts: 1 << 24,
            fraction_bins: [64, 0],
            nearest_ring: true,
        };
        RegionalContext::new(
            ContextMap::new(layout).unwrap(),
            0,
            crate::residual::alphabet(8),
        )
    }

    /// Counts `steps` steps of one token, and returns the contexts then rebuilt.
    fn feed(
        statistics: &mut RegionalContext,
        context: usize,
        token: usize,
        steps: usize,
    ) -> Vec<usize> {
        (0..steps).for_each(|_| statistics.count(&[(context * TOKENS + token) as i16; _]));
        let mut rebuilt = Vec::new();
        (0..32).for_each(|_| statistics.start_chunk(|context, _| rebuilt.push(context)));
        rebuilt
    }

    fn probability(statistics: &RegionalContext, context: usize, token: usize) -> f32 {
        statistics.distribution(context)[token] as f32 / TOTAL_WEIGHT as f32
    }

    #[test]
    fn a_reset_installs_whole_priors_that_widen_with_the_level() {
        let (mut statistics, mut installed) = (statistics(), Vec::new());
        feed(&mut statistics, QUIET, RARE, 100);
        statistics.reset(|_, weights| installed.push(weights.to_vec()));
        assert_eq!(installed.len(), 8);
        for weights in &installed {
            assert!(weights.iter().all(|&weight| weight >= 1));
            assert!(weights.iter().sum::<u32>().abs_diff(TOTAL_WEIGHT) <= 64);
        }
        assert_eq!(installed[QUIET - 1][RARE], 1);
        assert!(installed[QUIET - 1][0] > 10 * installed[BUSY - 1][0]);
    }

    #[test]
    fn counts_reach_other_contexts_through_the_sub_contexts_they_share() {
        let mut statistics = statistics();
        let busy = statistics.distribution(BUSY);
        feed(&mut statistics, QUIET, RARE, 32);
        // 512 counts make half of each sub-context that holds them, and the prior the other half.
        let half_of = |weight: f32| weight / 2.0 / MIXTURE_COUNT;
        for (context, expected) in [
            (
                QUIET,
                (512.0 + MIXTURE_COUNT / 2.0) / (512.0 + MIXTURE_COUNT),
            ),
            (QUIET + 1, half_of(ONE_LEFT_OUT + BOTH_LEFT_OUT)),
            (QUIET + 2, half_of(ONE_LEFT_OUT + BOTH_LEFT_OUT)),
            (QUIET + 3, half_of(BOTH_LEFT_OUT)),
        ] {
            let found = probability(&statistics, context, RARE);
            assert!(
                (found - expected).abs() < 1e-4,
                "{context}: {found} is not {expected}"
            );
        }
        assert_eq!(statistics.distribution(BUSY), busy);
    }

    #[test]
    fn a_context_is_rebuilt_ever_more_rarely() {
        let mut statistics = statistics();
        let rebuilds: Vec<_> = (1..=40)
            .filter(|_| feed(&mut statistics, BUSY, 0, 1) == [BUSY])
            .collect();
        assert_eq!(rebuilds, [3, 8, 14, 23, 35]);
    }

    #[test]
    fn old_counts_fade() {
        let mut statistics = statistics();
        for token in [0, RARE] {
            for _ in 0..8 {
                feed(&mut statistics, QUIET, token, 1000);
            }
        }
        assert!(probability(&statistics, QUIET, RARE) > 0.95);
    }
}
