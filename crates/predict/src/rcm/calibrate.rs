//! The encoder's choice of activity weights and levels, from a sample of a plane's steps.

use rcv_entropy::lanes::{Step, TOKENS};

use super::map::ContextLayout;
use crate::activity::{
    self, ActivityWeights, BINS, FLOOR_UNIT, TERM_PAIRS, WEIGHT_BITS, WEIGHT_LIMIT,
};
use crate::quantizer::merge_ordered;
use crate::simd::{LANES, accelerated};

const TERMS: usize = 2 * TERM_PAIRS;
/// The terms and the constant.
const UNKNOWNS: usize = TERMS + 1;
/// The widest level, in bins. Later frames may bring activities that this one lacks.
const WIDEST_LEVEL: usize = 4;

/// Added to activities, in sixteenths, so that samples that are nearly free do not rule the fit.
const QUIET: f32 = 2.0;
/// Nor do outliers: a residual counts as at most this many times its activity.
const OUTLIER: f32 = 6.0;
/// Fewer samples than this would fit noise.
const MIN_SAMPLES: usize = 256;

#[derive(Clone, Debug)]
struct Observation {
    terms: [Step; TERMS],
    tokens: Step,
    sizes: Step,
    coded: Step,
}

impl Observation {
    #[inline(always)]
    fn activities(&self, weights: &ActivityWeights) -> [i32; LANES] {
        let mut sums = [i32::from(weights.floor) * FLOOR_UNIT; LANES];
        for (term, &weight) in self.terms.iter().zip(weights.terms.as_flattened()) {
            for lane in 0..LANES {
                sums[lane] += i32::from(term[lane]) * i32::from(weight);
            }
        }
        sums
    }

    /// Each unknown's term, and then the residual's size, over the activity.
    #[inline(always)]
    fn weighted(&self, weights: &ActivityWeights) -> [[f32; LANES]; UNKNOWNS + 1] {
        const UNIT: f32 = (1 << WEIGHT_BITS) as f32;
        let activities = self.activities(weights);
        let (mut rows, mut gains) = ([[0f32; LANES]; UNKNOWNS + 1], [0f32; LANES]);
        for lane in 0..LANES {
            gains[lane] = f32::from(-self.coded[lane]) / (activities[lane] as f32 + QUIET * UNIT);
            rows[TERMS][lane] = gains[lane] * FLOOR_UNIT as f32;
            rows[UNKNOWNS][lane] = (gains[lane] * UNIT * f32::from(self.sizes[lane])).min(OUTLIER);
        }
        for term in 0..TERMS {
            for lane in 0..LANES {
                rows[term][lane] = gains[lane] * f32::from(self.terms[term][lane]);
            }
        }
        rows
    }
}

/// Some steps of a plane, as the sweep saw them.
#[derive(Clone, Debug, Default)]
pub struct Observations(Vec<Observation>);

impl Observations {
    /// Adds a step: its activity terms, and its tokens, residual sizes and mask of coded lanes.
    pub fn push(&mut self, terms: [Step; TERMS], [tokens, sizes, coded]: [Step; 3]) {
        self.0.push(Observation {
            terms,
            tokens,
            sizes,
            coded,
        });
    }

