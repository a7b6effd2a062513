//! Bit streams, and the code register that H.264's coder and the QM coder both keep on top of one.

use super::{BinModel, BinaryCoder};

/// Writes bits, the highest of each byte first. As a [`BinaryCoder`] it writes bins as they are.
#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    /// Bits still free in the last byte.
    free: u32,
}

impl BitWriter {
    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.bytes.len() * 8 - self.free as usize
    }

    /// The bits, padded with zeros.
    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }

    /// Adds one to the number that the bits so far spell.
    fn carry(&mut self) {
        let mut step = 1 << self.free;
        for byte in self.bytes.iter_mut().rev() {
            let overflowed;
            (*byte, overflowed) = byte.overflowing_add(step);
            if !overflowed {
                break;
            }
            step = 1;
        }
    }
}

impl BinaryCoder for BitWriter {
    fn decision(&mut self, _: &mut BinModel, bin: bool) -> bool {
        self.bypass(bin)
    }

    fn estimated(&mut self, _: u16, bin: bool) -> bool {
        if self.free == 0 {
            self.bytes.push(0);
            self.free = 8;
        }
        self.free -= 1;
        let last = self.bytes.len() - 1;
        self.bytes[last] |= u8::from(bin) << self.free;
        bin
    }
}

/// Reads what [`BitWriter`] wrote, and then zeros.
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }
}

impl BinaryCoder for BitReader<'_> {
    fn decision(&mut self, _: &mut BinModel, bin: bool) -> bool {
        self.bypass(bin)
    }

    fn estimated(&mut self, _: u16, _: bool) -> bool {
        let byte = self.bytes.get(self.position / 8).copied().unwrap_or(0);
        let bit = byte << (self.position % 8) >= 0x80;
        self.position += 1;
        bit
    }
}

/// The only part of an arithmetic coder that differs between encoder and decoder.
pub(super) trait Register {
    /// Keeps the part of the interval below `split`, or the `upper` part, and returns which.
    fn choose(&mut self, split: u32, upper: bool) -> bool;

    /// Doubles the scale, which moves one bit out or in.
    fn double(&mut self);
}

/// The encoder's register: the lowest `width` bits of the interval's base.
pub(super) struct Base {
    bits: BitWriter,
    low: u32,
    width: u32,
}

impl Base {
    pub fn new(width: u32) -> Self {
        Self {
            bits: BitWriter::default(),
            low: 0,
            width,
        }
    }

    /// Ends the stream at the point that `round_up` picks, given the register's value.
    pub fn finish(mut self, round_up: impl FnOnce(u32) -> u32) -> Vec<u8> {
        self.choose(round_up(self.low) - self.low, true);
        self.bits.bypass_bits(self.low, self.width);
        self.bits.finish()
    }
}

impl Register for Base {
    fn choose(&mut self, split: u32, upper: bool) -> bool {
        self.low += if upper { split } else { 0 };
        if self.low >> self.width != 0 {
            self.low -= 1 << self.width;
            self.bits.carry();
        }
        upper
    }

    fn double(&mut self) {
        self.bits.bypass(self.low >> (self.width - 1) == 1);
        self.low = self.low << 1 & ((1 << self.width) - 1);
    }
}

/// The decoder's register: how far the stream's value lies above the interval's base.
pub(super) struct Offset<'a> {
    bits: BitReader<'a>,
    offset: u32,
}

impl<'a> Offset<'a> {
    pub fn new(bytes: &'a [u8], width: u32) -> Self {
        let mut bits = BitReader::new(bytes);
        let offset = bits.bypass_bits(0, width);
        Self { bits, offset }
    }
}

impl Register for Offset<'_> {
    fn choose(&mut self, split: u32, _: bool) -> bool {
        let upper = self.offset >= split;
        self.offset -= if upper { split } else { 0 };
        upper
    }

    fn double(&mut self) {
        self.offset = self.offset << 1 | u32::from(self.bits.bypass(false));
    }
}
