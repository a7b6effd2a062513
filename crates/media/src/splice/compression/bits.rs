//! Strings of bits, from the highest of each byte down.

use std::convert::Infallible;

/// Gives zeros after its end.
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    pub position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn is_past_end(&self) -> bool {
        self.position > 8 * self.bytes.len()
    }

    /// The next `count` bits, at most 16.
    fn ahead(&self, count: u8) -> u16 {
        let byte = |i| self.bytes.get(self.position / 8 + i).copied().unwrap_or(0);
        let window = u32::from_be_bytes([0, byte(0), byte(1), byte(2)]);
        (window >> (24 - self.position % 8 - usize::from(count)) & ((1 << count) - 1)) as u16
    }

    pub fn read(&mut self, count: u8) -> u16 {
        let bits = self.ahead(count);
        self.position += usize::from(count);
        bits
    }
}

impl fax::BitReader for BitReader<'_> {
    type Error = Infallible;

    fn peek(&self, count: u8) -> Option<u16> {
        Some(self.ahead(count))
    }

    fn consume(&mut self, count: u8) -> Result<(), Infallible> {
        self.position += usize::from(count);
        Ok(())
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        (self.position.wrapping_neg() % 8) as u8
    }
}

#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    /// Its lowest `count` bits are not yet in `bytes`.
    pending: u32,
    count: u8,
}

impl BitWriter {
    /// `count` is at most 16.
    pub fn write(&mut self, bits: u16, count: u8) {
        self.pending = self.pending << count | u32::from(bits);
        self.count += count;
        while self.count >= 8 {
            self.count -= 8;
            self.bytes.push((self.pending >> self.count) as u8);
        }
    }

    /// Writes zeros until `after` more bits would end a byte.
    pub fn align(&mut self, after: u8) {
        self.write(0, (self.count + after).wrapping_neg() % 8);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.align(0);
        self.bytes
    }
}
