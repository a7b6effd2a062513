//! DHB and CABAC in lanes: each token is a walk down its context's Huffman tree, a bin a round.

use super::raw::{RawReader, RawWriter};
use super::{
    Kernels, LANES, LaneDecoder, LaneEncoder, MAX_CONTEXTS, PLACES, Step, TOKENS, TOTAL_WEIGHT,
    Tables, Words, write_words,
};
use crate::huffman::{HuffmanBinarizer, LEAF};
use crate::kernel;

/// Where a node's probability sits in its entry. The children are the two bytes below.
pub(super) const PROBABILITY_SHIFT: u32 = 16;
/// The deepest tree. A Huffman tree one deeper needs weights that sum to 2,584 times the least.
pub(super) const MAX_DEPTH: usize = 16;
/// Marks a bin of a path as 0, beside its node's probability.
pub(super) const TO_LIGHTER: u16 = 1 << 15;
/// Rounds that an encoder gathers before it codes them.
const QUEUE: usize = 128;

/// The tree that binarizes a context's tokens. It is not their Huffman tree: a step lasts as many
/// rounds as its deepest token, so short paths for the likeliest tokens gain nothing, and their
/// weights are capped. That decodes about an eighth faster. The floor bounds the depth.
pub fn tree(weights: &[u32]) -> HuffmanBinarizer {
    HuffmanBinarizer::shaped(weights, TOTAL_WEIGHT / 2048, TOTAL_WEIGHT / 64)
}

/// An entry for every context and index, so that masked indices are always in bounds.
pub(super) type Grid<T = u32> = Box<[T; PLACES]>;

pub(super) fn grid<T: Clone + std::fmt::Debug>(fill: T) -> Grid<T> {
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

/// Half of a token's path: for each bin, its node's probability and [`TO_LIGHTER`]. Zeros follow.
pub(super) type HalfPath = [u16; MAX_DEPTH / 2];

/// Each token's path in each context, so that an encoder walks no tree. The second halves are
/// rarely read, so they are kept out of the cache's way.
#[derive(Clone, Debug)]
pub struct EncoderTables {
    pub(super) paths: [Grid<HalfPath>; 2],
}

impl Tables for EncoderTables {
    fn new(_: usize) -> Self {
        Self {
            paths: [grid([0; _]), grid([0; _])],
        }
    }

    fn install(&mut self, context: usize, weights: &[u32]) {
        let mut inner = [([HalfPath::default(); 2], 0); TOKENS];
        for (index, node) in tree(weights).nodes().iter().enumerate() {
            let (mut path, depth) = inner[index];
            for (child, side) in node.children.into_iter().zip([TO_LIGHTER, 0]) {
                path.as_flattened_mut()[depth] = node.lighter | side;
                match child.checked_sub(LEAF) {
                    Some(token) => {
                        let place = context * TOKENS + usize::from(token);
                        [self.paths[0][place], self.paths[1][place]] = path;
                    }
                    None => inner[usize::from(child)] = (path, depth + 1),
                }
            }
        }
    }
}

/// The intervals of sixteen range encoders, and the *events* at which one shifted out a word.
#[derive(Clone, Debug)]
pub struct Intervals {
    pub(super) range: [u32; LANES],
    /// How far each interval's start has risen since its last event. That never overflows, so
    /// carries need no thought until the end.
    pub(super) rise: [u32; LANES],
    /// Each event's rise and lane, in the order that a decoder refills.
    pub(super) rises: Vec<u32>,
    pub(super) lanes: Vec<u8>,
    pub(super) events: usize,
}

/// Sixteen binary range encoders.
#[derive(Clone, Debug)]
pub struct Encoder {
    intervals: Intervals,
    /// Rounds of bins not yet coded. One long loop over them has no end of a step to mispredict.
    queue: Box<[Step; QUEUE + MAX_DEPTH]>,
    queued: usize,
}

impl Encoder {
    #[inline(never)]
    fn code_queue(&mut self, kernels: impl Kernels) {
        let (intervals, rounds) = (&mut self.intervals, &self.queue[..self.queued]);
        let room = intervals.events + rounds.len() * LANES;
        if intervals.rises.len() < room {
            intervals.rises.resize(room + QUEUE * LANES, 0);
            intervals.lanes.resize(room + QUEUE * LANES, 0);
        }
        kernel!(kernels, kernels.cabac_encode(intervals, rounds));
        self.queued = 0;
    }
}

impl LaneEncoder for Encoder {
    type Tables = EncoderTables;

    fn new(steps: usize) -> Self {
        // Four bits a sample.
        let events = steps * LANES / 4;
        Self {
            intervals: Intervals {
                range: [u32::MAX; LANES],
                rise: [0; LANES],
                rises: Vec::with_capacity(events),
                lanes: Vec::with_capacity(events),
                events: 0,
            },
            queue: Box::new([[0; LANES]; _]),
            queued: 0,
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
        for paths in &tables.paths {
            let room = self.queue[self.queued..].first_chunk_mut();
            let rounds = kernels.cabac_rounds(paths, places, room.expect("room for a step"));
            self.queued += rounds;
            if rounds < MAX_DEPTH / 2 {
                break;
            }
        }
        if self.queued >= QUEUE {
            self.code_queue(kernels);
        }
    }

    /// A lane's code is the sum of its rises, each a word lower than the one before. A decoder runs
    /// two words ahead, so each event's place in the stream takes the word that ends its successor.
    fn finish(mut self, kernels: impl Kernels, out: &mut Vec<u8>) {
        self.code_queue(kernels);
        let Intervals {
            rise: mut codes,
            rises,
            lanes,
            events,
            ..
        } = self.intervals;
        let mut words = vec![0; events];
        for (word, (&rise, &lane)) in words.iter_mut().zip(rises.iter().zip(&lanes)).rev() {
            let code = &mut codes[usize::from(lane) % LANES];
            (*word, *code) = (*code as u16, (*code >> 16) + rise);
        }
        write_words(&codes, &words, out);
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
