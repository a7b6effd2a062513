//! Tells screen content from camera content at a glance.
//!
//! Drawn content has large steps right beside samples that are exactly equal. A camera's blur and
//! noise leave small steps instead, even next to black bars and blown-out skies.

use crate::{Channels, Plane, References, Sample, TileShape};

/// Whether the screen method is likely to give the smaller tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suits {
    /// It is not worth trying.
    No,
    /// Only trying both methods can tell.
    Maybe,
    /// The other method is not worth trying.
    Yes,
}

/// A probe is this many rows of this many samples.
const ROWS: usize = 3;
const COLUMNS: usize = 8;

/// Pairs of adjacent samples in a probe.
const PAIRS: usize = ROWS * (COLUMNS - 1) + (ROWS - 1) * COLUMNS;

/// Samples for each probe, so that looking costs a small part of a cycle a sample.
const AREA_PER_PROBE: usize = 1024;

/// A tile this small, such as an icon, takes no time to try.
const SMALL_AREA: usize = 4096;

/// Fewer probes would make the verdict a matter of luck.
const FEWEST_PROBES: usize = 128;

/// A large step between 8-bit samples.
const LARGE_STEP: u16 = 8;

/// Only what has changed since the previous frame costs bits, so it counts this many times. The
/// rest decides when few probes meet a change.
const CHANGED_WEIGHT: usize = 32;

/// One drawn probe outweighs this many natural ones, and this many smooth ones. This and the
/// counts in [`look`] gave the best trade of size and time on generated screens and recordings,
/// other projects' documentation, and the training pictures.
const DRAWN_WEIGHT: usize = 4;

/// Gradients with this many smooth probes for each natural one may have been drawn.
const SMOOTH_SHARE: usize = 16;

enum Look {
    Flat,
    Drawn,
    /// A gentle gradient, drawn or not.
    Smooth,
    Natural,
}

type Probe<'a, S> = [&'a [S; COLUMNS]; ROWS];

/// Judges the tile from scattered probes of its green, luma or only plane.
pub fn suits<S: Sample>(
    shape: &TileShape,
    frame: &[Plane<S>],
    references: &References<S>,
) -> Suits {
    let plane = usize::from(shape.channels == Channels::Rgb);
    let rect = shape.planes[plane].rect;
    if shape.channels == Channels::Indexed || shape.depth < 8 {
        return Suits::Yes;
    }
    if rect.width < COLUMNS || rect.height < ROWS {
        return Suits::Maybe;
    }
    // Deep video fills its range. A deep still, such as a depth map, often does not.
    let extra_bits = if shape.channels == Channels::Yuv {
        shape.depth - 8
    } else {
        0
    };
    let probes = (rect.area() / AREA_PER_PROBE).max(FEWEST_PROBES) as u64;
    // One drawn probe to start with, so that a tile which is all but flat counts as drawn.
    let (mut drawn, mut smooth, mut natural) = (1, 0, 0);
    for index in 0..probes {
        // Steps of the golden ratio spread evenly and fall in with no period of the picture.
        let across = u64::from((index as u32).wrapping_mul(0x9E37_79B9));
        let x = rect.x + ((across * (rect.width - COLUMNS + 1) as u64) >> 32) as usize;
        let y = rect.y + (index * (rect.height - ROWS + 1) as u64 / probes) as usize;
        let samples = probe(&frame[plane], x, y);
        let changed = references
            .first()
            .is_some_and(|last| probe(&last[plane], x, y) != samples);
        let weight = if changed { CHANGED_WEIGHT } else { 1 };
        match look(samples, LARGE_STEP << extra_bits) {
            Look::Flat => {}
            Look::Drawn => drawn += weight,
            Look::Smooth => smooth += weight,
            Look::Natural => natural += weight,
        }
    }
    if DRAWN_WEIGHT * drawn >= natural.max(smooth) {
        Suits::Yes
    } else if 2 * DRAWN_WEIGHT * drawn >= drawn + smooth + natural
        || SMOOTH_SHARE * natural <= smooth
        || rect.area() <= SMALL_AREA
    {
        Suits::Maybe
    } else {
        Suits::No
    }
}

fn probe<'a, S: Sample>(plane: &Plane<'a, S>, x: usize, y: usize) -> Probe<'a, S> {
    std::array::from_fn(|down| &plane.row(y + down)[x..].as_chunks().0[0])
}

fn look<S: Sample>(probe: Probe<S>, large_step: u16) -> Look {
    let (mut equal, mut large) = (0u16, 0u16);
    let mut compare = |first: &[S], second: &[S]| {
        for (&a, &b) in first.iter().zip(second) {
            equal += u16::from(a == b);
            large += u16::from(a.into().abs_diff(b.into()) >= large_step);
        }
    };
    probe.iter().for_each(|row| compare(&row[..], &row[1..]));
    probe.windows(2).for_each(|rows| compare(rows[0], rows[1]));
    let (equal, large) = (usize::from(equal), usize::from(large));
    let small = PAIRS - equal - large;
    if equal == PAIRS {
        Look::Flat
    } else if large > 0 && equal >= PAIRS / 6 && small <= equal.min(large + 6) {
        Look::Drawn
    } else if equal >= PAIRS / 2 {
        Look::Smooth
    } else {
        Look::Natural
    }
}
