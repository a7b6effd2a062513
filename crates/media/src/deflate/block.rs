//! Gathers literals and matches, and writes them as the cheapest kind of deflate block.

use std::sync::LazyLock;

use super::huffman::Code;

const END_OF_BLOCK: usize = 256;
const LITERAL_SYMBOLS: usize = 286;
const DISTANCE_SYMBOLS: usize = 30;
/// The order in which RFC 1951 sends the lengths of the code-length code.
const LENGTH_CODE_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

/// The fixed literal and distance codes of RFC 1951.
static FIXED: LazyLock<(Code, Code)> = LazyLock::new(|| {
    let literals = [(8, 144), (9, 112), (7, 24), (8, 8)].map(|(length, n)| vec![length; n]);
    let distances = vec![5; DISTANCE_SYMBOLS];
    (
        Code::canonical(literals.concat()),
        Code::canonical(distances),
    )
});

/// A symbol and the raw bits that follow its code word.
#[derive(Clone, Copy)]
struct Symbol {
    index: usize,
    extra: u32,
    extra_bits: u32,
}

impl Symbol {
    fn new(index: usize, extra: usize, extra_bits: u32) -> Self {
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

    fn length(length: usize) -> Self {
        match length {
            258 => Self::new(LITERAL_SYMBOLS - 1, 0, 0),
            _ => Self::logarithmic(length - 3, 2, END_OF_BLOCK + 1),
        }
    }

    fn distance(distance: usize) -> Self {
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
    fn put(&mut self, value: u32, count: u32) {
        self.pending |= u64::from(value) << self.count;
        self.count += count;
        if self.count >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.count -= 32;
        }
    }

    #[inline(always)]
    fn put_symbol(&mut self, code: &Code, symbol: Symbol) {
        let length = u32::from(code.lengths[symbol.index]);
        let value = u32::from(code.words[symbol.index]) | symbol.extra << length;
        self.put(value, length + symbol.extra_bits);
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
