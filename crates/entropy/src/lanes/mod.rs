//! Sixteen coders side by side over one interleaved stream of 16-bit words.
//!
//! At each step every lane codes one token under its own context. Lanes take words from the
//! stream in lane order, at the moment they run short.

pub mod cabac;
mod plain;
pub mod rans;
pub mod raw;
#[cfg(test)]
mod tests;
mod vector;

use std::array::from_fn;

use raw::{RawReader, RawWriter};

use crate::cpu::{InstructionSet, LANES};

/// Tokens are below this, which is as many as 16-bit residuals need.
pub const TOKENS: usize = crate::huffman::MAX_SYMBOLS;
/// The most contexts, [`IDLE`] among them.
pub const MAX_CONTEXTS: usize = 256;
/// The number of *places*: a token in a context.
pub const PLACES: usize = MAX_CONTEXTS * TOKENS;
/// The context of a lane with nothing to code. Its token is 0 and costs nothing.
pub const IDLE: i16 = 0;

/// What a distribution's weights should sum to.
pub const TOTAL_WEIGHT: u32 = 1 << 20;

/// The most sets of lanes that share a word stream.
const MAX_SETS: usize = 2;
/// The most words that they take in one turn.
const AHEAD: usize = MAX_SETS * LANES;

/// One value for each lane.
pub type Step = [i16; LANES];

/// What an engine derives from each context's distribution.
pub trait Tables: Send {
    /// Tables for contexts below `contexts`. All but [`IDLE`] must be installed before use.
    fn new(contexts: usize) -> Self;

    /// Sets a context's distribution: a weight for each token that may occur, each at least 1, and
    /// together at most a sixteenth over [`TOTAL_WEIGHT`].
    fn install(&mut self, context: usize, weights: &[u32]);
}

/// The writing side of an engine.
pub trait LaneEncoder {
    /// Its tables.
    type Tables: Tables;

    /// An encoder that expects about `steps` steps.
    fn new(steps: usize) -> Self;

    /// Codes one token in each lane, given as its *place*: `context * TOKENS + token`.
    fn put(
        &mut self,
        kernels: impl Kernels,
        tables: &Self::Tables,
        places: &Step,
        raw: &mut RawWriter,
    );

    /// Appends the word stream to `out`.
    fn finish(self, kernels: impl Kernels, out: &mut Vec<u8>);
}

/// The reading side of an engine. Past the end of its input it reads zeros.
pub trait LaneDecoder {
    /// Its tables.
    type Tables: Tables;

    /// A decoder for the word stream `bytes`.
    fn new(bytes: &[u8]) -> Self;

    /// Decodes one token in each lane.
    fn take(
        &mut self,
        kernels: impl Kernels,
        tables: &Self::Tables,
        contexts: &Step,
        raw: &mut RawReader,
    ) -> Step;

    /// Whether exactly the whole stream has been read.
    fn is_exhausted(&self) -> bool;
}

/// The inner loops, in one instruction set. They belong inside a [`kernel!`](crate::kernel), and the
/// plain ones define the results.
pub trait Kernels: InstructionSet {
    /// Lays out the half paths at `places` round by round, and tells how many rounds have a bin.
    fn cabac_rounds(
        self,
        paths: &[cabac::HalfPath; PLACES],
        places: &Step,
        rounds: &mut [Step; cabac::MAX_DEPTH / 2],
    ) -> usize;
    /// Codes rounds of bins. There must be room for an event in each lane of each.
    fn cabac_encode(self, intervals: &mut cabac::Intervals, rounds: &[Step]);
    /// Decodes bins until every lane has reached a leaf.
    fn cabac_decode(
        self,
        decoder: &mut cabac::Decoder,
        tables: &cabac::DecoderTables,
        contexts: &Step,
    ) -> Step;
    /// Finds the span at each place, and tells whether any is the escape's.
    fn rans_spans(self, grid: &rans::Spans, places: &Step, spans: &mut [u32; LANES]) -> bool;
    /// Folds one step's spans into `states`, putting words before `words[*start]`.
    fn rans_encode(
        self,
        states: &mut [u32; LANES],
        spans: &[u32; LANES],
        words: &mut [u16],
        start: &mut usize,
    );
    /// Decodes one symbol in each lane of each set.
    fn rans_decode<const SETS: usize>(
        self,
        states: &mut [[u32; LANES]; SETS],
        words: &mut Cursor,
        slots: &[u32],
        contexts: &[Step; SETS],
    ) -> [Step; SETS];
    /// Spreads the low bits of `bits` over the set bits of `mask`, which are the lowest of each
    /// of its four words.
    fn deposit(self, bits: u64, mask: u64) -> u64;
    /// The inverse of [`Self::deposit`].
    fn extract(self, bits: u64, mask: u64) -> u64;
}

/// A word stream being read.
#[derive(Clone, Debug)]
struct Words {
    /// The stream, then zeros enough for every lane to read past its end.
    padded: Vec<u16>,
    /// Words read, which passes `length` in a malformed stream.
    position: usize,
    length: usize,
    well_formed: bool,
}

impl Words {
    /// Opens a stream and reads the two words that each lane starts with, high word first.
    fn open<const SETS: usize>(bytes: &[u8]) -> (Self, [[u32; LANES]; SETS]) {
        let (words, rest) = bytes.as_chunks();
        let mut padded = Vec::with_capacity(words.len() + 2 * AHEAD);
        padded.extend(words.iter().map(|&word| u16::from_le_bytes(word)));
        padded.resize(words.len() + 2 * AHEAD, 0);
        let value =
            |lane: usize| u32::from(padded[2 * lane]) << 16 | u32::from(padded[2 * lane + 1]);
        let first = from_fn(|set| from_fn(|lane| value(set * LANES + lane)));
        (
            Self {
                padded,
                position: 2 * LANES * SETS,
                length: words.len(),
                well_formed: rest.is_empty(),
            },
            first,
        )
    }

    /// Where reading has got to. Put its position back afterwards.
    #[inline(always)]
    fn cursor(&self) -> Cursor<'_> {
        Cursor {
            padded: &self.padded,
            position: self.position,
        }
    }

    fn is_exhausted(&self) -> bool {
        self.well_formed && self.position == self.length
    }
}

/// A place in a word stream. A kernel keeps it in registers.
#[derive(Debug)]
pub struct Cursor<'a> {
    padded: &'a [u16],
    position: usize,
}

impl Cursor<'_> {
    /// The next words, without moving on.
    #[inline(always)]
    fn ahead(&self) -> &[u16; AHEAD] {
        let last = self.padded.len().checked_sub(AHEAD).expect("padding");
        self.padded[self.position.min(last)..]
            .first_chunk()
            .expect("padding")
    }
}

/// Appends a word stream: each lane's first two words, then the rest.
fn write_words(first: &[u32], rest: &[u16], out: &mut Vec<u8>) {
    out.extend(
        first
            .iter()
            .flat_map(|state| state.rotate_left(16).to_le_bytes()),
    );
    let start = out.len();
    out.resize(start + 2 * rest.len(), 0);
    for (bytes, word) in out[start..].as_chunks_mut().0.iter_mut().zip(rest) {
        *bytes = word.to_le_bytes();
    }
}
