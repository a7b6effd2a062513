//! Gathers literals and matches, and writes them as the cheapest kind of deflate block.

use crate::deflate::huffman::Code;
use crate::deflate::syntax::{
    Bits, DISTANCE_SYMBOLS, END_OF_BLOCK, FIXED, LENGTH_CODE_ORDER, LITERAL_SYMBOLS, Symbol,
};

/// A literal `value` if `distance` is 0, otherwise a match of length `value`.
#[derive(Clone, Copy)]
struct Token {
    value: u16,
    distance: u16,
}

/// The block being gathered.
pub(super) struct Block {
    tokens: Vec<Token>,
    literal_counts: [u32; LITERAL_SYMBOLS],
    distance_counts: [u32; DISTANCE_SYMBOLS],
    extra_bits: usize,
    /// Input bytes that the tokens stand for.
    pub covered: usize,
}

impl Block {
    pub fn new() -> Self {
        Self {
            tokens: Vec::new(),
            literal_counts: [0; LITERAL_SYMBOLS],
            distance_counts: [0; DISTANCE_SYMBOLS],
            extra_bits: 0,
            covered: 0,
        }
    }

    pub fn tokens(&self) -> usize {
        self.tokens.len()
    }

    #[inline(always)]
    pub fn literal(&mut self, byte: u8) {
        self.tokens.push(Token {
            value: byte.into(),
            distance: 0,
        });
        self.literal_counts[usize::from(byte)] += 1;
        self.covered += 1;
    }

    pub fn copy(&mut self, length: usize, distance: usize) {
        self.tokens.push(Token {
            value: length as u16,
            distance: distance as u16,
        });
        self.covered += length;
        let (length, distance) = (Symbol::length(length), Symbol::distance(distance));
        self.literal_counts[length.index] += 1;
        self.distance_counts[distance.index] += 1;
        self.extra_bits += (length.extra_bits + distance.extra_bits) as usize;
    }

    /// Writes and empties the block. `input` is what it covers, if that is still in the window.
    pub fn flush(&mut self, out: &mut Bits, input: Option<&[u8]>, last: bool) {
        self.literal_counts[END_OF_BLOCK] = 1;
        let literals = Code::fitted(&self.literal_counts, 15);
        let distances = Code::fitted(&self.distance_counts, 15);
        let header = Header::new(&literals, &distances);
        let size = |literals: &Code, distances: &Code, header_bits: usize| {
            let words = literals.cost(&self.literal_counts) + distances.cost(&self.distance_counts);
            (3 + header_bits + words + self.extra_bits).div_ceil(8)
        };
        let dynamic = size(&literals, &distances, header.bits());
        let fixed = size(&FIXED.0, &FIXED.1, 0);

        match input {
            Some(input) if input.len() + 4 <= dynamic.min(fixed) && input.len() <= 0xffff => {
                out.put_stored(input, last);
            }
            _ if fixed <= dynamic => {
                out.put(0b010 | u32::from(last), 3);
                self.put_tokens(out, &FIXED.0, &FIXED.1);
            }
            _ => {
                out.put(0b100 | u32::from(last), 3);
                out.put(literals.lengths.len() as u32 - 257, 5);
                out.put(distances.lengths.len() as u32 - 1, 5);
                header.put(out);
                self.put_tokens(out, &literals, &distances);
            }
        }
        self.tokens.clear();
        self.literal_counts.fill(0);
        self.distance_counts.fill(0);
        (self.extra_bits, self.covered) = (0, 0);
    }

    fn put_tokens(&self, out: &mut Bits, literals: &Code, distances: &Code) {
        for token in &self.tokens {
            if token.distance == 0 {
                out.put_symbol(literals, Symbol::new(token.value.into(), 0, 0));
            } else {
                out.put_symbol(literals, Symbol::length(token.value.into()));
                out.put_symbol(distances, Symbol::distance(token.distance.into()));
            }
        }
        out.put_symbol(literals, Symbol::new(END_OF_BLOCK, 0, 0));
    }
}

/// The description of a dynamic block's two codes.
struct Header {
    symbols: Vec<Symbol>,
    code: Code,
    /// The lengths of `code`, as they are sent.
    sent: Vec<u8>,
}

impl Header {
    fn new(literals: &Code, distances: &Code) -> Self {
        let mut symbols = Vec::new();
        for code in [literals, distances] {
            for run in code.lengths.chunk_by(|a, b| a == b) {
                describe_run(run[0].into(), run.len(), &mut symbols);
            }
        }
        let mut counts = [0; LENGTH_CODE_ORDER.len()];
        for symbol in &symbols {
            counts[symbol.index] += 1;
        }
        let code = Code::fitted(&counts, 7);
        let length_of = |index: usize| code.lengths.get(index).copied().unwrap_or(0);
        let mut sent = LENGTH_CODE_ORDER.map(length_of).to_vec();
        while sent.len() > 4 && sent.ends_with(&[0]) {
            sent.pop();
        }
        Self {
            symbols,
            code,
            sent,
        }
    }

    fn bits(&self) -> usize {
        let cost = |s: &Symbol| usize::from(self.code.lengths[s.index]) + s.extra_bits as usize;
        5 + 5 + 4 + 3 * self.sent.len() + self.symbols.iter().map(cost).sum::<usize>()
    }

    fn put(&self, out: &mut Bits) {
        out.put(self.sent.len() as u32 - 4, 4);
        for &length in &self.sent {
            out.put(length.into(), 3);
        }
        for &symbol in &self.symbols {
            out.put_symbol(&self.code, symbol);
        }
    }
}

/// Describes `count` equal code lengths, greedily.
fn describe_run(length: usize, mut count: usize, symbols: &mut Vec<Symbol>) {
    let plain = Symbol::new(length, 0, 0);
    if length != 0 {
        symbols.push(plain);
        count -= 1;
    }
    while count >= 3 {
        let step = count.min(if length == 0 { 138 } else { 6 });
        symbols.push(match (length, step) {
            (0, 11..) => Symbol::new(18, step - 11, 7),
            (0, _) => Symbol::new(17, step - 3, 3),
            _ => Symbol::new(16, step - 3, 2),
        });
        count -= step;
    }
    symbols.extend(std::iter::repeat_n(plain, count));
}
