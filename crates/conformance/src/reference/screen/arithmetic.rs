//! "Screen arithmetic": functions, counters, cells, memories, their tables, and mixers.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::reference::binary::BinaryDecoder;
use crate::reference::operators::{len, mag, one_if, s32};

/// A tuple of integers and conditions.
macro_rules! tuple {
    ($($item:expr),* $(,)?) => { vec![$(i64::from($item)),*] };
}
pub(crate) use tuple;

pub type Tuple = Vec<i64>;

/// Hashes are held as `i64` like all other integers, and only shifted right by [`top_bits`].
pub fn hash(s: i64, v: i64) -> i64 {
    (s.rotate_left(27) ^ v)
        .wrapping_add(1)
        .wrapping_mul(0x9E37_79B9_7F4A_7C15_u64 as i64)
}

pub fn top_bits(key: i64, count: i64) -> i64 {
    (key as u64 >> (64 - count)) as i64
}

pub fn rate(n: i64) -> i64 {
    131072 / (2 * n + 3)
}

pub fn lg(v: i64) -> i64 {
    /// `floor(256 * log2(m / 256))` is the exponent of `(m / 256)^256`.
    static FRACTIONS: LazyLock<Vec<i64>> = LazyLock::new(|| {
        let power = |m| (0..8).fold(m as f64 / 256.0, |x, _| x * x);
        (256..512)
            .map(|m| (power(m).to_bits() >> 52) as i64 - 1023)
            .collect()
    });
    if v == 0 {
        return 0;
    }
    let e = len(v) - 1;
    let m = if e >= 8 { v >> (e - 8) } else { v << (8 - e) };
    256 * e + FRACTIONS[m as usize - 256]
}

pub fn half(v: i64) -> i64 {
    (lg(v) >> 7).min(31)
}

pub fn stretch(p: i64) -> i64 {
    lg(2 * (p >> 4) + 1) - lg(8191 - 2 * (p >> 4))
}

pub fn squash(x: i64) -> i64 {
    static E: LazyLock<Vec<u64>> = LazyLock::new(|| {
        std::iter::successors(Some(1 << 32), |e| Some((e * 4283353945) >> 32))
            .take(4096)
            .collect()
    });
    if x < 0 {
        return 65536 - squash(-x);
    }
    (1 << 48) / ((1 << 32) + E[x.min(4095) as usize] as i64)
}

/// A family of counters, each a level and a count.
#[derive(Clone, Default)]
pub struct Family(HashMap<Tuple, (i64, i64)>);

impl Family {
    pub fn probability(&self, tuple: &Tuple) -> i64 {
        (self.0.get(tuple).map_or(0, |&(level, _)| level) >> 7) + 32768
    }

    pub fn learn(&mut self, tuple: Tuple, bin: bool) {
        let (level, count) = self.0.entry(tuple).or_default();
        let goal = if bin { (1 << 22) - 1 } else { -(1 << 22) };
        *level += ((goal - *level) * rate(*count)) >> 16;
        *count = (*count + 1).min(511);
    }
}

#[derive(Clone, Copy, Default)]
pub struct Cell {
    level: i64,
    count: i64,
}

impl Cell {
    pub fn logit(&self) -> i64 {
        stretch(16 * self.level + 32768)
    }

    pub fn seen(&self) -> bool {
        self.count != 0
    }

    pub fn history(&self) -> Tuple {
        const CLASS: [i64; 16] = [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7];
        tuple![self.level >> 8, CLASS[self.count as usize]]
    }

    pub fn learn(&mut self, bin: bool) {
        let goal = if bin { 2047 } else { -2048 };
        let n = if self.count == 15 { 24 } else { self.count };
        self.level += ((goal - self.level) * rate(n) + 32768) >> 16;
        self.count = (self.count + 1).min(15);
    }
}

/// A hash table of `2^bits` entries. Those never written are left out.
#[derive(Clone)]
pub struct HashTable<T> {
    bits: i64,
    entries: HashMap<i64, (i64, T)>,
}

impl<T: Copy + Default> HashTable<T> {
    pub fn new(bits: i64) -> Self {
        Self {
            bits,
            entries: HashMap::new(),
        }
    }

