//! Dynamic Huffman binarization (DHB), as in the paper's Algorithms 1 and 2.
//!
//! A symbol's bins are its path in the Huffman tree of the counts so far, which makes them as few
//! as they can be. Each bin is coded with the probability that the counts give it, `P2 / (P1 + P2)`
//! for the MPS. Then the symbol is counted and the tree updated.

use rcv_entropy::huffman::{HuffmanBinarizer, LEAF, MAX_SYMBOLS, MAX_TOTAL, PROBABILITY_BITS};

use super::prefix::PrefixCode;
use super::sibling::SiblingTree;
use super::{BinModel, Binarization, BinaryCoder, probability};

/// DHB in one context.
///
/// The paper leaves the initial distribution open. Here every count starts at one, so with an exact
/// binary coder the size is the context quantizer's adaptive code length.
#[derive(Clone, Debug)]
pub struct DynamicHuffman {
    tree: SiblingTree,
    /// A model for each branch, or none if the counts give the probabilities.
    models: Vec<BinModel>,
}

impl DynamicHuffman {
    /// For the symbols below `alphabet`, which is 1 to 256.
    pub fn new(alphabet: usize) -> Self {
        Self {
            tree: SiblingTree::uniform(alphabet),
            models: Vec::new(),
        }
    }

    /// The paper's other possible reading: the counts shape the tree, but the binary coder learns
    /// each branch's probability as it does for a static binarization.
    pub fn with_models(alphabet: usize) -> Self {
        Self {
            models: vec![BinModel::default(); alphabet - 1],
            ..Self::new(alphabet)
        }
    }
}

impl Binarization for DynamicHuffman {
    fn code(&mut self, coder: &mut dyn BinaryCoder, symbol: u8) -> u8 {
        let bin = |branch, weights, way| match self.models.get_mut(branch) {
            Some(model) => coder.decision(model, way),
            None => code_branch(coder, weights, way),
        };
        let symbol = self.tree.walk(symbol.into(), bin);
        self.tree.count(symbol);
        symbol as u8
    }
}

/// [`ScheduledHuffman`] rebuilds its tree when its counts have grown by one part in this many.
const REBUILD_GROWTH: u32 = 8;

/// The codec's departure from DHB, for comparison: its [`HuffmanBinarizer`], rebuilt ever more
/// rarely instead of after every symbol.
#[derive(Clone, Debug)]
pub struct ScheduledHuffman {
    counts: Vec<u32>,
    tree: HuffmanBinarizer,
    paths: [u32; MAX_SYMBOLS],
    until_rebuild: u32,
}

impl ScheduledHuffman {
    /// For the symbols below `alphabet`, which is 2 to [`MAX_SYMBOLS`].
    pub fn new(alphabet: usize) -> Self {
        Self::from_counts(vec![1; alphabet])
    }

    fn from_counts(mut counts: Vec<u32>) -> Self {
        let total: u32 = counts.iter().sum();
        if total > MAX_TOTAL {
            counts
                .iter_mut()
                .for_each(|count| *count = count.div_ceil(2));
        }
        let tree = HuffmanBinarizer::new(&counts);
        Self {
            counts,
            paths: tree.paths(),
            tree,
            until_rebuild: total.div_ceil(REBUILD_GROWTH),
        }
    }
}

impl Binarization for ScheduledHuffman {
    fn code(&mut self, coder: &mut dyn BinaryCoder, symbol: u8) -> u8 {
        let (mut at, mut path) = (0, self.paths[usize::from(symbol)]);
        while at < LEAF {
            let node = self.tree.nodes()[usize::from(at)];
            let heavier = (node.lighter << (u16::BITS - PROBABILITY_BITS)).wrapping_neg();
            at = node.children[usize::from(coder.estimated(heavier, path & 1 == 1))];
            path >>= 1;
        }
        self.counts[usize::from(at - LEAF)] += 1;
        self.until_rebuild -= 1;
        if self.until_rebuild == 0 {
            *self = Self::from_counts(std::mem::take(&mut self.counts));
        }
        at - LEAF
    }
}

/// DHB for a distribution that comes from elsewhere, such as RCM: builds the tree for this one
/// symbol, whose weight must not be 0.
pub fn code_weighted(coder: &mut dyn BinaryCoder, weights: &[u32], symbol: u8) -> u8 {
    PrefixCode::huffman(weights).walk(symbol, |weights, _, way| code_branch(coder, weights, way))
}

/// Codes the way taken at a branch whose sides have these weights.
pub(super) fn code_branch(coder: &mut dyn BinaryCoder, [zero, one]: [u64; 2], way: bool) -> bool {
    coder.estimated(probability(one, zero + one), way)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::{Engine, bin_string, entropy_bits, histogram};

    #[test]
    fn the_likeliest_of_two_three_or_four_symbols_takes_one_bin() {
        let lengths = |weights: &[u32]| -> Vec<usize> {
            let length = |s| bin_string(|coder| code_weighted(coder, weights, s)).len();
            (0..weights.len() as u8).map(length).collect()
        };
        assert_eq!(lengths(&[1, 9]), [1, 1]);
        assert_eq!(lengths(&[1, 3, 9]), [2, 2, 1]);
        assert_eq!(lengths(&[1, 2, 4, 9]), [3, 3, 2, 1]);
    }

    #[test]
    fn the_tree_follows_every_symbol() {
        let mut dhb = DynamicHuffman::new(8);
        let lengths = [5; 7].map(|symbol| bin_string(|coder| dhb.code(coder, symbol)).len());
        assert!(lengths.is_sorted_by(|a, b| a >= b));
        assert_eq!((lengths[0], lengths[6]), (3, 1));
    }

    #[test]
    fn it_reaches_the_entropy_where_a_prefix_code_cannot() {
        let mut random = fastrand::Rng::with_seed(1);
        let symbol = |_| {
            if random.u8(..10) == 0 {
                random.u8(..5)
            } else {
                3
            }
        };
        let mut symbols: Vec<_> = (0..40_000).map(symbol).collect();
        let entropy = entropy_bits(&histogram(&symbols, 5));
        let stream = Engine::Cabac.encode(|c| DynamicHuffman::new(5).code_all(c, &mut symbols));
        assert!(entropy < 0.6 * 40_000.0 && stream.len() as f64 * 8.0 < entropy * 1.01);
    }

    #[test]
    fn a_schedule_round_trips_and_costs_little() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut symbols: Vec<_> = (0..20_000)
            .map(|_| random.u8(..40) >> random.u8(..5))
            .collect();
        let each = Engine::Range.encode(|c| DynamicHuffman::new(40).code_all(c, &mut symbols));
        let stream = Engine::Range.encode(|c| ScheduledHuffman::new(40).code_all(c, &mut symbols));
        let mut decoded = vec![0; symbols.len()];
        Engine::Range.decode(&stream, |c| {
            ScheduledHuffman::new(40).code_all(c, &mut decoded)
        });
        assert_eq!(decoded, symbols);
        assert!(stream.len() * 100 < each.len() * 101);
    }
}
