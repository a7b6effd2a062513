//! The encoder's choice of a plane's setup and weights, from a few of its rows.

use rcv_entropy::lanes::Step;
use rcv_predict::filter::COEFFICIENT_BITS;
use rcv_predict::fit::Trial;
use rcv_predict::simd::{Isa, LANES};

use super::features::{Features, gather};
use super::header::{Header, Setup};
use super::pass::{REFINEMENT_BITS, WEIGHT_BITS};
use super::plan::{Situation, activity_shares};
use super::state::Rows;
use super::taps::{GUIDES, Source, Sum};
use super::workspace::Workspace;

/// Odd rows get their own filters if swapping them with the even rows' would multiply the four
/// classes' errors by this much in all.
const ODD_ROW_LOSS: f32 = 1.6;
/// Repeats are expected if one step in this many holds nothing else.
const REPEAT_RARITY: usize = 32;
/// Shorter streaks come about by chance in quiet areas, where the filter does better.
const STREAK: u32 = 15;
/// Weighing each sample by its own residual shrinks the refinement that is found by about this.
const SHRINKAGE: f32 = 1.6;
/// Refining takes time, so it must shrink the middle columns' residuals this much: in a
/// still picture, and in a moving one.
const LEAST_REFINEMENT: [f32; 2] = [1.03, 1.1];
/// Frames between fits from nothing, which also look at the parity of rows again.
const RESTART_INTERVAL: usize = 64;

/// Makes the choices for one tile position, frame after frame.
#[derive(Default)]
pub struct Analysis {
    /// For each plane, the frames that it was coded in, and those since its filters were new.
    ages: [(usize, usize); 4],
    /// The mean error last found in each guide's even and odd columns.
    guide_errors: [[f32; 2]; GUIDES],
}

impl Analysis {
    /// Sets the setup and the weights of `header`, which follows `before`.
    pub fn choose<I: Isa>(
        &mut self,
        isa: I,
        space: &mut Workspace,
        at: Situation,
        rows: &mut Rows,
        before: &Header,
        header: &mut Header,
    ) {
        let (frames, age) = self.ages[at.position];
        let mut setup = Setup {
            thinning: at.thinning(frames),
            guides: at.is_guide(),
            counts: at.counts(),
            ..before.setup
        };
        let is_new = age.is_multiple_of(RESTART_INTERVAL) || setup.counts != before.setup.counts;
        let age = if is_new { 0 } else { age };
        self.ages[at.position] = (frames + 1, age + 1);
        let calibrates = is_new || age == 1 || age % 8 == usize::from(at.position > 0);
        let steps = at.fitted_steps(age);
        if steps == 0 {
            (header.setup, header.weights) = (setup, before.weights.clone());
            return;
        }

        let (features, samples) = (Features::new(setup.counts), &mut space.samples);
        setup.odd_rows |= is_new;
        space.lines.reserve(at.size, at.guides > 0);
        let tally = gather(
            isa,
            &mut space.lines,
            rows,
            (setup, &features),
            (steps, frames),
            samples,
        );
        setup.streak = if tally.repeats * REPEAT_RARITY > tally.steps {
            STREAK
        } else {
            0
        };
        let zeros = vec![0; features.count()];
        let trial = Trial {
            coarseness: COEFFICIENT_BITS - WEIGHT_BITS,
            held: &zeros,
            share: (at.area() / LANES) as f64 / tally.steps.max(1) as f64,
        };
        let mut rough = Vec::new();
        if is_new {
            rough.extend(
                samples
                    .iter_mut()
                    .map(|class| class.refit(isa, trial, &zeros)),
            );
            let error =
                |class: usize, filter: usize| samples[class].error(isa, &rough[filter]) + 0.05;
            let loss: f32 = (0..4)
                .map(|class| error(class, class ^ 2) / error(class, class))
                .product();
            setup.odd_rows = loss > ODD_ROW_LOSS;
            if !setup.odd_rows {
                let (even, odd) = samples.split_at_mut(2);
                even.iter_mut()
                    .zip(odd)
                    .for_each(|(even, odd)| even.absorb(odd));
            }
        }
        (header.setup, header.weights) = (setup, before.weights_for(setup));
        let mut errors = Vec::new();
        for (class, [weights, _]) in header.weights.iter_mut().enumerate() {
            let held = &features.filter(weights);
            let filter = samples[class].refit(
                isa,
                Trial { held, ..trial },
                rough.get(class).unwrap_or(held),
            );
            if is_new && class == 0 {
                (header.setup.refinement, header.setup.relief) =
                    refinement(&samples[0].residuals(isa, &filter), at.moving);
            }
            if calibrates {
                errors.push(samples[class].error(isa, &filter));
            }
            *weights = features.weights(&filter);
        }
        if !calibrates {
            return;
        }
        if at.is_guide() {
            self.guide_errors[at.guides] = [errors[0], errors[1]];
        }
        for (class, [_, weights]) in header.weights.iter_mut().enumerate() {
            *weights = activity_weights(setup, class, &errors, &self.guide_errors);
        }
    }
}

/// The [`Setup::refinement`] and [`Setup::relief`] that suit these steps of an even pass.
fn refinement(residuals: &[Step], moving: bool) -> (u32, u32) {
    let triples = || {
        let quads = residuals.as_flattened().as_chunks::<4>().0.iter();
        quads.map(|&[left, middle, right, _]| {
            (f32::from(middle), f32::from(left) + f32::from(right))
        })
    };
    let (mut product, mut square) = (0.0, 1.0);
    for (middle, outer) in triples() {
        // Large residuals count for no more than small ones.
        let weight = 1.0 / (middle * middle + outer * outer / 2.0 + 32.0);
        (product, square) = (
            product + weight * middle * outer,
            square + weight * outer * outer,
        );
    }
    let weight = (product / square * SHRINKAGE).clamp(0.0, 0.5);
    let root = |weight: f32| {
        triples()
            .map(|(middle, outer)| ((middle - weight * outer).abs() + 1.0).sqrt())
            .sum::<f32>()
    };
    let gain = (root(0.0) / root(weight)) * (root(0.0) / root(weight));
    if gain > LEAST_REFINEMENT[usize::from(moving)] {
        let relief = [1.19, 1.68, 2.38]
            .into_iter()
            .filter(|&edge| gain > edge)
            .count();
        (
            (weight * (1 << REFINEMENT_BITS) as f32) as u32,
            relief as u32,
        )
    } else {
        (0, 0)
    }
}

/// Weights that make the activity of `class` about its mean error, given each class's and guide's.
fn activity_weights(
    setup: Setup,
    class: usize,
    errors: &[f32],
    guides: &[[f32; 2]; GUIDES],
) -> Vec<i8> {
    /// Below about this, a smaller error changes no distribution.
    const FLOOR: f32 = 1.0 / 32.0;
    let (parity, mut shares, mut total) = (class % 2, Vec::new(), 0.0);
    for (source, index) in setup.counts.pairs(Sum::Activity) {
        for (side, share) in activity_shares(source, index, parity)
            .into_iter()
            .enumerate()
        {
            // A pair's right tap is in a column of the sample's own parity.
            let column = parity ^ side ^ 1;
            let error = match source {
                Source::GuideSizes(guide) => guides[guide][column],
                _ => (errors[column] + errors[(column + 2) % errors.len()]) / 2.0,
            };
            total += share * (error + FLOOR);
            shares.push(share);
        }
    }
    let unit = errors[class] / total * (1 << WEIGHT_BITS) as f32;
    let weight = |share: f32| (share * unit + 0.5) as i8;
    shares.into_iter().map(weight).collect()
}
