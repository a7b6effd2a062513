//! The method round-trips, and each of its tools pays where it should.

use super::*;
use crate::testing::{Frame, draw, planes, scatter, whole};
use crate::{Channels, Decode, Encode, TileShape, camera_tests};

const WIDTH: usize = 200;

fn shape() -> TileShape {
    whole(Channels::Gray, 1, WIDTH, 100)
}

#[test]
fn round_trips_and_survives_damage() {
    let encoder = |_: &TileShape, level| {
        let mut encoder = HolesEncoder::default();
        encoder.level = level;
        encoder
    };
    let decoder = |_: &TileShape, level| {
        let mut decoder = HolesDecoder::default();
        decoder.level = level;
        decoder
    };
    for seed in (0..300).filter(|&seed| camera_tests::is_gray(seed)) {
        camera_tests::check::<u8, _, _>(seed, encoder, decoder);
        camera_tests::check::<u16, _, _>(seed, encoder, decoder);
    }
}

/// The bytes that `frame` takes. It must come back.
fn size(frame: &Frame<u16>) -> usize {
    let (mut data, mut decoded) = (Vec::new(), vec![0u16; frame[0].1.len()]);
    HolesEncoder::default().encode(&shape(), &planes(frame), &[], &mut data);
    let rows = &mut [decoded.chunks_mut(WIDTH).collect()];
    (HolesDecoder::default().decode(&shape(), &data, &[], rows)).unwrap();
    assert!(decoded == frame[0].1);
    data.len()
}

/// A rough slope in values `step` apart, with stripes of `hole`.
fn slope(step: usize, hole: Option<usize>) -> Frame<u16> {
    draw(&shape(), |_, x, y| match hole {
        Some(hole) if x % 40 < 4 => hole,
        _ => 2000 + step * (x + y + scatter([x, y, 0]) % 4),
    })
}

#[test]
fn holes_cost_only_their_outline() {
    let whole = size(&slope(1, None));
    assert!(size(&slope(1, Some(0))) < whole && size(&slope(1, Some(65535))) < whole);
}

#[test]
fn sparse_values_cost_what_their_ranks_do() {
    let [dense, sparse] = [1, 100].map(|step| size(&slope(step, Some(0))));
    assert!(sparse < dense + dense / 20, "{sparse} against {dense}");
}

#[test]
fn a_value_that_is_common_and_far_from_the_others_is_the_hole() {
    let found = |value| hole(&shape(), &planes(&slope(1, value)));
    assert_eq!(found(Some(65535)), Some(65535));
    // A clipped picture's darkest value is no hole.
    let clipped = draw::<u16>(&shape(), |_, x, y| (x / 4 + scatter([x, y, 0]) % 4).max(20));
    assert_eq!([found(None), hole(&shape(), &planes(&clipped))], [None; 2]);
}
