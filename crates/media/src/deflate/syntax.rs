//! The symbols and bits of RFC 1951.

use std::sync::LazyLock;

use super::huffman::Code;

pub(super) const MIN_MATCH: usize = 3;
pub(super) const MAX_MATCH: usize = 258;
/// The farthest a match can reach back.
pub(super) const MAX_DISTANCE: usize = 32 << 10;
pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const LITERAL_SYMBOLS: usize = 286;
pub(super) const DISTANCE_SYMBOLS: usize = 30;
/// The order in which RFC 1951 sends the lengths of the code-length code.
pub(super) const LENGTH_CODE_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

/// The fixed literal and distance codes of RFC 1951.
pub(super) static FIXED: LazyLock<(Code, Code)> = LazyLock::new(|| {
    let literals = [(8, 144), (9, 112), (7, 24), (8, 8)].map(|(length, n)| vec![length; n]);
    let distances = vec![5; DISTANCE_SYMBOLS];
    (
        Code::canonical(literals.concat()),
        Code::canonical(distances),
    )
});

/// A symbol and the raw bits that follow its code word.
#[derive(Clone, Copy)]
pub(super) struct Symbol {
    pub index: usize,
    pub extra: u32,
    pub extra_bits: u32,
}

impl Symbol {
    pub fn new(index: usize, extra: usize, extra_bits: u32) -> Self {
        Self {
            index,
            extra: extra as u32,
            extra_bits,
        }
    }

    /// Splits `value` on a scale with `1 << precision` symbols for each power of two.
    fn logarithmic(value: usize, precision: u32, first: usize) -> Self {
        let extra_bits = (value | 1 << precision).ilog2() - precision;
        let index = first + ((extra_bits as usize) << precision) + (value >> extra_bits);
        Self::new(index, value & ((1 << extra_bits) - 1), extra_bits)
    }

    pub fn length(length: usize) -> Self {
        match length {
            258 => Self::new(LITERAL_SYMBOLS - 1, 0, 0),
            _ => Self::logarithmic(length - 3, 2, END_OF_BLOCK + 1),
        }
    }

    pub fn distance(distance: usize) -> Self {
        Self::logarithmic(distance - 1, 1, 0)
    }
}

/// Output bits, least significant first.
#[derive(Default)]
pub(super) struct Bits {
    pub bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl Bits {
    #[inline(always)]
    pub fn put(&mut self, value: u32, count: u32) {
        self.pending |= u64::from(value) << self.count;
        self.count += count;
        if self.count >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.count -= 32;
        }
    }

    #[inline(always)]
    pub fn put_symbol(&mut self, code: &Code, symbol: Symbol) {
        let length = u32::from(code.lengths[symbol.index]);
        let value = u32::from(code.words[symbol.index]) | symbol.extra << length;
        self.put(value, length + symbol.extra_bits);
    }

    /// The bits that are missing to a whole byte.
    pub fn spare(&self) -> u32 {
        self.count.wrapping_neg() % 8
    }

    /// Pads with zeros to a whole byte.
    pub fn align(&mut self) {
        let whole = self.count.div_ceil(8) as usize;
        self.bytes.extend(&self.pending.to_le_bytes()[..whole]);
        (self.pending, self.count) = (0, 0);
    }

    /// Writes a stored block of at most 65,535 bytes.
    pub fn put_stored(&mut self, data: &[u8], last: bool) {
        self.put(last.into(), 3);
        self.align();
        let length = data.len() as u16;
        self.bytes.extend(length.to_le_bytes());
        self.bytes.extend((!length).to_le_bytes());
        self.bytes.extend(data);
    }
}

/// How many bytes of `ahead` begin `earlier`, which is at least as long.
#[inline(always)]
pub(super) fn common_prefix(ahead: &[u8], earlier: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in ahead.as_chunks().0.iter().zip(earlier.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    let rest = ahead[length..].iter().zip(&earlier[length..]);
    length + rest.take_while(|(a, b)| a == b).count()
}
