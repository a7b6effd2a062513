//! "The bits of a rank".

use super::Layer;
use super::arithmetic::{Cell, Inputs, half, hash, lg, tuple};
use super::canvas::{N, NE, NN, NW, W, WW};
use super::pixel::Pixel;
use super::prediction::Prediction;
use super::spelling::Sample;
use crate::reference::operators::{flags, len, one_if};
use crate::reference::tools::{Tool, meet_as};

struct Peak {
    centre: i64,
    scale: i64,
}

impl Peak {
    fn below(&self, k: i64) -> i64 {
        let d = 16 * k - 8 - self.centre;
        let t = (self.scale * (1 << 20) / (self.scale + d.abs())).pow(3);
        if d < 0 { t } else { (1 << 61) - t }
    }

    fn weight(&self, first: i64, last: i64) -> i64 {
        self.below(last + 1) - self.below(first)
    }
}

/// One level's choice between two halves.
struct Choice {
    low: i64,
    level: i64,
    odds: [i64; 3],
    /// `O`.
    coarse: [i64; 3],
    wide: i64,
}

impl Choice {
    fn side(&self, k: i64) -> i64 {
        match (k - self.low) >> self.level {
            0 => 1,
            1 => 2,
            _ => 0,
        }
    }
}

impl Layer<'_, '_> {
    pub fn decode_rank(&mut self, pixel: &Pixel, sample: &Sample, prediction: &Prediction) -> i64 {
        let &Prediction {
            centre,
            scale,
            activity,
            ..
        } = prediction;
        let (m, last) = (&sample.m, self.alphabet.last);
        let median = (m[W] + m[N] - m[NW]).clamp(m[W].min(m[N]), m[W].max(m[N]));
        let peaks = [
            Peak { centre, scale },
            Peak {
                centre,
                scale: scale / 4 + 1,
            },
            Peak {
                centre: 16 * median,
                scale: 8 * activity + 16,
            },
        ];
        let sample_keys = self.sample_keys(pixel, sample, centre);

        let (mut low, mut path, mut node) = (0, 0, 1);
        // Empty until the group's first mixed bit.
        let mut keys: Vec<i64> = Vec::new();
        for level in (0..len(last)).rev() {
            if level == len(last) - 1 || level % 4 == 3 {
                (path, node) = (16 * low + level, 1);
                keys.clear();
            }
            let middle = low + (1 << level);
            let halves = [
                (low, middle - 1),
                (middle, (middle + (1 << level) - 1).min(last)),
            ];
            let excluded =
                |(a, b): (i64, i64)| sample.excluded.iter().filter(move |k| (a..=b).contains(*k));
            let [lower_open, upper_open] =
                halves.map(|(a, b)| (excluded((a, b)).count() as i64) < b + 1 - a);
            let bit = if !upper_open || !lower_open {
                meet_as(Tool::RankBit, one_if(upper_open));
                upper_open
            } else {
                let odds = [0, 1, 2].map(|j| {
                    let [lower, upper] = halves.map(|(a, b)| {
                        let taken: i64 = excluded((a, b)).map(|&k| peaks[j].weight(k, k)).sum();
                        lg((peaks[j].weight(a, b) - one_if(j == 0) * taken).max(1))
                    });
                    (upper - lower).clamp(-2047, 2047)
                });
                let coarse = odds.map(|odds| ((odds + 64) >> 7).clamp(-15, 15));
                let wide = (half(scale) + 2 - 2 * level).clamp(0, 15);
                let counter = tuple![coarse[0], wide, sample.c as i64];
                let p = self.model.plain.probability(&counter);
                let bit = if p.max(65535 - p) >= self.strength.bit_gate {
                    meet_as(Tool::RankBit, 2);
                    self.data.bin(p)
                } else {
                    meet_as(Tool::RankBit, 3);
                    if keys.is_empty() {
                        keys = (0..)
                            .zip(&sample_keys)
                            .map(|(i, &key)| hash(key, 16 * path + i))
                            .collect();
                        self.model.bit_cells.find(&keys);
                    }
                    self.mixed_bit(
                        pixel,
                        sample,
                        &Choice {
                            low,
                            level,
                            odds,
                            coarse,
                            wide,
                        },
                        &keys,
                        node,
                    )
                };
                self.model.plain.learn(counter, bit);
                bit
            };
            if bit {
                low = middle;
            }
            node = 2 * node + bit as usize;
        }
        low
    }

