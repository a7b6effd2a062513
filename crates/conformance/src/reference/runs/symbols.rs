//! "The symbol decoder".

use std::collections::HashMap;

use crate::reference::tools::{Tool, meet_as};

pub struct SymbolDecoder<'a> {
    unread: std::slice::Iter<'a, u8>,
    range: u128,
    value: u128,
}

/// The bounds and count of each distribution that has been used, by its family and tuple.
pub type Distributions = HashMap<(&'static str, Vec<i64>), ([i64; 17], i64)>;

impl<'a> SymbolDecoder<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        let mut decoder = Self {
            unread: data.iter(),
            range: (1 << 64) - 1,
            value: 0,
        };
        decoder.take_bytes(8);
        decoder
    }

    fn take_bytes(&mut self, count: usize) {
        for _ in 0..count {
            self.value = (self.value * 256 + *self.unread.next().unwrap_or(&0) as u128) % (1 << 64);
        }
    }

    fn narrow(&mut self, unit: u128, start: i64, parts: i64) {
        self.value -= unit * start as u128;
        self.range = unit * parts as u128;
        if self.range < 1 << 32 {
            self.range <<= 32;
            self.take_bytes(4);
        }
    }

    pub fn raw(&mut self, n: i64) -> i64 {
        let unit = self.range >> n;
        let v = (self.value / unit).min((1 << n) - 1) as i64;
        self.narrow(unit, v, 1);
        v
    }

    pub fn symbol(&mut self, all: &mut Distributions, name: &'static str, tuple: &[i64]) -> i64 {
        let new = (std::array::from_fn(|i| 2048 * i as i64), 0);
        let (b, count) = all.entry((name, tuple.to_vec())).or_insert(new);
        let unit = self.range >> 15;
        let s = (0..16)
            .rfind(|&s| b[s] as u128 <= self.value / unit)
            .unwrap();
        self.narrow(unit, b[s], b[s + 1] - b[s]);
        for i in 0..16 {
            let goal = i as i64 + if i > s { 32752 } else { 0 };
            b[i] += ((goal - b[i]) * (65536 / (*count + 5))) >> 16;
        }
        *count = (*count + 1).min(127);
        s as i64
    }

    pub fn number(&mut self, s: i64) -> i64 {
        meet_as(Tool::RunsNumber, s);
        match s {
            0..=2 => s,
            3..=14 => (1 << (s - 2)) + 1 + self.raw(s - 2),
            _ => self.raw(16),
        }
    }
}

pub fn unfold(v: i64) -> i64 {
    if v % 2 == 0 { v / 2 } else { -(v + 1) / 2 }
}
