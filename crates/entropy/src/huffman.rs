//! Dynamic Huffman binarization (DHB): a distribution gives the tree and each node's probability.

/// The largest alphabet.
pub const MAX_SYMBOLS: usize = 64;
/// Bits in a node's probability. H.264's CABAC stops at about 1/53; this reaches 1/4096.
pub const PROBABILITY_BITS: u32 = 12;
/// Marks a child as a symbol, held in the bits below, rather than a node.
pub const LEAF: u8 = 0x80;
/// Weights must sum to no more than this, which keeps every path within 32 bins.
pub const MAX_TOTAL: u32 = 1 << 22;

/// One binary decision. Bin 0 goes to the lighter child.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// The lighter and the heavier child: a node's index, or [`LEAF`] plus a symbol.
    pub children: [u8; 2],
    /// Probability of bin 0, from 1 to half of `1 << PROBABILITY_BITS`.
    pub lighter: u16,
}

/// The Huffman tree of a distribution.
#[derive(Clone, Debug)]
pub struct HuffmanBinarizer {
    nodes: [Node; MAX_SYMBOLS],
    symbols: usize,
}

impl HuffmanBinarizer {
    /// Builds the tree for 2 to [`MAX_SYMBOLS`] weights, each at least 1 and together at most
    /// [`MAX_TOTAL`].
    pub fn new(weights: &[u32]) -> Self {
        Self::shaped(weights, 1, MAX_TOTAL)
    }

    /// The same, but the tree takes its shape from weights limited to `floor..=cap`. That evens
    /// out the depths. The probabilities, and so the bits spent, stay true.
    pub fn shaped(weights: &[u32], floor: u32, cap: u32) -> Self {
        let symbols = weights.len();
        let mut true_weights = [0; 2 * LEAF as usize];
        true_weights[usize::from(LEAF)..][..symbols].copy_from_slice(weights);
        // Each entry is a weight above a child. Residuals grow rarer as their tokens rise, so
        // in this order the sort has little to move.
        let mut leaves = [u32::MAX; MAX_SYMBOLS + 1];
        for (sorted, (symbol, &weight)) in weights.iter().enumerate().rev().enumerate() {
            let (mut at, weight) = (sorted, weight.clamp(floor, cap));
            while at > 0 && leaves[at - 1] >> 8 > weight {
                leaves[at] = leaves[at - 1];
                at -= 1;
            }
            leaves[at] = weight << 8 | u32::from(LEAF) | symbol as u32;
        }
        // Merged nodes come out in rising weight, so two queues replace a heap.
        let mut merged = [u32::MAX; MAX_SYMBOLS];
        let (mut next_leaf, mut next_merged) = (0, 0);
        let mut nodes = [Node::default(); MAX_SYMBOLS];
        for made in 0..symbols - 1 {
            let mut take = || {
                let (leaf, node) = (leaves[next_leaf], merged[next_merged]);
                let is_leaf = leaf >> 8 <= node >> 8;
                next_leaf += usize::from(is_leaf);
                next_merged += usize::from(!is_leaf);
                if is_leaf { leaf } else { node }
            };
            let (first, second) = (take(), take());
            let mut children = [first as u8, second as u8];
            let [a, b] = [
                true_weights[usize::from(children[0])],
                true_weights[usize::from(children[1])],
            ];
            if a > b {
                children.reverse();
            }
            let share = ((u64::from(a.min(b)) << PROBABILITY_BITS) + u64::from((a + b) / 2))
                / u64::from(a + b);
            // The root is node 0, so the busiest nodes share a cache line.
            let index = symbols - 2 - made;
            nodes[index] = Node {
                children,
                lighter: share.max(1) as u16,
            };
            true_weights[index] = a + b;
            merged[made] = ((first >> 8) + (second >> 8)) << 8 | index as u32;
        }
        Self { nodes, symbols }
    }

    /// The nodes: the root first, and every parent before its children.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes[..self.symbols - 1]
    }

    /// Each symbol's bins, the first in the lowest bit. A path ends where it meets a leaf.
    pub fn paths(&self) -> [u32; MAX_SYMBOLS] {
        let mut paths = [0; 2 * LEAF as usize];
        let mut depths = [0; 2 * LEAF as usize];
        for (index, node) in self.nodes().iter().enumerate() {
            for (bin, child) in (0..).zip(node.children.map(usize::from)) {
                paths[child] = paths[index] | bin << depths[index];
                depths[child] = depths[index] + 1u8;
            }
        }
        std::array::from_fn(|symbol| paths[usize::from(LEAF) + symbol])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Follows a symbol's path, and returns where it ends, its length and its probability.
    fn walk(tree: &HuffmanBinarizer, symbol: usize) -> (usize, u32, f64) {
        let (path, mut at, mut length, mut probability) = (tree.paths()[symbol], 0, 0, 1.0);
        while at < LEAF {
            let (node, bin) = (tree.nodes()[usize::from(at)], path >> length & 1);
            probability *= (f64::from(bin) - f64::from(node.lighter) / 4096.0).abs();
            (at, length) = (node.children[bin as usize], length + 1);
        }
        (usize::from(at - LEAF), length, probability)
    }

    #[test]
    fn paths_carry_their_symbols_probabilities() {
        let weights = [10, 45, 5, 13, 12, 15];
        let tree = HuffmanBinarizer::new(&weights);
        for (symbol, length) in [4, 1, 4, 3, 3, 3].into_iter().enumerate() {
            let walked = walk(&tree, symbol);
            assert_eq!((walked.0, walked.1), (symbol, length));
            assert!((walked.2 - f64::from(weights[symbol]) / 100.0).abs() < 1e-3);
        }
    }

    #[test]
    fn the_deepest_tree_fits_a_path() {
        let mut weights = vec![1, 1, 1, 3];
        loop {
            let next = weights[weights.len() - 1] + weights[weights.len() - 2];
            if weights.iter().sum::<u32>() + next > MAX_TOTAL {
                break;
            }
            weights.push(next);
        }
        let tree = HuffmanBinarizer::new(&weights);
        assert!((0..weights.len()).all(|symbol| walk(&tree, symbol).0 == symbol));
        assert!(walk(&tree, 0).1 >= 29);
    }
}
