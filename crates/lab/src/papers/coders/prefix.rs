//! Shannon-Fano and Huffman codes, built once from known counts.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::{BinModel, Binarization, BinaryCoder, symbol_bits, within};

/// A child in a code tree.
#[derive(Clone, Copy, Debug)]
enum Node {
    Leaf(u8),
    /// An index into [`PrefixCode::branches`].
    Branch(usize),
}

#[derive(Clone, Debug)]
struct Branch {
    /// Where a 0 and a 1 lead.
    children: [Node; 2],
    /// The sum of the counts below each child.
    weights: [u64; 2],
    /// For each symbol, a bit that is set if it lies below the second child.
    under_one: [u128; 2],
    model: BinModel,
}

/// A subtree on its way to becoming part of a code.
#[derive(Clone, Copy)]
struct Subtree {
    root: Node,
    weight: u64,
    symbols: [u128; 2],
}

impl Subtree {
    fn leaf(symbol: u8, weight: u32) -> Self {
        let mut symbols = [0; 2];
        symbols[usize::from(symbol / 128)] = 1 << (symbol % 128);
        Self {
            root: Node::Leaf(symbol),
            weight: weight.into(),
            symbols,
        }
    }
}

/// A code tree over the symbols that occur, with a model at each branch.
///
/// A lone symbol has the empty word. With none, the code holds symbol 0.
#[derive(Clone, Debug)]
pub struct PrefixCode {
    branches: Vec<Branch>,
    root: Node,
}

impl PrefixCode {
    /// Top down: sorts the symbols by count, and keeps cutting the list where its halves are most
    /// nearly equal. Of two equal cuts it takes the earlier.
    pub fn shannon_fano(counts: &[u32]) -> Self {
        let mut leaves = leaves(counts);
        leaves.sort_by_key(|leaf| Reverse(leaf.weight));
        Self::build(|code| code.divide(&leaves))
    }

    fn divide(&mut self, leaves: &[Subtree]) -> Subtree {
        let sum = |leaves: &[Subtree]| leaves.iter().map(|leaf| leaf.weight).sum::<u64>();
        let imbalance = |&cut: &usize| sum(&leaves[..cut]).abs_diff(sum(&leaves[cut..]));
        let Some(cut) = (1..leaves.len()).min_by_key(imbalance) else {
            return leaves[0];
        };
        let halves = [self.divide(&leaves[..cut]), self.divide(&leaves[cut..])];
        self.join(halves)
    }

    /// Bottom up: keeps joining the two lightest trees. No prefix code is shorter.
    pub fn huffman(counts: &[u32]) -> Self {
        let mut leaves = leaves(counts);
        leaves.sort_by_key(|leaf| leaf.weight);
        let mut trees = VecDeque::from(leaves);
        Self::build(|code| {
            while trees.len() > 1 {
                let joined = code.join([trees[0], trees[1]]);
                trees.drain(..2);
                trees.insert(trees.partition_point(|t| t.weight <= joined.weight), joined);
            }
            trees[0]
        })
    }

    /// Codes the tree itself, in one bit a node and a symbol a leaf, and returns it.
    pub fn transmit(&self, coder: &mut dyn BinaryCoder, alphabet: usize) -> Self {
        // Counting the branches stops a decoder on damaged input.
        let mut branches_left = alphabet - 1;
        Self::build(|copy| self.copy_node(self.root, copy, coder, alphabet, &mut branches_left))
    }

    fn copy_node(
        &self,
        node: Node,
        copy: &mut Self,
        coder: &mut dyn BinaryCoder,
        alphabet: usize,
        branches_left: &mut usize,
    ) -> Subtree {
        let (symbol, children) = match node {
            Node::Leaf(symbol) => (symbol, None),
            Node::Branch(index) => (0, Some(self.branches[index].children)),
        };
        if *branches_left > 0 && coder.bypass(children.is_some()) {
            *branches_left -= 1;
            let copy_child = |child| self.copy_node(child, copy, coder, alphabet, branches_left);
            let children = children.unwrap_or([node; 2]).map(copy_child);
            return copy.join(children);
        }
        let symbol = coder.bypass_bits(symbol.into(), symbol_bits(alphabet));
        Subtree::leaf(within(alphabet, symbol), 1)
    }

    /// Goes from the root to a leaf. At each branch `bin` gets the weights of the children, the
    /// branch's model and the way to `symbol`, and returns the way to take.
    pub(super) fn walk(
        &mut self,
        symbol: u8,
        mut bin: impl FnMut([u64; 2], &mut BinModel, bool) -> bool,
    ) -> u8 {
        let mut node = self.root;
        loop {
            let branch = match node {
                Node::Leaf(symbol) => return symbol,
                Node::Branch(index) => &mut self.branches[index],
            };
            let way = branch.under_one[usize::from(symbol / 128)] >> (symbol % 128) & 1 == 1;
            node = branch.children[usize::from(bin(branch.weights, &mut branch.model, way))];
        }
    }

