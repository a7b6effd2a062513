//! The alphabets of "Order of the data".

use std::collections::HashMap;

use super::arithmetic::{Family, tuple};
use crate::reference::binary::BinaryDecoder;
use crate::reference::tools::{Tool, meet_as};

#[derive(Clone, Default)]
pub struct Alphabet {
    pub last: i64,
    /// The value of each rank, and the rank of each value. Both are empty in a dense alphabet.
    values: Vec<i64>,
    ranks: HashMap<i64, i64>,
}

impl Alphabet {
    pub fn decode(data: &mut BinaryDecoder, held: Option<Self>, bits: i64) -> Self {
        if let Some(held) = held
            && data.bits(1) == 1
        {
            meet_as(Tool::Alphabet, 2);
            return held;
        }
        let kind = data.bits(1);
        meet_as(Tool::Alphabet, kind);
        if kind == 0 {
            let d = data.bits(if bits == 8 { 3 } else { 4 }) + 1;
            return Self {
                last: (1 << d) - 1,
                ..Self::default()
            };
        }

        let mut alphabet = Self {
            last: data.bits(bits),
            ..Self::default()
        };
        let mut gap = Family::default();
        let (mut value, mut before) = (-1, 0);
        for rank in 0..=alphabet.last {
            let mut n = 0;
            while n < bits {
                let counter = tuple![n - before, before > 0];
                let b = data.bin(gap.probability(&counter));
                gap.learn(counter, b);
                if !b {
                    break;
                }
                n += 1;
            }
            let skipped = if n == 0 {
                0
            } else {
                (1 << (n - 1)) + data.bits(n - 1)
            };
            value = (value + 1 + skipped) % (1 << bits);
            before = n;
            alphabet.values.push(value);
            alphabet.ranks.insert(value, rank);
        }
        alphabet
    }

    pub fn rank(&self, value: i64) -> i64 {
        if self.values.is_empty() {
            value
        } else {
            *self.ranks.get(&value).unwrap_or(&0)
        }
    }

    pub fn value(&self, rank: i64) -> i64 {
        if self.values.is_empty() {
            rank
        } else {
            self.values[rank as usize]
        }
    }

    pub fn contains(&self, value: i64) -> bool {
        self.rank(value) <= self.last && self.value(self.rank(value)) == value
    }
}
