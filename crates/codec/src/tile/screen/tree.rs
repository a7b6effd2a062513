//! Codes a sample's rank bit by bit, from the top.
//!
//! The bits are those of the rank itself and not of its error, so contexts over exact values can
//! learn which ranks occur, while the prediction enters as the odds of each half of the interval.

use rcv_entropy::binary::BinCoder;
use rcv_predict::screen::canvas::{N, NE, NN, NW, W, WW};
use rcv_predict::screen::cells::{Cell, CellTable};
use rcv_predict::screen::linear::Peak;
use rcv_predict::screen::logistic::log2;
use rcv_predict::screen::mixing::Mixer;
use rcv_predict::screen::{hash, magnitude};

use super::sample::{Clues, EXCLUSIONS, Scene};

/// Hashed contexts of each strength.
const LIGHT_KEYS: usize = 2;
const HEAVY_KEYS: usize = 15;

const LIGHT_INPUTS: usize = 8;
const HEAVY_INPUTS: usize = 40;

/// The weight of the ranks in an interval, under one [`Peak`].
#[derive(Clone, Copy)]
struct Interval {
    peak: Peak,
    /// The weight below its start, its middle and its end.
    marks: [i64; 3],
}

impl Interval {
    #[inline(always)]
    fn new(peak: Peak, end: i32) -> Self {
        Self {
            peak,
            marks: [peak.below(0), 0, peak.below(end)],
        }
    }

    /// The logit of the upper part, with `excluded` weight taken from each part.
    #[inline(always)]
    fn split(&mut self, middle: i32, excluded: [i64; 2]) -> i32 {
        self.marks[1] = self.peak.below(middle);
        let part = |i: usize| log2((self.marks[i + 1] - self.marks[i] - excluded[i]).max(1) as u64);
        (part(1) - part(0)).clamp(-2047, 2047)
    }

    #[inline(always)]
    fn descend(&mut self, upper: bool) {
        self.marks[if upper { 0 } else { 2 }] = self.marks[1];
    }
}

/// What has been learnt about the bits of ranks.
#[derive(Clone)]
pub struct TreeModel {
    cells: CellTable<16>,
    mixer: Mixer,
}

