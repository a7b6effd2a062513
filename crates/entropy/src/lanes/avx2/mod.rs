//! The lane kernels in AVX2, eight lanes to a register.
#![allow(unsafe_code)]

mod permutations;
mod register;

use std::arch::x86_64::{_pdep_u64, _pext_u64};

use super::cabac::{self, EVENT_CARRY, EVENT_LANE_SHIFT, PROBABILITY_SHIFT};
use super::rans::{self, ESCAPE, LENGTH_SHIFT, PLACE_SHIFT, SLOT_BITS, SLOTS};
use super::{Kernels, LANES, Step, TOKENS, Words};
use crate::cpu::Avx2;
use crate::huffman::{LEAF, PROBABILITY_BITS};
use register::Eight;

/// Evaluates an expression for the low eight lanes and for the high eight. A closure might not be
/// inlined, and would then lose the instruction set.
macro_rules! halves {
    (|$half:ident| $lanes:expr) => {
        [
            {
                let $half = 0;
                $lanes
            },
            {
                let $half = 1;
                $lanes
            },
        ]
    };
}

/// Each lane's number, where an event holds it.
const LANE_TAGS: [u32; LANES] = {
    let (mut tags, mut lane) = ([0; LANES], 0);
    while lane < LANES {
        tags[lane] = (lane as u32) << EVENT_LANE_SHIFT;
        lane += 1;
    }
    tags
};

impl Avx2 {
    /// Decodes one bin in each lane, given its value and range, and the probability of a 0.
    #[inline(always)]
    fn decode_bins(
        self,
        [value, range]: &mut [[Eight; 2]; 2],
        lighter: [Eight; 2],
        words: &mut Words,
    ) -> [Eight; 2] {
        let split = halves!(|half| (range[half] >> PROBABILITY_BITS) * lighter[half]);
        let bins = halves!(|half| value[half].at_least(split[half]));
        let narrowed = halves!(|half| bins[half].select(range[half] - split[half], split[half]));
        let short = halves!(|half| (narrowed[half] >> 16).equal(self.splat(0)));
        *range = halves!(|half| narrowed[half].shift_word(short[half]));
        *value = self.refill(
            halves!(|half| value[half] - (split[half] & bins[half])),
            short,
            words,
        );
        bins
    }
}

