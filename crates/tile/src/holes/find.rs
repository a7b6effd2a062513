//! Finds the value that stands for "no reading".

use crate::probe::{self, COLUMNS};
use crate::{Channels, Plane, Sample, TileShape};

/// On generated depth maps, a mask pays once holes are one sample in this many,
const RAREST: u64 = 64;

/// even if their value is only this many typical steps from any other. Clipping leaves one step.
const GAP_STEPS: u64 = 4;

/// The lowest or highest value of a gray tile, if it is common and far from all others.
pub fn hole<S: Sample>(shape: &TileShape, frame: &[Plane<S>]) -> Option<S> {
    if shape.channels != Channels::Gray || shape.planes.len() > 1 {
        return None;
    }
    let rows: Vec<&[S; COLUMNS]> = probe::places(shape.planes[0].rect)
        .map(|(x, y)| probe::at(&frame[0], x, y)[0])
        .collect();
    let samples = || rows.iter().flat_map(|row| row.iter().copied());
    let distance = |a: S, b: S| u64::from(a.into().abs_diff(b.into()));
    probe::extremes(&frame[0], shape.planes[0].rect)?
        .into_iter()
        .find(|&hole| {
            let holes = samples().filter(|&sample| sample == hole).count() as u64;
            if holes * RAREST < (rows.len() * COLUMNS) as u64 {
                return false;
            }
            let others = samples().filter(|&sample| sample != hole);
            let gap = others
                .map(|sample| distance(sample, hole))
                .min()
                .unwrap_or(0);
            let mut steps: Vec<u64> = (rows.iter().flat_map(|row| row.windows(2)))
                .filter(|pair| !pair.contains(&hole) && pair[0] != pair[1])
                .map(|pair| distance(pair[0], pair[1]))
                .collect();
            let middle = steps.len() / 2;
            middle > 0 && gap >= GAP_STEPS * *steps.select_nth_unstable(middle).1
        })
}