    /// The activity bin and the token of each coded sample.
    pub fn samples(&self, weights: &ActivityWeights) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().flat_map(|step| {
            let lanes = step
                .activities(weights)
                .into_iter()
                .zip(step.tokens)
                .zip(step.coded);
            lanes
                .filter(|&(_, coded)| coded != 0)
                .map(|((activity, token), _)| (activity::bin(activity), token as usize))
        })
    }

    /// Moves `weights` toward those that best foretell residual sizes. The error of a guess is
    /// in proportion to it, so each sample counts by the inverse square of its activity.
    pub fn refit(&self, weights: &mut ActivityWeights) {
        if self.0.is_empty() {
            return;
        }
        let (products, samples) = accelerated!(|| self.products(weights));
        if samples < MIN_SAMPLES {
            return;
        }
        let mut values: Vec<f64> = weights
            .terms
            .as_flattened()
            .iter()
            .chain([&weights.floor])
            .map(|&weight| weight.into())
            .collect();
        // Coordinate descent keeps weights positive, and a weight of zero would end its term.
        let live: Vec<usize> = (0..UNKNOWNS)
            .filter(|&index| values[index] > 0.0 && products[index][index] > 0.0)
            .collect();
        for &index in live.iter().cycle().take(32 * live.len()) {
            let row = &products[index];
            let fitted: f64 = values
                .iter()
                .zip(row)
                .map(|(value, product)| value * product)
                .sum();
            values[index] = (values[index] + (row[UNKNOWNS] - fitted) / row[index])
                .clamp(1.0, f64::from(WEIGHT_LIMIT - 1));
        }
        for (weight, value) in weights
            .terms
            .as_flattened_mut()
            .iter_mut()
            .chain([&mut weights.floor])
            .zip(values)
        {
            *weight = (value + 0.5) as i16;
        }
    }

    /// The weighted products of the unknowns' terms and the size, and the number of samples.
    #[inline(always)]
    fn products(&self, weights: &ActivityWeights) -> ([[f64; UNKNOWNS + 1]; UNKNOWNS], usize) {
        let mut sums = [[[0f32; LANES]; UNKNOWNS + 1]; UNKNOWNS];
        let (mut samples, terms) = (0, weights.terms.as_flattened());
        let is_live = |&index: &usize| terms.get(index) != Some(&0);
        let live: Vec<usize> = (0..=UNKNOWNS).filter(is_live).collect();
        for step in &self.0 {
            let rows = step.weighted(weights);
            for (place, &first) in live[..live.len() - 1].iter().enumerate() {
                let (sums, row) = (&mut sums[first], rows[first]);
                for &second in &live[place..] {
                    let (mut sum, other) = (sums[second], rows[second]);
                    for lane in 0..LANES {
                        sum[lane] += row[lane] * other[lane];
                    }
                    sums[second] = sum;
                }
            }
            samples += step.coded.iter().filter(|&&coded| coded != 0).count();
        }
        let product = |a: usize, b: usize| {
            sums[a.min(b)][a.max(b)]
                .iter()
                .map(|&sum| f64::from(sum))
                .sum()
        };
        (
            std::array::from_fn(|a| std::array::from_fn(|b| product(a, b))),
            samples,
        )
    }

    /// Sets the levels of `layout` by the dynamic-programming quantizer, for a plane that will
    /// code about `samples` samples before its statistics are next reset.
    pub fn choose_levels(
        &self,
        weights: &ActivityWeights,
        samples: usize,
        max_levels: usize,
        layout: &mut ContextLayout,
    ) {
        let mut histograms = [[0u32; TOKENS]; BINS];
        let each = (samples / (self.0.len() * LANES + 1)).clamp(1, 256) as u32;
        let mut alphabet = 2;
        for (bin, token) in self.samples(weights) {
            histograms[bin][token] += each;
            alphabet = alphabet.max(token + 1);
        }
        let starts = merge_ordered(
            &histograms.each_ref().map(|counts| &counts[..alphabet]),
            max_levels,
            0.0,
        );
        layout.level_starts = 0;
        for (&start, &end) in starts.iter().zip(starts[1..].iter().chain([&BINS])) {
            let parts = (end - start).div_ceil(WIDEST_LEVEL);
            (0..parts).for_each(|part| {
                layout.level_starts |= 1 << (start + part * (end - start) / parts)
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    const ONE: i16 = 1 << WEIGHT_BITS;

    #[test]
    fn weights_move_to_the_term_that_foretells_the_size() {
        let (mut random, mut seen) = (fastrand::Rng::with_seed(1), Observations::default());
        for _ in 0..200 {
            let terms: [Step; TERMS] = from_fn(|_| from_fn(|_| random.i16(20..400)));
            seen.push(
                terms,
                [[0; LANES], terms[1].map(|term| term / 2), [-1; LANES]],
            );
        }
        let mut weights = ActivityWeights::default();
        weights.terms[0] = [ONE / 4; 2];
        (0..2).for_each(|_| seen.refit(&mut weights));
        let [noise, foretelling] = weights.terms[0];
        assert!(
            noise <= 2 && foretelling.abs_diff(ONE / 2) <= 8,
            "{weights:?}"
        );
        assert_eq!(weights.terms[1], [0; 2], "a term that is off stays off");
    }

    #[test]
    fn a_level_starts_where_the_tokens_change_and_none_is_too_wide() {
        let mut weights = ActivityWeights::default();
        weights.terms[0][0] = ONE;
        for edge in 24..32 {
            let mut seen = Observations::default();
            for size in 16..256 {
                let busy = activity::bin(i32::from(size) * i32::from(ONE)) > edge;
                let token = i16::from(busy);
                seen.push(
                    [[size; LANES]; TERMS],
                    [[token; LANES], [0; LANES], [-1; LANES]],
                );
            }
            let mut layout = ContextLayout::default();
            seen.choose_levels(&weights, 100_000, 8, &mut layout);
            let starts: Vec<_> = (0..BINS)
                .filter(|bin| layout.level_starts >> bin & 1 == 1)
                .collect();
            assert!(starts.contains(&(edge + 1)), "{edge}: {starts:?}");
            assert!(
                starts.is_sorted_by(|a, b| b - a <= WIDEST_LEVEL),
                "{starts:?}"
            );
            assert!(
                starts.len() <= BINS.div_ceil(WIDEST_LEVEL) + 1,
                "{starts:?}"
            );
        }
    }
}
