//! From a folded residual, a *count* of 0 to 255, to a token and raw bits, and back.
//!
//! Raw bits are slow, so all but a few counts of a camera picture are their own tokens.

use rcv_predict::residual::Alphabet;
use rcv_predict::simd::{Isa, Narrow};

/// Counts below this are their own tokens.
pub const DIRECT: i16 = 32;
/// The low bits of any other are sent raw.
const RAW_BITS: u32 = 3;
/// Its token is its other bits plus this.
const OFFSET: i16 = DIRECT - (DIRECT >> RAW_BITS);

pub const ALPHABET: Alphabet = Alphabet {
    tokens: OFFSET as usize + (256 >> RAW_BITS),
    counts_of: |token| match token as u32 {
        token if token < DIRECT as u32 => (token, 1),
        token => ((token - OFFSET as u32) << RAW_BITS, 1 << RAW_BITS),
    },
};

/// The token of each count.
#[inline(always)]
pub fn token<I: Isa>(isa: I, counts: I::Narrow) -> I::Narrow {
    counts.min((counts >> RAW_BITS) + isa.splat(OFFSET))
}

/// The first count of each token.
#[inline(always)]
pub fn first_count<I: Isa>(isa: I, tokens: I::Narrow) -> I::Narrow {
    tokens.max((tokens - isa.splat(OFFSET)) << RAW_BITS)
}

/// The mask of the raw bits of each count or token.
#[inline(always)]
pub fn raw_mask<I: Isa>(isa: I, counts: I::Narrow) -> I::Narrow {
    counts.greater(isa.splat(DIRECT - 1)) & isa.splat((1 << RAW_BITS) - 1)
}

#[cfg(test)]
mod tests {
    use rcv_predict::simd::Plain;

    use super::*;

    #[test]
    fn every_count_comes_back_from_its_token_and_raw_bits() {
        for count in 0..256 {
            let token = token(Plain, Plain.splat(count));
            let [token, first, mask] = [token, first_count(Plain, token), raw_mask(Plain, token)]
                .map(|lanes| lanes.to_array()[0]);
            assert_eq!(first | count & mask, count);
            assert!((token as usize) < ALPHABET.tokens);
            assert_eq!(
                (ALPHABET.counts_of)(token as usize),
                (first as u32, mask as u32 + 1)
            );
        }
    }
}
