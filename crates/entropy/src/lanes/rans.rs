//! Interleaved rANS: one table lookup for each token.
//!
//! A context shares [`SLOTS`] slots among its tokens. Tokens too rare to earn one take the escape,
//! which owns the last slot, and follow as raw bits.

use std::array::from_fn;

use super::cabac::{Grid, grid};
use super::raw::{RawReader, RawWriter};
use super::{Kernels, LANES, LaneDecoder, LaneEncoder, Step, TOKENS, Tables, Words, write_words};

/// Log2 of [`SLOTS`]. More would be a little smaller, but the tables would leave the cache.
pub const SLOT_BITS: u32 = 10;
/// Slots in a context.
pub const SLOTS: usize = 1 << SLOT_BITS;
/// The symbol that announces a raw token.
pub(super) const ESCAPE: u32 = TOKENS as u32;
/// A span is its first slot above its length. This is the escape's.
const ESCAPE_SPAN: u32 = (SLOTS as u32 - 1) << 16 | ESCAPE_FLAG | 1;
/// A bit that only that span has, just above the length.
pub(super) const ESCAPE_FLAG: u32 = 1 << 15;
/// A state never stays below this.
pub(super) const STATE_FLOOR: u32 = 1 << 16;
/// Where a slot's entry holds its span's length. Its symbol is the low byte.
pub(super) const LENGTH_SHIFT: u32 = 20;
/// Where a slot's entry holds its place within the span.
pub(super) const PLACE_SHIFT: u32 = 8;

/// Each token's first slot and number of slots.
fn spans(weights: &[u32]) -> impl Iterator<Item = (u32, u32)> {
    let total = u64::from(weights.iter().sum::<u32>());
    weights.iter().scan((0, 0), move |(sum, end), &weight| {
        *sum += u64::from(weight);
        let start = std::mem::replace(
            end,
            ((*sum * (SLOTS as u64 - 1) + total / 2) / total) as u32,
        );
        Some((start, *end - start))
    })
}

/// Each token's span in each context.
#[derive(Clone, Debug)]
pub struct EncoderTables {
    spans: Grid,
}

impl Tables for EncoderTables {
    fn new(_: usize) -> Self {
        let mut spans = grid(0);
        spans[0] = SLOTS as u32;
        Self { spans }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        for (entry, (start, length)) in self.spans[context * TOKENS..]
            .iter_mut()
            .zip(spans(weights))
        {
            *entry = if length == 0 {
                ESCAPE_SPAN
            } else {
                start << 16 | length
            };
        }
    }
}

/// What each slot of each context decodes to. Never empty.
#[derive(Clone, Debug)]
pub struct DecoderTables {
    pub(super) slots: Vec<[u32; SLOTS]>,
}

fn fill_span(slots: &mut [u32], symbol: u32) {
    let first = (slots.len() as u32) << LENGTH_SHIFT | symbol;
    for (place, slot) in slots.iter_mut().enumerate() {
        *slot = first + ((place as u32) << PLACE_SHIFT);
    }
}

impl Tables for DecoderTables {
    fn new(contexts: usize) -> Self {
        let mut slots = vec![[0; SLOTS]; contexts.max(1)];
        fill_span(&mut slots[0], 0);
        Self { slots }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        let slots = &mut self.slots[context];
        for (token, (start, length)) in (0..).zip(spans(weights)) {
            fill_span(&mut slots[start as usize..][..length as usize], token);
        }
        fill_span(&mut slots[SLOTS - 1..], ESCAPE);
    }
}

/// Collects spans, and codes them last to first as rANS requires.
#[derive(Clone, Debug)]
pub struct Encoder {
    steps: Vec<[u32; LANES]>,
}

impl LaneEncoder for Encoder {
    type Tables = EncoderTables;

    fn new(steps: usize) -> Self {
        Self {
            steps: Vec::with_capacity(steps),
        }
    }

    #[inline(always)]
    fn put(
        &mut self,
        kernels: impl Kernels,
        tables: &EncoderTables,
        places: &Step,
        raw: &mut RawWriter,
    ) {
        self.steps.push([0; LANES]);
        let spans = self.steps.last_mut().expect("just pushed");
        let mut flags = 0;
        // Loading the places back is cheaper than extracting them from a register.
        for (span, &place) in spans.iter_mut().zip(std::hint::black_box(places)) {
            *span = tables.spans[usize::from(place as u16) % tables.spans.len()];
            flags |= *span;
        }
        if flags & ESCAPE_FLAG != 0 {
            raw.put(
                kernels,
                places,
                &from_fn(|lane| token_mask(spans[lane] == ESCAPE_SPAN)),
            );
        }
    }

    fn finish(self, kernels: impl Kernels, out: &mut Vec<u8>) {
        // A step takes at most SLOT_BITS words and some rounding, and a kernel may write too far.
        let mut words = vec![0; self.steps.len() * SLOT_BITS as usize * 33 / 32 + 3 * LANES];
        let (states, start) = kernels.run(
            #[inline(always)]
            || {
                let (mut states, mut start) = ([STATE_FLOOR; LANES], words.len());
                for spans in self.steps.iter().rev() {
                    kernels.rans_encode(&mut states, spans, &mut words, &mut start);
                }
                (states, start)
            },
        );
        write_words(states, &words[start..], out);
    }
}

fn token_mask(escaped: bool) -> i16 {
    if escaped { TOKENS as i16 - 1 } else { 0 }
}

/// Sixteen rANS decoders.
#[derive(Clone, Debug)]
pub struct Decoder {
    pub(super) states: [u32; LANES],
    pub(super) words: Words,
}

impl LaneDecoder for Decoder {
    type Tables = DecoderTables;

    fn new(bytes: &[u8]) -> Self {
        let (mut words, states) = Words::open(bytes);
        words.well_formed &= states.iter().all(|&state| state >= STATE_FLOOR);
        Self { states, words }
    }

    #[inline(always)]
    fn take(
        &mut self,
        kernels: impl Kernels,
        tables: &DecoderTables,
        contexts: &Step,
        raw: &mut RawReader,
    ) -> Step {
        let (symbols, escapes) = kernels.rans_decode(self, tables, contexts);
        if !escapes {
            return symbols;
        }
        let tokens = raw.take(
            kernels,
            &symbols.map(|symbol| token_mask(symbol == ESCAPE as i16)),
        );
        from_fn(|lane| symbols[lane] & token_mask(true) | tokens[lane])
    }

    fn is_exhausted(&self) -> bool {
        self.words.is_exhausted() && self.states == [STATE_FLOOR; LANES]
    }
}
