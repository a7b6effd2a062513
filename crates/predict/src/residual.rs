//! From a residual to a token and raw bits, and back.
//!
//! A residual is first folded to a count: 0, then 1 on the likelier side, 1 on the other, and so
//! on. Counts below [`DIRECT`] are their own tokens. Larger ones share four tokens to an octave,
//! and their lower bits are sent raw.

use rcv_entropy::lanes::TOKENS;

use crate::simd::{Isa, Narrow, Wide};

/// Counts below this need no raw bits.
pub const DIRECT: i16 = 16;

/// The lowest count of each group of four tokens is four times this step. High and low bytes.
const STEPS: [[u8; 16]; 2] = [
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 8, 16, 32],
    [1, 1, 1, 1, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0],
];

/// How counts are grouped into tokens.
#[derive(Clone, Copy, Debug)]
pub struct Alphabet {
    /// The number of tokens.
    pub tokens: usize,
    /// The first count of a token, and how many it stands for.
    pub counts_of: fn(usize) -> (u32, u32),
}

/// The alphabet of [`token`] for `bits`-bit samples.
pub const fn alphabet(bits: u32) -> Alphabet {
    Alphabet {
        tokens: if bits <= 8 { 36 } else { TOKENS },
        counts_of,
    }
}

fn counts_of(token: usize) -> (u32, u32) {
    if token < DIRECT as usize {
        (token as u32, 1)
    } else {
        (
            (4 + token as u32 % 4) << (token / 4 - 2),
            1 << (token / 4 - 2),
        )
    }
}

/// Folds `error`. Where `below` is set, negative errors are the likelier.
#[inline(always)]
pub fn fold<N: Narrow>(error: N, below: N) -> N {
    let turned = below - (error ^ below);
    (turned << 1) ^ (turned >> 15)
}

/// The inverse of [`fold`].
#[inline(always)]
pub fn unfold<I: Isa>(isa: I, count: I::Narrow, below: I::Narrow) -> I::Narrow {
    let turned = (count >> 1 & isa.splat(i16::MAX)) ^ (count << 15 >> 15);
    below - (turned ^ below)
}

/// The token of each count.
#[inline(always)]
pub fn token<I: Isa>(isa: I, count: I::Narrow) -> I::Narrow {
    let zero = isa.splat(0);
    // The multiplication is signed, so the top bit goes in as a separate term.
    let wide = isa.multiply_add(
        isa.pair(count & isa.splat(i16::MAX) | isa.splat(1), count >> 15),
        isa.splat_pair([1, i16::MIN]),
    );
    (count & isa.splat(-DIRECT))
        .equal(zero)
        .select(count, isa.narrow(wide.quarter_log()))
}

/// The first count of each token, and the mask of its raw bits.
#[inline(always)]
pub fn span<I: Isa>(isa: I, token: I::Narrow) -> (I::Narrow, I::Narrow) {
    let group = token >> 2;
    let step = group.lookup(&STEPS[0]) << 8 | group.lookup(&STEPS[1]);
    let first = isa
        .splat(DIRECT)
        .greater(token)
        .select(token, (token & isa.splat(3) | isa.splat(4)) * step);
    (first, step - isa.splat(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Plain;

    #[test]
    fn every_error_comes_back_from_its_token_and_raw_bits() {
        for (error, below) in (i16::MIN..=i16::MAX).flat_map(|error| [(error, 0), (error, -1)]) {
            let count = fold(Plain.splat(error), Plain.splat(below));
            let token = token(Plain, count);
            let (first, mask) = span(Plain, token);
            assert_eq!(
                unfold(Plain, first | count & mask, Plain.splat(below)).to_array()[0],
                error
            );
            let [token, first, mask] =
                [token, first, mask].map(|lanes| u32::from(lanes.to_array()[0] as u16));
            assert_eq!(counts_of(token as usize), (first, mask + 1));
            assert!(
                (token as usize) < alphabet(if error.unsigned_abs() < 256 { 8 } else { 16 }).tokens
            );
        }
    }

    #[test]
    fn the_likelier_side_comes_first() {
        let folded = |error, below| fold(Plain.splat(error), Plain.splat(below)).to_array()[0];
        assert_eq!([0, 1, -1, 2].map(|error| folded(error, 0)), [0, 1, 2, 3]);
        assert_eq!([0, -1, 1, -2].map(|error| folded(error, -1)), [0, 1, 2, 3]);
    }
}
