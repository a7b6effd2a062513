//! The scalar CABAC engine: a binary range coder with 16-bit probabilities.

/// The range is topped up a byte at a time whenever it falls below this.
const RANGE_FLOOR: u32 = 1 << 24;

/// One direction of a binary coder. A model written against this serves both directions.
pub trait BinCoder {
    /// Whether the `bin` argument of [`Self::code`] is used.
    const ENCODES: bool;

    /// Codes a bin that is 1 with probability `one / 65536` (0 counts as 1), and returns it.
    /// A decoder ignores `bin`.
    fn code(&mut self, bin: bool, one: u16) -> bool;

    /// Codes the low `count` bits of `value` at one bit each, highest first.
    fn bypass(&mut self, value: u32, count: u32) -> u32 {
        (0..count).rev().fold(0, |high, bit| {
            high << 1 | u32::from(self.code(value >> bit & 1 == 1, 1 << 15))
        })
    }
}

/// The part of `range` that stands for a 1. Never 0 and never all of it.
#[inline(always)]
fn split(range: u32, one: u16) -> u32 {
    ((u64::from(range) * u64::from(one.max(1))) >> 16) as u32
}

/// Writes bins.
#[derive(Clone, Debug)]
pub struct BinEncoder {
    low: u32,
    range: u32,
    bytes: Vec<u8>,
}

impl Default for BinEncoder {
    fn default() -> Self {
        Self {
            low: 0,
            range: u32::MAX,
            bytes: Vec::new(),
        }
    }
}

impl BinEncoder {
    /// Bytes written so far.
    pub fn written(&self) -> usize {
        self.bytes.len()
    }

    /// Ends the stream. Trailing zero bytes are left out, since the decoder supplies them.
    pub fn finish(mut self) -> Vec<u8> {
        // The range is at least 2^24, so it holds a value whose low three bytes are zero.
        self.advance(self.low.wrapping_neg() % RANGE_FLOOR);
        self.bytes.push((self.low >> 24) as u8);
        while self.bytes.last() == Some(&0) {
            self.bytes.pop();
        }
        self.bytes
    }

    #[inline(always)]
    fn advance(&mut self, step: u32) {
        let (low, carry) = self.low.overflowing_add(step);
        self.low = low;
        if carry {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }
}

impl BinCoder for BinEncoder {
    const ENCODES: bool = true;

    #[inline(always)]
    fn code(&mut self, bin: bool, one: u16) -> bool {
        let split = split(self.range, one);
        self.advance(if bin { 0 } else { split });
        self.range = if bin { split } else { self.range - split };
        while self.range < RANGE_FLOOR {
            self.bytes.push((self.low >> 24) as u8);
            self.low <<= 8;
            self.range <<= 8;
        }
        bin
    }
}

/// Reads bins. Past the end of its input it reads zeros, so it never fails.
#[derive(Clone, Debug)]
pub struct BinDecoder<'a> {
    value: u32,
    range: u32,
    bytes: std::slice::Iter<'a, u8>,
}

impl<'a> BinDecoder<'a> {
    /// Starts at the first of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self {
            value: 0,
            range: u32::MAX,
            bytes: bytes.iter(),
        };
        (0..4).for_each(|_| decoder.shift_in());
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        self.value = self.value << 8 | u32::from(self.bytes.next().copied().unwrap_or(0));
    }
}

impl BinCoder for BinDecoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn code(&mut self, _: bool, one: u16) -> bool {
        let split = split(self.range, one);
        let bin = self.value < split;
        self.value -= if bin { 0 } else { split };
        self.range = if bin { split } else { self.range - split };
        while self.range < RANGE_FLOOR {
            self.shift_in();
            self.range <<= 8;
        }
        bin
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_round_trip_at_every_probability() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..200).chain([100_000]) {
            let bins: Vec<_> = (0..length)
                .map(|_| {
                    let one = [0, 1, u16::MAX, random.u16(..)][random.usize(..4)];
                    (random.u16(..) < one || random.u8(..) == 0, one)
                })
                .collect();
            let mut encoder = BinEncoder::default();
            for &(bin, one) in &bins {
                encoder.code(bin, one);
            }
            let bytes = encoder.finish();
            let mut decoder = BinDecoder::new(&bytes);
            assert!(
                bins.iter()
                    .all(|&(bin, one)| decoder.code(false, one) == bin)
            );
        }
    }
}