    fn sample_keys(&self, pixel: &Pixel, sample: &Sample, centre: i64) -> Vec<i64> {
        let (c, key, m) = (sample.c as i64, sample.key, &sample.m);
        let pair = |a: i64, b: i64| a << 32 | b;
        let loose = |a, b| hash(c, pair(a, b));
        let top = if c == 0 {
            0
        } else {
            sample.known >> (self.bits * c - 8)
        };
        let keys = [
            key,
            loose(m[W], top),
            hash(key, pixel.n[W]),
            hash(key, pixel.n[N]),
            hash(key, pixel.key[4]),
            hash(key, pair(pixel.copies[0], pixel.past.here)),
            loose(m[W], m[N]),
            loose((centre + 8) >> 4, 0),
            loose(top, 0),
        ];
        keys[..if self.strength.heavy { 9 } else { 2 }].to_vec()
    }

    fn mixed_bit(
        &mut self,
        pixel: &Pixel,
        sample: &Sample,
        choice: &Choice,
        keys: &[i64],
        node: usize,
    ) -> bool {
        let cells: Vec<Cell> = keys
            .iter()
            .map(|&key| self.model.bit_cells.found(key)[node])
            .collect();
        let around = [W, N, NE, NW].map(|i| choice.side(sample.m[i])).to_vec();
        let mut inputs = if self.strength.heavy {
            self.heavy_inputs(pixel, sample, choice, &cells, around)
        } else {
            Inputs {
                contexts: vec![[around, tuple![choice.side(sample.refused), choice.wide]].concat()],
                logits: vec![choice.odds[0]],
                selectors: Vec::new(),
            }
        };
        inputs.logits.extend(cells.iter().map(Cell::logit));
        inputs
            .selectors
            .push(tuple![choice.wide, cells[0].seen(), cells[1].seen()]);
        let bit = self.model.bit_mixer.decode(self.data, inputs);
        for &key in keys {
            self.model.bit_cells.found(key)[node].learn(bit);
        }
        bit
    }

    /// The inputs that only the heavy strength has.
    fn heavy_inputs(
        &self,
        pixel: &Pixel,
        sample: &Sample,
        choice: &Choice,
        cells: &[Cell],
        around: Vec<i64>,
    ) -> Inputs {
        let Choice {
            odds, coarse, wide, ..
        } = *choice;
        let (c, m) = (sample.c as i64, &sample.m);
        let side = |k| choice.side(k);
        let placed = |tuple: Vec<i64>| [tuple, tuple![c, choice.level.min(7)]].concat();
        let best = pixel.best_source(|colour| self.begins_alike(colour, sample.known, sample.c));
        let (sr, st) = best.map_or((-1, 0), |best| {
            (self.rank(best.colour, sample.c), len(best.reliability >> 9))
        });
        let mut contexts = vec![
            tuple![coarse[0], wide, c],
            placed(tuple![coarse[1], pixel.surprise / 3]),
            tuple![coarse[2], coarse[0], c],
            placed(tuple![side(sr), st, side(sample.refused)]),
            placed(tuple![side(sample.hint), sample.hs]),
            placed(around),
            placed(tuple![
                side(2 * m[N] - m[NN]),
                side(2 * m[W] - m[WW]),
                side(m[W] + m[N] - m[NW])
            ]),
        ];
        contexts.extend([0, 1, 3, 4, 7].map(|i| [cells[i].history(), tuple![coarse[0]]].concat()));
        Inputs {
            contexts,
            logits: vec![2 * odds[0], odds[1], odds[2]],
            selectors: vec![
                placed(tuple![side(sample.hint) > 0]),
                tuple![flags(cells[2..=7].iter().map(Cell::seen))],
            ],
        }
    }
}
