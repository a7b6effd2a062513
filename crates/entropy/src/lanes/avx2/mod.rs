//! The lane kernels in AVX2, eight lanes to a register.
#![allow(unsafe_code)]

mod permutations;
mod register;

use std::arch::x86_64::{_pdep_u64, _pext_u64};

use super::cabac::{self, EVENT_CARRY, EVENT_LANE_SHIFT, PROBABILITY_SHIFT};
use super::rans::{self, ESCAPE, ESCAPE_SPAN, LENGTH_SHIFT, PLACE_SHIFT, SLOT_BITS, SLOTS};
use super::{Kernels, LANES, Step, TOKENS};
use crate::huffman::{LEAF, PROBABILITY_BITS};
use register::Eight;

/// AVX2, with the bit instructions that came with it. Holding one proves that they exist.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    /// The kernels, if the processor can run them.
    pub fn detect() -> Option<Self> {
        let bits = is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
        (bits && is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("avx2"))
            .then_some(Self(()))
    }

    /// Each lane's entry of a grid.
    #[inline(always)]
    fn entries(self, grid: &cabac::Grid, contexts: &Step, tokens: &Step) -> [Eight; 2] {
        let (contexts, tokens) = (self.widen(contexts), self.widen(tokens));
        [
            ((contexts[0] << TOKENS.ilog2()) + tokens[0]).gather(grid),
            ((contexts[1] << TOKENS.ilog2()) + tokens[1]).gather(grid),
        ]
    }

    /// Moves each lane to the child that `bin` picks, and tells whether all are now leaves.
    /// A lane at a leaf is given a node that is certain to lead back to it.
    #[inline(always)]
    fn descend(
        self,
        nodes: &mut [Eight; 2],
        bins: [Eight; 2],
        roots: [Eight; 2],
        trees: &cabac::DecoderTables,
    ) -> Option<Step> {
        let byte = self.splat(0xFF);
        let at = [
            bins[0].select(nodes[0] >> 8, nodes[0]) & byte,
            bins[1].select(nodes[1] >> 8, nodes[1]) & byte,
        ];
        if ((at[0] & at[1]) << 24).bits() == 0xFF {
            let symbol = self.splat(u32::from(LEAF) - 1);
            return Some(self.pack([at[0] & symbol, at[1] & symbol]));
        }
        for half in 0..2 {
            let walking = self.splat(LEAF.into()).greater(at[half]);
            nodes[half] =
                walking.select((roots[half] + at[half]).gather(&trees.nodes), at[half] << 8);
        }
        None
    }

    /// The index and the entry of each lane's root.
    #[inline(always)]
    fn roots(self, trees: &cabac::DecoderTables, contexts: &Step) -> ([Eight; 2], [Eight; 2]) {
        let [low, high] = self.widen(contexts);
        let roots = [low << TOKENS.ilog2(), high << TOKENS.ilog2()];
        (
            roots,
            [roots[0].gather(&trees.nodes), roots[1].gather(&trees.nodes)],
        )
    }
}

impl Kernels for Avx2 {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn with_lane_kernels<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the processor has these instructions.
        unsafe { with_lane_kernels(work) }
    }

    #[inline(always)]
    fn cabac_encode(
        self,
        encoder: &mut cabac::Encoder,
        tables: &cabac::EncoderTables,
        contexts: &Step,
        tokens: &Step,
    ) {
        let (roots, mut nodes) = self.roots(&tables.trees, contexts);
        let mut paths = self.entries(&tables.paths, contexts, tokens);
        let (mut low, mut range, mut carry) = (
            self.load(&encoder.low),
            self.load(&encoder.range),
            self.load(&encoder.carry),
        );
        let lanes = self.load(&std::array::from_fn(|lane| {
            (lane as u32) << EVENT_LANE_SHIFT
        }));
        let (zero, one) = (self.splat(0), self.splat(1));
        let (events, mut count) = (&mut encoder.events[..], encoder.event_count);
        loop {
            let mut bins = [zero; 2];
            for half in 0..2 {
                let lighter = nodes[half] >> PROBABILITY_SHIFT;
                bins[half] = (paths[half] & one).equal(one) | lighter.equal(zero);
                paths[half] = paths[half] >> 1;
                let split = (range[half] >> PROBABILITY_BITS) * lighter;
                let raised = low[half] + (split & bins[half]);
                let carried =
                    carry[half] | self.splat(EVENT_CARRY).unless(raised.at_least(low[half]));
                let narrowed = bins[half].select(range[half] - split, split);
                let short = (narrowed >> 16).equal(zero);
                count +=
                    (lanes[half] | carried | raised >> 16).compress(short, &mut events[count..]);
                carry[half] = carried.unless(short);
                low[half] = raised.shift_word(short);
                range[half] = narrowed.shift_word(short);
            }
            if self
                .descend(&mut nodes, bins, roots, &tables.trees)
                .is_some()
            {
                break;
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
        let (roots, mut nodes) = self.roots(tables, contexts);
        let (mut value, mut range) = (self.load(&decoder.value), self.load(&decoder.range));
        loop {
            let mut bins = [self.splat(0); 2];
            let mut short = bins;
            for half in 0..2 {
                let split = (range[half] >> PROBABILITY_BITS) * (nodes[half] >> PROBABILITY_SHIFT);
                bins[half] = value[half].at_least(split);
                value[half] = value[half] - (split & bins[half]);
                let narrowed = bins[half].select(range[half] - split, split);
                short[half] = (narrowed >> 16).equal(self.splat(0));
                range[half] = narrowed.shift_word(short[half]);
            }
            value = self.refill(value, short, &mut decoder.words);
            if let Some(tokens) = self.descend(&mut nodes, bins, roots, tables) {
                (decoder.value, decoder.range) = (self.store(value), self.store(range));
                return tokens;
            }
        }
    }

    #[inline(always)]
    fn rans_spans(
        self,
        tables: &rans::EncoderTables,
        contexts: &Step,
        tokens: &Step,
    ) -> ([u32; LANES], bool) {
        let [low, high] = self.entries(&tables.spans, contexts, tokens);
        let escapes = [low.equal(self.splat(0)), high.equal(self.splat(0))];
        let escape = self.splat(ESCAPE_SPAN);
        (
            self.store([low | escapes[0] & escape, high | escapes[1] & escape]),
            (escapes[0] | escapes[1]).bits() != 0,
        )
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
            let length = spans[half] & self.splat(0xFFFF);
            let full = (state[half] >> (32 - SLOT_BITS)).at_least(length);
            *start -= state[half].compress_words_back(full, &mut words[..*start]);
            let kept = full.select(state[half] >> 16, state[half]);
            state[half] = kept
                + (spans[half] >> 16)
                + kept.divide(length) * (self.splat(SLOTS as u32) - length);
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
