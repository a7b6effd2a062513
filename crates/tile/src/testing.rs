//! What the methods' tests share.

use crate::{Channels, Plane, Rect, Reset, Sample, TilePlane, TileShape};

/// An 8-bit tile of `count` planes at `rect`, with YUV's chroma subsampled by `chroma`.
pub fn shape_at(channels: Channels, count: usize, rect: Rect, chroma: (u32, u32)) -> TileShape {
    let plane = |index| {
        let (shift_x, shift_y) = if matches!(index, 1 | 2) && channels == Channels::Yuv {
            chroma
        } else {
            (0, 0)
        };
        let rect = Rect {
            x: rect.x >> shift_x,
            y: rect.y >> shift_y,
            width: rect.width.div_ceil(1 << shift_x),
            height: rect.height.div_ceil(1 << shift_y),
        };
        TilePlane {
            rect,
            shift_x,
            shift_y,
        }
    };
    TileShape {
        model: crate::NEWEST_MODEL,
        channels,
        depth: 8,
        planes: (0..count).map(plane).collect(),
        reset: Reset::Gop,
    }
}

/// A frame that owns its samples: for each plane, its width and its samples.
pub type Frame<S> = Vec<(usize, Vec<S>)>;

pub fn planes<S>(frame: &Frame<S>) -> Vec<Plane<'_, S>> {
    frame
        .iter()
        .map(|(width, samples)| Plane {
            samples,
            width: *width,
            height: samples.len() / width,
        })
        .collect()
}

pub fn whole(channels: Channels, count: usize, width: usize, height: usize) -> TileShape {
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
pub fn draw<S: Sample>(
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

pub fn scatter(values: [usize; 3]) -> usize {
    (values.iter().fold(0, |key, &value| {
        fastrand::Rng::with_seed(key ^ value as u64).u64(..)
    }) >> 40) as usize
}

/// An endless page of eight different letters, with margins between the lines.
pub fn page(plane: usize, x: usize, y: usize) -> usize {
    let ink = scatter([scatter([x / 8, y / 16, 0]) % 8, x % 8, y % 16]) % 5;
    if y % 16 < 10 && x % 8 < 6 {
        250 - ink * (40 + plane)
    } else {
        250
    }
}

/// A slope with a camera's noise, which differs with `seed`.
pub fn photograph(seed: usize, x: usize, y: usize) -> usize {
    40 + x / 3 + y / 5 + scatter([seed, x, y]) % 4
}
