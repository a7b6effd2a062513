//! Round trips, hostile data, and what each tool should save, for the methods of drawn content.

use fastrand::Rng;

use crate::methods::{HEAVY_SCREEN, Method, RUNS, SCREEN};
use crate::testing::{Frame, draw, page, planes, scatter, shape_at, whole};
use crate::{
    Channels, Decode, Encode, MethodDecoder, MethodEncoder, Plane, Rect, References, Reset, Sample,
    TileShape,
};

const METHODS: [&Method; 3] = [&SCREEN, &HEAVY_SCREEN, &RUNS];

fn decode<S: Sample>(
    state: &mut Box<dyn MethodDecoder>,
    shape: &TileShape,
    data: &[u8],
    references: &References<S>,
) -> Vec<Vec<S>>
where
    dyn MethodDecoder: Decode<S>,
{
    let mut tile: Vec<_> = shape
        .planes
        .iter()
        .map(|part| vec![S::default(); part.rect.area()])
        .collect();
    let rows = tile.iter_mut().zip(&shape.planes);
    let mut out: Vec<_> = rows
        .map(|(plane, part)| plane.chunks_mut(part.rect.width).collect())
        .collect();
    state.decode(shape, data, references, &mut out).unwrap();
    tile
}

/// Checks that `frames` come back, and returns the size of each.
fn round_trip<S: Sample>(shape: &TileShape, method: &Method, frames: &[Frame<S>]) -> Vec<usize>
where
    dyn MethodEncoder: Encode<S>,
    dyn MethodDecoder: Decode<S>,
{
    let (mut encoder, mut decoder) = ((method.encoder)(shape), (method.decoder)(shape));
    let frames: Vec<_> = frames.iter().map(planes).collect();
    let code = |(index, frame): (usize, &Vec<Plane<S>>)| {
        let references: Vec<_> = frames[..index]
            .last()
            .map(Vec::as_slice)
            .into_iter()
            .collect();
        let mut data = Vec::new();
        encoder.encode(shape, frame, &references, &mut data);
        let tile = decode(&mut decoder, shape, &data, &references);
        for ((plane, part), decoded) in frame.iter().zip(&shape.planes).zip(tile) {
            assert!(
                plane.rows(part.rect).flatten().eq(&decoded),
                "frame {index} of {shape:?}"
            );
        }
        data.len()
    };
    frames.iter().enumerate().map(code).collect()
}

fn random_shape(random: &mut Rng) -> TileShape {
    let (channels, count) = [
        (Channels::Gray, 1),
        (Channels::Indexed, 1),
        (Channels::Yuv, 3),
        (Channels::Rgb, 3),
    ][random.usize(..4)];
    let (width, height) = match random.u8(..8) {
        0 => (1, random.usize(1..200)),
        1 => (random.usize(1..200), 1),
        _ => (random.usize(1..50), random.usize(1..20)),
    };
    let rect = Rect {
        x: 4 * random.usize(..2),
        y: 2 * random.usize(..2),
        width,
        height,
    };
    let mut shape = shape_at(
        channels,
        count + random.usize(..2),
        rect,
        (random.u32(..3), random.u32(..2)),
    );
    shape.reset = [Reset::Slice, Reset::Frame, Reset::Gop, Reset::Gop][random.usize(..4)];
    shape
}

fn random_frame<S: Sample>(random: &mut Rng, shape: &TileShape) -> Frame<S> {
    let (kind, offset) = (random.u8(..6), 2 * random.usize(..3));
    draw(shape, |plane, x, y| match kind {
        0 => random.usize(..),
        1 => usize::from(random.bool()) * 0xFFFF,
        2 => (x + 2 * y + random.usize(..3)) * 37,
        3 => x / 3 + y + plane + offset,
        _ => page(plane, x, y + offset),
    })
}

fn random_round_trips<S: Sample>()
where
    dyn MethodEncoder: Encode<S>,
    dyn MethodDecoder: Decode<S>,
{
    let mut random = Rng::with_seed(S::STORAGE_BITS.into());
    for method in METHODS.iter().cycle().take(180) {
        let shape = random_shape(&mut random);
        let frames = [(); 3].map(|()| random_frame::<S>(&mut random, &shape));
        round_trip(&shape, method, &frames);
    }
}

#[test]
fn random_tiles_round_trip() {
    random_round_trips::<u8>();
    random_round_trips::<u16>();
}

