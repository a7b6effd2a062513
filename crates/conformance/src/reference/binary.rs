//! "The scalar binary decoder".

use super::operators::{s16, u32};

pub struct BinaryDecoder<'a> {
    pub unread: std::slice::Iter<'a, u8>,
    range: i64,
    value: i64,
}

#[derive(Clone, Copy)]
pub struct Flag {
    pub p: i64,
    n: i64,
}

impl Default for Flag {
    fn default() -> Self {
        Self { p: 32768, n: 2 }
    }
}

impl Flag {
    pub fn learn(&mut self, bin: bool) {
        self.p += (if bin { 65472 } else { 64 } - self.p) / self.n;
        self.n = (self.n + 1).min(64);
    }
}

#[derive(Clone, Copy, Default)]
pub struct Number {
    pub longer: [Flag; 16],
    pub second: [Flag; 15],
}

impl<'a> BinaryDecoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self {
            unread: bytes.iter(),
            range: (1 << 32) - 1,
            value: 0,
        };
        for _ in 0..4 {
            decoder.take_byte();
        }
        decoder
    }

    fn take_byte(&mut self) {
        self.value = u32(self.value * 256 + *self.unread.next().unwrap_or(&0) as i64);
    }

    pub fn bin(&mut self, p: i64) -> bool {
        let split = (self.range * p.max(1)) >> 16;
        let result = self.value < split;
        if result {
            self.range = split;
        } else {
            self.value -= split;
            self.range -= split;
        }
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.take_byte();
        }
        result
    }

    pub fn bits(&mut self, n: i64) -> i64 {
        (0..n).fold(0, |v, _| 2 * v + self.bin(32768) as i64)
    }

    pub fn flag(&mut self, flag: &mut Flag) -> bool {
        let bin = self.bin(flag.p);
        flag.learn(bin);
        bin
    }

    pub fn number(&mut self, number: &mut Number) -> i64 {
        let mut k = 0;
        while k < 16 && self.flag(&mut number.longer[k]) {
            k += 1;
        }
        if k < 2 {
            return k as i64;
        }
        let second = self.flag(&mut number.second[k - 2]) as i64;
        ((2 + second) << (k - 2)) + self.bits(k as i64 - 2)
    }

    pub fn signed(&mut self, number: &mut Number) -> i64 {
        let v = self.number(number);
        s16(if v != 0 && self.bits(1) == 1 { -v } else { v })
    }
}
