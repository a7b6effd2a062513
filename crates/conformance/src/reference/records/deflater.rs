//! "The deflater": finding literals and matches.

use super::deflate_blocks::{Output, Symbol};
use crate::reference::tools::{Tool, meet, meet_as};

const GOOD: [usize; 9] = [4, 4, 4, 4, 8, 8, 8, 32, 32];
const LAZY: [usize; 9] = [4, 5, 6, 4, 16, 16, 32, 128, 258];
const NICE: [usize; 9] = [8, 16, 32, 16, 32, 128, 128, 258, 258];
const CHAIN: [usize; 9] = [4, 8, 32, 16, 32, 128, 256, 1024, 4096];

#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    Plain,
    Filtered,
    Literals,
    Runs,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub strategy: Strategy,
    pub level: usize,
    pub window_bits: usize,
    pub memory_level: usize,
}

#[derive(Clone, Copy)]
struct Match {
    length: usize,
    distance: usize,
}

const NO_MATCH: Match = Match {
    length: 2,
    distance: 0,
};

struct Deflater<'a> {
    b: &'a [u8],
    settings: Settings,
    /// `D`.
    reach: usize,
    p: usize,
    base: usize,
    /// The positions entered under each hash, earliest first.
    entered: Vec<Vec<usize>>,
    held: Option<Match>,
    block: Vec<Symbol>,
    /// The input that the block covers.
    covered: std::ops::Range<usize>,
    output: Output,
}

pub fn deflate(b: &[u8], settings: Settings) -> Vec<u8> {
    meet_as(Tool::DeflateStrategy, settings.strategy as i64);
    meet_as(Tool::DeflateLevel, settings.level as i64);
    let (n, window) = (b.len(), 1 << settings.window_bits);
    let mut d = Deflater {
        b,
        settings,
        reach: window - 262,
        p: 0,
        base: 0,
        entered: vec![Vec::new(); 1 << (settings.memory_level + 7)],
        held: None,
        block: Vec::new(),
        covered: 0..0,
        output: Output::default(),
    };
    let ahead = match settings.strategy {
        Strategy::Literals => 1,
        Strategy::Runs => 259,
        _ => 262,
    };
    loop {
        if n.min(d.base + 2 * window) - d.p < ahead && d.p - d.base >= window + d.reach {
            meet(Tool::DeflateWindowSlides);
            d.base += window;
        }
        if d.p == n {
            break;
        }
        match settings.strategy {
            Strategy::Literals => d.take(NO_MATCH),
            Strategy::Runs if d.p == 0 => d.take(NO_MATCH),
            Strategy::Runs => d.take(Match {
                length: d.length_at(d.p - 1),
                distance: 1,
            }),
            _ if settings.level <= 3 => d.greedy_step(),
            _ => d.lazy_step(),
        }
        if d.block.len() == (1 << (settings.memory_level + 6)) - 1 {
            d.write_block(false);
        }
    }
    if d.held.is_some() {
        d.emit(NO_MATCH);
    }
    d.write_block(true);
    d.output.bytes
}

impl Deflater<'_> {
    fn of_level(&self, table: [usize; 9]) -> usize {
        table[self.settings.level - 1]
    }

    fn hash(&self, q: usize) -> Option<usize> {
        let bytes = self.b.get(q..q + 3)?;
        let bits = self.settings.memory_level + 7;
        Some(
            bytes
                .iter()
                .fold(0, |hash, &byte| hash << bits.div_ceil(3) ^ byte as usize)
                % (1 << bits),
        )
    }

    fn index(&mut self, q: usize) {
        if let Some(hash) = self.hash(q) {
            self.entered[hash].push(q);
        }
    }

    fn most(&self) -> usize {
        (self.b.len() - self.p).min(258)
    }

    fn length_at(&self, c: usize) -> usize {
        (0..self.most())
            .take_while(|i| self.b[c + i] == self.b[self.p + i])
            .count()
    }

    /// `p` has just been indexed.
    fn search(&self, mut t: usize) -> Match {
        let mut result = NO_MATCH;
        let Some(hash) = self.hash(self.p).filter(|_| t < self.most()) else {
            return result;
        };
        let tries = self.of_level(CHAIN) / if t >= self.of_level(GOOD) { 4 } else { 1 };
        for (i, &c) in self.entered[hash]
            .iter()
            .rev()
            .skip(1)
            .take(tries)
            .enumerate()
        {
            let distance = self.p - c;
            if c <= self.base || distance > self.reach || (i > 0 && distance == self.reach) {
                break;
            }
            let length = self.length_at(c);
            if length > t {
                (result, t) = (Match { length, distance }, length);
                if length >= self.of_level(NICE).min(self.most()) {
                    break;
                }
            }
        }
        result
    }

    /// Emits the match, or the next literal if it is no match.
    fn emit(&mut self, Match { length, distance }: Match) {
        if length >= 3 {
            self.block.push(Symbol::Match { length, distance });
            self.covered.end += length;
        } else {
            self.block.push(Symbol::Literal(self.b[self.covered.end]));
            self.covered.end += 1;
        }
    }

    /// Emits, and moves `p` past what was emitted.
    fn take(&mut self, found: Match) {
        self.emit(found);
        self.p = self.covered.end;
    }

    fn greedy_step(&mut self) {
        let start = self.p;
        self.index(start);
        let found = self.search(2);
        self.take(found);
        if found.length <= self.of_level(LAZY) && self.p + 3 <= self.b.len() {
            (start + 1..self.p).for_each(|q| self.index(q));
        }
    }

    fn lazy_step(&mut self) {
        let start = self.p;
        self.index(start);
        let held = self.held.unwrap_or(NO_MATCH);
        let mut m = if held.length < self.of_level(LAZY) {
            self.search(held.length)
        } else {
            NO_MATCH
        };
        let filtered = self.settings.strategy == Strategy::Filtered;
        if (m.length == 3 && m.distance > 4096) || (filtered && m.length <= 5) {
            m = NO_MATCH;
        }
        if held.length >= 3 && m.length <= held.length {
            self.take(held);
            (start + 1..self.p).for_each(|q| self.index(q));
            self.held = None;
        } else {
            if self.held.replace(m).is_some() {
                self.emit(NO_MATCH);
            }
            self.p += 1;
        }
    }

    fn write_block(&mut self, last: bool) {
        let storable = self.covered.start >= self.base;
        self.output
            .write_block(&self.block, &self.b[self.covered.clone()], storable, last);
        self.block.clear();
        self.covered.start = self.covered.end;
    }
}
