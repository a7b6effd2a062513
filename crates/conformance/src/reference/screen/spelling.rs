//! "Spelling out a colour" and "Guesses".

use std::collections::BTreeSet;

use super::Layer;
use super::arithmetic::{Inputs, half, hash, tuple};
use super::canvas::{N, NW, W};
use super::pixel::Pixel;
use super::prediction::Prediction;
use crate::reference::operators::{flags, mag, one_if};
use crate::reference::tools::{Tool, meet_as};

/// What is known of the sample being decoded.
pub struct Sample {
    pub c: usize,
    pub known: i64,
    pub m: [i64; 10],
    pub e1: i64,
    pub e2: i64,
    pub refused: i64,
    pub excluded: BTreeSet<i64>,
    /// `K`.
    pub key: i64,
    pub hint: i64,
    pub hs: i64,
}

/// How a channel came out.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub rank: i64,
    error: i64,
    hinted: bool,
}

impl Layer<'_, '_> {
    pub fn spell_out(&mut self, pixel: &Pixel) -> i64 {
        let mut known = 0;
        let mut outcomes = Vec::new();
        for c in 0..self.channels.len() {
            let outcome = self.decode_channel(pixel, known, &outcomes);
            known += self.alphabet.value(outcome.rank) << (self.bits * c as i64);
            outcomes.push(outcome);
        }
        known
    }

    pub fn begins_alike(&self, colour: i64, known: i64, c: usize) -> bool {
        colour % (1 << (self.bits * c as i64)) == known
    }

    fn decode_channel(&mut self, pixel: &Pixel, known: i64, earlier: &[Outcome]) -> Outcome {
        let c = earlier.len();
        let back = |steps| {
            c.checked_sub(steps)
                .map_or(Outcome::default(), |i| earlier[i])
        };
        let counts = |&&colour: &&i64| {
            self.begins_alike(colour, known, c) && self.alphabet.contains(self.sample(colour, c))
        };
        let refused: Vec<i64> = pixel
            .refused
            .iter()
            .filter(counts)
            .map(|&colour| self.rank(colour, c))
            .collect();
        let key = hash(pixel.key[0], 4 * known + c as i64);
        let mut memory = self.model.hint_memories.read(key);
        let hint = self.alphabet.rank(memory.v0);
        let mut sample = Sample {
            c,
            known,
            m: std::array::from_fn(|i| self.rank(pixel.n[i], c)),
            e1: back(1).error,
            e2: back(2).error,
            refused: *refused.first().unwrap_or(&-1),
            excluded: refused
                .into_iter()
                .filter(|_| c + 1 == self.channels.len())
                .collect(),
            key,
            hint,
            hs: memory.state(),
        };

        let counter = tuple![
            c as i64,
            sample.hs,
            hint == sample.m[W],
            hint == sample.m[N],
            hint == sample.refused,
            memory.c0 == 255,
            back(1).hinted,
        ];
        let p = self.model.hint.probability(&counter);
        let mut outcome = Outcome {
            rank: hint,
            error: 0,
            hinted: false,
        };
        if p >= self.strength.hint_gate
            && hint <= self.alphabet.last
            && !sample.excluded.contains(&hint)
        {
            outcome.hinted = self.data.bin(p);
            meet_as(Tool::Hint, one_if(outcome.hinted));
            sample.excluded.insert(hint);
        }
        if !outcome.hinted {
            let prediction = self.predict(pixel, &sample, earlier);
            let guessing = !self.strength.heavy && prediction.expected <= 40;
            let guessed = if guessing {
                self.guess(&mut sample, &prediction)
            } else {
                None
            };
            outcome.rank = guessed.unwrap_or_else(|| self.decode_rank(pixel, &sample, &prediction));
            outcome.error = 16 * outcome.rank - prediction.centre;
            self.canvas.error_sizes[c].set(pixel.x, pixel.y, (outcome.error.abs() + 1).min(65535));
            self.learn_from_error(&prediction, outcome.error);
        }

        self.model.hint.learn(counter, outcome.rank == hint);
        memory.learn(self.alphabet.value(outcome.rank), 0);
        self.model.hint_memories.write(key, memory);
        outcome
    }

    fn guess(&mut self, sample: &mut Sample, prediction: &Prediction) -> Option<i64> {
        let &mut Sample {
            m,
            e1,
            refused,
            hint,
            hs,
            ..
        } = sample;
        let c = sample.c as i64;
        let nearest = (prediction.centre + 8) >> 4;
        let f = prediction.centre - 16 * nearest;
        let toward = if f < 0 { -1 } else { 1 };
        let half_scale = half(prediction.scale);
        for step in 0..=11_i64 {
            let g = nearest
                + toward
                    * if step % 2 == 1 {
                        (step + 1) / 2
                    } else {
                        -(step / 2)
                    };
            if g < 0 || g > self.alphabet.last || sample.excluded.contains(&g) {
                continue;
            }
            let (early, equal) = (step.min(3), flags(m[..6].iter().map(|&rank| rank == g)));
            let lean = ((toward * e1 + 4) >> 3).clamp(-3, 4);
            let inputs = Inputs {
                contexts: vec![
                    tuple![c, step, half_scale, (f.abs() / 2).min(3)],
                    tuple![
                        c,
                        early,
                        hs,
                        g == hint,
                        g == refused,
                        (hint - nearest).abs() > 1
                    ],
                    tuple![c, early, equal, g == m[W] + m[N] - m[NW], g == refused],
                    tuple![
                        c,
                        step.min(7),
                        lean,
                        mag(prediction.activity, 3),
                        (half_scale / 2).clamp(2, 5)
                    ],
                ],
                logits: Vec::new(),
                selectors: vec![tuple![c, early]],
            };
            if self.model.guess_mixer.decode(self.data, inputs) {
                meet_as(Tool::Guess, step);
                return Some(g);
            }
            sample.excluded.insert(g);
        }
        None
    }
}
