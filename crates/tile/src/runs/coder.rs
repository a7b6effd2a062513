//! A range coder for symbols of sixteen values, whose distributions adapt as one vector.
//!
//! A symbol does the work of four bins, and takes no branch that depends on its value.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x16};

/// Values of a symbol.
pub const SYMBOLS: usize = 16;

/// Probabilities are in parts of two to this power.
const PRECISION: u32 = 15;
const TOTAL: u16 = 1 << PRECISION;

/// The range is topped up a word at a time whenever it falls below this.
const RANGE_FLOOR: u64 = 1 << 32;

/// A distribution forgets at the inverse of this count.
const MEMORY: usize = 127;

/// The share of the way to its goal, in 65,536ths, that a bound moves after so many symbols.
const RATES: [i16; MEMORY + 1] = {
    let (mut rates, mut count) = ([0; MEMORY + 1], 0);
    while count <= MEMORY {
        rates[count] = (65536 / (count + 5)) as i16;
        count += 1;
    }
    rates
};

/// For each symbol, the bounds that leave all others one part each.
static GOALS: [[i16; SYMBOLS]; SYMBOLS] = {
    let (mut goals, mut at) = ([[0; SYMBOLS]; SYMBOLS], 0);
    while at < SYMBOLS * SYMBOLS {
        let (symbol, bound) = (at / SYMBOLS, at % SYMBOLS);
        let rest = if bound > symbol {
            TOTAL as usize - SYMBOLS
        } else {
            0
        };
        goals[symbol][bound] = (bound + rest) as i16;
        at += 1;
    }
    goals
};

/// The probabilities of a symbol in one context.
#[derive(Clone, Copy)]
// Across two cache lines, a vector just stored would be slow to load again.
#[repr(C, align(32))]
pub struct Distribution {
    /// Symbol `s` has the parts from `bounds[s]` up to `bounds[s + 1]`, which is always higher.
    bounds: [u16; SYMBOLS + 1],
    count: u8,
}

impl Distribution {
    pub const UNIFORM: Self = {
        let (mut bounds, mut at) = ([0; SYMBOLS + 1], 0);
        while at <= SYMBOLS {
            bounds[at] = at as u16 * (TOTAL / SYMBOLS as u16);
            at += 1;
        }
        Self { bounds, count: 0 }
    };

    /// Returns the parts that `symbol` had, as their start and their number, and then learns it.
    #[inline(always)]
    fn learn(&mut self, symbol: usize) -> (u64, u64) {
        let symbol = symbol % SYMBOLS;
        let (low, high) = (self.bounds[symbol], self.bounds[symbol + 1]);
        let rate = i32::from(RATES[usize::from(self.count) % RATES.len()]);
        self.count += u8::from(usize::from(self.count) < MEMORY);
        let goals = &GOALS[symbol];
        for at in 0..SYMBOLS {
            let distance = goals[at].wrapping_sub(self.bounds[at] as i16);
            let step = ((i32::from(distance) * rate) >> 16) as u16;
            self.bounds[at] = self.bounds[at].wrapping_add(step);
        }
        (low.into(), (high - low).into())
    }
}

/// One direction of the coder. A decoder ignores the values that it is given.
pub trait SymbolCoder {
    /// Whether the values are used.
    const ENCODES: bool;

    /// Codes a symbol and returns it.
    fn symbol(&mut self, distribution: &mut Distribution, symbol: usize) -> usize;

    /// Codes the low `count` bits of `value`, at most 16, and returns them.
    fn raw(&mut self, value: u32, count: u32) -> u32;
}

/// Appends symbols to a string of bytes.
pub struct SymbolEncoder<'a> {
    low: u64,
    range: u64,
    out: &'a mut Vec<u8>,
    start: usize,
}

impl<'a> SymbolEncoder<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self {
            low: 0,
            range: u64::MAX,
            start: out.len(),
            out,
        }
    }

    /// Ends the string. Trailing zero bytes are left out, since the decoder supplies them.
    pub fn finish(mut self) {
        let roundest = 1 << self.range.ilog2();
        self.narrow(self.low.wrapping_neg() % roundest, RANGE_FLOOR);
        self.out.extend(self.low.to_be_bytes());
        while self.out.len() > self.start && self.out.last() == Some(&0) {
            self.out.pop();
        }
    }

    #[inline(always)]
    fn narrow(&mut self, step: u64, range: u64) {
        let (low, carried) = self.low.overflowing_add(step);
        (self.low, self.range) = (low, range);
        if carried {
            carry(self.out);
        }
        if range < RANGE_FLOOR {
            self.out
                .extend_from_slice(&((low >> 32) as u32).to_be_bytes());
            (self.low, self.range) = (low << 32, range << 32);
        }
    }
}

#[cold]
fn carry(bytes: &mut [u8]) {
    for byte in bytes.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

impl SymbolCoder for SymbolEncoder<'_> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn symbol(&mut self, distribution: &mut Distribution, symbol: usize) -> usize {
        let (unit, (start, parts)) = (self.range >> PRECISION, distribution.learn(symbol));
        self.narrow(unit * start, unit * parts);
        symbol
    }

    #[inline(always)]
    fn raw(&mut self, value: u32, count: u32) -> u32 {
        let (unit, value) = (self.range >> count, value & ((1 << count) - 1));
        self.narrow(unit * u64::from(value), unit);
        value
    }
}

/// Reads symbols. Past the end of its input it reads zeros, so it never fails.
pub struct SymbolDecoder<'a> {
    value: u64,
    range: u64,
    unread: &'a [u8],
}

impl<'a> SymbolDecoder<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        let mut decoder = Self {
            value: 0,
            range: u64::MAX,
            unread: data,
        };
        decoder.shift_in();
        decoder.shift_in();
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let (word, rest) = match self.unread.split_first_chunk() {
            Some((&word, rest)) => (word, rest),
            None => (
                [0, 1, 2, 3].map(|at| self.unread.get(at).copied().unwrap_or(0)),
                &[][..],
            ),
        };
        self.value = self.value << 32 | u64::from(u32::from_be_bytes(word));
        self.unread = rest;
    }

    #[inline(always)]
    fn narrow(&mut self, step: u64, range: u64) {
        (self.value, self.range) = (self.value - step, range);
        if range < RANGE_FLOOR {
            self.range <<= 32;
            self.shift_in();
        }
    }
}

impl SymbolCoder for SymbolDecoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn symbol(&mut self, distribution: &mut Distribution, _: usize) -> usize {
        let unit = self.range >> PRECISION;
        let part = (self.value / unit.max(1)).min(u64::from(TOTAL - 1)) as i16;
        let bounds = bytemuck::cast_ref(&distribution.bounds.as_chunks::<SYMBOLS>().0[0]);
        let above = dispatch!(Level::baseline(), simd => {
            i16x16::load_array_ref(simd, bounds).simd_gt(part).to_bitmask()
        });
        let symbol = (above | 1 << SYMBOLS).trailing_zeros() as usize - 1;
        let (start, parts) = distribution.learn(symbol);
        self.narrow(unit * start, unit * parts);
        symbol
    }

    #[inline(always)]
    fn raw(&mut self, _: u32, count: u32) -> u32 {
        let unit = self.range >> count;
        let value = (self.value / unit.max(1)).min((1 << count) - 1);
        self.narrow(unit * value, unit);
        value as u32
    }
}
