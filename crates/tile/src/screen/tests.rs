//! Round trips, hostile data, and what each tool should save.

use fastrand::Rng;

use super::*;
use crate::testing::shape_at;
use crate::{Channels, Rect, TilePlane};

/// A frame that owns its samples: for each plane, its width and its samples.
type Frame<S> = Vec<(usize, Vec<S>)>;

fn planes<S>(frame: &Frame<S>) -> Vec<Plane<'_, S>> {
    frame
        .iter()
        .map(|(width, samples)| Plane {
            samples,
            width: *width,
            height: samples.len() / width,
        })
        .collect()
}

fn whole(channels: Channels, count: usize, width: usize, height: usize) -> TileShape {
    shape_at(
        channels,
        count,
        Rect {
            x: 0,
            y: 0,
            width,
            height,
        },
        (1, 1),
    )
}

/// A frame just large enough for the tile, from a function of plane and luma coordinates.
fn draw<S: Sample>(
    shape: &TileShape,
    mut sample: impl FnMut(usize, usize, usize) -> usize,
) -> Frame<S> {
    let plane = |(index, part): (usize, &TilePlane)| {
        let (width, height) = (
            part.rect.x + part.rect.width,
            part.rect.y + part.rect.height,
        );
        let at = |i| {
            S::from_low_bits(sample(
                index,
                (i % width) << part.shift_x,
                (i / width) << part.shift_y,
            ) as u16)
        };
        (width, (0..width * height).map(at).collect())
    };
    shape.planes.iter().enumerate().map(plane).collect()
}

fn scatter(values: [usize; 3]) -> usize {
    (values
        .iter()
        .fold(0, |key, &value| super::context::hash(key, value as u64))
        >> 40) as usize
}

/// An endless page of eight different letters, with margins between the lines.
fn page(plane: usize, x: usize, y: usize) -> usize {
    let ink = scatter([scatter([x / 8, y / 16, 0]) % 8, x % 8, y % 16]) % 5;
    if y % 16 < 10 && x % 8 < 6 {
        250 - ink * (40 + plane)
    } else {
        250
    }
}

fn decode<S: Sample>(
    state: &mut ScreenState,
    shape: &TileShape,
    data: &[u8],
    references: &References<S>,
) -> Vec<Vec<S>> {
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
fn round_trip<S: Sample>(shape: &TileShape, heavy: bool, frames: &[Frame<S>]) -> Vec<usize> {
    let (mut encoder, mut decoder) = (ScreenState::new(heavy), ScreenState::new(heavy));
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

fn random_round_trips<S: Sample>() {
    let mut random = Rng::with_seed(S::STORAGE_BITS.into());
    for _ in 0..80 {
        let shape = random_shape(&mut random);
        let frames = [(); 3].map(|()| random_frame::<S>(&mut random, &shape));
        round_trip(&shape, random.bool(), &frames);
    }
}

#[test]
fn random_tiles_round_trip() {
    random_round_trips::<u8>();
    random_round_trips::<u16>();
}

fn hostile_data<S: Sample>() {
    let mut random = Rng::with_seed(S::STORAGE_BITS.into());
    for _ in 0..60 {
        let shape = random_shape(&mut random);
        let last = random_frame::<S>(&mut random, &shape);
        let last = planes(&last);
        let mut state = ScreenState::new(random.bool());
        for references in [&[][..], &[&last[..]], &[&last[..]]] {
            let fill = [None, None, Some(0), Some(255)][random.usize(..4)];
            let byte = |i| fill.filter(|_| i > 4).unwrap_or_else(|| random.u8(..));
            let data: Vec<u8> = (0..600).map(byte).collect();
            let again = decode(&mut state.clone(), &shape, &data, references);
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
    assert!(round_trip(&shape, false, &[frame])[0] < 40);
}

#[test]
fn repeated_noise_is_paid_for_once() {
    let shape = whole(Channels::Rgb, 3, 256, 128);
    let frame = draw::<u8>(&shape, |plane, x, y| scatter([plane, x % 50, y % 40]));
    let size = round_trip(&shape, false, &[frame])[0];
    assert!(size < 50 * 40 * 3 * 5 / 4, "{size}");
}

#[test]
fn a_scrolled_page_costs_little_more_than_its_new_lines() {
    let shape = whole(Channels::Yuv, 3, 256, 256);
    let frames =
        [0, 6, 12, 18].map(|down| draw::<u8>(&shape, |plane, x, y| page(plane, x, y + down)));
    for heavy in [false, true] {
        let sizes = round_trip(&shape, heavy, &frames);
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
        round_trip(&shape, false, &[frame])[0]
    };
    assert!(size(601) < size(1) + 200);
}

/// A slope with a camera's noise, which differs with `seed`.
fn photograph(seed: usize, x: usize, y: usize) -> usize {
    40 + x / 3 + y / 5 + scatter([seed, x, y]) % 4
}

fn verdict(
    now: impl Fn(usize, usize) -> usize,
    last: Option<&dyn Fn(usize, usize) -> usize>,
) -> Suits {
    let shape = whole(Channels::Yuv, 3, 352, 288);
    let now = draw::<u8>(&shape, |_, x, y| now(x, y));
    let last = last.map(|last| draw::<u8>(&shape, |_, x, y| last(x, y)));
    let last = last.as_ref().map(planes);
    suits(&shape, &planes(&now), last.as_deref().as_slice())
}

#[test]
fn text_suits_and_photographs_do_not() {
    assert_eq!(verdict(|x, y| page(0, x, y), None), Suits::Yes);
    assert_eq!(verdict(|_, _| 16, None), Suits::Yes);
    assert_eq!(verdict(|x, y| photograph(0, x, y), None), Suits::No);
    let boxed = |x, y| {
        if (40..300).contains(&x) && (70..220).contains(&y) {
            photograph(0, x, y)
        } else {
            16
        }
    };
    assert_eq!(verdict(boxed, None), Suits::No);
}

#[test]
fn video_is_judged_by_what_changes() {
    let desktop = |seed, scroll| {
        move |x, y| {
            if x < 176 {
                photograph(seed, x, y)
            } else {
                page(0, x, y + scroll)
            }
        }
    };
    assert_eq!(verdict(desktop(1, 0), Some(&desktop(0, 0))), Suits::No);
    assert_eq!(verdict(desktop(0, 5), Some(&desktop(0, 0))), Suits::Yes);
}
