//! A network that keeps learning while it codes.

use super::inputs::SampleInputs;
use super::layers::{BATCH, Batch, Learner, OUTPUTS, STRIP, STRIPS, Strip, transpose};
use super::layout::Role;
use super::math::{Aligned, each, inverse_root, limit, min};
use super::weights::{WEIGHT_LIMIT, shipped};

/// Slopes pass back through a copy of the weights made this many steps apart. Weights move slowly,
/// and transposing them costs a tenth of a step.
const FEEDBACK_STEPS: u32 = 16;

/// A weight's energy is the sum of its squared slopes over about this many steps.
const ENERGY_STEPS: f32 = 512.0;

/// The energy at first, which tempers the first steps.
const FIRST_ENERGY: f32 = 10.0;

/// Added at each step, so that no energy is zero or denormal.
const ENERGY_FLOOR: f32 = 1.0 / 1024.0;

/// The size of a step in the long run, before it is divided by the root of the energy.
const RATE: f32 = 1.0 / 256.0;

/// A new network has more to learn: its rate starts doubled, and the excess halves by this step.
const SETTLING_STEPS: f32 = 2048.0;

/// Each layer's multiple of the rate. The last is small, and can follow the picture faster.
const LAYER_RATES: [f32; 4] = [1.0, 1.25, 1.25, 2.0];

/// A network, and the samples that it has yet to learn from.
#[derive(Clone)]
pub struct OnlineNetwork {
    descent: Descent,
    feedback: Vec<Strip>,
    batch: Box<Batch>,
    filled: usize,
    steps: u32,
}

/// Gradient descent, each weight's step divided by the recent size of its slopes.
#[derive(Clone)]
struct Descent {
    weights: Vec<Strip>,
    energies: Vec<Strip>,
    rate: f32,
}

impl Learner for Descent {
    #[inline(always)]
    fn learn(&mut self, layer: usize, strip: usize, slopes: &[f32; STRIP]) {
        let (rate, old) = (self.rate * LAYER_RATES[layer], self.energies[strip].0);
        let weights = self.weights[strip].0;
        let energies: [f32; STRIP] = each(|at| {
            old[at] * (1.0 - 1.0 / ENERGY_STEPS) + (slopes[at] * slopes[at] + ENERGY_FLOOR)
        });
        self.energies[strip].0 = energies;
        self.weights[strip].0 = each(|at| {
            limit(
                weights[at] - slopes[at] * rate * inverse_root(energies[at]),
                WEIGHT_LIMIT,
            )
        });
    }
}

impl OnlineNetwork {
    /// An upper bound on its bytes.
    pub const MEMORY: usize = 3 * STRIPS * size_of::<Strip>() + size_of::<Batch>();

    /// The shipped network for `role`.
    pub fn new(role: Role) -> Self {
        let weights = shipped(role);
        Self {
            feedback: weights.clone(),
            descent: Descent {
                weights,
                energies: vec![Aligned([FIRST_ENERGY; STRIP]); STRIPS],
                rate: 0.0,
            },
            batch: Batch::boxed(),
            filled: 0,
            steps: 0,
        }
    }

    /// Shows `code` the samples, in one or two parts, with the network's outputs for each. It must
    /// replace those with the loss's slopes.
    pub fn run(
        &mut self,
        mut samples: &mut [SampleInputs],
        mut code: impl FnMut(&mut [SampleInputs], &mut [[f32; OUTPUTS]]),
    ) {
        while !samples.is_empty() {
            let now;
            (now, samples) = samples.split_at_mut(samples.len().min(BATCH - self.filled));
            let (from, to) = (self.filled, self.filled + now.len());
            for (inputs, sample) in self.batch.inputs[from..].iter_mut().zip(&*now) {
                *inputs = sample.inputs;
            }
            self.batch.forward(&self.descent.weights, from, to);
            code(now, &mut self.batch.outputs[from..to]);
            self.filled = to % BATCH;
            if self.filled == 0 {
                self.learn();
            }
        }
    }

    fn learn(&mut self) {
        if self.steps.is_multiple_of(FEEDBACK_STEPS) {
            transpose(&self.descent.weights, &mut self.feedback);
        }
        let steps = self.steps as f32;
        // Makes up for energies that have not yet built up.
        let warmth = min((steps + 1.0) / ENERGY_STEPS, 1.0).sqrt();
        self.descent.rate = RATE * warmth * (1.0 + 1.0 / (1.0 + steps / SETTLING_STEPS));
        self.batch.backward(&self.feedback, &mut self.descent);
        self.steps = self.steps.saturating_add(1);
    }
}
