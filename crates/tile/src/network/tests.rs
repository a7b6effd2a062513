use fastrand::Rng;

use super::*;
use crate::testing::shape_at;
use crate::{Rect, TilePlane};

/// A tile that starts this far into its planes, so that motion reaches outside it.
const MARGIN: usize = 4;

type Frame<S> = Vec<Vec<S>>;

fn shape(
    channels: Channels,
    planes: usize,
    (width, height): (usize, usize),
    shifts: (u32, u32),
) -> TileShape {
    let rect = Rect {
        x: MARGIN,
        y: MARGIN,
        width,
        height,
    };
    shape_at(channels, planes, rect, shifts)
}

/// Frames of `value(time, plane, x, y)`.
fn film<S: Sample>(
    shape: &TileShape,
    length: usize,
    mut value: impl FnMut(usize, usize, usize, usize) -> usize,
) -> Vec<Frame<S>> {
    let mut plane = |time, index: usize| {
        let Rect {
            x,
            y,
            width,
            height,
        } = shape.planes[index].rect;
        let places =
            (0..y + height).flat_map(|row| (0..x + width).map(move |column| (column, row)));
        places
            .map(|(x, y)| S::from_low_bits(value(time, index, x, y) as u16))
            .collect()
    };
    (0..length)
        .map(|time| {
            (0..shape.planes.len())
                .map(|index| plane(time, index))
                .collect()
        })
        .collect()
}

/// Hills that drift by a sample and a half in each frame, under a little noise.
fn hills(seed: u64) -> impl FnMut(usize, usize, usize, usize) -> usize {
    let mut random = Rng::with_seed(seed);
    move |time, plane, x, y| {
        let wave = |at: usize, half: usize| (at % (2 * half)).abs_diff(half);
        20 * plane
            + 2 * wave(2 * x + 3 * time + y, 29)
            + 5 * wave(y + plane, 11)
            + usize::from(random.u8(..3))
    }
}

fn views<'a, S>(shape: &TileShape, frame: &'a Frame<S>) -> Vec<Plane<'a, S>> {
    let view = |(samples, part): (&'a Vec<S>, &TilePlane)| Plane {
        samples,
        width: part.rect.x + part.rect.width,
        height: part.rect.y + part.rect.height,
    };
    frame.iter().zip(&shape.planes).map(view).collect()
}

fn decode<S: Sample>(
    state: &mut NetworkState,
    shape: &TileShape,
    data: &[u8],
    references: &References<S>,
) -> Result<Frame<S>, Malformed> {
    let mut planes: Frame<S> = shape
        .planes
        .iter()
        .map(|part| vec![S::default(); part.rect.area()])
        .collect();
    let parts = planes.iter_mut().zip(&shape.planes);
    let mut rows: Vec<_> = parts
        .map(|(plane, part)| plane.chunks_mut(part.rect.width).collect())
        .collect();
    state.decode(shape, data, references, &mut rows)?;
    Ok(planes)
}

/// Codes the frames that `chosen` picks, checks that they decode, and returns their payloads.
fn round_trip<S: Sample>(
    shape: &TileShape,
    frames: &[Frame<S>],
    mut chosen: impl FnMut() -> bool,
) -> Vec<Vec<u8>> {
    let (mut encoder, mut decoder) = (NetworkState::default(), NetworkState::default());
    let frames: Vec<_> = frames.iter().map(|frame| views(shape, frame)).collect();
    let code = |time: usize| {
        let references: Vec<_> = frames[..time]
            .iter()
            .rev()
            .map(Vec::as_slice)
            .take(2)
            .collect();
        let mut data = Vec::new();
        encoder.encode(shape, &frames[time], &references, &mut data);
        let decoded = decode(&mut decoder, shape, &data, &references).unwrap();
        for ((decoded, plane), part) in decoded.iter().zip(&frames[time]).zip(&shape.planes) {
            assert!(
                plane.rows(part.rect).flatten().eq(decoded),
                "frame {time} of {shape:?}"
            );
        }
        data
    };
    (0..frames.len()).filter(|_| chosen()).map(code).collect()
}