    fn build(grow: impl FnOnce(&mut Self) -> Subtree) -> Self {
        let mut code = Self {
            branches: Vec::new(),
            root: Node::Leaf(0),
        };
        code.root = grow(&mut code).root;
        code
    }

    fn join(&mut self, [zero, one]: [Subtree; 2]) -> Subtree {
        self.branches.push(Branch {
            children: [zero.root, one.root],
            weights: [zero.weight, one.weight],
            under_one: one.symbols,
            model: BinModel::default(),
        });
        Subtree {
            root: Node::Branch(self.branches.len() - 1),
            weight: zero.weight + one.weight,
            symbols: [0, 1].map(|half| zero.symbols[half] | one.symbols[half]),
        }
    }
}

fn leaves(counts: &[u32]) -> Vec<Subtree> {
    let occurring = (0..=u8::MAX).zip(counts).filter(|&(_, &count)| count > 0);
    let mut leaves: Vec<_> = occurring
        .map(|(s, &count)| Subtree::leaf(s, count))
        .collect();
    if leaves.is_empty() {
        leaves.push(Subtree::leaf(0, 1));
    }
    leaves
}

impl Binarization for PrefixCode {
    fn code(&mut self, coder: &mut dyn BinaryCoder, symbol: u8) -> u8 {
        self.walk(symbol, |_, model, way| coder.decision(model, way))
    }
}

/// The bits that `code` spends on symbols with these counts.
#[cfg(test)]
pub(super) fn total_bits(mut code: PrefixCode, counts: &[u32]) -> u32 {
    let mut length = |symbol| super::bin_string(|coder| code.code(coder, symbol)).len() as u32;
    (0..=u8::MAX).zip(counts).map(|(s, n)| n * length(s)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::{bin_string, entropy_bits, histogram};

    /// The Shannon-Fano words in the order of `counts`, and both codes' total bits.
    fn solve(counts: &[u32]) -> (String, u32, u32) {
        let mut code = PrefixCode::shannon_fano(counts);
        let word = |symbol| bin_string(|coder| code.code(coder, symbol));
        let words: Vec<_> = (0..counts.len() as u8).map(word).collect();
        let huffman = total_bits(PrefixCode::huffman(counts), counts);
        (words.join(" "), total_bits(code, counts), huffman)
    }

    #[test]
    fn hello_takes_ten_bits() {
        assert_eq!(solve(&[1, 1, 2, 1]), ("10 110 0 111".into(), 10, 10));
    }

    #[test]
    fn huffman_beats_shannon_fano_on_the_five_letter_example() {
        assert_eq!(
            solve(&[15, 7, 6, 6, 5]),
            ("00 01 10 110 111".into(), 89, 87)
        );
    }

    #[test]
    fn the_grid_exercise_has_a_better_first_cut_than_the_printed_one() {
        let grid = "AACBBDABBBAAAA AACBBDABBBAAAA AACBBDADDDAAAA AACBBDAECCCCCC \
                    AACCBBADCCCCCC ACCCBBABBBCCCA ACCCBBABBBCCCA ACCCBBABBBCCCA";
        let symbols: Vec<_> = grid.bytes().filter_map(|c| c.checked_sub(b'A')).collect();
        let counts = histogram(&symbols, 5);
        assert_eq!(counts, [36, 31, 36, 8, 1]);
        // The printed code, 0 110 10 1110 1111, takes 237 bits.
        assert_eq!(solve(&counts), ("00 10 01 110 111".into(), 233, 233));
    }

    #[test]
    fn the_exercise_on_five_probabilities() {
        assert_eq!(
            solve(&[10, 30, 15, 25, 20]),
            ("111 00 110 01 10".into(), 225, 225)
        );
    }

    #[test]
    fn the_eight_letter_exercise_has_a_ratio_of_2_78() {
        let (words, bits, huffman) = solve(&[100, 400, 1000, 300, 600, 700, 400, 500]);
        assert_eq!(words, "11111 110 00 11110 100 01 1110 101");
        assert_eq!((4000 * 8 * 100 / bits, huffman), (278, 11_400));
    }

    #[test]
    fn the_grey_level_homework() {
        let (words, bits, _) = solve(&[150, 150, 400, 1000, 400, 300, 700, 300]);
        assert_eq!(words, "11110 11111 100 00 101 110 01 1110");
        assert_eq!(bits, 9400);
    }

    #[test]
    fn huffman_lies_between_the_entropy_and_shannon_fano() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let count = |_| random.u32(..5000) >> random.u32(..12);
            let counts: Vec<_> = (0..40).map(count).collect();
            let (_, shannon_fano, huffman) = solve(&counts);
            let (entropy, symbols) = (entropy_bits(&counts), counts.iter().sum::<u32>());
            assert!(entropy <= huffman.into() && f64::from(huffman) < entropy + f64::from(symbols));
            assert!(huffman <= shannon_fano);
        }
    }
}