impl TreeModel {
    pub fn new(table_bits: u32, heavy: bool) -> Self {
        Self {
            cells: CellTable::new(if heavy {
                table_bits + 2
            } else {
                table_bits - 1
            }),
            mixer: Mixer::new(if heavy { HEAVY_INPUTS } else { LIGHT_INPUTS }, 8),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        let (row, inputs) = if heavy {
            (128, HEAVY_INPUTS)
        } else {
            (16, LIGHT_INPUTS)
        };
        (row << table_bits) + Mixer::memory(inputs)
    }

    /// Codes the rank `actual`.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        scene: &Scene,
        clues: &Clues,
        actual: i32,
    ) -> i32 {
        let Scene {
            alphabet,
            suggestions,
            ..
        } = scene;
        let (last, near, peak) = (alphabet.last(), &clues.patch.near, clues.peak);
        let count = if HEAVY { HEAVY_KEYS } else { LIGHT_KEYS };
        let keys = keys::<HEAVY>(scene, clues);
        let mut rows = [0; HEAVY_KEYS];

        let mut weights = [0; EXCLUSIONS];
        for (weight, &rank) in weights.iter_mut().zip(clues.excluded()) {
            *weight = peak.below(rank + 1) - peak.below(rank);
        }
        let mut main = Interval::new(peak, last + 1);
        let (mut sharp, mut plain) = (main, main);
        if HEAVY {
            let gradient =
                (near[W] + near[N] - near[NW]).clamp(near[W].min(near[N]), near[W].max(near[N]));
            sharp = Interval::new(
                Peak {
                    scale: peak.scale / 4 + 1,
                    ..peak
                },
                last + 1,
            );
            plain = Interval::new(
                Peak {
                    centre: 16 * gradient,
                    scale: 8 * clues.activity + 16,
                },
                last + 1,
            );
        }
        // The best suggestion that the earlier channels have not ruled out.
        let alive = suggestions.matching(clues.known, (1 << clues.field.shift) - 1);
        let (suggested, trust) = suggestions.best(alive).map_or((-1, 0), |(source, one)| {
            (
                alphabet.rank(clues.field.of(suggestions.colours[source])),
                magnitude(u32::from(one) >> 9, 7),
            )
        });

        let levels = magnitude(last as u32, 16);
        let (mut low, mut node) = (0, 1);
        for level in (0..levels).rev() {
            // A row of cells serves four levels, the last of them level 0.
            if level % 4 == 3 || level + 1 == levels {
                let path = (low as u64) << 4 | level as u64;
                let mut row_keys = [0; HEAVY_KEYS];
                for i in 0..count {
                    row_keys[i] = hash(keys[i], path << 4 | i as u64);
                }
                self.cells.find(&row_keys[..count], &mut rows);
                node = 1;
            }
            let middle = low + (1 << level);
            // 0 for a rank outside the interval, 1 in its lower half, 2 in its upper.
            let side = |rank: i32| {
                let half = ((rank - low) >> level) as u32;
                if half < 2 { half as usize + 1 } else { 0 }
            };
            let (mut room, mut excluded) =
                ([0, 1 << level, (last + 1 - middle).min(1 << level)], [0; 3]);
            for (&rank, weight) in clues.excluded().iter().zip(weights) {
                room[side(rank)] -= 1;
                excluded[side(rank)] += weight;
            }
            if middle > last {
                node *= 2;
                continue;
            }
            let odds = main.split(middle, [excluded[1], excluded[2]]);
            let others = if HEAVY {
                [sharp.split(middle, [0; 2]), plain.split(middle, [0; 2])]
            } else {
                [0; 2]
            };
            let mut upper = room[2] > 0;
            if upper && room[1] > 0 {
                let place = clues.channel << 3 | level.min(7);
                let class = |odds: i32| (((odds + 64) >> 7).clamp(-15, 15) + 15) as usize;
                let mut cells = [Cell::default(); HEAVY_KEYS];
                for i in 0..count {
                    cells[i] = self.cells.get(rows[i], node);
                }
                let hint = side(clues.hint) << 5 | clues.hint_state;
                let votes = (side(suggested) * 3 + side(clues.refused)) << 3 | trust;
                let around = [W, N, NE, NW]
                    .iter()
                    .fold(0, |sides, &i| 3 * sides + side(near[i]));
                let spread = clues.spread_class();
                let distance = (spread as i32 - 2 * level as i32 - 2).clamp(0, 15) as usize;
                let mut contexts = [0; HEAVY_KEYS + 7];
                contexts[..5].copy_from_slice(&[
                    (class(odds) << 4 | distance) << 2 | clues.channel,
                    votes << 5 | place,
                    around << 5 | place,
                    hint << 5 | place,
                    cells[0].state() << 5 | place,
                ]);
                let seen = |i: usize| usize::from(cells[i].state() >= 16);
                let selectors = [
                    distance << 2 | seen(0) << 1 | seen(1),
                    place << 1 | usize::from(side(clues.hint) > 0),
                    seen(2) << 5
                        | seen(3) << 4
                        | seen(4) << 3
                        | seen(5) << 2
                        | seen(6) << 1
                        | seen(7),
                ];
                let code = |one| coder.code(actual >= middle, one);
                upper = if HEAVY {
                    let mut logits = [0; HEAVY_KEYS + 3];
                    for i in 0..HEAVY_KEYS {
                        contexts[4 + i] = cells[i].state() << 5 | place;
                        logits[i] = cells[i].logit();
                    }
                    logits[HEAVY_KEYS..].copy_from_slice(&[odds * 2, others[0], others[1]]);
                    contexts[4 + HEAVY_KEYS..].copy_from_slice(&[
                        (class(others[1]) << 5 | class(odds)) << 2 | clues.channel,
                        ((side(2 * near[N] - near[NN]) * 3 + side(2 * near[W] - near[WW])) * 3
                            + side(near[W] + near[N] - near[NW]))
                            << 5
                            | place,
                        ((class(others[0]) << 5 | place) << 2) | (scene.site.surprise / 3),
                    ]);
                    self.mixer
                        .code::<HEAVY_INPUTS>(&contexts, &logits, &selectors, code)
                } else {
                    let logits = [odds * 2, cells[0].logit(), cells[1].logit()];
                    self.mixer
                        .code::<LIGHT_INPUTS>(&contexts[..5], &logits, &selectors[..1], code)
                };
                self.cells.update(&rows[..count], node, upper);
            }
            main.descend(upper);
            if HEAVY {
                sharp.descend(upper);
                plain.descend(upper);
            }
            low = if upper { middle } else { low };
            node = 2 * node + usize::from(upper);
        }
        low
    }
}

/// The hashed contexts of a sample. The light strength has the first [`LIGHT_KEYS`].
#[inline(always)]
fn keys<const HEAVY: bool>(scene: &Scene, clues: &Clues) -> [u64; HEAVY_KEYS] {
    let Scene {
        site, suggestions, ..
    } = scene;
    let (n, prefixes, near) = (suggestions.neighbours, &suggestions.keys, &clues.patch.near);
    // Contexts that include the colour so far, and contexts that do not.
    let exact = |value: u64| hash(clues.key, value);
    let loose = |a: i32, b: i32| hash(clues.channel as u64, (a as u64) << 32 | b as u64);
    let pair = |a: u32, b: u32| u64::from(a) << 32 | u64::from(b);
    let before = (clues.known >> clues.field.shift.saturating_sub(8)) as i32;
    let mut keys = [0; HEAVY_KEYS];
    keys[..LIGHT_KEYS].copy_from_slice(&[clues.key, loose(near[W], before)]);
    if HEAVY {
        keys[LIGHT_KEYS..].copy_from_slice(&[
            exact(n[W].into()),
            exact(n[N].into()),
            exact(prefixes[2]),
            exact(prefixes[4]),
            exact(prefixes[8]),
            exact(pair(site.copied[0], site.past.colour)),
            exact(pair(n[N], n[NE])),
            loose(near[W], near[N]),
            loose(near[N], near[NN]),
            loose(near[W], near[WW]),
            loose((clues.peak.centre + 8) >> 4, 0),
            loose(clues.peak.centre >> 3, clues.spread_class() as i32 / 2),
            loose(before, 0),
        ]);
    }
    keys
}
