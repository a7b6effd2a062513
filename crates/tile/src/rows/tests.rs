//! The method round-trips, and each of its tools pays where it should.

use fastrand::Rng;

use super::*;
use crate::testing::shape_at;
use crate::{Channels, Encode, Plane, Rect, TileShape, camera_tests};

const SIDE: usize = 192;
const AREA: usize = SIDE * SIDE;

#[test]
fn round_trips_and_survives_damage() {
    let encoder = |_: &TileShape, level| {
        let mut encoder = RowsEncoder::default();
        encoder.level = level;
        encoder
    };
    let decoder = |_: &TileShape, level| {
        let mut decoder = RowsDecoder::default();
        decoder.level = level;
        decoder
    };
    for seed in 0..120 {
        camera_tests::check::<u8, _, _>(seed, encoder, decoder);
    }
}

/// White noise of six bits.
fn noise(x: usize, y: usize) -> u8 {
    Rng::with_seed((y * 1000 + x) as u64).u8(..64)
}

fn picture(sample: impl Fn(usize, usize) -> u8) -> Vec<u8> {
    (0..AREA).map(|at| sample(at % SIDE, at / SIDE)).collect()
}

fn planes(pictures: &[Vec<u8>]) -> Vec<Plane<'_, u8>> {
    pictures
        .iter()
        .map(|samples| Plane {
            samples,
            width: SIDE,
            height: SIDE,
        })
        .collect()
}

fn shape(planes: usize) -> TileShape {
    let channels = if planes == 3 {
        Channels::Rgb
    } else {
        Channels::Gray
    };
    shape_at(
        channels,
        planes,
        Rect {
            x: 0,
            y: 0,
            width: SIDE,
            height: SIDE,
        },
        (0, 0),
    )
}

/// The bits that each pixel of `frame` takes, after `last` if that has any planes.
fn bits(frame: &[Vec<u8>], last: &[Vec<u8>]) -> f64 {
    let (last, mut out) = (planes(last), Vec::new());
    let references = &[&last[..]][..last.len().min(1)];
    RowsEncoder::default().encode(&shape(frame.len()), &planes(frame), references, &mut out);
    (8 * out.len()) as f64 / AREA as f64
}

#[test]
fn colour_that_was_subsampled_is_paid_for_once() {
    let rgb = |shift: usize| {
        let colour =
            |from: usize| picture(|x, y| noise(x, y) + noise(from + (x >> shift), y >> shift));
        [colour(300), picture(noise), colour(600)]
    };
    assert!(has_parity(&shape(3), &planes(&rgb(1))));
    assert!(!has_parity(&shape(3), &planes(&rgb(0))));
    // Green has six bits, and each of the others a quarter of that.
    let bits = bits(&rgb(1), &[]);
    assert!(bits < 10.5, "{bits}");
}

#[test]
fn the_half_that_stands_still_is_nearly_free() {
    let moved = picture(|x, y| noise(x + if x < SIDE / 2 { 0 } else { 400 }, y));
    let bits = bits(&[moved], &[picture(noise)]);
    assert!(bits < 3.8, "{bits}");
}

#[test]
fn middle_columns_learn_from_their_own_row() {
    // Rows that have nothing in common. Only every fourth sample must be paid for in full.
    let bits = bits(&[picture(|_, y| noise(0, y))], &[]);
    assert!(bits < 2.8, "{bits}");
}

#[test]
fn sparse_values_cost_what_their_ranks_do() {
    let [dense, sparse] = [1, 4].map(|gain| bits(&[picture(|x, y| gain * noise(x, y))], &[]));
    assert!(sparse < dense + 0.1, "{sparse} against {dense}");
}
