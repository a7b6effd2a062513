//! The network as matrix products: forward for a few samples, backward for a batch.
//!
//! Every sum runs in index order and the vectors lie across sums, so their width changes nothing.
//! There are no biases: the last unit of each layer's input is the constant 1.

use rcv_predict::simd::accelerated;

use super::math::{Aligned, each, max};

/// Numbers that describe a sample's surroundings.
pub const INPUTS: usize = 128;
const FIRST: usize = 80;
const SECOND: usize = 48;
const THIRD: usize = 32;
/// Numbers that describe its distribution.
pub const OUTPUTS: usize = 16;

/// Units at each level, from the inputs to the outputs.
pub const WIDTHS: [usize; 5] = [INPUTS, FIRST, SECOND, THIRD, OUTPUTS];

/// Samples that share one learning step.
pub const BATCH: usize = 32;

/// Weights in a [`Strip`].
pub const STRIP: usize = 16;

/// Rows of a product made at once. With [`STRIP`] columns they fill half of AVX2's registers.
pub const ROWS: usize = 4;

/// The slope of a unit below zero. It lets a silent unit come back.
const LEAK: f32 = 1.0 / 16.0;

/// The weights from one unit to [`STRIP`] neighbouring units of the next level. A layer holds the
/// strips to its first outputs from every input in turn, then those to its next outputs.
pub type Strip = Aligned<[f32; STRIP]>;

/// Where each layer's strips start, and where the last layer's end.
pub const STARTS: [usize; WIDTHS.len()] = {
    let mut starts = [0; WIDTHS.len()];
    let mut layer = 1;
    while layer < WIDTHS.len() {
        starts[layer] = starts[layer - 1] + WIDTHS[layer - 1] * WIDTHS[layer] / STRIP;
        layer += 1;
    }
    starts
};

/// Strips in a network.
pub const STRIPS: usize = STARTS[WIDTHS.len() - 1];

/// A level's numbers for each sample of a batch.
type Level<const N: usize> = [[f32; N]; BATCH];

/// A batch on its way through a network.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Batch {
    /// What [`Self::forward`] reads.
    pub inputs: Level<INPUTS>,
    /// What it writes. [`Self::backward`] wants the loss's slopes here instead.
    pub outputs: Level<OUTPUTS>,
    first: Level<FIRST>,
    second: Level<SECOND>,
    third: Level<THIRD>,
}

impl Batch {
    /// A batch of zeros.
    pub fn boxed() -> Box<Self> {
        Box::new(Self {
            inputs: [[0.0; _]; _],
            outputs: [[0.0; _]; _],
            first: [[0.0; _]; _],
            second: [[0.0; _]; _],
            third: [[0.0; _]; _],
        })
    }

    /// Fills in the outputs of the samples `from..to`.
    pub fn forward(&mut self, weights: &[Strip], from: usize, to: usize) {
        let layer = |index: usize| &weights[STARTS[index]..];
        forward(
            layer(0),
            &self.inputs[from..to],
            &mut self.first[from..to],
            true,
        );
        forward(
            layer(1),
            &self.first[from..to],
            &mut self.second[from..to],
            true,
        );
        forward(
            layer(2),
            &self.second[from..to],
            &mut self.third[from..to],
            true,
        );
        forward(
            layer(3),
            &self.third[from..to],
            &mut self.outputs[from..to],
            false,
        );
    }

    /// Gives `learner` the loss's slope at every weight, summed over the batch. `feedback` comes
    /// from [`transpose`].
    pub fn backward(&mut self, feedback: &[Strip], learner: &mut impl Learner) {
        let layer = |index: usize| &feedback[STARTS[index]..];
        slopes(3, &self.third, &self.outputs, learner);
        backward(layer(3), &self.outputs, &mut self.third);
        slopes(2, &self.second, &self.third, learner);
        backward(layer(2), &self.third, &mut self.second);
        slopes(1, &self.first, &self.second, learner);
        backward(layer(1), &self.second, &mut self.first);
        slopes(0, &self.inputs, &self.first, learner);
    }
}

/// What becomes of the slopes.
pub trait Learner {
    /// Takes the slopes at strip number `strip`, which is part of `layer`.
    fn learn(&mut self, layer: usize, strip: usize, slopes: &[f32; STRIP]);
}

/// Writes each layer but the first, which no slope passes through, with inputs and outputs swapped.
pub fn transpose(weights: &[Strip], feedback: &mut [Strip]) {
    for layer in 1..WIDTHS.len() - 1 {
        let (inputs, outputs, start) = (WIDTHS[layer], WIDTHS[layer + 1], STARTS[layer]);
        for group in 0..inputs / STRIP {
            for output in 0..outputs {
                let from = &weights[start + output / STRIP * inputs + group * STRIP..][..STRIP];
                feedback[start + group * outputs + output].0 =
                    each(|at| from[at].0[output % STRIP]);
            }
        }
    }
}

