//! Tells screen content from camera content at a glance.
//!
//! Drawn content has large steps right beside samples that are exactly equal. A camera's blur and
//! noise leave small steps instead, even next to black bars and blown-out skies.

use foldhash::HashSet;

use crate::probe::{self, COLUMNS, Probe, ROWS, places};
use crate::{Channels, Plane, Rect, References, Sample, TileShape};

/// Whether a method for drawn content is likely to give the smaller tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Suits {
    /// It is not worth trying.
    No,
    /// Only trying both methods can tell.
    Maybe,
    /// The other method is not worth trying.
    Yes,
}

/// Pairs of adjacent samples in a probe.
const PAIRS: usize = ROWS * (COLUMNS - 1) + (ROWS - 1) * COLUMNS;

/// A tile this small, such as an icon, takes no time to try.
const SMALL_AREA: usize = 4096;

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

/// Judges the tile from scattered probes of its green, luma or only plane. Those that
/// meet the `hole` value are left out: its rim would look drawn.
pub fn suits<S: Sample>(
    shape: &TileShape,
    frame: &[Plane<S>],
    references: &References<S>,
    hole: Option<S>,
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
    // Every step of a deep picture is large, so wherever it is clipped it would look drawn too.
    let ignored = match shape.channels {
        Channels::Gray if shape.depth > 8 => probe::extremes(&frame[0], rect),
        _ => hole.map(|hole| [hole; 2]),
    };
    // One drawn probe to start with, so that a tile which is all but flat counts as drawn.
    let (mut drawn, mut smooth, mut natural) = (1, 0, 0);
    for (x, y) in places(rect) {
        let samples = probe::at(&frame[plane], x, y);
        if ignored.is_some_and(|ignored| {
            samples
                .iter()
                .copied()
                .flatten()
                .any(|sample| ignored.contains(sample))
        }) {
            continue;
        }
        let changed = references
            .first()
            .is_some_and(|last| probe::at(&last[plane], x, y) != samples);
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
        || shape.channels == Channels::Rgb && has_palette(frame, rect)
    {
        Suits::Maybe
    } else {
        Suits::No
    }
}

/// Whether an RGB tile seems to have come from a palette, as a GIF's frames have. Dither looks
/// natural in any one plane, but a camera's pictures have more colours, unless they are gray.
fn has_palette<S: Sample>(frame: &[Plane<S>], rect: Rect) -> bool {
    /// A few more than a palette has, for what is drawn over it.
    const MOST_COLOURS: usize = 320;
    /// Each colour must have been seen so many times, on average.
    const SIGHTINGS: usize = 4;
    let (mut colours, mut changes) = (HashSet::default(), 0);
    for (x, y) in places(rect) {
        let [red, green, blue] = [0, 1, 2].map(|plane| probe::at(&frame[plane], x, y));
        for row in 0..ROWS {
            let colour = |at: usize| [red, green, blue].map(|plane| plane[row][at].into());
            for at in (1..COLUMNS).filter(|&at| colour(at) != colour(at - 1)) {
                colours.insert(colour(at));
                changes += 1;
            }
        }
        if colours.len() > MOST_COLOURS {
            return false;
        }
    }
    SIGHTINGS * colours.len() <= changes && colours.iter().any(|[red, _, blue]| red != blue)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{draw, page, photograph, planes, scatter, whole};

    fn verdict(
        now: impl Fn(usize, usize) -> usize,
        last: Option<&dyn Fn(usize, usize) -> usize>,
    ) -> Suits {
        let shape = whole(Channels::Yuv, 3, 352, 288);
        let now = draw::<u8>(&shape, |_, x, y| now(x, y));
        let last = last.map(|last| draw::<u8>(&shape, |_, x, y| last(x, y)));
        let last = last.as_ref().map(planes);
        suits(&shape, &planes(&now), last.as_deref().as_slice(), None)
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

    #[test]
    fn dither_in_a_palettes_colours_is_worth_a_trial() {
        let shape = whole(Channels::Rgb, 3, 352, 288);
        let verdict = |levels: usize| {
            let frame = draw::<u8>(&shape, |plane, x, y| 100 + scatter([plane, x, y]) % levels);
            suits(&shape, &planes(&frame), &[], None)
        };
        assert_eq!([verdict(8), verdict(6)], [Suits::No, Suits::Maybe]);
    }
}
