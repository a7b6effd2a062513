//! Both engines round-trip, and their vector kernels match the plain ones.

use std::array::from_fn;

use super::*;
use crate::cpu::twins;
use crate::with_isa;

struct Case {
    weights: Vec<Vec<u32>>,
    /// Contexts, tokens, raw bits and their masks.
    steps: Vec<[Step; 4]>,
}

fn case(seed: u64) -> Case {
    let mut random = fastrand::Rng::with_seed(seed);
    let symbols = random.usize(2..=TOKENS);
    let mut distribution = |_| {
        (0..symbols)
            .map(|_| 1 + (random.u32(..1 << 14) >> random.u32(..16)))
            .collect()
    };
    let mut weights: Vec<Vec<u32>> = (0..9).map(&mut distribution).collect();
    weights[1] = (0..symbols)
        .map(|symbol| if symbol == 0 { TOTAL_WEIGHT } else { 1 })
        .collect();
    let steps = (0..random.usize(..400)).map(|_| {
        let contexts: Step = from_fn(|_| random.i16(0..9));
        let tokens = contexts.map(|context| {
            if context == IDLE {
                0
            } else {
                random.i16(0..symbols as i16) >> random.u32(..4)
            }
        });
        let masks: Step = from_fn(|_| (1 << random.u32(..=raw::MAX_BITS)) - 1);
        [
            contexts,
            tokens,
            masks.map(|mask| random.i16(..) & mask),
            masks,
        ]
    });
    Case {
        steps: steps.collect(),
        weights,
    }
}

fn tables<T: Tables>(case: &Case) -> T {
    let mut tables = T::new(case.weights.len());
    (1..case.weights.len()).for_each(|context| tables.install(context, &case.weights[context]));
    tables
}

fn encode<E: LaneEncoder>(kernels: impl Kernels, case: &Case) -> (Vec<u8>, Vec<u8>) {
    let (tables, mut encoder, mut raw) = (tables(case), E::new(0), RawWriter::default());
    for [contexts, tokens, bits, masks] in &case.steps {
        let places = from_fn(|lane| contexts[lane] * TOKENS as i16 + tokens[lane]);
        encoder.put(kernels, &tables, &places, &mut raw);
        raw.put(kernels, bits, masks);
    }
    let mut words = Vec::new();
    encoder.finish(kernels, &mut words);
    (words, raw.finish(kernels))
}

fn decode<D: LaneDecoder>(
    kernels: impl Kernels,
    case: &Case,
    (words, raw): &(Vec<u8>, Vec<u8>),
) -> (Vec<[Step; 4]>, bool) {
    let (tables, mut decoder, mut raw) = (tables(case), D::new(words), RawReader::new(raw));
    let steps = case.steps.iter().map(|&[contexts, _, _, masks]| {
        [
            contexts,
            decoder.take(kernels, &tables, &contexts, &mut raw),
            raw.take(kernels, &masks),
            masks,
        ]
    });
    (
        steps.collect(),
        decoder.is_exhausted() && raw.is_exhausted(),
    )
}

fn check<E: LaneEncoder, D: LaneDecoder>() {
    for seed in 0..60 {
        let case = case(seed);
        let streams = twins(seed, |level| {
            with_isa!(level, |isa| encode::<E>(isa, &case))
        });
        let decoded = |streams| {
            twins(seed, |level| {
                with_isa!(level, |isa| decode::<D>(isa, &case, streams))
            })
        };
        assert_eq!(decoded(&streams), (case.steps.clone(), true), "seed {seed}");
        let cut = (streams.0[7..streams.0.len() / 2].to_vec(), Vec::new());
        assert!(!decoded(&cut).1);
    }
}

#[test]
fn cabac_round_trips_alike_on_every_instruction_set() {
    check::<cabac::Encoder, cabac::Decoder>();
}

#[test]
fn rans_round_trips_alike_on_every_instruction_set() {
    check::<rans::Encoder, rans::Decoder>();
}

#[test]
fn vector_division_is_exact_where_floats_are_least_sure() {
    let mut random = fastrand::Rng::with_seed(3);
    for length in (1..=rans::SLOTS as u32).cycle().take(100_000) {
        let top = 1 << (32 - rans::SLOT_BITS);
        let states = from_fn(|_| {
            (top - 1 - (random.u32(..top / 2) >> random.u32(..20))) * length
                + [0, length - 1][random.usize(..2)]
        });
        twins(states, |level| {
            let (mut states, spans) = (states, [length; LANES]);
            with_isa!(level, |isa| isa.rans_encode(
                &mut states,
                &spans,
                &mut [0; 32],
                &mut 32
            ));
            states
        });
    }
}
