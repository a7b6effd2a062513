//! What each token would take in a block's codes, which is what a careful deflater goes by.

use super::codes::Codes;
use crate::deflate::huffman::Code;
use crate::deflate::syntax::{MAX_MATCH, MIN_MATCH, Symbol};

/// The cost of what has no code word: more than any that has one.
pub(super) const ABSENT: i32 = 64;

/// Numbers of bits, extra ones included.
pub(super) struct Costs<'a> {
    literals: [u8; 256],
    lengths: [u8; MAX_MATCH + 1],
    distances: &'a Code,
}

#[inline(always)]
fn cost(code: &Code, symbol: Symbol) -> i32 {
    match code.lengths[symbol.index] {
        0 => ABSENT,
        length => i32::from(length) + symbol.extra_bits as i32,
    }
}

impl<'a> Costs<'a> {
    pub fn new(codes: &'a Codes) -> Self {
        let cost = |symbol| cost(&codes.literals, symbol) as u8;
        Self {
            literals: std::array::from_fn(|byte| cost(Symbol::new(byte, 0, 0))),
            lengths: std::array::from_fn(|length| cost(Symbol::length(length.max(MIN_MATCH)))),
            distances: &codes.distances,
        }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> i32 {
        self.literals[usize::from(byte)].into()
    }

    /// Of the nearest length that a match can have.
    #[inline(always)]
    pub fn length(&self, length: usize) -> i32 {
        self.lengths[length.min(MAX_MATCH)].into()
    }

    /// 0 stands for no match, which costs nothing.
    #[inline(always)]
    pub fn distance(&self, distance: usize) -> i32 {
        match distance {
            0 => 0,
            _ => cost(self.distances, Symbol::distance(distance)),
        }
    }
}
