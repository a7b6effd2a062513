//! The header of a block with its own Huffman codes, symbol by symbol as its writer spelt it.

use rcv_entropy::adaptive::Number;
use rcv_entropy::binary::BinCoder;
use rcv_entropy::logistic::log2;
use rcv_entropy::mixing::Mixer;

use super::contexts::context;
use super::original::Table;
use super::transfer::Transfer;
use crate::deflate::huffman::Code;
use crate::deflate::syntax::{FIXED, LENGTH_CODE_ORDER, Symbol};

/// The most lengths that a header can give for the literal/length code, and for the distance code.
const MOST_LENGTHS: [usize; 2] = [288, 32];
/// The symbols from 16 on: how many extra bits each has, and its shortest run.
const RUNS: [(u32, usize); 3] = [(2, 3), (3, 3), (7, 11)];
const INPUTS: usize = 5;

/// A block's two codes, each with a length for every symbol.
pub(super) struct Codes {
    pub literals: Code,
    pub distances: Code,
}

impl Codes {
    pub fn fixed() -> Self {
        Self {
            literals: FIXED.0.clone(),
            distances: FIXED.1.clone(),
        }
    }
}

/// The code with these lengths, unless it has more words than there is room for.
fn checked(lengths: &[u8]) -> Option<Code> {
    let used = lengths.iter().filter(|&&length| length > 0);
    let share: u32 = used.map(|length| 1 << (15 - length)).sum();
    (share <= 1 << 15).then(|| Code::canonical(lengths.to_vec()))
}

pub(super) struct CodeModel {
    counts: [Number; 3],
    /// The lengths of the code-length code.
    small_lengths: [Number; 19],
    runs: [Number; 3],
    symbols: Mixer,
    /// The lengths that the last header gave, the distances' after all of the literals'.
    last: [u8; MOST_LENGTHS[0] + MOST_LENGTHS[1]],
}

impl CodeModel {
    pub fn new() -> Self {
        Self {
            counts: Default::default(),
            small_lengths: Default::default(),
            runs: Default::default(),
            symbols: Mixer::new(INPUTS),
            last: [0; _],
        }
    }

    pub fn code(&mut self, bits: &mut Transfer<impl BinCoder>) -> Option<Codes> {
        let literals = 257 + bits.field(5, &mut self.counts[0])?;
        let distances = 1 + bits.field(5, &mut self.counts[1])?;
        let sent = 4 + bits.field(4, &mut self.counts[2])?;
        let mut small = [0; 19];
        for &symbol in &LENGTH_CODE_ORDER[..sent] {
            small[symbol] = bits.field(3, &mut self.small_lengths[symbol])? as u8;
        }
        let small = checked(&small)?;
        let table = bits.read(|_| Some(Table::new(&small)))?;

        let mut places = (0..literals)
            .chain((MOST_LENGTHS[0]..).take(distances))
            .peekable();
        let mut lengths = [0; _];
        let mut before = None;
        while let Some(&place) = places.peek() {
            let symbol = bits.read(|original| original.symbol(&table))?;
            let previous = before.unwrap_or(0);
            let symbol = self.symbol(&mut bits.coder, &small, &lengths, place, previous, symbol);
            bits.write(&small, Symbol::new(symbol, 0, 0))?;
            let (length, count) = match symbol.checked_sub(16) {
                None => (symbol as u8, 1),
                Some(run) => {
                    let more = bits.field(RUNS[run].0, &mut self.runs[run])?;
                    (if run == 0 { before? } else { 0 }, RUNS[run].1 + more)
                }
            };
            for _ in 0..count {
                lengths[places.next()?] = length;
            }
            before = Some(length);
        }
        self.last = lengths;
        let (literals, distances) = lengths.split_at(MOST_LENGTHS[0]);
        Some(Codes {
            literals: checked(literals)?,
            distances: checked(distances)?,
        })
    }

    /// Codes a symbol of the code-length code bit by bit, with that code's own odds as a start.
    fn symbol(
        &mut self,
        coder: &mut impl BinCoder,
        small: &Code,
        lengths: &[u8],
        place: usize,
        before: u8,
        symbol: usize,
    ) -> usize {
        let part = [128, 255, 287].iter().filter(|&&last| place > last).count();
        // A filtered row has about as many of a value as of its negative.
        let alike = lengths[if part == 1 {
            256 - place
        } else {
            place.saturating_sub(2)
        }];
        let [before, last, alike] = [before, self.last[place], alike].map(usize::from);
        let mut low = 0;
        for bit in (0..5).rev() {
            let middle = low + (1 << bit);
            let [zero, one]: [u64; 2] = [low, middle].map(|first| {
                let half = small.lengths.iter().skip(first).take(1 << bit);
                half.filter(|&&length| length > 0)
                    .map(|length| 128 >> length)
                    .sum()
            });
            let mut mix = || {
                let side = |length: usize| (length + 8).saturating_sub(middle);
                let node = match middle {
                    16 => 5,
                    17.. => 4,
                    _ => bit,
                };
                let contexts = [
                    context([(middle, 19), (before, 16), (part, 4)]),
                    context([(middle, 19), (last, 16), (usize::from(last == before), 2)]),
                    context([(node, 6), (side(before), 16), (side(last), 16)]),
                    context([
                        (node, 6),
                        (side(before), 16),
                        (side(alike), 16),
                        (usize::from(part == 1), 2),
                    ]),
                ];
                let code = |one| coder.code(symbol >= middle, one);
                self.symbols
                    .code::<INPUTS>(&contexts, &[log2(one) - log2(zero)], &[], code)
            };
            if one > 0 && (zero == 0 || mix()) {
                low = middle;
            }
        }
        low
    }
}
