//! Reads the stream that is being described.

use crate::deflate::huffman::Code;
use crate::deflate::syntax::{DISTANCE_SYMBOLS, END_OF_BLOCK, LITERAL_SYMBOLS, MIN_MATCH};

/// A literal, whose length is 1 and whose distance is 0, or a match.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub length: usize,
    pub distance: usize,
    /// Set for a length of 258 that is written as 227 + 31, and not by its own symbol.
    pub is_spelt_out: bool,
}

impl Token {
    pub const LITERAL: Self = Self {
        length: 1,
        distance: 0,
        is_spelt_out: false,
    };
}

/// For every value of the next bits, the symbol that they start with and its length.
#[derive(Default)]
pub(super) struct Table(Vec<Option<(u16, u8)>>);

impl Table {
    pub fn new(code: &Code) -> Self {
        let longest = code.lengths.iter().max().copied().unwrap_or(0);
        let mut entries = vec![None; 1 << longest];
        for (symbol, (&word, &length)) in code.words.iter().zip(&code.lengths).enumerate() {
            if length > 0 {
                let starting = entries.iter_mut().skip(word.into()).step_by(1 << length);
                starting.for_each(|entry| *entry = Some((symbol as u16, length)));
            }
        }
        Self(entries)
    }
}

/// A place in a deflate stream. Beyond the stream's end, all bits are 0.
#[derive(Clone, Copy)]
pub(super) struct Original<'a> {
    bytes: &'a [u8],
    bit: usize,
}

impl<'a> Original<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, bit: 0 }
    }

    /// At least the next 25 bits.
    fn peek(&self) -> usize {
        let rest = self.bytes.get(self.bit / 8..).unwrap_or(&[]);
        let padded = || std::array::from_fn(|i| rest.get(i).copied().unwrap_or(0));
        let word = rest.first_chunk().copied().unwrap_or_else(padded);
        u32::from_le_bytes(word) as usize >> (self.bit % 8)
    }

    pub fn bits(&mut self, count: u32) -> usize {
        let value = self.peek() & ((1 << count) - 1);
        self.bit += count as usize;
        value
    }

    pub fn skip_bytes(&mut self, count: usize) {
        self.bit += 8 * count;
    }

    /// Whether all of the stream has been read, and no more.
    pub fn is_at_end(&self) -> bool {
        self.bit == 8 * self.bytes.len()
    }

    pub fn symbol(&mut self, table: &Table) -> Option<usize> {
        let (symbol, length) = table.0[self.peek() & (table.0.len() - 1)]?;
        self.bit += usize::from(length);
        (self.bit <= 8 * self.bytes.len()).then_some(symbol.into())
    }

    /// The next token by a block's two tables, or `Some(None)` at the block's end.
    pub fn token(&mut self, [literals, distances]: &[Table; 2]) -> Option<Option<Token>> {
        let symbol = self.symbol(literals)?;
        let length = match symbol {
            ..END_OF_BLOCK => return Some(Some(Token::LITERAL)),
            END_OF_BLOCK => return Some(None),
            LITERAL_SYMBOLS.. => return None,
            285 => 258,
            _ => MIN_MATCH + self.logarithmic(symbol - END_OF_BLOCK - 1, 2),
        };
        let far = self.symbol(distances).filter(|&s| s < DISTANCE_SYMBOLS)?;
        Some(Some(Token {
            length,
            distance: 1 + self.logarithmic(far, 1),
            is_spelt_out: (symbol, length) == (284, 258),
        }))
    }

    /// How many bytes the rest of the block stands for.
    pub fn block_size(mut self, tables: &[Table; 2]) -> Option<usize> {
        let mut size = 0;
        while let Some(token) = self.token(tables)? {
            size += token.length;
        }
        Some(size)
    }

    /// Reads the extra bits of `index`, on a scale with `1 << precision` symbols an octave.
    fn logarithmic(&mut self, index: usize, precision: u32) -> usize {
        let extra_bits = (index >> precision).saturating_sub(1);
        (index - (extra_bits << precision)) << extra_bits | self.bits(extra_bits as u32)
    }
}
