//! Interleaved rANS: one table lookup for each token.
//!
//! A context shares [`SLOTS`] slots among its tokens. Tokens too rare to earn one take the escape,
//! which owns the last slot, and follow as raw bits.

use super::raw::{RawReader, RawWriter};
use super::{
    Kernels, LANES, LaneDecoder, LaneEncoder, MAX_SETS, Step, TOKENS, Tables, Words, write_words,
};
use crate::kernel;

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

/// The span at each place. Any word is in bounds, and pages that no context uses are never touched.
pub type Spans = [u32; 1 << u16::BITS];

/// Each token's span in each context.
#[derive(Clone, Debug)]
pub struct EncoderTables {
    spans: Box<Spans>,
}

impl Tables for EncoderTables {
    fn new(_: usize) -> Self {
        let mut spans: Box<Spans> = vec![0; 1 << u16::BITS].try_into().expect("the length");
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

/// Collects spans, and codes them last to first as rANS requires. `SETS` sets of lanes take the
/// steps in turn: a set must wait for its own last step, and a second fills that wait.
#[derive(Clone, Debug, Default)]
pub struct Encoder<const SETS: usize = 1> {
    turns: Vec<[[u32; LANES]; SETS]>,
    /// How many of `turns` are in use.
    taken: usize,
    words: Vec<u16>,
}

impl<const SETS: usize> Encoder<SETS> {
    /// Codes up to 64 steps, as many in each set. Returns a bit for each that has an escape, and so
    /// needs [`put_escapes`].
    #[inline(always)]
    pub fn put_steps(
        &mut self,
        kernels: impl Kernels,
        tables: &EncoderTables,
        steps: &[Step],
    ) -> u64 {
        let start = self.taken;
        self.taken += steps.len() / SETS;
        if self.turns.len() < self.taken {
            self.turns.resize(self.taken + GROWTH, [[0; LANES]; SETS]);
        }
        let (grid, mut escapes) = (&*tables.spans, 0);
        let spans = self.turns[start..].as_flattened_mut();
        for (step, (spans, places)) in spans.iter_mut().zip(steps).enumerate() {
            escapes |= u64::from(kernels.rans_spans(grid, places, spans)) << step;
        }
        escapes
    }

    /// Appends the word stream to `out`, and starts another in the same buffers.
    pub fn flush(&mut self, kernels: impl Kernels, out: &mut Vec<u8>) {
        let turns = &self.turns[..std::mem::take(&mut self.taken)];
        // A step takes at most SLOT_BITS words and some rounding, and a kernel may write too far.
        let room = (turns.len() * SLOT_BITS as usize * 33 / 32 + 3 * LANES) * SETS;
        if self.words.len() < room {
            self.words = vec![0; room];
        }
        let words = &mut self.words[..room];
        let (states, start) = kernel!(kernels, {
            let (mut states, mut start) = ([[STATE_FLOOR; LANES]; SETS], room);
            let words = &mut words[..];
            for spans in turns.iter().rev() {
                const { assert!(SETS <= MAX_SETS) };
                // Spelt out, so that the states stay in registers.
                if let (Some(state), Some(spans)) = (states.get_mut(1), spans.get(1)) {
                    kernels.rans_encode(state, spans, words, &mut start);
                }
                kernels.rans_encode(&mut states[0], &spans[0], words, &mut start);
            }
            (states, start)
        });
        write_words(states.as_flattened(), &words[start..], out);
    }
}

/// Turns that an encoder makes room for at once.
const GROWTH: usize = 32;

/// Writes the tokens at those of `places` that were coded as the escape.
#[inline(always)]
pub fn put_escapes(
    kernels: impl Kernels,
    tables: &EncoderTables,
    places: &Step,
    raw: &mut RawWriter,
) {
    let (mut spans, mut masks) = ([0; LANES], [0; LANES]);
    kernels.rans_spans(&tables.spans, places, &mut spans);
    for lane in 0..LANES {
        masks[lane] = token_mask(spans[lane] == ESCAPE_SPAN);
    }
    raw.put(kernels, places, &masks);
}

/// Turns symbols into tokens, by reading one for each escape.
#[inline(always)]
pub fn take_escapes(kernels: impl Kernels, symbols: &mut Step, raw: &mut RawReader) {
    if symbols.iter().fold(0, |all, symbol| all | symbol) & ESCAPE as i16 != 0 {
        let mut masks = [0; LANES];
        for lane in 0..LANES {
            masks[lane] = token_mask(symbols[lane] == ESCAPE as i16);
        }
        let tokens = raw.take(kernels, &masks);
        for lane in 0..LANES {
            symbols[lane] = symbols[lane] & token_mask(true) | tokens[lane];
        }
    }
}

impl LaneEncoder for Encoder {
    type Tables = EncoderTables;

    fn new(steps: usize) -> Self {
        Self {
            turns: Vec::with_capacity(steps + GROWTH + 1),
            ..Self::default()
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
        if self.put_steps(kernels, tables, std::slice::from_ref(places)) != 0 {
            put_escapes(kernels, tables, places, raw);
        }
    }

    fn finish(mut self, kernels: impl Kernels, out: &mut Vec<u8>) {
        self.flush(kernels, out);
    }
}

#[inline(always)]
fn token_mask(escaped: bool) -> i16 {
    if escaped { TOKENS as i16 - 1 } else { 0 }
}

/// `SETS` sets of sixteen rANS decoders, which take the steps in turn.
#[derive(Clone, Debug)]
pub struct Decoder<const SETS: usize = 1> {
    states: [[u32; LANES]; SETS],
    words: Words,
}

impl<const SETS: usize> Decoder<SETS> {
    /// A decoder for the word stream `bytes`.
    pub fn open(bytes: &[u8]) -> Self {
        let (mut words, states) = Words::open(bytes);
        words.well_formed &= states.iter().flatten().all(|&state| state >= STATE_FLOOR);
        Self { states, words }
    }

    /// Decodes a step in each set, for each of `contexts`. The symbols need [`take_escapes`].
    #[inline(always)]
    pub fn take_turns(
        &mut self,
        kernels: impl Kernels,
        tables: &DecoderTables,
        contexts: &[[Step; SETS]],
        symbols: &mut [[Step; SETS]],
    ) {
        let (mut states, mut words) = (self.states, self.words.cursor());
        let slots = tables.slots.as_flattened();
        for (symbols, contexts) in symbols.iter_mut().zip(contexts) {
            *symbols = kernels.rans_decode(&mut states, &mut words, slots, contexts);
        }
        (self.states, self.words.position) = (states, words.position);
    }

    /// Whether exactly the whole stream has been read, and every lane is back at its start.
    pub fn has_ended(&self) -> bool {
        self.words.is_exhausted() && self.states == [[STATE_FLOOR; LANES]; SETS]
    }
}

impl LaneDecoder for Decoder {
    type Tables = DecoderTables;

    fn new(bytes: &[u8]) -> Self {
        Self::open(bytes)
    }

    #[inline(always)]
    fn take(
        &mut self,
        kernels: impl Kernels,
        tables: &DecoderTables,
        contexts: &Step,
        raw: &mut RawReader,
    ) -> Step {
        let mut tokens = [[[0; LANES]]];
        self.take_turns(kernels, tables, &[[*contexts]], &mut tokens);
        take_escapes(kernels, &mut tokens[0][0], raw);
        tokens[0][0]
    }

    fn is_exhausted(&self) -> bool {
        self.has_ended()
    }
}
