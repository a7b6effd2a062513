//! The static binarizations of H.264's CABAC, and Golomb's.
//!
//! Each bin of a unary part has a model of its own. As in H.264, suffixes are bypassed.

use super::{BinModel, Binarization, BinaryCoder, symbol_bits, within};

/// Where H.264 leaves unary for Exp-Golomb in a coefficient's level.
const LEVEL_CUTOFF: u32 = 14;

/// A binarization that does not depend on the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StaticCode {
    /// As many ones as the symbol, then a zero.
    Unary,
    /// Unary, without the zero after the alphabet's last symbol.
    TruncatedUnary,
    /// The symbol's bits from the lowest, each with a model chosen by the bits before it.
    FixedLength,
    /// The quotient by this divisor in unary, then the remainder in truncated binary.
    Golomb(std::num::NonZeroU8),
    /// Exp-Golomb of this order, at most 8: in unary, which of the ranges of `2^k`, `2^(k+1)`, ...
    /// symbols holds it, then its place there.
    ExpGolomb(u8),
    /// UEG0, H.264's code for coefficient levels: unary up to 14, then bypassed Exp-Golomb.
    UnaryExpGolomb,
}

/// A [`StaticCode`] with its models.
#[derive(Clone, Debug)]
pub struct StaticBinarizer {
    code: StaticCode,
    alphabet: usize,
    models: Vec<BinModel>,
}

impl StaticBinarizer {
    /// For the symbols below `alphabet`, which is 1 to 256.
    pub fn new(code: StaticCode, alphabet: usize) -> Self {
        let models = vec![BinModel::default(); alphabet.next_power_of_two()];
        Self {
            code,
            alphabet,
            models,
        }
    }
}

impl Binarization for StaticBinarizer {
    fn code(&mut self, coder: &mut dyn BinaryCoder, symbol: u8) -> u8 {
        let (value, size) = (u32::from(symbol), self.alphabet as u32);
        let models = &mut self.models[..];
        let coded = match self.code {
            StaticCode::Unary => unary(coder, models, value, size),
            StaticCode::TruncatedUnary => unary(coder, models, value, size - 1),
            StaticCode::FixedLength => {
                fixed_length(coder, models, value, symbol_bits(self.alphabet))
            }
            StaticCode::Golomb(divisor) => {
                let divisor = u32::from(divisor.get());
                let quotient = unary(coder, models, value / divisor, size);
                quotient * divisor + truncated_binary(coder, value % divisor, divisor)
            }
            StaticCode::ExpGolomb(order) => exp_golomb(coder, models, value, order.into()),
            StaticCode::UnaryExpGolomb => match unary(coder, models, value, LEVEL_CUTOFF) {
                LEVEL_CUTOFF => {
                    LEVEL_CUTOFF + exp_golomb(coder, &mut [], value.saturating_sub(LEVEL_CUTOFF), 0)
                }
                small => small,
            },
        };
        within(self.alphabet, coded)
    }
}

/// Up to `limit` ones, then a zero if there were fewer. Bins beyond `models` are bypassed.
fn unary(coder: &mut dyn BinaryCoder, models: &mut [BinModel], value: u32, limit: u32) -> u32 {
    let stops_at = |&count: &u32| match models.get_mut(count as usize) {
        Some(model) => !coder.decision(model, value > count),
        None => !coder.bypass(value > count),
    };
    (0..limit).find(stops_at).unwrap_or(limit)
}

fn fixed_length(
    coder: &mut dyn BinaryCoder,
    models: &mut [BinModel],
    value: u32,
    bits: u32,
) -> u32 {
    (0..bits).fold(0, |low, bit| {
        let model = &mut models[1 << bit | low as usize];
        low | u32::from(coder.decision(model, value >> bit & 1 == 1)) << bit
    })
}

/// One of `count` values. Unless `count` is a power of two, the first ones are a bit shorter.
fn truncated_binary(coder: &mut dyn BinaryCoder, value: u32, count: u32) -> u32 {
    let bits = count.ilog2();
    let short = (2 << bits) - count;
    let long = value + short;
    let head = coder.bypass_bits(if value < short { value } else { long >> 1 }, bits);
    if head < short {
        return head;
    }
    (head << 1 | coder.bypass_bits(long, 1)) - short
}

fn exp_golomb(coder: &mut dyn BinaryCoder, models: &mut [BinModel], value: u32, order: u32) -> u32 {
    // No byte needs this many, so the limit only stops a decoder on damaged input.
    const MAX_RANGES: u32 = u8::BITS + 1;
    let shifted = value + (1 << order);
    let bits = order + unary(coder, models, shifted.ilog2() - order, MAX_RANGES);
    (1 << bits | coder.bypass_bits(shifted, bits)) - (1 << order)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::bin_string;

    fn words(code: StaticCode, alphabet: usize, symbols: impl Iterator<Item = u8>) -> String {
        let word = |s| bin_string(|coder| StaticBinarizer::new(code, alphabet).code(coder, s));
        symbols.map(word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn code_words_are_the_standard_ones() {
        use StaticCode::*;
        let golomb = |divisor: u8| Golomb(divisor.try_into().unwrap());
        assert_eq!(words(Unary, 4, 0..4), "0 10 110 1110");
        assert_eq!(words(TruncatedUnary, 4, 0..4), "0 10 110 111");
        assert_eq!(words(FixedLength, 5, 0..5), "000 100 010 110 001");
        assert_eq!(words(golomb(1), 9, 0..3), "0 10 110");
        assert_eq!(words(golomb(3), 9, 0..5), "00 010 011 100 1010");
        assert_eq!(words(golomb(4), 9, 2..6), "010 011 1000 1001");
        assert_eq!(words(ExpGolomb(0), 9, 0..5), "0 100 101 11000 11001");
        assert_eq!(words(ExpGolomb(1), 9, 0..4), "00 01 1000 1001");
        assert_eq!(
            words(UnaryExpGolomb, 64, 13..16),
            "11111111111110 111111111111110 11111111111111100"
        );
    }
}
