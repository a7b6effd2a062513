//! The entropy coders of the project's papers, as published. The `.rcv` format uses none of them.
//!
//! A [`Binarization`] turns symbols into bins and a [`BinaryCoder`] turns bins into bytes. Any of
//! the first ([`Scheme`]) pairs with any of the second ([`Engine`]). Every `code` function serves
//! both directions: it encodes its argument or ignores it, and returns what was coded.

pub mod adaptive_huffman;
pub mod bit_planes;
mod bits;
mod cabac;
pub mod conserving;
pub mod dhb;
mod engine;
pub mod prefix;
mod qm;
mod scheme;
mod sibling;
pub mod static_codes;

pub use engine::Engine;
pub use scheme::Scheme;

/// A probability of one half, in the units of [`BinaryCoder::estimated`].
const HALF: u16 = 1 << 15;

/// One direction of a binary coder. A decoder ignores `bin`, and never fails.
pub trait BinaryCoder {
    /// Codes a bin with what `model` has learnt, and teaches it the bin.
    fn decision(&mut self, model: &mut BinModel, bin: bool) -> bool;

    /// Codes a bin that is 1 with probability `one / 65536`, as nearly as the coder can hold that.
    fn estimated(&mut self, one: u16, bin: bool) -> bool;

    /// Codes a bin that is as likely 0 as 1.
    fn bypass(&mut self, bin: bool) -> bool {
        self.estimated(HALF, bin)
    }

    /// Bypasses the low `count` bits of `value`, highest first.
    fn bypass_bits(&mut self, value: u32, count: u32) -> u32 {
        let next = |high, bit| high << 1 | u32::from(self.bypass(value >> bit & 1 == 1));
        (0..count).rev().fold(0, next)
    }
}

/// What a [`BinaryCoder`] has learnt about one kind of bin. It starts at even odds.
#[derive(Clone, Copy, Debug, Default)]
pub struct BinModel {
    /// The most probable symbol (MPS). The other is the LPS.
    mps: bool,
    /// A row of the coder's table, or for the range coder the number of bins seen.
    state: u8,
    /// The range coder's probability of a 1, less [`HALF`].
    lean: i16,
}

/// A mapping between symbols and bins, with whatever it has learnt in one context.
pub trait Binarization {
    /// Codes a symbol of the alphabet. Even on damaged input the result is in the alphabet.
    fn code(&mut self, coder: &mut dyn BinaryCoder, symbol: u8) -> u8;

    /// Codes each of `symbols` in place.
    fn code_all(&mut self, coder: &mut dyn BinaryCoder, symbols: &mut [u8]) {
        for symbol in symbols {
            *symbol = self.code(coder, *symbol);
        }
    }
}

/// How often each symbol below `alphabet` occurs.
pub fn histogram(symbols: &[u8], alphabet: usize) -> Vec<u32> {
    let mut counts = vec![0; alphabet];
    for &symbol in symbols {
        counts[usize::from(symbol)] += 1;
    }
    counts
}

/// The entropy of a sequence with these counts, in bits for all of it.
pub fn entropy_bits(counts: &[u32]) -> f64 {
    let total: f64 = counts.iter().copied().map(f64::from).sum();
    let occurring = counts.iter().filter(|&&n| n > 0).copied().map(f64::from);
    occurring.map(|n| n * (total / n).log2()).sum()
}

/// Bits enough to tell `alphabet` symbols apart.
fn symbol_bits(alphabet: usize) -> u32 {
    alphabet.next_power_of_two().ilog2()
}

/// `value`, or the last symbol if damage has put it outside the alphabet.
fn within(alphabet: usize, value: u32) -> u8 {
    value.min(alphabet as u32 - 1) as u8
}

/// The probability `part / whole`, for [`BinaryCoder::estimated`].
fn probability(part: u64, whole: u64) -> u16 {
    ((part << 16) / whole).min(u16::MAX.into()) as u16
}

/// The bins that `code` produces, as text.
#[cfg(test)]
fn bin_string<T>(code: impl FnOnce(&mut dyn BinaryCoder) -> T) -> String {
    let mut bits = bits::BitWriter::default();
    code(&mut bits);
    let count = bits.len();
    let text: String = bits.finish().iter().map(|b| format!("{b:08b}")).collect();
    text[..count].to_owned()
}
