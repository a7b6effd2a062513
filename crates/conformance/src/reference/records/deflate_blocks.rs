//! "The deflater": writing blocks, and building their codes. The bit syntax is RFC 1951's.

use crate::reference::tools::{Tool, meet, meet_as};

const END_OF_BLOCK: usize = 256;
pub const CODE_LENGTH_ORDER: [usize; 19] = [
    16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

#[derive(Clone, Copy)]
pub enum Symbol {
    Literal(u8),
    Match { length: usize, distance: usize },
}

/// A symbol of one of the alphabets, and the extra bits that follow it.
#[derive(Clone, Copy)]
pub struct Coded {
    pub symbol: usize,
    pub extra: usize,
    pub extra_bits: usize,
}

impl Coded {
    pub const SPELT_OUT_258: Self = Self {
        symbol: 284,
        extra: 31,
        extra_bits: 5,
    };

    pub fn length(length: usize) -> Self {
        match length {
            258 => Self::plain(285),
            _ => Self::ranged(257, length - 3, 2),
        }
    }

    pub fn distance(distance: usize) -> Self {
        Self::ranged(0, distance - 1, 1)
    }

    pub fn plain(symbol: usize) -> Self {
        Self {
            symbol,
            extra: 0,
            extra_bits: 0,
        }
    }

    /// `v` in an alphabet that starts at `first` and has `2^k` symbols for each power of two.
    fn ranged(first: usize, v: usize, k: usize) -> Self {
        let extra_bits = (v.max(1).ilog2() as usize).saturating_sub(k);
        let symbol = first + (extra_bits << k) + (v >> extra_bits);
        Self {
            symbol,
            extra: v % (1 << extra_bits),
            extra_bits,
        }
    }
}

/// Bits, from the lowest of each byte on.
#[derive(Default)]
pub struct Output {
    pub bytes: Vec<u8>,
    bits: usize,
}

impl Output {
    pub fn put(&mut self, value: usize, count: usize) {
        for i in 0..count {
            self.bytes.resize(self.bits / 8 + 1, 0);
            self.bytes[self.bits / 8] |= ((value >> i & 1) as u8) << (self.bits % 8);
            self.bits += 1;
        }
    }

    pub fn put_coded(&mut self, code: &Code, coded: Coded) {
        for i in (0..code.lengths[coded.symbol]).rev() {
            self.put(code.words[coded.symbol] >> i, 1);
        }
        self.put(coded.extra, coded.extra_bits);
    }

    /// The number of bits missing to a whole byte.
    pub fn missing(&self) -> usize {
        8 * self.bytes.len() - self.bits
    }

    /// A stored block, after its padding.
    pub fn put_stored(&mut self, input: &[u8]) {
        self.put(input.len(), 16);
        self.put(!input.len(), 16);
        input.iter().for_each(|&byte| self.put(byte as usize, 8));
    }

    fn append(&mut self, other: &Self) {
        for i in 0..other.bits {
            self.put(other.bytes[i / 8] as usize >> (i % 8), 1);
        }
    }

    /// `input` is what the block covers; it is `storable` if it starts at or after `base`.
    pub fn write_block(&mut self, block: &[Symbol], input: &[u8], storable: bool, last: bool) {
        // Each with its alphabet: 0 for literals and lengths, 1 for distances.
        let mut coded = Vec::new();
        for &symbol in block {
            match symbol {
                Symbol::Literal(byte) => coded.push((0, Coded::plain(byte as usize))),
                Symbol::Match { length, distance } => {
                    coded.extend([(0, Coded::length(length)), (1, Coded::distance(distance))]);
                }
            }
        }
        coded.push((0, Coded::plain(END_OF_BLOCK)));

        let [fixed, dynamic] = [1, 2].map(|form| {
            let mut output = Self::default();
            output.put(last as usize + 2 * form, 3);
            let codes = if form == 1 {
                fixed_codes()
            } else {
                output.send_codes(&coded)
            };
            for &(alphabet, coded) in &coded {
                output.put_coded(&codes[alphabet], coded);
            }
            output
        });
        let least = fixed.bytes.len().min(dynamic.bytes.len());
        if input.len() + 4 <= least && input.len() <= 65535 && storable {
            meet_as(Tool::DeflateBlock, 0);
            self.put(last as usize, 3);
            self.bits = 8 * self.bytes.len();
            self.put_stored(input);
        } else if fixed.bytes.len() == least {
            meet_as(Tool::DeflateBlock, 1);
            self.append(&fixed);
        } else {
            meet_as(Tool::DeflateBlock, 2);
            self.append(&dynamic);
        }
    }

    /// Builds a dynamic block's two codes and describes them.
    fn send_codes(&mut self, coded: &[(usize, Coded)]) -> [Code; 2] {
        let of = |alphabet| {
            coded
                .iter()
                .filter(move |(a, _)| *a == alphabet)
                .map(|(_, c)| c.symbol)
        };
        let codes = [Code::build(of(0), 286, 15), Code::build(of(1), 30, 15)];
        let sent = codes.each_ref().map(|code| up_to_last_used(&code.lengths));
        let description = sent.map(describe).concat();
        let length_code = Code::build(description.iter().map(|coded| coded.symbol), 19, 7);
        let ordered = CODE_LENGTH_ORDER.map(|symbol| length_code.lengths[symbol]);
        let count = up_to_last_used(&ordered).len().max(4);

        self.put(sent[0].len() - 257, 5);
        self.put(sent[1].len() - 1, 5);
        self.put(count - 4, 4);
        ordered[..count]
            .iter()
            .for_each(|&length| self.put(length, 3));
        description
            .into_iter()
            .for_each(|coded| self.put_coded(&length_code, coded));
        codes
    }
}

fn up_to_last_used(lengths: &[usize]) -> &[usize] {
    &lengths[..lengths
        .iter()
        .rposition(|&length| length > 0)
        .map_or(0, |i| i + 1)]
}

fn describe(lengths: &[usize]) -> Vec<Coded> {
    let mut description = Vec::new();
    for run in lengths.chunk_by(|a, b| a == b) {
        let (value, mut left) = (run[0], run.len());
        if value != 0 {
            description.push(Coded::plain(value));
            left -= 1;
        }
        while left >= 3 {
            let taken = left.min(if value != 0 { 6 } else { 138 });
            let (symbol, least, extra_bits) = match (value, taken) {
                (0, 11..) => (18, 11, 7),
                (0, _) => (17, 3, 3),
                _ => (16, 3, 2),
            };
            description.push(Coded {
                symbol,
                extra: taken - least,
                extra_bits,
            });
            left -= taken;
        }
        description.extend(vec![Coded::plain(value); left]);
    }
    description
}

pub fn fixed_codes() -> [Code; 2] {
    let length = |symbol| match symbol {
        144..256 => 9,
        256..280 => 7,
        _ => 8,
    };
    [
        Code::canonical((0..288).map(length).collect()),
        Code::canonical(vec![5; 30]),
    ]
}

pub struct Code {
    pub lengths: Vec<usize>,
    words: Vec<usize>,
}

impl Code {
    pub fn canonical(lengths: Vec<usize>) -> Self {
        let mut words = vec![0; lengths.len()];
        let mut next = 0;
        for length in 1..=15 {
            for symbol in (0..lengths.len()).filter(|&symbol| lengths[symbol] == length) {
                words[symbol] = next;
                next += 1;
            }
            next *= 2;
        }
        Self { lengths, words }
    }

    /// The code for these occurrences of the symbols below `size`.
    pub fn build(occurrences: impl Iterator<Item = usize>, size: usize, limit: usize) -> Self {
        // Each node's count and height. The symbols come first.
        let mut keys = vec![(0, 0); size];
        occurrences.for_each(|symbol| keys[symbol].0 += 1);
        let mut heap: Vec<usize> = (0..size).filter(|&symbol| keys[symbol].0 > 0).collect();
        while heap.len() < 2 {
            let after = heap.iter().max().map_or(0, |highest| highest + 1);
            let symbol = if after <= 2 { after } else { 0 };
            keys[symbol].0 = 1;
            heap.push(symbol);
        }

        for slot in (0..heap.len() / 2).rev() {
            sift(&mut heap, &keys, slot);
        }
        // `J`, with each node's parent.
        let mut joined = Vec::new();
        while heap.len() >= 2 {
            let first = heap.swap_remove(0);
            sift(&mut heap, &keys, 0);
            let second = std::mem::replace(&mut heap[0], keys.len());
            joined.extend([(first, keys.len()), (second, keys.len())]);
            keys.push((
                keys[first].0 + keys[second].0,
                keys[first].1.max(keys[second].1) + 1,
            ));
            sift(&mut heap, &keys, 0);
        }

        let mut depths = vec![0; keys.len()];
        for &(node, parent) in joined.iter().rev() {
            depths[node] = depths[parent] + 1;
        }
        let over = depths.iter().filter(|&&depth| depth > limit).count();
        let mut lengths: Vec<usize> = depths[..size]
            .iter()
            .map(|&depth| depth.min(limit))
            .collect();
        if over > 0 {
            meet(Tool::DeflateCodeTooDeep);
            let mut n: Vec<usize> = (0..=limit)
                .map(|l| lengths.iter().filter(|&&v| v == l).count())
                .collect();
            for _ in 0..over.div_ceil(2) {
                let l = (1..limit)
                    .rfind(|&l| n[l] > 0)
                    .expect("some symbol is above the limit");
                n[l] -= 1;
                n[l + 1] += 2;
                n[limit] -= 1;
            }
            let symbols = joined
                .iter()
                .map(|&(node, _)| node)
                .filter(|&node| node < size);
            for (symbol, length) in symbols.zip((1..=limit).rev().flat_map(|l| vec![l; n[l]])) {
                lengths[symbol] = length;
            }
        }
        Self::canonical(lengths)
    }
}

fn sift(heap: &mut [usize], keys: &[(usize, usize)], mut slot: usize) {
    loop {
        let mut child = 2 * slot + 1;
        if child + 1 < heap.len() && keys[heap[child + 1]] <= keys[heap[child]] {
            child += 1;
        }
        if child >= heap.len() || keys[heap[slot]] <= keys[heap[child]] {
            return;
        }
        heap.swap(slot, child);
        slot = child;
    }
}
