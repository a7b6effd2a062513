//! Bits that no model would shorten, such as the low bits of large residuals.
//!
//! Each lane names its bits with a mask. They are stored in lane order, lowest bit first.

use super::{Kernels, LANES, Step};
use crate::kernel;

/// The most bits that a lane may take at once: four lanes must fit one unaligned 64-bit access.
pub const MAX_BITS: u32 = 14;
/// A step moves on by fewer bytes than this.
const STEP_BYTES: usize = 2 * LANES;
/// Bytes that a step may touch.
const REACH: usize = STEP_BYTES + 8;
/// Steps that a writer packs at once.
const QUEUE: usize = 32;

#[inline(always)]
pub(super) fn quads(step: &Step) -> [u64; LANES / 4] {
    let quad = |at: usize| {
        let lane = |index: usize| u64::from(step[at + index] as u16) << (16 * index);
        lane(0) | lane(1) | lane(2) | lane(3)
    };
    [quad(0), quad(4), quad(8), quad(12)]
}

/// Writes raw bits.
#[derive(Clone, Debug)]
pub struct RawWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
    /// Values and masks not yet packed. Most steps have no bits, and a queue drops those without
    /// a branch.
    queue: [[Step; 2]; QUEUE],
    queued: usize,
}

impl Default for RawWriter {
    fn default() -> Self {
        Self {
            bytes: Vec::new(),
            pending: 0,
            pending_bits: 0,
            queue: [[[0; LANES]; 2]; QUEUE],
            queued: 0,
        }
    }
}

impl RawWriter {
    /// Writes the bits of `values` under `masks`.
    #[inline(always)]
    pub fn put(&mut self, kernels: impl Kernels, values: &Step, masks: &Step) {
        self.queue[self.queued % QUEUE] = [*values, *masks];
        self.queued += usize::from(*masks != [0; LANES]);
        if self.queued == QUEUE {
            self.pack(kernels);
        }
    }

    #[inline(never)]
    fn pack(&mut self, kernels: impl Kernels) {
        let mut packed = [0; QUEUE * STEP_BYTES];
        let (written, pending, bits) = kernel!(kernels, {
            let (mut written, mut pending, mut bits) = (0, self.pending, self.pending_bits);
            for [values, masks] in &self.queue[..self.queued] {
                for (value, mask) in quads(values).into_iter().zip(quads(masks)) {
                    pending |= kernels.extract(value, mask) << bits;
                    bits += mask.count_ones();
                    packed[written..][..8].copy_from_slice(&pending.to_le_bytes());
                    written += bits as usize / 8;
                    pending >>= bits & !7;
                    bits %= 8;
                }
            }
            (written, pending, bits)
        });
        self.bytes.extend_from_slice(&packed[..written]);
        (self.queued, self.pending, self.pending_bits) = (0, pending, bits);
    }

    /// The bytes, the last one filled with zeros.
    pub fn finish(mut self, kernels: impl Kernels) -> Vec<u8> {
        self.pack(kernels);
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
            padded: [bytes, &[0; REACH]].concat(),
            length: bytes.len(),
            position: 0,
        }
    }

    /// Reads the bits under `masks`.
    #[inline(always)]
    pub fn take(&mut self, kernels: impl Kernels, masks: &Step) -> Step {
        let mut values = [0; LANES];
        let ahead: &[u8; REACH] = self.padded[(self.position / 8).min(self.length)..]
            .first_chunk()
            .expect("padding");
        let mut bit = self.position % 8;
        for (lanes, mask) in values.as_chunks_mut::<4>().0.iter_mut().zip(quads(masks)) {
            let bytes = ahead[bit / 8 % STEP_BYTES..]
                .first_chunk()
                .expect("within reach");
            let quad = kernels.deposit(u64::from_le_bytes(*bytes) >> (bit % 8), mask);
            bit += mask.count_ones() as usize;
            *lanes = [
                quad as i16,
                (quad >> 16) as i16,
                (quad >> 32) as i16,
                (quad >> 48) as i16,
            ];
        }
        self.position = self.position / 8 * 8 + bit;
        values
    }

    /// Whether the last byte, and no more, has been reached.
    pub fn is_exhausted(&self) -> bool {
        self.position.div_ceil(8) == self.length
    }
}