impl Kernels for Avx2 {
    #[inline(always)]
    fn cabac_encode(
        self,
        encoder: &mut cabac::Encoder,
        tables: &cabac::EncoderTables,
        places: &Step,
    ) {
        let (mut low, mut range, mut carry) = (
            self.load(&encoder.low),
            self.load(&encoder.range),
            self.load(&encoder.carry),
        );
        let lanes = self.load(&LANE_TAGS);
        let zero = self.splat(0);
        let (events, mut count) = (&mut encoder.events[..], encoder.event_count);
        'rounds: for first in [0, 8] {
            let mut paths = [&[0; 8]; LANES];
            for lane in 0..LANES {
                paths[lane] = tables.path(places[lane])[first..]
                    .first_chunk()
                    .expect("eight bins");
            }
            for round in &self.transpose(paths) {
                if *round == [0; LANES] {
                    break 'rounds;
                }
                for (half, bins) in self.widen(round).into_iter().enumerate() {
                    let to_lighter = bins.greater(self.splat(u32::from(cabac::TO_LIGHTER) - 1));
                    let split = (range[half] >> PROBABILITY_BITS)
                        * bins.unless(self.splat(cabac::TO_LIGHTER.into()));
                    let raised = low[half] + split.unless(to_lighter);
                    let carried =
                        carry[half] | self.splat(EVENT_CARRY).unless(raised.at_least(low[half]));
                    let narrowed = to_lighter.select(split, range[half] - split);
                    let short = (narrowed >> 16).equal(zero);
                    count += (lanes[half] | carried | raised >> 16)
                        .compress(short, &mut events[count..]);
                    carry[half] = carried.unless(short);
                    low[half] = raised.shift_word(short);
                    range[half] = narrowed.shift_word(short);
                }
            }
        }
        (encoder.low, encoder.range, encoder.carry) =
            (self.store(low), self.store(range), self.store(carry));
        encoder.event_count = count;
    }

    #[inline(always)]
    fn cabac_decode(
        self,
        decoder: &mut cabac::Decoder,
        tables: &cabac::DecoderTables,
        contexts: &Step,
    ) -> Step {
        let mut lanes = [self.load(&decoder.value), self.load(&decoder.range)];
        let words = &mut decoder.words;
        let [root, children, left, right] = self.top_levels(&tables.top_levels, contexts);
        let word = self.splat(0xFFFF);
        let first = self.decode_bins(&mut lanes, halves!(|half| root[half] >> 16), words);
        let second =
            halves!(|half| first[half].select(children[half] >> 16, children[half] & word));
        let second = self.decode_bins(&mut lanes, second, words);
        let third = halves!(|half| first[half].select(right[half], left[half]));
        let third = halves!(|half| second[half].select(third[half] >> 16, third[half] & word));
        let third = self.decode_bins(&mut lanes, third, words);

        let contexts = self.widen(contexts);
        // A mask is -1, so subtracting it adds its bin.
        let branches =
            halves!(|half| ((((contexts[half] << 1) - first[half]) << 1) - second[half]) << 1);
        let mut nodes = halves!(|half| (branches[half] - third[half]).gather(&tables.branches));
        let roots = halves!(|half| contexts[half] << TOKENS.ilog2());
        loop {
            let bins = self.decode_bins(
                &mut lanes,
                halves!(|half| nodes[half] >> PROBABILITY_SHIFT),
                words,
            );
            let at =
                halves!(|half| bins[half].select(nodes[half] >> 8, nodes[half]) & self.splat(0xFF));
            if ((at[0] & at[1]) << 24).bits() == 0xFF {
                (decoder.value, decoder.range) = (self.store(lanes[0]), self.store(lanes[1]));
                return self.pack(halves!(|half| at[half] & self.splat(u32::from(LEAF) - 1)));
            }
            // A lane at a leaf gets a node that is certain to lead back to it.
            let walking = halves!(|half| self.splat(LEAF.into()).greater(at[half]));
            nodes = halves!(|half| walking[half].select(
                (roots[half] + at[half]).gather(&tables.nodes),
                at[half] << 8
            ));
        }
    }

    #[inline(always)]
    fn rans_encode(
        self,
        states: &mut [u32; LANES],
        spans: &[u32; LANES],
        words: &mut [u16],
        start: &mut usize,
    ) {
        let (mut state, spans) = (self.load(states), self.load(spans));
        for half in [1, 0] {
            let length = spans[half] & self.splat(rans::ESCAPE_FLAG - 1);
            let full = (state[half] >> (32 - SLOT_BITS)).at_least(length);
            *start -= state[half].compress_words_back(full, &mut words[..*start]);
            let kept = full.select(state[half] >> 16, state[half]);
            // The quotient may be one off, which moves `SLOTS - length` from one field to the other.
            let guess = kept.divide_nearly(length);
            let (rest, slack) = (kept - guess * length, self.splat(SLOTS as u32) - length);
            let correction = (slack & rest.greater(length - self.splat(1)))
                - (slack & self.splat(0).greater(rest));
            state[half] = (guess << SLOT_BITS) + (spans[half] >> 16) + rest + correction;
        }
        *states = self.store(state);
    }

    #[inline(always)]
    fn rans_decode(
        self,
        decoder: &mut rans::Decoder,
        tables: &rans::DecoderTables,
        contexts: &Step,
    ) -> (Step, bool) {
        let (mut state, contexts) = (self.load(&decoder.states), self.widen(contexts));
        let place = self.splat(SLOTS as u32 - 1);
        let (mut symbols, mut short) = (state, state);
        for half in 0..2 {
            let slot = (contexts[half] << SLOT_BITS | state[half] & place)
                .gather_clamped(tables.slots.as_flattened());
            symbols[half] = slot & self.splat(0xFF);
            state[half] =
                (state[half] >> SLOT_BITS) * (slot >> LENGTH_SHIFT) + (slot >> PLACE_SHIFT & place);
            short[half] = (state[half] >> 16).equal(self.splat(0));
        }
        decoder.states = self.store(self.refill(state, short, &mut decoder.words));
        (
            self.pack(symbols),
            ((symbols[0] | symbols[1]) << ESCAPE.leading_zeros()).bits() != 0,
        )
    }

    #[inline(always)]
    fn deposit(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: `self` proves that the processor has BMI2.
        unsafe { _pdep_u64(bits, mask) }
    }

    #[inline(always)]
    fn extract(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: `self` proves that the processor has BMI2.
        unsafe { _pext_u64(bits, mask) }
    }
}
