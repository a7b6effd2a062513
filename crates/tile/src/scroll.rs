//! Finds how far a region has scrolled or been dragged since the previous frame.

use rcv_predict::plane::{Plane, Rect, Sample};

/// Where in the previous frame, relative to itself, much of the tile is found.
pub type Scroll = (isize, isize);

/// Samples in a probe: a short piece of a row, sought in the previous frame.
const PROBE: usize = 16;

/// Probes for one tile. Each costs a search, and a few agree if there is anything to find.
pub const PROBES: usize = 24;

/// How far the search reaches straight up, down, left and right.
const STRAIGHT_REACH: isize = 512;

/// How far the search reaches in other directions, for the first [`DRAG_PROBES`] probes.
const DRAG_REACH: isize = 48;
const DRAG_PROBES: usize = 4;

/// The displacement into `last` that exactly explains the most changed detail in `rect` of `now`,
/// or (0, 0). Both parts are within the range of `i16`. It searches for up to so many `probes`.
pub fn find<S: Sample>(
    now: &Plane<S>,
    last: &Plane<S>,
    rect: Rect,
    probes: usize,
) -> (isize, isize) {
    let changed = changed_details(now, last, rect);
    let mut best = (1, (0, 0));
    let step = changed.len().div_ceil(PROBES).max(1);
    let stride = changed.len().div_ceil(probes).max(1);
    for (i, &probe) in changed.iter().step_by(stride).enumerate() {
        let wanted = piece(now, probe.0, probe.1);
        if is_found(wanted, last, probe, best.1) {
            continue;
        }
        let farthest = STRAIGHT_REACH.min(last.width.max(last.height) as isize);
        let straight = (1..=farthest).flat_map(|d| [(0, d), (0, -d), (d, 0), (-d, 0)]);
        let reach = if i % (PROBES / DRAG_PROBES) == 1 && probes >= PROBES / DRAG_PROBES {
            DRAG_REACH
        } else {
            0
        };
        let dragged = (-reach..=reach).flat_map(|dy| (-reach..=reach).map(move |dx| (dx, dy)));
        // Text repeats, so the nearest hit need not be the right one.
        straight
            .chain(dragged)
            .filter(|&vector| is_found(wanted, last, probe, vector))
            .take(4)
            .for_each(|vector| {
                let jury = changed.iter().step_by(step.div_ceil(8));
                let agrees = |&&(x, y): &&_| is_found(piece(now, x, y), last, (x, y), vector);
                let votes = jury.filter(agrees).count();
                if votes > best.0 {
                    best = (votes, vector);
                }
            });
    }
    best.1
}

/// Whether `plane` has `wanted` at a place, once that is displaced.
#[inline(always)]
fn is_found<S: Sample>(
    wanted: &[S; PROBE],
    plane: &Plane<S>,
    (x, y): (usize, usize),
    (dx, dy): Scroll,
) -> bool {
    // A place before the plane wraps round to one past it.
    let (x, y) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
    y < plane.height && x <= plane.width - PROBE && piece(plane, x, y) == wanted
}

#[inline(always)]
fn piece<'a, S: Sample>(plane: &Plane<'a, S>, x: usize, y: usize) -> &'a [S; PROBE] {
    &plane.row(y)[x..].as_chunks().0[0]
}

/// Places in every third row that have changed and have enough edges to be recognised.
fn changed_details<S: Sample>(now: &Plane<S>, last: &Plane<S>, rect: Rect) -> Vec<(usize, usize)> {
    let mut places = Vec::new();
    for y in (rect.y..rect.y + rect.height).step_by(3) {
        for x in (0..rect.width / PROBE).map(|i| rect.x + i * PROBE) {
            let samples = piece(now, x, y);
            let edges = || samples.windows(2).filter(|pair| pair[0] != pair[1]).count();
            if samples != piece(last, x, y) && edges() >= 4 {
                places.push((x, y));
            }
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scrolls_and_drags_are_found() {
        let mut random = fastrand::Rng::with_seed(1);
        let (width, height) = (160, 120);
        let samples: Vec<u8> = (0..width * height).map(|_| random.u8(..)).collect();
        let last = Plane {
            samples: &samples,
            width,
            height,
        };
        for (dx, dy) in [(0, 0), (0, 37), (-60, 0), (9, -14)] {
            let at = |i: usize| last.clamped((i % width) as isize + dx, (i / width) as isize + dy);
            let moved: Vec<u8> = (0..width * height).map(at).collect();
            let now = Plane {
                samples: &moved,
                ..last
            };
            assert_eq!(
                find(
                    &now,
                    &last,
                    Rect {
                        x: 0,
                        y: 0,
                        width,
                        height
                    },
                    PROBES
                ),
                (dx, dy)
            );
        }
    }
}
