//! Codes a sample's rank bit by bit, from the top.
//!
//! The bits are those of the rank itself and not of its error, so contexts over exact values can
//! learn which ranks occur, while the prediction enters as the odds of each half of the interval.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::logistic::log2;
use rcv_entropy::mixing::{Counters, Mixer};

use super::canvas::{N, NE, NN, NW, W, WW};
use super::cells::{Cell, CellTable};
use super::context::{bits, context, hash, magnitude};
use super::evidence::{EXCLUSIONS, Evidence, PixelInputs, half_octaves};
use super::linear::Peak;
use super::suggestions::STATES;
use super::variant::{HEAVY_INPUTS, LIGHT_INPUTS, Variant, inputs};

const KEYS: usize = Variant::of(true).keys;

/// A [`Peak`] is only a rough guide, so its odds are held to eight bits.
const ODDS_LIMIT: i32 = 2047;

const PLAIN_CONTEXTS: usize = 31 * 16 * 4;

/// The ranks that are still possible, weighed by one [`Peak`].
#[derive(Clone, Copy)]
struct Interval {
    peak: Peak,
    /// The weight below its start, its middle and its end.
    marks: [i64; 3],
}

impl Interval {
    #[inline(always)]
    fn new(peak: Peak, last: i32) -> Self {
        Self {
            peak,
            marks: [peak.below(0), 0, peak.below(last + 1)],
        }
    }

    /// The logit of the upper part, with `excluded` weight taken from each part.
    #[inline(always)]
    fn split(&mut self, middle: i32, excluded: [i64; 2]) -> i32 {
        self.marks[1] = self.peak.below(middle);
        let part = |i: usize| log2((self.marks[i + 1] - self.marks[i] - excluded[i]).max(1) as u64);
        (part(1) - part(0)).clamp(-ODDS_LIMIT, ODDS_LIMIT)
    }

    #[inline(always)]
    fn descend(&mut self, upper: bool) {
        self.marks[if upper { 0 } else { 2 }] = self.marks[1];
    }
}

/// The choice between the two halves of the `2 << level` ranks from `low` on.
#[derive(Default)]
struct Fork {
    low: i32,
    level: usize,
    /// Its cell in each row.
    node: usize,
    /// The logit of the upper half under the prediction; for the heavy variant, also under a
    /// sharper one and under the plain gradient.
    odds: [i32; 3],
    /// How wide the prediction is against a half: 0 to 15.
    width: usize,
    /// The rank in the best suggestion that is still possible, or -1, and the trust in it.
    suggested: (i32, usize),
}

impl Fork {
    /// As a context: 0 for a rank outside the fork, 1 in its lower half, 2 in its upper.
    #[inline(always)]
    fn side(&self, rank: i32) -> (usize, usize) {
        let half = ((rank - self.low) >> self.level) as u32;
        (if half < 2 { half as usize + 1 } else { 0 }, 3)
    }

    /// One of the odds as a context.
    #[inline(always)]
    fn odds_class(&self, which: usize) -> (usize, usize) {
        (
            (((self.odds[which] + 64) >> 7).clamp(-15, 15) + 15) as usize,
            31,
        )
    }

    /// The context that depends on the prediction alone.
    #[inline(always)]
    fn plain_context(&self, channel: usize) -> usize {
        context([self.odds_class(0), (self.width, 16), (channel, 4)])
    }
}

/// What has been learnt about the bits of ranks.
#[derive(Clone)]
pub struct TreeModel {
    plain: Counters,
    cells: CellTable<16>,
    mixer: Mixer,
}

