//! Picks a pixel's colour from among the suggestions, with a bin for each one tried.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::{CONTEXTS, Mixer};

use super::canvas::SPAN;
use super::canvas::{N, NN};
use super::cells::CellTable;
use super::context::{context, hash};
use super::pixel::PixelContext;
use super::suggestions::{ATTEMPTS, FIRSTS, ORDERS, PAST, SECONDS, SOURCES, STATES, Suggestions};
use super::variant::{HEAVY_INPUTS, LIGHT_INPUTS, inputs};

/// A source less reliable than this, in 65,536ths, is not tried first, or not tried later.
const WORTH_TRYING: [u16; 2] = [16_384, 10_240];

/// Hashed contexts in which the heavy variant counts hits.
const TALLIES: usize = 8;

/// What has been learnt about suggestions that were tried.
#[derive(Clone)]
pub struct ColourModel {
    tallies: CellTable<2>,
    mixer: Mixer,
}

impl ColourModel {
    pub fn new(table_bits: u32, heavy: bool) -> Self {
        Self {
            tallies: CellTable::new(if heavy { table_bits + 2 } else { 1 }),
            mixer: Mixer::new(inputs(heavy)),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        (16 << if heavy { table_bits } else { 0 }) + Mixer::memory(inputs(heavy))
    }

    /// Tries the suggestions that are likely enough, best first, and returns the one that is right.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        pixel: &PixelContext,
        suggestions: &mut Suggestions<HEAVY>,
        actual: u32,
    ) -> Option<u32> {
        for attempt in suggestions.refused().len()..ATTEMPTS {
            let (lead, one) = suggestions.best(suggestions.open)?;
            if one < WORTH_TRYING[attempt.min(1)] {
                break;
            }
            let colour = suggestions.colours[lead];
            if self.code_attempt(coder, pixel, suggestions, lead, actual == colour) {
                return Some(colour);
            }
            suggestions.refuse(colour);
        }
        None
    }

    /// Codes whether source `lead` is `right`.
    #[inline(always)]
    fn code_attempt<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        pixel: &PixelContext,
        suggestions: &Suggestions<HEAVY>,
        lead: usize,
        right: bool,
    ) -> bool {
        let Suggestions {
            neighbours: n,
            keys,
            ..
        } = suggestions;
        let colour = suggestions.colours[lead];
        let (open, agree) = (
            suggestions.open as usize,
            suggestions.matching(colour, u32::MAX) as usize,
        );
        let attempt = (suggestions.refused().len(), ATTEMPTS);
        let retry = (attempt.0.min(1), 2);
        // Which of the first neighbours have the colour.
        let shape = |count: usize| {
            (
                (0..count).fold(0, |shape, i| shape | usize::from(n[i] == colour) << i),
                1 << count,
            )
        };
        let suspect = pixel.suspect.map_or(0, |suspect| {
            if suspect == colour {
                2 + pixel.x % SPAN / 2
            } else {
                1
            }
        });
        let contexts = [
            context([(lead, SOURCES), (suggestions.state(lead), STATES), attempt]),
            context([shape(10), attempt]),
            context([(agree % 256, 256), (open >> FIRSTS & 7, 8), retry]),
            context([
                (suspect, 10),
                (pixel.surprise, 9),
                (pixel.links[0].trust(), 7),
                (agree % 2, 2),
                retry,
            ]),
        ];
        let by_lead = context([(lead, SOURCES), retry]);
        let code = |one| coder.code(right, one);
        if !HEAVY {
            return self
                .mixer
                .code::<LIGHT_INPUTS>(&contexts, &[], &[by_lead], code);
        }

        let with_colour = |key: u64| hash(key, u64::from(colour) << 1 | retry.0 as u64);
        let with_retry = |key: u64| hash(key, retry.0 as u64);
        let pair = |a: u32, b: u32| hash(a.into(), b.into());
        let relative = |count: usize| {
            n[..count]
                .iter()
                .fold(0, |key, other| hash(key, other.wrapping_sub(colour).into()))
        };
        let tally_keys: [u64; TALLIES] = [
            with_colour(keys[2]),
            with_colour(keys[6]),
            with_colour(pair(n[N], n[NN])),
            with_colour(pair(pixel.copied[0], pixel.past.colour) ^ keys[0]),
            with_colour(hash(pixel.x as u64 / 8, 0)),
            with_retry(relative(4)),
            with_retry(relative(10)),
            with_retry(shape(n.len()).0 as u64),
        ];
        let mut rows = [0; TALLIES];
        self.tallies.find(&tally_keys, &mut rows);
        let logits = rows.map(|row| self.tallies.get(row, 1).logit());

        // 0 for a source that is silent or refused, 1 if it is against the colour, 2 if for it.
        let vote = |source: usize| (open >> source & 1) + (agree >> source & 1);
        let shortened = |key: u64| (with_colour(key) >> (64 - CONTEXTS.ilog2())) as usize;
        let mut all = [0; HEAVY_INPUTS - TALLIES];
        all[..4].copy_from_slice(&contexts);
        all[4..8].copy_from_slice(&[
            context([
                (vote(1), 3),
                (suggestions.state(1), STATES),
                (vote(PAST), 3),
                (pixel.past.agreement, 5),
                retry,
            ]),
            context([(agree >> FIRSTS & 255, 256), (agree % 4, 4), retry]),
            shortened(keys[1] ^ shape(4).0 as u64),
            shortened(0),
        ]);
        for order in 0..ORDERS.len() {
            let side = if vote(SECONDS + order) == 2 {
                3
            } else {
                vote(FIRSTS + order)
            };
            all[8 + order] = context([
                (side, 4),
                (suggestions.state(FIRSTS + order), STATES),
                attempt,
                shape(2),
            ]);
        }
        let selectors = [by_lead, context([(pixel.surprise, 9), attempt]), shape(6).0];
        let bin = self
            .mixer
            .code::<HEAVY_INPUTS>(&all, &logits, &selectors, code);
        self.tallies.update(&rows, 1, bin);
        bin
    }
}
