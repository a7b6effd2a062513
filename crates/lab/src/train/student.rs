//! One network in training, with the examples that it draws its batches from.

use fastrand::Rng;
use rcv_predict::math::log2;
use rcv_predict::simd::accelerated;
use rcv_tile::network::SampleInputs;
use rcv_tile::network::layers::{
    BATCH, Batch, INPUTS, STARTS, STRIP, STRIPS, Strip, WIDTHS, transpose,
};
use rcv_tile::network::math::{Aligned, each, round};
use rcv_tile::network::mixture::{
    Baseline, LOGISTICS, Mixture, SHARE_OUTPUTS, SPIKES, WIDTH_OUTPUTS,
};

use super::optimizer::Optimizer;

/// Examples kept for each network, about 700 MB. They span the last fifty rounds or more.
const POOL: usize = 2_500_000;

/// Inputs are kept as 16-bit numbers, in which this stands for 1.
const INPUT_UNIT: f32 = 1024.0;

/// Batches whose slopes make one step.
const BATCHES_PER_STEP: usize = 128;

struct Example {
    inputs: [i16; INPUTS],
    baseline: Baseline,
    value: i32,
}

/// A network in training.
pub struct Student {
    /// Its weights so far.
    pub weights: Vec<Strip>,
    feedback: Vec<Strip>,
    optimizer: Optimizer,
    batch: Box<Batch>,
    pool: Vec<Example>,
    random: Rng,
}

impl Student {
    /// A network of random weights, whose logistics start at a spread of widths.
    pub fn new(random: &mut Rng) -> Self {
        let zeros = vec![Aligned([0.0; STRIP]); STRIPS];
        let mut weights = zeros.clone();
        for (layer, span) in STARTS.windows(2).enumerate() {
            let size =
                (3.0 / WIDTHS[layer] as f32).sqrt() * if span[1] == STRIPS { 0.1 } else { 1.0 };
            for strip in &mut weights[span[0]..span[1]] {
                strip.0.fill_with(|| (2.0 * random.f32() - 1.0) * size);
            }
        }
        let biases = &mut weights[STRIPS - 1].0;
        biases[WIDTH_OUTPUTS..][..LOGISTICS].copy_from_slice(&[-1.5, -0.8, -2.0, 0.0]);
        biases[SHARE_OUTPUTS..][..LOGISTICS].copy_from_slice(&[2.0, 2.0, 0.0, 0.0]);
        biases[SHARE_OUTPUTS + LOGISTICS..][..SPIKES].fill(-3.0);
        Self {
            weights,
            feedback: zeros,
            optimizer: Optimizer::new(),
            batch: Batch::boxed(),
            pool: Vec::new(),
            random: random.fork(),
        }
    }

    /// Keeps `sample` as an example, in place of a random old one once the pool is full.
    pub fn remember(&mut self, sample: &SampleInputs) {
        let inputs = sample.inputs.map(|input| round(input * INPUT_UNIT) as i16);
        let example = Example {
            inputs,
            baseline: sample.baseline,
            value: sample.value,
        };
        if self.pool.len() < POOL {
            self.pool.push(example);
        } else {
            self.pool[self.random.usize(..POOL)] = example;
        }
    }

    /// Takes one step at learning rate `rate`, and returns the bits a sample of its last batch.
    pub fn step(&mut self, rate: f32) -> f64 {
        if self.pool.is_empty() {
            return 0.0;
        }
        transpose(&self.weights, &mut self.feedback);
        let mut likelihoods = [0.0; BATCH];
        for _ in 0..BATCHES_PER_STEP {
            let examples = [(); BATCH].map(|()| &self.pool[self.random.usize(..self.pool.len())]);
            let batch = &mut *self.batch;
            accelerated!(|| {
                for (inputs, example) in batch.inputs.iter_mut().zip(examples) {
                    *inputs = each(|at| f32::from(example.inputs[at]) / INPUT_UNIT);
                }
                batch.forward(&self.weights, 0, BATCH);
                for ((outputs, example), likelihood) in
                    batch.outputs.iter_mut().zip(examples).zip(&mut likelihoods)
                {
                    (*likelihood, *outputs) =
                        Mixture::new(example.baseline, outputs).slopes(example.value);
                }
            });
            batch.backward(&self.feedback, &mut self.optimizer);
        }
        self.optimizer.step(&mut self.weights, rate);
        likelihoods
            .iter()
            .map(|&likelihood| -log2(f64::from(likelihood) + 1e-9))
            .sum::<f64>()
            / BATCH as f64
    }
}
