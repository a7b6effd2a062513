//! Bits that no model would shorten, such as the low bits of large residuals.
//!
//! Each lane names its bits with a mask. They are stored in lane order, lowest bit first.

use super::{Kernels, LANES, Step};

/// The most bits that a lane may take at once: four lanes must fit one unaligned 64-bit access.
pub const MAX_BITS: u32 = 14;

#[inline(always)]
fn quads(step: &Step) -> [u64; LANES / 4] {
    let quad = |at: usize| {
        let lane = |index: usize| u64::from(step[at + index] as u16) << (16 * index);
        lane(0) | lane(1) | lane(2) | lane(3)
    };
    [quad(0), quad(4), quad(8), quad(12)]
}

/// Writes raw bits.
#[derive(Clone, Debug, Default)]
pub struct RawWriter {
    bytes: Vec<u8>,
    /// Bytes that are complete.
    length: usize,
    pending: u64,
    pending_bits: u32,
}

impl RawWriter {
    /// Writes the bits of `values` under `masks`.
    #[inline(always)]
    pub fn put(&mut self, kernels: impl Kernels, values: &Step, masks: &Step) {
        if self.bytes.len() < self.length + 3 * LANES {
            self.bytes.resize(2 * self.length + 64 * LANES, 0);
        }
        let (mut length, mut pending, mut bits) = (self.length, self.pending, self.pending_bits);
        for (value, mask) in quads(values).into_iter().zip(quads(masks)) {
            pending |= kernels.extract(value, mask) << bits;
            bits += mask.count_ones();
            self.bytes[length..length + 8].copy_from_slice(&pending.to_le_bytes());
            length += bits as usize / 8;
            pending >>= bits & !7;
            bits %= 8;
        }
        (self.length, self.pending, self.pending_bits) = (length, pending, bits);
    }

    /// The bytes, the last one filled with zeros.
    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.truncate(self.length);
        self.bytes
            .extend((self.pending_bits > 0).then_some(self.pending as u8));
        self.bytes
    }
}

/// Reads raw bits, and zeros past their end.
#[derive(Clone, Debug)]
pub struct RawReader {
    padded: Vec<u8>,
    length: usize,
    /// Bits read.
    position: usize,
}

impl RawReader {
    /// Starts at the first of `bytes`.
    pub fn new(bytes: &[u8]) -> Self {
        Self {
            padded: [bytes, &[0; 8]].concat(),
            length: bytes.len(),
            position: 0,
        }
    }

    /// Reads the bits under `masks`.
    #[inline(always)]
    pub fn take(&mut self, kernels: impl Kernels, masks: &Step) -> Step {
        let mut values = [0; LANES];
        for (lanes, mask) in values.as_chunks_mut::<4>().0.iter_mut().zip(quads(masks)) {
            let bytes = self.padded[(self.position / 8).min(self.length)..]
                .first_chunk()
                .expect("padding");
            let quad = kernels.deposit(u64::from_le_bytes(*bytes) >> (self.position % 8), mask);
            self.position += mask.count_ones() as usize;
            *lanes = [
                quad as i16,
                (quad >> 16) as i16,
                (quad >> 32) as i16,
                (quad >> 48) as i16,
            ];
        }
        values
    }

    /// Whether the last byte, and no more, has been reached.
    pub fn is_exhausted(&self) -> bool {
        self.position.div_ceil(8) == self.length
    }
}
