//! Small patches scattered over a tile, from which an encoder judges it.

use crate::{Plane, Rect, Sample};

/// Rows in a probe.
pub const ROWS: usize = 3;
/// Samples in each of them.
pub const COLUMNS: usize = 8;

/// Samples for each probe, so that looking costs a small part of a cycle a sample.
const AREA_PER_PROBE: usize = 1024;

/// Fewer probes would make the verdict a matter of luck.
const FEWEST_PROBES: usize = 128;

pub type Probe<'a, S> = [&'a [S; COLUMNS]; ROWS];

/// The corners of the probes. There are none if `rect` is smaller than one.
pub fn places(rect: Rect) -> impl Iterator<Item = (usize, usize)> {
    let fits = rect.width >= COLUMNS && rect.height >= ROWS;
    let probes = if fits {
        (rect.area() / AREA_PER_PROBE).max(FEWEST_PROBES) as u64
    } else {
        0
    };
    (0..probes).map(move |index| {
        // Steps of the golden ratio spread evenly and fall in with no period of the picture.
        let across = u64::from((index as u32).wrapping_mul(0x9E37_79B9));
        let x = rect.x + ((across * (rect.width - COLUMNS + 1) as u64) >> 32) as usize;
        let y = rect.y + (index * (rect.height - ROWS + 1) as u64 / probes) as usize;
        (x, y)
    })
}

/// The probe whose corner is (`x`, `y`).
pub fn at<'a, S: Sample>(plane: &Plane<'a, S>, x: usize, y: usize) -> Probe<'a, S> {
    std::array::from_fn(|down| &plane.row(y + down)[x..].as_chunks().0[0])
}

/// The lowest and the highest sample in the probes' first rows.
pub fn extremes<S: Sample>(plane: &Plane<S>, rect: Rect) -> Option<[S; 2]> {
    let samples = places(rect).flat_map(|(x, y)| *at(plane, x, y)[0]);
    samples
        .map(|sample| [sample; 2])
        .reduce(|[low, high], [sample, _]| [low.min(sample), high.max(sample)])
}
