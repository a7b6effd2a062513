//! From a sample's surroundings to its bins.

use rcv_predict::simd::accelerated;

use super::exact::{CANDIDATES, Candidates, ExactContexts};
use super::inputs::SampleInputs;
use super::layout::Role;
use super::math::{each, max};
use super::mixture::{Baseline, Mixture};
use super::online::OnlineNetwork;
use super::wavefront::LANES;

/// Added to each candidate's probability, so that none is zero.
const CANDIDATE_FLOOR: f32 = 1.0 / (1 << 20) as f32;

/// Added to the probability of each value beyond the candidates.
const TAIL_FLOOR: f32 = 1.0 / (1u64 << 32) as f32;

/// Given a bin and the probability of a 1 in 65536ths, codes and returns the bin. A decoder
/// ignores the one given.
pub type Bins<'a> = dyn FnMut(bool, u16) -> bool + 'a;

/// Everything that learns one plane's distributions.
#[derive(Clone)]
pub struct PlaneModel {
    network: OnlineNetwork,
    contexts: Option<ExactContexts>,
}

impl PlaneModel {
    /// An upper bound on the bytes that a model for `role` grows to over planes of `area` samples.
    pub fn memory(role: Role, area: usize) -> usize {
        OnlineNetwork::MEMORY + ExactContexts::memory(role.contexts(), area)
    }

    /// A model that knows only the shipped weights.
    pub fn new(role: Role) -> Self {
        Self {
            network: OnlineNetwork::new(role),
            contexts: (role.contexts() > 0).then(|| ExactContexts::new(role.contexts())),
        }
    }

    /// Codes the value of each sample. In a decoder, that fills it in.
    pub fn code(&mut self, samples: &mut [SampleInputs], bin: &mut Bins) {
        self.network.run(samples, |samples, outputs| {
            accelerated!(|| {
                // Stage by stage, so that the long chains of different samples overlap.
                let mut mixtures = [Mixture::default(); LANES];
                for ((mixture, sample), outputs) in
                    mixtures.iter_mut().zip(&*samples).zip(&*outputs)
                {
                    *mixture = Mixture::new(sample.baseline, outputs);
                }
                let mut guesses = [(0, [0.0; CANDIDATES]); LANES];
                for (guess, mixture) in guesses.iter_mut().zip(&mixtures[..samples.len()]) {
                    *guess = candidates(mixture);
                }
                for ((sample, mixture), (first, masses)) in
                    samples.iter_mut().zip(&mixtures).zip(&guesses)
                {
                    sample.value =
                        code_value(sample, mixture, (*first, masses), &mut self.contexts, bin);
                }
                for ((outputs, sample), mixture) in outputs.iter_mut().zip(&*samples).zip(&mixtures)
                {
                    *outputs = mixture.slopes(sample.value).1;
                }
            });
        });
    }
}

/// The first of the values around the mixture's middle, and their probabilities.
#[inline(always)]
fn candidates(mixture: &Mixture) -> (i32, Candidates) {
    let first = mixture.middle() - CANDIDATES as i32 / 2;
    let mut below = [0.0; CANDIDATES + 1];
    below[1..].copy_from_slice(&mixture.below::<CANDIDATES>(first + 1));
    below[CANDIDATES] = 1.0;
    (
        first,
        each(|at| max(below[at + 1] - below[at], 0.0) + CANDIDATE_FLOOR),
    )
}

/// Codes which candidate the value is and then, if that is an outer one, which value.
#[inline(always)]
fn code_value(
    sample: &SampleInputs,
    mixture: &Mixture,
    (first, masses): (i32, &Candidates),
    contexts: &mut Option<ExactContexts>,
    bin: &mut Bins,
) -> i32 {
    let (Baseline { low, high, .. }, last) = (sample.baseline, first + CANDIDATES as i32 - 1);
    let corrected = match contexts {
        Some(contexts) => contexts.correct(&sample.keys, first, masses),
        None => *masses,
    };
    let mut below = [0.0; CANDIDATES + 1];
    for (at, mass) in corrected.iter().enumerate() {
        below[at + 1] = below[at] + mass;
    }
    let possible = (low.max(first), high.min(last));
    let candidate = bisect(sample.value, possible, bin, |value| {
        below[(value - first) as usize]
    });
    if let Some(contexts) = contexts {
        contexts.learn((candidate - first) as usize, masses, &corrected);
    }
    match candidate {
        _ if candidate == first => code_tail(mixture, sample.value, (low, first), bin),
        _ if candidate == last => code_tail(mixture, sample.value, (last, high), bin),
        _ => candidate,
    }
}

#[inline(never)]
fn code_tail(mixture: &Mixture, value: i32, range: (i32, i32), bin: &mut Bins) -> i32 {
    bisect(value, range, bin, |value| mixture.below::<1>(value)[0])
}

/// Codes `value`, taken as the nearest of `low..=high`, by halving that range. `below` gives the
/// mass of the values under its argument.
#[inline(always)]
fn bisect(
    value: i32,
    (mut low, mut high): (i32, i32),
    bin: &mut Bins,
    below: impl Fn(i32) -> f32,
) -> i32 {
    let (mut start, mut end) = (below(low), below(high + 1));
    while low < high {
        let middle = (low + high + 1) / 2;
        let split = below(middle);
        let lower = max(split - start, 0.0) + TAIL_FLOOR * (middle - low) as f32;
        let upper = max(end - split, 0.0) + TAIL_FLOOR * (high + 1 - middle) as f32;
        // The cast saturates at 65535.
        if bin(value >= middle, (upper / (lower + upper) * 65536.0) as u16) {
            (low, start) = (middle, split);
        } else {
            (high, end) = (middle - 1, split);
        }
    }
    low
}
