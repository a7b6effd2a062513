//! Random tiles through both engines.

use rcv_entropy::lanes::{LaneDecoder, LaneEncoder, cabac, rans};

use super::*;
use crate::camera_tests;

fn check<E: LaneEncoder, D: LaneDecoder, S: Sample>(plan: Plan, seed: u64) {
    let encoder = |shape: &TileShape, level| {
        let mut encoder = LanesEncoder::<E>::new(shape, plan);
        encoder.level = level;
        encoder
    };
    let decoder = |shape: &TileShape, level| {
        let mut decoder = LanesDecoder::<D>::new(shape);
        decoder.level = level;
        decoder
    };
    camera_tests::check::<S, _, _>(seed, encoder, decoder);
}

#[test]
fn default_round_trips_and_survives_damage() {
    for seed in 0..40 {
        check::<cabac::Encoder, cabac::Decoder, u8>(Plan::Default, seed);
        check::<cabac::Encoder, cabac::Decoder, u16>(Plan::Default, seed + 1000);
    }
}

#[test]
fn fast_round_trips_and_survives_damage() {
    for seed in 2000..2040 {
        check::<rans::Encoder, rans::Decoder, u8>(Plan::Fast, seed);
        check::<rans::Encoder, rans::Decoder, u16>(Plan::Fast, seed + 1000);
    }
}
