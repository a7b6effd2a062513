//! A deflater that makes the same choices as stock zlib, and so the same bytes.
//!
//! Files written with `--exact` are rebuilt through it, so its output may never change.

use super::block::Block;
use super::settings::{Method, Settings};
use crate::deflate::syntax::{Bits, MAX_MATCH, MIN_MATCH, common_prefix};

/// zlib keeps this much input ahead of its position, and gives up as much of its window for it.
const LOOKAHEAD: usize = MAX_MATCH + MIN_MATCH + 1;
/// Beyond this distance, the lazy search takes three literals over the shortest match.
const FAR: usize = 4096;
/// The filtered strategy leaves matches up to this length to the Huffman code.
const FILTERED_SHORT: usize = 5;
/// Levels up to this one take the first match they find.
const LAST_GREEDY_LEVEL: u8 = 3;

/// How hard a level searches.
#[derive(Clone, Copy)]
struct Search {
    /// With a match this long in hand, a quarter of the chain is searched.
    good: usize,
    /// Lazy levels stop looking at this length; greedy ones index matches up to it.
    lazy: usize,
    /// A match this long ends the search.
    nice: usize,
    /// Most candidates tried.
    chain: usize,
}

impl Search {
    fn of_level(level: u8) -> Self {
        let (good, lazy, nice, chain) = match level {
            ..=1 => (4, 4, 8, 4),
            2 => (4, 5, 16, 8),
            3 => (4, 6, 32, 32),
            4 => (4, 4, 16, 16),
            5 => (8, 16, 32, 32),
            6 => (8, 16, 128, 128),
            7 => (8, 32, 128, 256),
            8 => (32, 128, 258, 1024),
            9.. => (32, 258, 258, 4096),
        };
        Self {
            good,
            lazy,
            nice,
            chain,
        }
    }
}

#[derive(Clone, Copy)]
struct Match {
    length: usize,
    distance: usize,
}

const NO_MATCH: Match = Match {
    length: MIN_MATCH - 1,
    distance: 0,
};

/// Turns bytes into a raw deflate stream. How the input is split does not change the output.
pub(crate) struct Deflater {
    settings: Settings,
    search: Search,
    /// Half the window: the amount by which it slides.
    half: usize,
    window: Vec<u8>,
    position: usize,
    /// The latest position of each hash, and the one before each position. 0 means none.
    head: Vec<u16>,
    previous: Vec<u16>,
    /// What the lazy search found one byte back, and has not yet written.
    held: Option<Match>,
    block: Block,
    out: Bits,
}

impl Deflater {
    pub fn new(settings: Settings) -> Self {
        let half = 1 << settings.window_bits;
        Self {
            settings,
            search: Search::of_level(settings.level),
            half,
            window: Vec::with_capacity(2 * half),
            position: 0,
            head: vec![0; 1 << (settings.memory_level + 7)],
            previous: vec![0; half],
            held: None,
            block: Block::new(),
            out: Bits::default(),
        }
    }

    pub fn write(&mut self, mut input: &[u8]) {
        while !input.is_empty() {
            let room = 2 * self.half - self.window.len();
            let (now, later) = input.split_at(room.min(input.len()));
            self.window.extend_from_slice(now);
            input = later;
            if now.len() == room {
                self.advance(self.lookahead());
                self.slide();
            }
        }
    }

    /// The finished bytes so far. The caller may take them.
    pub fn output(&mut self) -> &mut Vec<u8> {
        &mut self.out.bytes
    }

    /// Returns the rest of the output.
    pub fn finish(mut self) -> Vec<u8> {
        self.advance(self.lookahead());
        loop {
            if self.position >= self.half + self.max_distance() {
                self.slide();
            }
            if self.position == self.window.len() {
                break;
            }
            self.advance(self.window.len() - self.position);
        }
        if self.held.take().is_some() {
            self.block.literal(self.window[self.position - 1]);
        }
        self.flush(true);
        self.out.align();
        self.out.bytes
    }

    /// The input that a step wants ahead of it before the window moves on.
    fn lookahead(&self) -> usize {
        match self.settings.method {
            Method::Plain | Method::Filtered => LOOKAHEAD,
            Method::Runs => MAX_MATCH + 1,
            Method::Literals => 1,
        }
    }

    fn max_distance(&self) -> usize {
        self.half - LOOKAHEAD
    }

    fn slide(&mut self) {
        self.window.drain(..self.half);
        self.position -= self.half;
        if matches!(self.settings.method, Method::Plain | Method::Filtered) {
            let half = self.half as u16;
            for table in [&mut self.head, &mut self.previous] {
                table.iter_mut().for_each(|p| *p = p.saturating_sub(half));
            }
        }
    }