fn hostile_data<S: Sample>()
where
    dyn MethodDecoder: Decode<S>,
{
    let mut random = Rng::with_seed(S::STORAGE_BITS.into());
    for method in METHODS.iter().cycle().take(120) {
        let shape = random_shape(&mut random);
        let last = random_frame::<S>(&mut random, &shape);
        let last = planes(&last);
        let [mut state, mut twin] = [(); 2].map(|()| (method.decoder)(&shape));
        for references in [&[][..], &[&last[..]], &[&last[..]]] {
            let fill = [None, None, Some(0), Some(255)][random.usize(..4)];
            let byte = |i| fill.filter(|_| i > 4).unwrap_or_else(|| random.u8(..));
            let data: Vec<u8> = (0..600).map(byte).collect();
            let again = decode(&mut twin, &shape, &data, references);
            assert!(decode(&mut state, &shape, &data, references) == again);
        }
    }
}

#[test]
fn any_data_decodes_to_one_picture() {
    hostile_data::<u8>();
    hostile_data::<u16>();
}

#[test]
fn a_flat_tile_costs_a_few_bytes() {
    let shape = whole(Channels::Rgb, 4, 512, 512);
    let frame = draw::<u8>(&shape, |plane, _, _| 50 * plane + 9);
    for method in METHODS {
        assert!(round_trip(&shape, method, std::slice::from_ref(&frame))[0] < 40);
    }
}

#[test]
fn repeated_noise_is_paid_for_once() {
    let shape = whole(Channels::Rgb, 3, 256, 128);
    let frame = draw::<u8>(&shape, |plane, x, y| scatter([plane, x % 50, y % 40]));
    for method in METHODS {
        let size = round_trip(&shape, method, std::slice::from_ref(&frame))[0];
        assert!(size < 50 * 40 * 3 * 5 / 4, "{size}");
    }
}

#[test]
fn a_scrolled_page_costs_little_more_than_its_new_lines() {
    let shape = whole(Channels::Yuv, 3, 256, 256);
    let frames =
        [0, 6, 12, 18].map(|down| draw::<u8>(&shape, |plane, x, y| page(plane, x, y + down)));
    for method in METHODS {
        let sizes = round_trip(&shape, method, &frames);
        assert!(sizes[3] * 8 < sizes[0], "{sizes:?}");
    }
}

#[test]
fn sparse_values_cost_no_more_than_their_ranks() {
    let shape = whole(Channels::Gray, 1, 128, 128);
    let size = |step: usize| {
        let frame = draw::<u16>(&shape, |_, x, y| {
            step * ((x + y) / 4 + scatter([x, y, 0]) % 4)
        });
        round_trip(&shape, &SCREEN, &[frame])[0]
    };
    assert!(size(601) < size(1) + 200);
}

#[test]
fn runs_return_to_an_earlier_picture_for_next_to_nothing() {
    let shape = whole(Channels::Rgb, 3, 128, 64);
    let frames =
        [0, 1, 0].map(|seed| draw::<u8>(&shape, |plane, x, y| scatter([plane + 3 * seed, x, y])));
    let sizes = round_trip(&shape, &RUNS, &frames);
    assert!(sizes[2] * 200 < sizes[0], "{sizes:?}");
}

#[test]
fn runs_follow_the_edges_of_a_mask() {
    let shape = whole(Channels::Gray, 1, 512, 256);
    // Eight edges in each row, at uneven distances, each a column further than in the row above.
    let frame = draw::<u8>(&shape, |_, x, y| {
        (1..=8usize)
            .filter(|n| {
                x > if n % 2 == 0 {
                    50 * n + y % 16
                } else {
                    50 * n - y % 16
                }
            })
            .count()
            % 2
    });
    let size = round_trip(&shape, &RUNS, &[frame])[0];
    assert!(size < 8 * 256 * 2 / 8, "{size}");
}

#[test]
fn runs_cross_rows_longer_than_a_copy() {
    let shape = whole(Channels::Gray, 1, 140_000, 3);
    let frame = draw::<u8>(&shape, |_, x, y| {
        if x % 70_000 < 50 {
            scatter([x % 70_000, y / 2, 0])
        } else {
            y
        }
    });
    assert!(round_trip(&shape, &RUNS, &[frame])[0] < 1000);
}