fn sizes<S: Sample>(shape: &TileShape, frames: &[Frame<S>]) -> Vec<usize> {
    round_trip(shape, frames, || true)
        .iter()
        .map(Vec::len)
        .collect()
}

#[test]
fn any_layout_and_content_round_trips() {
    let mut random = Rng::with_seed(1);
    for case in 0..48 {
        let channels = [
            Channels::Gray,
            Channels::Indexed,
            Channels::Yuv,
            Channels::Yuv,
            Channels::Rgb,
        ][case % 5];
        let planes = if case % 5 < 2 { 1 } else { 3 } + random.usize(..2);
        let size =
            [(); 2].map(|()| [1, 2, random.usize(3..20), random.usize(16..36)][random.usize(..4)]);
        let mut shape = shape(
            channels,
            planes,
            size.into(),
            (random.u32(..3), random.u32(..2)),
        );
        shape.depth = random.u32(1..=16);
        shape.reset = [Reset::Slice, Reset::Frame, Reset::Gop][random.usize(..3)];
        let (mut smooth, mut noise) = (hills(2), random.fork());
        let value = |time, plane, x, y| match case % 6 {
            0 => smooth(time, plane, x, y),
            1 => noise.usize(..),
            2 => noise.usize(..2) * 0xFFFF,
            3 => smooth(time, plane, x, y) * (257 + time),
            4 => {
                smooth(time, plane, x, y) + (noise.usize(..) >> 20) * usize::from(noise.u8(..) < 4)
            }
            _ => [7 + time, x * y, smooth(time, plane, x, y)][(x / 20 + y / 20 + plane) % 3],
        };
        if case % 4 == 0 {
            round_trip(&shape, &film::<u8>(&shape, 4, value), || random.u8(..5) > 0);
        } else {
            round_trip(&shape, &film::<u16>(&shape, 4, value), || {
                random.u8(..5) > 0
            });
        }
    }
}

#[test]
fn a_single_row_or_column_round_trips() {
    for size in [(1, 4000), (4000, 1)] {
        let shape = shape(Channels::Gray, 1, size, (0, 0));
        assert!(
            sizes(&shape, &film::<u8>(&shape, 2, hills(3)))
                .iter()
                .all(|&size| size < 3000)
        );
    }
}

#[test]
fn flat_and_unchanged_areas_cost_next_to_nothing() {
    let shape = shape(Channels::Yuv, 4, (352, 288), (1, 1));
    let mut smooth = hills(4);
    let value = |time: usize, plane, x: usize, y: usize| match (plane, x.max(y) < 20, x < 20 + 160)
    {
        (0, true, _) => smooth(time, plane, x, y),
        (0, _, left) => 50 + 100 * usize::from(left),
        _ => 128,
    };
    assert!(
        sizes(&shape, &film::<u8>(&shape, 2, value))
            .iter()
            .all(|&size| size < 250)
    );

    let shape = self::shape(Channels::Gray, 1, (64, 48), (0, 0));
    let frames = film::<u8>(&shape, 2, |_, _, x, y| x * x * y % 251);
    assert!(sizes(&shape, &frames)[1] < 50);
}

#[test]
fn sparse_values_cost_no_more_than_dense_ones() {
    let shape = shape(Channels::Gray, 1, (64, 48), (0, 0));
    let [dense, sparse] = [1, 257].map(|step| {
        let mut smooth = hills(5);
        sizes(
            &shape,
            &film::<u16>(&shape, 1, |time, plane, x, y| {
                smooth(time, plane, x, y) * step
            }),
        )[0]
    });
    assert!(
        dense < 64 * 48 / 2 && sparse < dense + 30,
        "{sparse} against {dense}"
    );
}