    /// Takes steps while `lookahead` bytes remain.
    fn advance(&mut self, lookahead: usize) {
        match self.settings.method {
            Method::Literals => self.repeat(lookahead, |this| this.take(NO_MATCH)),
            Method::Runs => self.repeat(lookahead, Self::run_step),
            _ if self.settings.level <= LAST_GREEDY_LEVEL => {
                self.repeat(lookahead, Self::greedy_step);
            }
            _ => self.repeat(lookahead, Self::lazy_step),
        }
    }

    fn repeat(&mut self, lookahead: usize, step: impl Fn(&mut Self)) {
        let full = (1 << (self.settings.memory_level + 6)) - 1;
        while self.position + lookahead <= self.window.len() {
            step(self);
            if self.block.tokens() == full {
                self.flush(false);
            }
        }
    }

    fn flush(&mut self, last: bool) {
        let end = self.position - usize::from(self.held.is_some());
        let start = end.checked_sub(self.block.covered);
        let input = start.map(|start| &self.window[start..end]);
        self.block.flush(&mut self.out, input, last);
    }

    /// Writes `found`, or a literal if it is no match, and moves past it.
    #[inline(always)]
    fn take(&mut self, found: Match) {
        if found.length >= MIN_MATCH {
            self.block.copy(found.length, found.distance);
            self.position += found.length;
        } else {
            self.block.literal(self.window[self.position]);
            self.position += 1;
        }
    }

    #[inline(always)]
    fn run_step(&mut self) {
        let length = match self.window[self.position.saturating_sub(1)..] {
            [a, b, c, d, ..] if self.position > 0 && [a, b, c] == [b, c, d] => {
                common_prefix(self.ahead(), &self.window[self.position - 1..])
            }
            _ => 0,
        };
        self.take(Match {
            length,
            distance: 1,
        });
    }

    fn greedy_step(&mut self) {
        let start = self.position;
        let candidate = self.index(start);
        let found = self.longest_match(candidate, NO_MATCH.length);
        self.take(found);
        if found.length <= self.search.lazy && self.position + MIN_MATCH <= self.window.len() {
            self.index_after(start);
        }
    }

    fn lazy_step(&mut self) {
        let start = self.position;
        let candidate = self.index(start);
        let held = self.held.unwrap_or(NO_MATCH);
        let mut found = NO_MATCH;
        if held.length < self.search.lazy {
            found = self.longest_match(candidate, held.length);
        }
        if (self.settings.method == Method::Filtered && found.length <= FILTERED_SHORT)
            || (found.length == MIN_MATCH && found.distance > FAR)
        {
            found = NO_MATCH;
        }

        if held.length >= MIN_MATCH && found.length <= held.length {
            self.held = None;
            self.position -= 1;
            self.take(held);
            self.index_after(start);
        } else {
            if self.held.replace(found).is_some() {
                self.block.literal(self.window[start - 1]);
            }
            self.position += 1;
        }
    }

    /// Enters `position` in its hash chain, and returns the entry before it.
    #[inline(always)]
    fn index(&mut self, position: usize) -> usize {
        let Some(&[a, b, c]) = self.window[position..].first_chunk() else {
            return 0;
        };
        let shift = (self.settings.memory_level + 7).div_ceil(3);
        let hash = ((usize::from(a) << shift) ^ usize::from(b)) << shift ^ usize::from(c);
        let slot = hash & (self.head.len() - 1);
        let before = std::mem::replace(&mut self.head[slot], position as u16);
        self.previous[position & (self.half - 1)] = before;
        before.into()
    }

    fn index_after(&mut self, start: usize) {
        for position in start + 1..self.position {
            self.index(position);
        }
    }

    /// The bytes that a match at the current position could cover.
    fn ahead(&self) -> &[u8] {
        &self.window[self.position..self.window.len().min(self.position + MAX_MATCH)]
    }

    /// The first of the longest matches on the chain from `candidate`, if longer than `to_beat`.
    fn longest_match(&self, mut candidate: usize, mut to_beat: usize) -> Match {
        let mut best = NO_MATCH;
        let ahead = self.ahead();
        let oldest = self.position.saturating_sub(self.max_distance());
        if candidate == 0 || candidate < oldest || to_beat >= ahead.len() {
            return best;
        }
        let nice = self.search.nice.min(ahead.len());
        let tries = self.search.chain >> if to_beat >= self.search.good { 2 } else { 0 };
        for _ in 0..tries {
            let earlier = &self.window[candidate..];
            // Most candidates fail on the two bytes that would make them the longest.
            if earlier[to_beat - 1..=to_beat] == ahead[to_beat - 1..=to_beat] {
                let length = common_prefix(ahead, earlier);
                if length > to_beat {
                    let distance = self.position - candidate;
                    (best, to_beat) = (Match { length, distance }, length);
                    if length >= nice {
                        break;
                    }
                }
            }
            candidate = self.previous[candidate & (self.half - 1)].into();
            if candidate <= oldest {
                break;
            }
        }
        best
    }
}
