//! Small functions that turn what is known of a pixel into the number or the hash of a context.

/// Folds `value` into a hash whose top bits are well mixed.
#[inline(always)]
pub const fn hash(seed: u64, value: u64) -> u64 {
    /// 2^64 divided by the golden ratio.
    const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    (seed.rotate_left(27) ^ value)
        .wrapping_add(1)
        .wrapping_mul(MULTIPLIER)
}

/// The number of bits in `value`, but at most `limit`: a coarse logarithm for contexts.
#[inline(always)]
pub fn magnitude(value: u32, limit: usize) -> usize {
    ((u32::BITS - value.leading_zeros()) as usize).min(limit)
}

/// Packs `flags` into a number, the first flag lowest.
#[inline(always)]
pub fn bits<const N: usize>(flags: [bool; N]) -> usize {
    (0..N).fold(0, |bits, i| bits | usize::from(flags[i]) << i)
}

/// Numbers a context, given as (value, number of possible values) for each of its parts.
#[inline(always)]
pub fn context<const N: usize>(parts: [(usize, usize); N]) -> usize {
    let mut number = 0;
    for (value, values) in parts {
        debug_assert!(value < values);
        number = number * values + value;
    }
    number
}
