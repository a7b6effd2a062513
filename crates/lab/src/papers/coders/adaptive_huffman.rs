//! Adaptive Huffman coding: one pass, with a tree that both sides grow as symbols arrive.

use super::dhb::code_branch;
use super::sibling::SiblingTree;
use super::{Binarization, BinaryCoder, symbol_bits, within};

/// A symbol's first occurrence is the word of NEW, whose count stays 0, and then its own bits.
#[derive(Clone, Debug)]
pub struct AdaptiveHuffman {
    tree: SiblingTree,
    /// NEW is the symbol after the alphabet's last.
    new: usize,
}

impl AdaptiveHuffman {
    /// For the symbols below `alphabet`, which is 1 to 256.
    pub fn new(alphabet: usize) -> Self {
        Self {
            tree: SiblingTree::with_escape(alphabet),
            new: alphabet,
        }
    }
}

impl Binarization for AdaptiveHuffman {
    fn code(&mut self, coder: &mut dyn BinaryCoder, symbol: u8) -> u8 {
        if self.tree.is_one_leaf() {
            // The first word of NEW is published as 0, though it could be empty.
            coder.bypass(false);
        }
        let known = self.tree.contains(symbol.into());
        let target = if known { symbol.into() } else { self.new };
        // Each side counts one more here, so that an arithmetic coder can afford NEW.
        let bin = |_, weights: [u64; 2], way| code_branch(coder, weights.map(|w| w + 1), way);
        let mut coded = self.tree.walk(target, bin);
        if coded == self.new {
            let bits = coder.bypass_bits(symbol.into(), symbol_bits(self.new));
            coded = within(self.new, bits).into();
            if !self.tree.contains(coded) {
                self.tree.add(coded);
            }
        }
        self.tree.count(coded);
        coded as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::bin_string;

    #[test]
    fn aadccdd_grows_the_published_tree() {
        let mut code = AdaptiveHuffman::new(32);
        let word = |code: &mut AdaptiveHuffman, letter| bin_string(|c| code.code(c, letter - b'@'));
        let sent = b"AADCCDD".map(|letter| word(&mut code, letter));
        assert_eq!(
            sent,
            ["000001", "1", "000100", "0000011", "001", "101", "101"]
        );

        // With the last tree's words the string would take the published 13 bits.
        let last = b"AADCCDD".map(|letter| word(&mut code.clone(), letter));
        assert_eq!(last.join(" "), "101 101 0 11 11 0 0");
    }
}
