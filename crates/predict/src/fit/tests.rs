//! The search finds the filters that a plane was made with.

use super::*;
use crate::filter::{TapCounts, TapSources};
use crate::simd::Plain;
use crate::wavefront::{BORDER, Strip, Wavefront};

const SIDE: usize = 128;
const TAPS: TapCounts = TapCounts([2, 5, 0, 0, 0, 0, 0, 0]);
/// The mean error that [`grain`] alone leaves, with a little to spare. A wrong filter leaves tens.
const GRAIN_ERROR: f64 = 2.0;

/// The last frame: white noise, so that each tap tells something of its own.
fn last(x: isize, y: isize) -> i16 {
    fastrand::Rng::with_seed((y * 1000 + x) as u64).i16(0..256)
}

fn grain(x: isize, y: isize) -> i16 {
    last(x + 500, y) % 4
}

fn planes(own: impl Fn(isize, isize) -> i16) -> (Wavefront, TapSources) {
    let (wavefront, mut planes) = (Wavefront::new(SIDE, SIDE), TapSources::default());
    let painters: [&dyn Fn(isize, isize) -> i16; 2] = [&own, &last];
    for (plane, paint) in planes.iter_mut().zip(painters) {
        plane.fill(Plain, &wavefront, &mut Strip::default(), |y, row| {
            (-(BORDER as isize)..)
                .zip(row)
                .for_each(|(x, sample)| *sample = paint(x, y));
        });
    }
    (wavefront, planes)
}

fn search(
    own: impl Fn(isize, isize) -> i16,
    count: usize,
    last_filters: &[Filter],
) -> (Vec<Filter>, Vec<Classes>) {
    let (wavefront, sources) = &planes(own);
    let fit = Fit {
        wavefront,
        sources,
        taps: TAPS,
        coarseness: 3,
        scale: 0,
        range: (0, 259),
        last_filters,
        last_classes: &[],
    };
    let mut classes = vec![Classes::default(); wavefront.chunks.len()];
    let (mut filters, mut space) = (fit.seed(Plain, count, &mut classes), FitSpace::default());
    let sampling = Sampling {
        chunk: 1,
        vectors: 100,
        is_near: false,
    };
    let judging = Judging {
        step: 1,
        rivals: count,
    };
    for _ in 0..8 {
        fit.refit(Plain, &mut space, sampling, &mut filters, &classes);
        fit.assign(Plain, judging, &filters, &mut classes);
    }
    (
        filters.into_iter().map(|(_, filter)| filter).collect(),
        classes,
    )
}

/// The mean error of `filter` along row `y`.
fn error(filter: &Filter, own: impl Fn(isize, isize) -> i16, y: isize) -> f64 {
    let coefficients = filter.coefficients(TAPS);
    let at = |x: isize| {
        let term = |(tap, &coefficient): (Tap, &i16)| {
            let (x, y) = (
                x + isize::from(tap.offset().0),
                y + isize::from(tap.offset().1),
            );
            let value = if tap.source == TapSource::Own {
                own(x, y)
            } else {
                last(x, y)
            };
            f64::from(coefficient) * f64::from(value)
        };
        let sum: f64 = TAPS.taps().zip(coefficients.as_flattened()).map(term).sum();
        (sum / f64::from(1 << COEFFICIENT_BITS) - f64::from(own(x, y))).abs()
    };
    (0..SIDE as isize).map(at).sum::<f64>() / SIDE as f64
}

fn panned(x: isize, y: isize) -> i16 {
    (3 * last(x, y) + last(x + 1, y)) / 4 + grain(x, y)
}

#[test]
fn a_filter_learns_a_fraction_of_motion() {
    let error = error(&search(panned, 1, &[]).0[0], panned, 20);
    assert!(error < GRAIN_ERROR, "{error}");
}

#[test]
fn a_filter_that_still_serves_is_kept() {
    let first = search(panned, 1, &[]).0;
    // No filter for these few new rows would repay the bits to send it.
    let redrawn = |x, y| panned(x, y) + if y < 8 { grain(y, x) - grain(x, y) } else { 0 };
    assert_eq!(search(redrawn, 1, &first).0, first);
}

#[test]
fn regions_that_move_apart_get_filters_of_their_own() {
    let own = |x, y| last(x + isize::from(y >= SIDE as isize / 2), y) + grain(x, y);
    let (filters, classes) = search(own, 2, &[]);
    for (chunk, y) in [(2, 1), (classes.len() - 8, SIDE as isize - 1)] {
        let error = error(&filters[usize::from(classes[chunk][0])], own, y);
        assert!(error < GRAIN_ERROR, "row {y}: {error}");
    }
}

#[test]
fn only_blocks_that_changed_are_coded() {
    let (wavefront, sources) = planes(|x, y| last(x, y) + i16::from((x, y) == (40, 0)));
    let mut classes = vec![Classes::default(); wavefront.chunks.len()];
    assert_eq!(
        mark_skips(Plain, &wavefront, &sources, true, &mut classes),
        1
    );
    assert_eq!(classes[2], [0, SKIP, SKIP, SKIP]);
}