    fn check(key: i64) -> i64 {
        (key >> 24) & 0xFFFF
    }

    pub fn read(&self, key: i64) -> T {
        match self.entries.get(&top_bits(key, self.bits)) {
            Some(&(check, contents)) if check == Self::check(key) => contents,
            _ => T::default(),
        }
    }

    pub fn write(&mut self, key: i64, contents: T) {
        self.entries
            .insert(top_bits(key, self.bits), (Self::check(key), contents));
    }

    pub fn find(&mut self, keys: &[i64]) {
        for &key in keys {
            self.write(key, self.read(key));
        }
    }

    /// The contents of a key's entry, even if a later key of the list has taken it.
    pub fn found(&mut self, key: i64) -> &mut T {
        &mut self.entries.entry(top_bits(key, self.bits)).or_default().1
    }
}

#[derive(Clone, Copy, Default)]
pub struct Memory {
    pub v0: i64,
    pub v1: i64,
    pub c0: i64,
    pub c1: i64,
    pub position: i64,
}

impl Memory {
    pub fn state(&self) -> i64 {
        4 * if self.c0 < 4 {
            self.c0
        } else {
            mag(self.c0, 6) + 1
        } + mag(self.c1, 3)
    }

    pub fn learn(&mut self, v: i64, q: i64) {
        if self.c0 > 0 && self.v0 == v {
            self.c0 = (self.c0 + 1).min(255);
            self.position = q;
            return;
        }
        self.c0 -= self.c0 / 4;
        self.c1 = if self.v1 == v {
            (self.c1 + 1).min(255)
        } else {
            1
        };
        self.v1 = v;
        if self.c1 >= self.c0 {
            (self.v0, self.v1, self.c0, self.c1) = (self.v1, self.v0, self.c1, self.c0);
            self.position = q;
        }
    }
}

/// What one use of a mixer lists.
#[derive(Default)]
pub struct Inputs {
    pub contexts: Vec<Tuple>,
    pub logits: Vec<i64>,
    pub selectors: Vec<Tuple>,
}

#[derive(Clone)]
pub struct Mixer {
    shared: Vec<i64>,
    /// By the selector's place and value.
    vectors: HashMap<(usize, Tuple), Vec<i64>>,
    families: Vec<Family>,
    lessons: i64,
}

impl Mixer {
    pub fn new(inputs: usize) -> Self {
        Self {
            shared: vec![81920 / inputs as i64; inputs],
            vectors: HashMap::new(),
            families: vec![Family::default(); inputs],
            lessons: 0,
        }
    }

    pub fn decode(&mut self, data: &mut BinaryDecoder, inputs: Inputs) -> bool {
        let counters = self.families.iter().zip(&inputs.contexts);
        let stretched = counters.map(|(family, context)| stretch(family.probability(context)));
        let x: Vec<i64> = stretched.chain(inputs.logits).collect();
        assert_eq!(x.len(), self.shared.len());
        let selectors: Vec<_> = inputs.selectors.into_iter().enumerate().collect();

        let selected: Vec<_> = selectors
            .iter()
            .filter_map(|s| self.vectors.get(s))
            .collect();
        let w = |i: usize| s32(self.shared[i] + selected.iter().map(|v| v[i]).sum::<i64>());
        let p = squash((0..x.len()).map(|i| s32(w(i) * x[i]) >> 8).sum::<i64>() >> 8);
        let b = data.bin(p);
        for (family, context) in self.families.iter_mut().zip(inputs.contexts) {
            family.learn(context, b);
        }

        let e = 65536 * one_if(b) - p;
        if e.abs() > 512 {
            let e = (e * (16 + (384 / x.len() as i64) * 4096 / (4096 + self.lessons))) >> 6;
            self.lessons = (self.lessons + 1).min(1 << 20);
            let learn = |weights: &mut [i64]| {
                for i in 0..x.len() {
                    weights[i] = s32(weights[i] + ((x[i] * e + 32768) >> 16));
                }
            };
            learn(&mut self.shared);
            for selector in selectors {
                learn(
                    self.vectors
                        .entry(selector)
                        .or_insert_with(|| vec![0; x.len()]),
                );
            }
        }
        b
    }
}