impl TreeModel {
    pub fn new(table_bits: u32, heavy: bool) -> Self {
        Self {
            plain: Counters::new(PLAIN_CONTEXTS),
            cells: CellTable::new(if heavy {
                table_bits + 1
            } else {
                table_bits - 1
            }),
            mixer: Mixer::new(inputs(heavy)),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        4 * PLAIN_CONTEXTS
            + (if heavy { 64 } else { 16 } << table_bits)
            + Mixer::memory(inputs(heavy))
    }

    /// Codes the rank `actual`.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        given: &PixelInputs<HEAVY>,
        evidence: &Evidence,
        actual: i32,
    ) -> i32 {
        let (last, peak) = (given.alphabet.last(), evidence.peak);
        let mut weights = [0; EXCLUSIONS];
        for (weight, &rank) in weights.iter_mut().zip(evidence.excluded.ranks()) {
            *weight = peak.below(rank + 1) - peak.below(rank);
        }
        let mut intervals = [Interval::new(peak, last); 3];
        let mut fork = Fork::default();
        if HEAVY {
            let [west, north] = [evidence.near[W], evidence.near[N]];
            let gradient =
                (west + north - evidence.near[NW]).clamp(west.min(north), west.max(north));
            intervals[1] = Interval::new(
                Peak {
                    scale: peak.scale / 4 + 1,
                    ..peak
                },
                last,
            );
            intervals[2] = Interval::new(
                Peak {
                    centre: 16 * gradient,
                    scale: 8 * evidence.activity + 16,
                },
                last,
            );
            fork.suggested = suggested(given, evidence);
        }
        let (keys, count) = (keys(given, evidence), Variant::of(HEAVY).keys);
        let (mut rows, mut unfetched) = ([0; KEYS], None);

        let levels = magnitude(last as u32, 16);
        for level in (0..levels).rev() {
            // A row of cells serves four levels. It is fetched only if one of them needs mixing.
            if level % 4 == 3 || level + 1 == levels {
                (unfetched, fork.node) = (Some((fork.low as u64) << 4 | level as u64), 1);
            }
            fork.level = level;
            let middle = fork.low + (1 << level);
            if middle > last {
                fork.node *= 2;
                continue;
            }
            let (mut room, mut excluded) =
                ([0, 1 << level, (last + 1 - middle).min(1 << level)], [0; 3]);
            for (&rank, weight) in evidence.excluded.ranks().iter().zip(weights) {
                room[fork.side(rank).0] -= 1;
                excluded[fork.side(rank).0] += weight;
            }
            fork.odds[0] = intervals[0].split(middle, [excluded[1], excluded[2]]);
            if HEAVY {
                fork.odds[1] = intervals[1].split(middle, [0; 2]);
                fork.odds[2] = intervals[2].split(middle, [0; 2]);
            }
            let mut upper = room[2] > 0;
            if upper && room[1] > 0 {
                fork.width = (half_octaves(peak.scale) + 2)
                    .saturating_sub(2 * level)
                    .min(15);
                let plain_context = fork.plain_context(evidence.channel);
                let one = self.plain.one(plain_context);
                if one.max(!one) >= Variant::of(HEAVY).bit {
                    upper = coder.code(actual >= middle, one);
                } else {
                    if let Some(path) = unfetched.take() {
                        let keys: [u64; KEYS] =
                            std::array::from_fn(|i| hash(keys[i], path << 4 | i as u64));
                        self.cells.find(&keys[..count], &mut rows);
                    }
                    upper = self.mix(given, evidence, &fork, &rows[..count], |one| {
                        coder.code(actual >= middle, one)
                    });
                    self.cells.update(&rows[..count], fork.node, upper);
                }
                self.plain.update(plain_context, upper);
            }
            for interval in &mut intervals[..if HEAVY { 3 } else { 1 }] {
                interval.descend(upper);
            }
            fork.low = if upper { middle } else { fork.low };
            fork.node = 2 * fork.node + usize::from(upper);
        }
        fork.low
    }

