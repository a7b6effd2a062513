//! Small adaptive models for side information.

use crate::binary::BinCoder;

/// A flag's step size settles at the inverse of this.
const FLAG_MEMORY: u16 = 64;
/// A flag's probability stays this far from certainty, in 65536ths.
const FLAG_MARGIN: i32 = 64;

/// A yes or no whose probability follows what was coded.
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    one: u16,
    divisor: u16,
}

impl Default for Flag {
    fn default() -> Self {
        Self {
            one: 1 << 15,
            divisor: 2,
        }
    }
}

impl Flag {
    /// Codes `bin` and returns it.
    #[inline]
    pub fn code(&mut self, coder: &mut impl BinCoder, bin: bool) -> bool {
        let bin = coder.code(bin, self.one);
        let target = if bin {
            65536 - FLAG_MARGIN
        } else {
            FLAG_MARGIN
        };
        let one = i32::from(self.one);
        self.one = (one + (target - one) / i32::from(self.divisor)) as u16;
        self.divisor = (self.divisor + 1).min(FLAG_MEMORY);
        bin
    }
}

/// A 16-bit number, small ones cheapest: its length in unary, then its lower bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Number {
    longer: [Flag; 16],
    second_bit: [Flag; 15],
}

impl Number {
    /// Codes `value` and returns it.
    pub fn code(&mut self, coder: &mut impl BinCoder, value: u16) -> u16 {
        let mut length = 0;
        while length < 16 && self.longer[length].code(coder, value >> length != 0) {
            length += 1;
        }
        let Some(rest) = length.checked_sub(2) else {
            return length as u16;
        };
        let second = self.second_bit[rest].code(coder, value >> rest & 1 == 1);
        (2 | u16::from(second)) << rest | coder.bypass(value.into(), rest as u32) as u16
    }

    /// Codes the size of `value` and then its sign, and returns it.
    pub fn code_signed(&mut self, coder: &mut impl BinCoder, value: i16) -> i16 {
        let size = self.code(coder, value.unsigned_abs()) as i16;
        let negative = size != 0 && coder.bypass((value < 0).into(), 1) == 1;
        if negative { size.wrapping_neg() } else { size }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::binary::{BinDecoder, BinEncoder};

    #[test]
    fn every_number_round_trips() {
        let (mut model, mut encoder) = (Number::default(), BinEncoder::default());
        for value in i16::MIN..=i16::MAX {
            model.code_signed(&mut encoder, value);
            model.code(&mut encoder, value as u16);
        }
        let bytes = encoder.finish();
        let (mut model, mut decoder) = (Number::default(), BinDecoder::new(&bytes));
        for value in i16::MIN..=i16::MAX {
            assert_eq!(model.code_signed(&mut decoder, 0), value);
            assert_eq!(model.code(&mut decoder, 0), value as u16);
        }
    }
}
