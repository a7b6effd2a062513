//! DHB and CABAC in lanes: each token is a walk down its context's Huffman tree, a bin a round.

use super::raw::{RawReader, RawWriter};
use super::{
    Kernels, LANES, LaneDecoder, LaneEncoder, MAX_CONTEXTS, PLACES, Step, TOKENS, TOTAL_WEIGHT,
    Tables, Words, write_words,
};
use crate::huffman::{HuffmanBinarizer, LEAF};

/// Where a node's probability sits in its entry. The children are the two bytes below.
pub(super) const PROBABILITY_SHIFT: u32 = 16;
/// An event's carry bit, above its word.
pub(super) const EVENT_CARRY: u32 = 1 << 16;
/// Where an event's lane sits.
pub(super) const EVENT_LANE_SHIFT: u32 = 17;
/// The deepest tree. A Huffman tree one deeper needs weights that sum to 2,584 times the least.
pub(super) const MAX_DEPTH: usize = 16;
/// Marks a bin of a path as 0, beside its node's probability.
pub(super) const TO_LIGHTER: u16 = 1 << 15;
/// Events that one step can add: a word for each lane in each round.
const STEP_EVENTS: usize = MAX_DEPTH * LANES;

/// The tree that binarizes a context's tokens. It is not their Huffman tree: a step lasts as many
/// rounds as its deepest token, so short paths for the likeliest tokens gain nothing, and their
/// weights are capped. That decodes about an eighth faster. The floor bounds the depth.
pub fn tree(weights: &[u32]) -> HuffmanBinarizer {
    HuffmanBinarizer::shaped(weights, TOTAL_WEIGHT / 2048, TOTAL_WEIGHT / 64)
}

/// An entry for every context and index, so that masked indices are always in bounds.
pub(super) type Grid = Box<[u32; PLACES]>;

pub(super) fn grid(fill: u32) -> Grid {
    vec![fill; PLACES].try_into().expect("the grid's length")
}

/// Every context's tree.
#[derive(Clone, Debug)]
pub struct DecoderTables {
    pub(super) nodes: Grid,
    /// The probabilities in each tree's top three levels, so that one load serves three rounds. Node
    /// `n` has children `2n` and `2n + 1`, and the root is 1. Below a leaf, bin 1 is certain.
    pub(super) top_levels: Box<[[u16; 8]; MAX_CONTEXTS]>,
    /// The entries that the eight ways down those levels lead to.
    pub(super) branches: Box<[u32; MAX_CONTEXTS * 8]>,
}

impl Tables for DecoderTables {
    fn new(_: usize) -> Self {
        // The idle context is certain to give token 0.
        Self {
            nodes: grid(0),
            top_levels: Box::new([[0; 8]; _]),
            branches: Box::new([leaf_entry(LEAF); _]),
        }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        let nodes = &mut self.nodes[context * TOKENS..][..TOKENS];
        for (entry, node) in nodes.iter_mut().zip(tree(weights).nodes()) {
            *entry = u32::from(node.lighter) << PROBABILITY_SHIFT
                | u32::from(u16::from_le_bytes(node.children));
        }
        let mut top = [nodes[0]; 16];
        for index in 2..16 {
            let child = top[index / 2].to_le_bytes()[index % 2];
            top[index] = nodes
                .get(usize::from(child))
                .copied()
                .unwrap_or(leaf_entry(child));
        }
        self.top_levels[context] =
            std::array::from_fn(|index| (top[index] >> PROBABILITY_SHIFT) as u16);
        self.branches[context * 8..][..8].copy_from_slice(&top[8..]);
    }
}

/// An entry that costs nothing and leads to `leaf`.
fn leaf_entry(leaf: u8) -> u32 {
    u16::from_le_bytes([leaf; 2]).into()
}

/// For each bin of a token, its node's probability and [`TO_LIGHTER`]. Zeros follow.
pub(super) type Path = [u16; MAX_DEPTH];

/// Each token's path in each context, so that an encoder walks no tree.
#[derive(Clone, Debug)]
pub struct EncoderTables {
    paths: Vec<Path>,
}

impl EncoderTables {
    #[inline(always)]
    pub(super) fn path(&self, place: i16) -> &Path {
        &self.paths[usize::from(place as u16)]
    }
}

impl Tables for EncoderTables {
    fn new(contexts: usize) -> Self {
        Self {
            paths: vec![[0; MAX_DEPTH]; contexts * TOKENS],
        }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        let mut inner = [([0; MAX_DEPTH], 0); TOKENS];
        for (index, node) in tree(weights).nodes().iter().enumerate() {
            let (mut path, depth) = inner[index];
            for (child, side) in node.children.into_iter().zip([TO_LIGHTER, 0]) {
                path[depth] = node.lighter | side;
                match child.checked_sub(LEAF) {
                    Some(token) => self.paths[context * TOKENS + usize::from(token)] = path,
                    None => inner[usize::from(child)] = (path, depth + 1),
                }
            }
        }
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
        places: &Step,
        _: &mut RawWriter,
    ) {
        if self.events.len() < self.event_count + STEP_EVENTS {
            self.events.resize(self.event_count + 8 * STEP_EVENTS, 0);
        }
        kernels.cabac_encode(self, tables, places);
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
        write_words(&self.low, &words, out);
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
        let (words, [value]) = Words::open(bytes);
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
