//! Numbers of sixteen bits, each as a symbol for its class and raw bits for its place in that.

use super::coder::{Distribution, SYMBOLS, SymbolCoder};

/// The lowest number of each class, and its raw bits. Classes pair the sizes of folded errors.
#[rustfmt::skip]
const CLASSES: [(u16, u16); SYMBOLS] = [
    (0, 0), (1, 0), (2, 0), (3, 1), (5, 2), (9, 3), (17, 4), (33, 5), (65, 6), (129, 7), (257, 8),
    (513, 9), (1025, 10), (2049, 11), (4097, 12), (0, 16),
];

/// Codes a number. Returns it and its class.
#[inline(always)]
pub fn code_number(
    coder: &mut impl SymbolCoder,
    distribution: &mut Distribution,
    number: u32,
) -> (u32, usize) {
    let class = bit_length((2 * number).saturating_sub(1)).min(SYMBOLS - 1);
    let class = coder.symbol(distribution, class);
    let (lowest, bits) = CLASSES[class % SYMBOLS];
    let rest = coder.raw(number.wrapping_sub(lowest.into()), bits.into());
    (u32::from(lowest) + rest, class)
}

/// The bits in a `value` below 2^31. It takes no branch for 0.
#[inline(always)]
pub fn bit_length(value: u32) -> usize {
    (value << 1 | 1).ilog2() as usize
}

/// Maps the low `bits` bits of `value`, as 0, -1, 1, -2 and so on, to 0, 1, 2, 3 and so on.
#[inline(always)]
pub fn fold(value: u32, bits: u32) -> u32 {
    let signed = (value << (32 - bits)) as i32;
    (signed >> (31 - bits) ^ signed >> 31) as u32
}

/// The inverse of [`fold`], in two's complement.
#[inline(always)]
pub fn unfold(number: u32) -> u32 {
    number >> 1 ^ (number & 1).wrapping_neg()
}
