//! Adaptive probabilities, and the mixer that joins several into one.

use crate::logistic::{squash, stretch};

/// A counter weighs each new bin by at least the inverse of this.
const COUNT_LIMIT: usize = 511;

/// `65536 / (count + 1.5)`: the weight of a new bin after `count` others.
pub static RATE: [u16; COUNT_LIMIT + 1] = {
    let mut table = [0; COUNT_LIMIT + 1];
    let mut count = 0;
    while count <= COUNT_LIMIT {
        table[count] = (131_072 / (2 * count + 3)) as u16;
        count += 1;
    }
    table
};

/// Adaptive probabilities, one for each context.
///
/// A counter holds its probability less a half in its top 23 bits, and its count below. So it
/// starts as zero, and the pages of contexts that never occur are never touched.
#[derive(Clone)]
pub struct Counters(Vec<i32>);

impl Counters {
    /// Counters that have seen nothing.
    pub fn new(contexts: usize) -> Self {
        Self(vec![0; contexts])
    }

    /// The probability of a 1.
    #[inline(always)]
    pub fn one(&self, context: usize) -> u16 {
        probability(self.0[context])
    }

    /// Learns from `bin`.
    #[inline(always)]
    pub fn update(&mut self, context: usize, bin: bool) {
        self.0[context] = updated(self.0[context], bin);
    }
}

#[inline(always)]
fn probability(counter: i32) -> u16 {
    ((counter >> 16) + 32768) as u16
}

#[inline(always)]
fn updated(counter: i32, bin: bool) -> i32 {
    let (level, count) = (counter >> 9, counter as usize & COUNT_LIMIT);
    let goal = if bin { (1 << 22) - 1 } else { -(1 << 22) };
    let step = (i64::from(goal - level) * i64::from(RATE[count])) >> 16;
    (level + step as i32) << 9 | (count + 1).min(COUNT_LIMIT) as i32
}

/// Every counter input of a [`Mixer`] has this many contexts.
pub const CONTEXTS: usize = 4096;

/// Every selector of a [`Mixer`] chooses among this many sets of weights.
const SETS: usize = 64;

/// Selectors that a [`Mixer`] can have.
const SELECTORS: usize = 3;

/// Inputs that a [`Mixer`] can have.
pub const INPUTS: usize = 24;

/// What the first weights add up to, in 65,536ths: agreeing inputs deserve more trust than one.
const FIRST_WEIGHTS: i32 = 81_920;

/// An error of at most this many 65,536ths teaches too little to be worth the time.
const SMALL_ERROR: i32 = 512;

/// The learning rate is the steady one plus a boost. The inputs share the boost, and it has
/// halved after so many updates.
const STEADY_RATE: i32 = 16;
const BOOST: i32 = 384;
const BOOST_HALVED: i32 = 4096;

/// More updates than this no longer change the rate.
const UPDATE_LIMIT: i32 = 1 << 20;

/// Predicts a kind of bin from a weighted sum of logits, and learns the weights as it goes.
///
/// An input's weight is the sum of a shared one, which learns from every bin, and one from each
/// selected set, which learns how its case differs.
#[derive(Clone)]
pub struct Mixer {
    counters: Vec<i32>,
    shared: [i32; INPUTS],
    sets: Vec<i32>,
    /// Bins that the weights have learnt from. They learn fast at first.
    updates: i32,
}

impl Mixer {
    /// A mixer of `inputs` inputs, which start with equal weights.
    pub fn new(inputs: usize) -> Self {
        Self {
            counters: vec![0; inputs * CONTEXTS],
            shared: [FIRST_WEIGHTS / inputs as i32; INPUTS],
            sets: vec![0; SELECTORS * SETS * inputs],
            updates: 0,
        }
    }

    /// An upper bound on the bytes that a mixer of `inputs` inputs holds.
    pub const fn memory(inputs: usize) -> usize {
        size_of::<Self>() + 4 * inputs * (CONTEXTS + SELECTORS * SETS)
    }

    /// Gives `code` the probability of a 1, and learns from the bin that it returns.
    ///
    /// The `N` inputs are a counter for each of `contexts`, then `logits`.
    #[inline(always)]
    pub fn code<const N: usize>(
        &mut self,
        contexts: &[usize],
        logits: &[i32],
        selectors: &[usize],
        code: impl FnOnce(u16) -> bool,
    ) -> bool {
        let tables = &mut self.counters.as_chunks_mut::<CONTEXTS>().0[..contexts.len()];
        let sets = &mut self.sets.as_chunks_mut::<N>().0[..SELECTORS * SETS];
        let mut inputs = [0; N];
        for i in 0..contexts.len() {
            debug_assert!(contexts[i] < CONTEXTS);
            inputs[i] = stretch(probability(tables[i][contexts[i] % CONTEXTS]));
        }
        inputs[contexts.len()..].copy_from_slice(logits);

        let mut weights = [0; N];
        weights.copy_from_slice(&self.shared[..N]);
        for (i, selector) in selectors.iter().enumerate() {
            debug_assert!(*selector < SETS);
            add(&mut weights, &sets[i * SETS + selector % SETS]);
        }
        // Only a weight beyond 8 can wrap, which costs bits but is the same in both directions.
        let mut sum = 0;
        for i in 0..N {
            sum += weights[i].wrapping_mul(inputs[i]) >> 8;
        }
        let one = squash(sum >> 8);
        let bin = code(one);

        for i in 0..contexts.len() {
            let counter = &mut tables[i][contexts[i] % CONTEXTS];
            *counter = updated(*counter, bin);
        }
        let error = (i32::from(bin) << 16) - i32::from(one);
        if error.abs() > SMALL_ERROR {
            let rate =
                STEADY_RATE + BOOST / N as i32 * BOOST_HALVED / (BOOST_HALVED + self.updates);
            self.updates = (self.updates + 1).min(UPDATE_LIMIT);
            let error = (error * rate) >> 6;
            let mut steps = [0; N];
            for i in 0..N {
                steps[i] = (inputs[i] * error + (1 << 15)) >> 16;
            }
            add(&mut self.shared[..N], &steps);
            for (i, selector) in selectors.iter().enumerate() {
                add(&mut sets[i * SETS + selector % SETS], &steps);
            }
        }
        bin
    }
}

#[inline(always)]
fn add(sums: &mut [i32], terms: &[i32]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = sum.wrapping_add(*term);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_reaches_both_ends_without_wrapping() {
        let mut counters = Counters::new(2);
        for _ in 0..20_000 {
            counters.update(0, false);
            counters.update(1, true);
        }
        assert!(counters.one(0) < 8 && counters.one(1) > 65_527);
    }

    #[test]
    fn a_mixer_finds_the_input_that_knows() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut mixer = Mixer::new(3);
        for step in 0..3000 {
            let bin = random.bool();
            let contexts = [random.usize(..4), usize::from(bin)];
            mixer.code::<3>(&contexts, &[random.i32(-500..500)], &[0], |one| {
                assert!(step < 2000 || if bin { one > 62_000 } else { one < 3500 });
                bin
            });
        }
    }
}
