//! The inverse of the scalar binary decoder.

use crate::reference::binary::{Flag, Number};
use crate::reference::operators::{len, s16};

pub struct BinaryEncoder {
    /// The interval's lower end, highest byte first. Its last four bytes line up with `range`.
    pub bytes: Vec<u8>,
    range: i64,
}

impl BinaryEncoder {
    pub fn new() -> Self {
        Self {
            bytes: vec![0; 4],
            range: (1 << 32) - 1,
        }
    }

    fn bin(&mut self, p: i64, bin: bool) {
        let split = (self.range * p) >> 16;
        if bin {
            self.range = split;
        } else {
            self.range -= split;
            let mut carry = split;
            for byte in self.bytes.iter_mut().rev() {
                carry += *byte as i64;
                *byte = carry as u8;
                carry >>= 8;
            }
        }
        while self.range < 1 << 24 {
            self.range <<= 8;
            self.bytes.push(0);
        }
    }

    pub fn bits(&mut self, n: i64, value: i64) {
        for i in (0..n).rev() {
            self.bin(32768, value >> i & 1 == 1);
        }
    }

    /// Returns `bin`, so that a writer can branch as a reader does.
    pub fn flag(&mut self, flag: &mut Flag, bin: bool) -> bool {
        self.bin(flag.p, bin);
        flag.learn(bin);
        bin
    }

    pub fn number(&mut self, number: &mut Number, value: i64) {
        let k = len(value);
        for (i, longer) in (0..=k).zip(&mut number.longer) {
            self.flag(longer, i < k);
        }
        if k >= 2 {
            self.flag(
                &mut number.second[k as usize - 2],
                value >> (k - 2) & 1 == 1,
            );
            self.bits(k - 2, value);
        }
    }

    pub fn signed(&mut self, number: &mut Number, value: i64) {
        self.number(number, s16(value).abs());
        if s16(value) != 0 {
            self.bits(1, (s16(value) < 0) as i64);
        }
    }
}
