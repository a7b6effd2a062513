//! From a sample's surroundings to its bins.

use super::exact::{CANDIDATES, Candidates, ExactContexts};
use super::layout::Role;
use super::math::{each, max};
use super::mixture::{Frame, Mixture};
use super::online::OnlineNetwork;
use super::scan::Site;
use super::wavefront::LANES;
use rcv_predict::simd::accelerated;

/// Added to each candidate's probability, so that none is zero.
const CANDIDATE_FLOOR: f32 = 1.0 / (1 << 20) as f32;

/// Added to the probability of each value beyond the candidates.
const TAIL_FLOOR: f32 = 1.0 / (1u64 << 32) as f32;

/// Given a bin and the probability of a 1 in 65536ths, codes and returns the bin. A decoder
/// ignores the one given.
pub type Bins<'a> = dyn FnMut(bool, u16) -> bool + 'a;

/// Everything that learns one plane's distributions.
#[derive(Clone)]
pub struct Model {
    network: OnlineNetwork,
    contexts: Option<ExactContexts>,
}

impl Model {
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

    /// Codes the value of each site. In a decoder, that fills it in.
    pub fn code(&mut self, sites: &mut [Site], bin: &mut Bins) {
        self.network.run(sites, |sites, outputs| {
            accelerated(
                #[inline(always)]
                || {
                    // Stage by stage, so that the long chains of different samples overlap.
                    let mut mixtures = [Mixture::default(); LANES];
                    for ((mixture, site), outputs) in
                        mixtures.iter_mut().zip(&*sites).zip(&*outputs)
                    {
                        *mixture = Mixture::new(site.frame, outputs);
                    }
                    let mut guesses = [(0, [0.0; CANDIDATES]); LANES];
                    for (guess, mixture) in guesses.iter_mut().zip(&mixtures[..sites.len()]) {
                        *guess = candidates(mixture);
                    }
                    for ((site, mixture), (first, masses)) in
                        sites.iter_mut().zip(&mixtures).zip(&guesses)
                    {
                        site.value =
                            code_value(site, mixture, (*first, masses), &mut self.contexts, bin);
                    }
                    for ((outputs, site), mixture) in outputs.iter_mut().zip(&*sites).zip(&mixtures)
                    {
                        *outputs = mixture.slopes(site.value).1;
                    }
                },
            );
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
    site: &Site,
    mixture: &Mixture,
    (first, masses): (i32, &Candidates),
    contexts: &mut Option<ExactContexts>,
    bin: &mut Bins,
) -> i32 {
    let (Frame { low, high, .. }, last) = (site.frame, first + CANDIDATES as i32 - 1);
    let corrected = match contexts {
        Some(contexts) => contexts.correct(&site.keys, first, masses),
        None => *masses,
    };
    let mut below = [0.0; CANDIDATES + 1];
    for (at, mass) in corrected.iter().enumerate() {
        below[at + 1] = below[at] + mass;
    }
    let possible = (low.max(first), high.min(last));
    let candidate = bisect(site.value, possible, bin, |value| {
        below[(value - first) as usize]
    });
    if let Some(contexts) = contexts {
        contexts.learn((candidate - first) as usize, masses, &corrected);
    }
    match candidate {
        _ if candidate == first => code_tail(mixture, site.value, (low, first), bin),
        _ if candidate == last => code_tail(mixture, site.value, (last, high), bin),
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
