//! DHB and CABAC in lanes: each token is a walk down its context's Huffman tree, a bin a round.

use super::raw::{RawReader, RawWriter};
use super::{
    CONTEXTS, Kernels, LANES, LaneDecoder, LaneEncoder, Step, TOKENS, Tables, Words, write_words,
};
use crate::huffman::{HuffmanBinarizer, LEAF};

/// Where a node's probability sits in its entry. The children are the two bytes below.
pub(super) const PROBABILITY_SHIFT: u32 = 16;
/// An event's carry bit, above its word.
pub(super) const EVENT_CARRY: u32 = 1 << 16;
/// Where an event's lane sits.
pub(super) const EVENT_LANE_SHIFT: u32 = 17;
/// Events that one step can add: a word for each lane in each of up to 32 rounds.
const STEP_EVENTS: usize = 32 * LANES;

/// An entry for every context and index, so that masked indices are always in bounds.
pub(super) type Grid = Box<[u32; CONTEXTS * TOKENS]>;

pub(super) fn grid(fill: u32) -> Grid {
    vec![fill; CONTEXTS * TOKENS]
        .try_into()
        .expect("the grid's length")
}

/// Every context's tree.
#[derive(Clone, Debug)]
pub struct DecoderTables {
    pub(super) nodes: Grid,
}

impl DecoderTables {
    fn set(&mut self, context: usize, tree: &HuffmanBinarizer) {
        for (entry, node) in self.nodes[context * TOKENS..].iter_mut().zip(tree.nodes()) {
            *entry = u32::from(node.lighter) << PROBABILITY_SHIFT
                | u32::from(u16::from_le_bytes(node.children));
        }
    }
}

impl Tables for DecoderTables {
    fn new(_: usize) -> Self {
        let mut nodes = grid(0);
        // A root that is certain to give token 0 serves the idle context.
        nodes[0] = u32::from(u16::from_le_bytes([LEAF, LEAF]));
        Self { nodes }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        self.set(context, &HuffmanBinarizer::new(weights));
    }
}

/// Every context's tree, and each token's path down it.
#[derive(Clone, Debug)]
pub struct EncoderTables {
    pub(super) trees: DecoderTables,
    pub(super) paths: Grid,
}

impl Tables for EncoderTables {
    fn new(contexts: usize) -> Self {
        let mut paths = grid(0);
        paths[..TOKENS].fill(1);
        Self {
            trees: DecoderTables::new(contexts),
            paths,
        }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        let tree = HuffmanBinarizer::new(weights);
        self.trees.set(context, &tree);
        self.paths[context * TOKENS..][..TOKENS].copy_from_slice(&tree.paths());
    }
}

/// Sixteen binary range encoders.
#[derive(Clone, Debug)]
pub struct Encoder {
    pub(super) low: [u32; LANES],
    pub(super) range: [u32; LANES],
    /// [`EVENT_CARRY`] where `low` has overflowed since the lane's last word.
    pub(super) carry: [u32; LANES],
    /// Each word shifted out, with its carry and lane, in the order that a decoder refills.
    pub(super) events: Vec<u32>,
    pub(super) event_count: usize,
}

impl LaneEncoder for Encoder {
    type Tables = EncoderTables;

    fn new(_: usize) -> Self {
        Self {
            low: [0; LANES],
            range: [u32::MAX; LANES],
            carry: [0; LANES],
            events: Vec::new(),
            event_count: 0,
        }
    }

    #[inline(always)]
    fn put(
        &mut self,
        kernels: impl Kernels,
        tables: &EncoderTables,
        contexts: &Step,
        tokens: &Step,
        _: &mut RawWriter,
    ) {
        if self.events.len() < self.event_count + STEP_EVENTS {
            self.events.resize(self.event_count + 8 * STEP_EVENTS, 0);
        }
        kernels.cabac_encode(self, tables, contexts, tokens);
    }

    /// A decoder runs two words ahead of the encoder, so each event's place in the stream takes
    /// the word that its lane made two events later. Going backward settles the carries too.
    fn finish(mut self, _: impl Kernels, out: &mut Vec<u8>) {
        let mut words = vec![0; self.event_count];
        for (word, &event) in words.iter_mut().zip(&self.events).rev() {
            let lane = (event >> EVENT_LANE_SHIFT) as usize % LANES;
            let settled = (event & 0xFFFF) + self.carry[lane] / EVENT_CARRY;
            *word = self.low[lane] as u16;
            self.low[lane] = settled << 16 | self.low[lane] >> 16;
            self.carry[lane] = (event | settled) & EVENT_CARRY;
        }
        write_words(self.low, &words, out);
    }
}

/// Sixteen binary range decoders.
#[derive(Clone, Debug)]
pub struct Decoder {
    pub(super) value: [u32; LANES],
    pub(super) range: [u32; LANES],
    pub(super) words: Words,
}

impl LaneDecoder for Decoder {
    type Tables = DecoderTables;

    fn new(bytes: &[u8]) -> Self {
        let (words, value) = Words::open(bytes);
        Self {
            value,
            range: [u32::MAX; LANES],
            words,
        }
    }

    #[inline(always)]
    fn take(
        &mut self,
        kernels: impl Kernels,
        tables: &DecoderTables,
        contexts: &Step,
        _: &mut RawReader,
    ) -> Step {
        kernels.cabac_decode(self, tables, contexts)
    }

    fn is_exhausted(&self) -> bool {
        self.words.is_exhausted()
    }
}