#[test]
fn colours_on_a_lattice_are_learnt() {
    let shape = shape(Channels::Rgb, 3, (96, 96), (0, 0));
    let [free, bound] = [false, true].map(|lattice| {
        let mut random = Rng::with_seed(6);
        let mut pixel = || {
            let [green, red, blue] = [4, 4, 12].map(|count| random.usize(..count));
            [
                red,
                green,
                if lattice {
                    blue / 4 * 4 + (red * green + red) % 4
                } else {
                    blue
                },
            ]
        };
        let pixels: Vec<_> = (0..100 * 100).map(|_| pixel()).collect();
        sizes(
            &shape,
            &film::<u8>(&shape, 1, |_, plane, x, y| pixels[y * 100 + x][plane]),
        )[0]
    });
    // The lattice is worth two bits a pixel.
    assert!(bound + 96 * 96 * 3 / 16 < free, "{bound} against {free}");
}

#[test]
fn each_reset_mode_forgets_more() {
    let mut shape = shape(Channels::Gray, 1, (24, 140), (0, 0));
    let [gop, frame, slice] = [Reset::Gop, Reset::Frame, Reset::Slice].map(|reset| {
        shape.reset = reset;
        sizes(&shape, &film::<u8>(&shape, 3, hills(7)))
    });
    assert_eq!(gop[..2], frame[..2]);
    assert!(
        gop[2] < frame[2] && frame[0] < slice[0],
        "{gop:?} {frame:?} {slice:?}"
    );
}

#[test]
fn hostile_payloads_are_refused_or_decoded() {
    let shape = shape(Channels::Yuv, 3, (19, 18), (1, 1));
    let frames = film::<u16>(&shape, 2, hills(8));
    let (payloads, last) = (
        round_trip(&shape, &frames, || true),
        views(&shape, &frames[0]),
    );
    let (mut random, mut state, mut refused) = (Rng::with_seed(9), NetworkState::default(), 0);
    for case in 0..200 {
        let inter = usize::from(case % 8 > 0);
        let mut data = payloads[inter].clone();
        let start = random.usize(..12);
        match case % 3 {
            0 => data[start..].fill_with(|| random.u8(..)),
            1 => data[start..].fill([0, 255][case % 2]),
            _ => data[start] ^= 1 << random.u8(..8),
        }
        refused += usize::from(decode(&mut state, &shape, &data, &[&last[..]][..inter]).is_err());
    }
    assert!((1..200).contains(&refused));
    assert!(
        decode::<u16>(&mut state, &shape, &payloads[0], &[]).unwrap()[0]
            .iter()
            .eq(last[0].rows(shape.planes[0].rect).flatten())
    );
}

/// The bytes must not change with the CPU or the optimiser. Only a better choice by the encoder,
/// of motion or levels, is a reason to pin new ones.
#[test]
fn the_bytes_are_pinned() {
    let (video, still) = (
        shape(Channels::Yuv, 3, (70, 36), (1, 1)),
        shape(Channels::Rgb, 4, (33, 20), (0, 0)),
    );
    let (mut smooth, mut random) = (hills(10), Rng::with_seed(11));
    let deep = film::<u16>(&still, 2, |time, plane, x, y| {
        smooth(time, plane, x, y) * 200 + usize::from(random.u8(..))
    });
    let payloads = [
        round_trip(&video, &film::<u8>(&video, 3, hills(12)), || true),
        round_trip(&still, &deep, || true),
    ];
    let hash = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    assert_eq!(
        payloads.iter().flatten().flatten().fold(1, hash),
        18293292625399073127
    );
}

#[test]
fn the_portable_path_gives_the_pinned_bytes() {
    let mut test = std::process::Command::new(std::env::current_exe().unwrap());
    test.args(["--exact", "network::tests::the_bytes_are_pinned"])
        .env("RCV_PORTABLE", "1");
    let report = String::from_utf8(test.output().unwrap().stdout).unwrap();
    assert!(report.contains("ok. 1 passed"), "{report}");
}