    /// Gives `code` the probability of the upper half from all the evidence, and returns its bin.
    #[inline(always)]
    fn mix<const HEAVY: bool>(
        &mut self,
        given: &PixelInputs<HEAVY>,
        evidence: &Evidence,
        fork: &Fork,
        rows: &[usize],
        code: impl FnOnce(u16) -> bool,
    ) -> bool {
        let mut cells = [Cell::default(); KEYS];
        for (cell, &row) in cells.iter_mut().zip(rows) {
            *cell = self.cells.get(row, fork.node);
        }
        let (near, side) = (&evidence.near, |rank| fork.side(rank));
        let around = (
            context([side(near[W]), side(near[N]), side(near[NE]), side(near[NW])]),
            81,
        );
        let width = (fork.width, 16);
        let by_width = context([width, (bits([cells[0].seen(), cells[1].seen()]), 4)]);
        if !HEAVY {
            let contexts = [context([around, side(evidence.refused), width])];
            let logits = [fork.odds[0], cells[0].logit(), cells[1].logit()];
            return self
                .mixer
                .code::<LIGHT_INPUTS>(&contexts, &logits, &[by_width], code);
        }

        let channel = (evidence.channel, 4);
        let place = (context([channel, (fork.level.min(7), 8)]), 32);
        let history =
            |key: usize| context([(cells[key].state(), Cell::STATES), fork.odds_class(0)]);
        let contexts = [
            fork.plain_context(evidence.channel),
            context([fork.odds_class(1), place, (given.pixel.surprise / 3, 3)]),
            context([fork.odds_class(2), fork.odds_class(0), channel]),
            context([
                side(fork.suggested.0),
                (fork.suggested.1, 8),
                side(evidence.refused),
                place,
            ]),
            context([side(evidence.hint), (evidence.hint_state, STATES), place]),
            context([around, place]),
            context([
                side(2 * near[N] - near[NN]),
                side(2 * near[W] - near[WW]),
                side(near[W] + near[N] - near[NW]),
                place,
            ]),
            history(0),
            history(1),
            history(3),
            history(4),
            history(7),
        ];
        let mut logits = [0; 3 + KEYS];
        logits[..3].copy_from_slice(&[2 * fork.odds[0], fork.odds[1], fork.odds[2]]);
        logits[3..].copy_from_slice(&cells.map(Cell::logit));
        let selectors = [
            by_width,
            context([place, (side(evidence.hint).0.min(1), 2)]),
            bits::<6>(std::array::from_fn(|i| cells[2 + i].seen())),
        ];
        self.mixer
            .code::<HEAVY_INPUTS>(&contexts, &logits, &selectors, code)
    }
}

/// The rank in the best suggestion that the earlier channels have not ruled out, and its trust.
#[inline(always)]
fn suggested<const HEAVY: bool>(given: &PixelInputs<HEAVY>, evidence: &Evidence) -> (i32, usize) {
    let suggestions = given.suggestions;
    let Some((source, one)) =
        suggestions.best(suggestions.matching(evidence.known, evidence.known_mask()))
    else {
        return (-1, 0);
    };
    let rank = given
        .alphabet
        .rank(evidence.field.of(suggestions.colours[source]));
    (rank, magnitude(u32::from(one) >> 9, 7))
}

/// The hashed contexts of a sample.
#[inline(always)]
fn keys<const HEAVY: bool>(given: &PixelInputs<HEAVY>, evidence: &Evidence) -> [u64; KEYS] {
    let PixelInputs {
        pixel, suggestions, ..
    } = given;
    let pair = |a: u32, b: u32| u64::from(a) << 32 | u64::from(b);
    // Contexts that include the whole colour so far, and contexts that do not.
    let exact = |value: u64| hash(evidence.key, value);
    let loose = |a: i32, b: i32| hash(evidence.channel as u64, pair(a as u32, b as u32));
    let last_byte = (evidence.known >> evidence.field.shift.saturating_sub(8)) as i32;
    [
        evidence.key,
        loose(evidence.near[W], last_byte),
        exact(suggestions.neighbours[W].into()),
        exact(suggestions.neighbours[N].into()),
        exact(suggestions.keys[4]),
        exact(pair(pixel.copied[0], pixel.past.colour)),
        loose(evidence.near[W], evidence.near[N]),
        loose((evidence.peak.centre + 8) >> 4, 0),
        loose(last_byte, 0),
    ]
}