/// [`ROWS`] by [`STRIP`] sums of an even number of products, each `left(row, term) * right(term)`.
#[inline(always)]
pub fn product<'a>(
    depth: usize,
    left: impl Fn(usize, usize) -> f32,
    right: impl Fn(usize) -> &'a [f32; STRIP],
) -> [[f32; STRIP]; ROWS] {
    let mut sums = [[0.0; STRIP]; ROWS];
    // Two terms a turn halve the loop's overhead.
    for pair in 0..depth / 2 {
        for term in [2 * pair, 2 * pair + 1] {
            let strip = right(term);
            for (row, sum) in sums.iter_mut().enumerate() {
                let factor = left(row, term);
                *sum = each(|at| sum[at] + factor * strip[at]);
            }
        }
    }
    sums
}

/// Multiplies each row of `from` by a layer, and lets `store` put the results into `to`.
#[inline(always)]
fn multiply<const I: usize, const O: usize>(
    layer: &[Strip],
    from: &[[f32; I]],
    to: &mut [[f32; O]],
    store: impl Fn(f32, f32) -> f32,
) {
    for group in 0..O / STRIP {
        let strips = &layer[group * I..][..I];
        for (from, to) in from.chunks(ROWS).zip(to.chunks_mut(ROWS)) {
            let row = |index: usize| &from[index.min(from.len() - 1)];
            let rows = [row(0), row(1), row(2), row(3)];
            let sums = product(I, |row, term| rows[row][term], |term| &strips[term].0);
            for (to, sums) in to.iter_mut().zip(&sums) {
                let to = &mut to.as_chunks_mut::<STRIP>().0[group];
                *to = each(|at| store(sums[at], to[at]));
            }
        }
    }
}

fn forward<const I: usize, const O: usize>(
    layer: &[Strip],
    from: &[[f32; I]],
    to: &mut [[f32; O]],
    hidden: bool,
) {
    let leak = if hidden { LEAK } else { 1.0 };
    accelerated!(|| multiply(layer, from, to, |sum, _| max(sum, sum * leak)));
    if hidden {
        to.iter_mut().for_each(|units| units[O - 1] = 1.0);
    }
}

/// Replaces the values of `units` with their slopes, given the slopes of the level after them.
fn backward<const I: usize, const O: usize>(
    layer: &[Strip],
    after: &Level<O>,
    units: &mut Level<I>,
) {
    let slope = |sum, unit| sum * if unit > 0.0 { 1.0 } else { LEAK };
    accelerated!(|| multiply(layer, after, units, slope));
    units.iter_mut().for_each(|units| units[I - 1] = 0.0);
}

fn slopes<const I: usize, const O: usize>(
    layer: usize,
    units: &Level<I>,
    after: &Level<O>,
    learner: &mut impl Learner,
) {
    accelerated!(|| {
        for group in 0..O / STRIP {
            for block in 0..I / ROWS {
                let sums = product(
                    BATCH,
                    |row, sample| units[sample][block * ROWS + row],
                    |sample| &after[sample].as_chunks().0[group],
                );
                for (row, sums) in sums.iter().enumerate() {
                    learner.learn(layer, STARTS[layer] + group * I + block * ROWS + row, sums);
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Learner for Vec<[f32; STRIP]> {
        fn learn(&mut self, _: usize, strip: usize, slopes: &[f32; STRIP]) {
            self[strip] = *slopes;
        }
    }

    #[test]
    fn slopes_match_finite_differences() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut weights = vec![Aligned([0.0; STRIP]); STRIPS];
        for strip in &mut weights {
            strip.0.fill_with(|| (random.f32() - 0.5) * 0.4);
        }
        let mut batch = Batch::boxed();
        batch
            .inputs
            .as_flattened_mut()
            .fill_with(|| random.f32() - 0.5);
        let mut loss = |weights: &[Strip]| {
            batch.forward(weights, 0, 13);
            batch.forward(weights, 13, BATCH);
            (
                batch.outputs.as_flattened().iter().sum::<f32>(),
                batch.clone(),
            )
        };

        let (before, mut passed) = loss(&weights);
        let (mut feedback, mut slopes) = (weights.clone(), vec![[0.0; STRIP]; STRIPS]);
        transpose(&weights, &mut feedback);
        passed.outputs = [[1.0; OUTPUTS]; BATCH];
        passed.backward(&feedback, &mut slopes);

        for strip in (0..STRIPS).step_by(29) {
            let mut moved = weights.clone();
            moved[strip].0[strip % STRIP] += 0.002;
            let (found, given) = (
                (loss(&moved).0 - before) / 0.002,
                slopes[strip][strip % STRIP],
            );
            assert!(
                (found - given).abs() < 0.05 + 0.05 * given.abs(),
                "{found} is not {given}"
            );
        }
    }
}
