//! The plain twins of the lane kernels, which define their results.

use std::array::from_fn;

use super::cabac::{self, PROBABILITY_SHIFT};
use super::rans::{self, LENGTH_SHIFT, PLACE_SHIFT, SLOT_BITS, SLOTS, STATE_FLOOR};
use super::{Cursor, IDLE, Kernels, LANES, PLACES, Step, TOKENS};
use crate::cpu::Plain;
use crate::huffman::{LEAF, PROBABILITY_BITS};

/// Runs rounds until no lane is left, starting with those whose context is not idle. `bin` decodes
/// one bin in a lane, and tells whether the lane goes on.
#[inline(always)]
fn rounds(contexts: &Step, mut bin: impl FnMut(usize) -> bool) {
    let (mut walking, mut count) = ([0; LANES], 0);
    for (lane, &context) in contexts.iter().enumerate() {
        walking[count] = lane;
        count += usize::from(context != IDLE);
    }
    for _ in 0..cabac::MAX_DEPTH {
        for index in 0..std::mem::take(&mut count) {
            let lane = walking[index] % LANES;
            walking[count] = lane;
            count += usize::from(bin(lane));
        }
    }
}

/// Shifts the next word into `state` if `needed`.
#[inline(always)]
fn refill(state: u32, needed: bool, words: &mut Cursor) -> u32 {
    let filled = state << 16 | u32::from(words.ahead()[0]);
    words.position += usize::from(needed);
    if needed { filled } else { state }
}

/// The set bits of `mask`, lowest first, each with its rank.
fn set_bits(mask: u64) -> impl Iterator<Item = (u32, u32)> {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    (0..).zip(rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros))
}

impl Kernels for Plain {
    fn cabac_rounds(
        self,
        paths: &[cabac::HalfPath; PLACES],
        places: &Step,
        rounds: &mut [Step; cabac::MAX_DEPTH / 2],
    ) -> usize {
        *rounds = from_fn(|round| places.map(|place| paths[place as usize][round] as i16));
        rounds.iter().filter(|&&bins| bins != [0; LANES]).count()
    }

    fn cabac_encode(self, intervals: &mut cabac::Intervals, rounds: &[Step]) {
        for round in rounds {
            for (lane, bin) in round.map(|bin| bin as u16).into_iter().enumerate() {
                let (range, rise) = (&mut intervals.range[lane], &mut intervals.rise[lane]);
                let split = (*range >> PROBABILITY_BITS) * u32::from(bin % cabac::TO_LIGHTER);
                (*range, *rise) = std::hint::select_unpredictable(
                    bin >= cabac::TO_LIGHTER,
                    (split, *rise),
                    (*range - split, *rise + split),
                );
                if *range < 1 << 16 {
                    intervals.rises[intervals.events] = std::mem::take(rise);
                    intervals.lanes[intervals.events] = lane as u8;
                    intervals.events += 1;
                    *range <<= 16;
                }
            }
        }
    }

    fn cabac_decode(
        self,
        decoder: &mut cabac::Decoder,
        tables: &cabac::DecoderTables,
        contexts: &Step,
    ) -> Step {
        let (mut at, mut words) = ([0u8; LANES], decoder.words.cursor());
        rounds(contexts, |lane| {
            let node = tables.nodes[contexts[lane] as usize * TOKENS + usize::from(at[lane])];
            let (value, range) = (decoder.value[lane], decoder.range[lane]);
            let split = (range >> PROBABILITY_BITS) * (node >> PROBABILITY_SHIFT);
            let bin = value >= split;
            let range = std::hint::select_unpredictable(bin, range - split, split);
            decoder.value[lane] = value - split * u32::from(bin);
            decoder.range[lane] = range;
            if range < 1 << 16 {
                decoder.value[lane] = refill(decoder.value[lane], true, &mut words);
                decoder.range[lane] <<= 16;
            }
            at[lane] = node.to_le_bytes()[usize::from(bin)];
            at[lane] < LEAF
        });
        decoder.words.position = words.position;
        from_fn(|lane| i16::from(at[lane] % LEAF))
    }

    fn rans_spans(self, grid: &rans::Spans, places: &Step, spans: &mut [u32; LANES]) -> bool {
        *spans = places.map(|place| grid[place as usize]);
        spans.iter().any(|span| span & rans::ESCAPE_FLAG != 0)
    }

    fn rans_encode(
        self,
        states: &mut [u32; LANES],
        spans: &[u32; LANES],
        words: &mut [u16],
        start: &mut usize,
    ) {
        for (state, span) in states.iter_mut().zip(spans).rev() {
            let (first, length) = (span >> 16, span % rans::ESCAPE_FLAG);
            let full = *state >> (32 - SLOT_BITS) >= length;
            words[*start - 1] = *state as u16;
            *start -= usize::from(full);
            *state >>= 16 * u32::from(full);
            *state = ((*state / length) << SLOT_BITS) + *state % length + first;
        }
    }

    fn rans_decode<const SETS: usize>(
        self,
        states: &mut [[u32; LANES]; SETS],
        words: &mut Cursor,
        slots: &[u32],
        contexts: &[Step; SETS],
    ) -> [Step; SETS] {
        from_fn(|set| {
            from_fn(|lane| {
                let state = states[set][lane];
                let slot = slots[contexts[set][lane] as usize * SLOTS + state as usize % SLOTS];
                let state = (state >> SLOT_BITS) * (slot >> LENGTH_SHIFT)
                    + (slot >> PLACE_SHIFT) % SLOTS as u32;
                states[set][lane] = refill(state, state < STATE_FLOOR, words);
                i16::from(slot as u8)
            })
        })
    }

    fn deposit(self, bits: u64, mask: u64) -> u64 {
        set_bits(mask).fold(0, |spread, (rank, at)| spread | (bits >> rank & 1) << at)
    }

    fn extract(self, bits: u64, mask: u64) -> u64 {
        set_bits(mask).fold(0, |packed, (rank, at)| packed | (bits >> at & 1) << rank)
    }
}
