//! The operations that the kernels need of an instruction set.

use std::ops::{Add, BitAnd, BitOr, Mul, Shl, Shr, Sub};

use crate::cpu::{InstructionSet, LANES};
use crate::lanes::Step;

/// An instruction set that holds the lanes in two registers of eight.
pub trait Registers: InstructionSet {
    type Eight: Eight;

    fn splat(self, value: u32) -> Self::Eight;
    fn load(self, lanes: &[u32; 8]) -> Self::Eight;
    fn widen(self, lanes: &[i16; 8]) -> Self::Eight;
    /// The lanes, which must be below 2^15.
    fn pack(self, halves: [Self::Eight; 2]) -> Step;
    /// The lanes, four to a word. None is above `limit`, and those that were not are unchanged.
    fn quads(self, halves: [Self::Eight; 2], limit: u16) -> [u64; 4];
    /// `word`, hidden from the compiler, which would fetch its parts from a vector one by one.
    fn opaque(self, word: u64) -> u64;
    /// From eight words for each lane to all lanes for each word. Returns how many of those steps
    /// are not all zeros.
    fn transpose(self, lanes: [&[u16; 8]; LANES], steps: &mut [Step; 8]) -> usize;
    /// The same for eight lanes, with the words two by two.
    fn transpose_pairs(self, lanes: [&[u16; 8]; 8]) -> [Self::Eight; 4];
    /// Hands `words` in order to the lanes in `mask`, and zero to the others.
    fn expand(self, words: &[u16; 8], mask: u8) -> Self::Eight;
    /// As [`Kernels::deposit`](crate::lanes::Kernels::deposit).
    fn deposit_bits(self, bits: u64, masks: u64) -> u64;
    /// As [`Kernels::extract`](crate::lanes::Kernels::extract).
    fn extract_bits(self, bits: u64, masks: u64) -> u64;
}

/// Eight `u32`. Arithmetic wraps, and a mask is all ones or all zeros in each lane.
pub trait Eight:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    fn to_array(self) -> [u32; 8];
    /// A bit for each lane of this mask.
    fn bits(self) -> u8;
    fn equal(self, other: Self) -> Self;
    /// Signed comparison.
    fn greater(self, other: Self) -> Self;
    /// Unsigned comparison.
    fn at_least(self, other: Self) -> Self;
    fn select(self, yes: Self, no: Self) -> Self;
    /// Zero where `mask` is set.
    fn unless(self, mask: Self) -> Self;
    /// The quotient to within one, where that is below 2^22 and `divisor` below 2^16.
    fn divide_nearly(self, divisor: Self) -> Self;
    /// Writes the lanes in `mask` to the start of `out`, clobbering the rest.
    fn compress(self, mask: u8, out: &mut [u32; 8]);
    /// Writes the low words of the lanes in `mask` to the end of `out`, clobbering the rest.
    fn compress_words_back(self, mask: u8, out: &mut [u16; 8]);

    /// Shifted up 16 bits where `mask` is set.
    #[inline(always)]
    fn shift_word(self, mask: Self) -> Self {
        mask.select(self << 16, self)
    }
}
