//! The order of samples: several rows at once, so that the network sees a few at a time.

use std::ops::Range;

/// Rows under way at once.
pub const LANES: usize = 8;

/// Samples by which each row trails the one above: enough for every window.
const LAG: usize = 8;

/// Every lane is at the same column modulo this, so that all refit together.
pub const CELL: usize = 8;

/// A sample, and the lane that reaches it.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Below [`LANES`].
    pub lane: usize,
    /// Its column.
    pub x: usize,
    /// Its row.
    pub y: usize,
}

/// Steps in which a lane passes over one row. A lane goes straight on to its next row.
fn period(width: usize) -> usize {
    width.max(LANES * LAG).next_multiple_of(CELL)
}

/// Steps that cover `rows`.
pub fn steps(width: usize, rows: &Range<usize>) -> usize {
    rows.len().div_ceil(LANES) * period(width) + (LANES - 1) * LAG
}

/// The samples of `step`.
pub fn places(width: usize, rows: &Range<usize>, step: usize) -> impl Iterator<Item = Place> {
    (0..LANES).filter_map(move |lane| {
        let travelled = step.checked_sub(lane * LAG)?;
        let x = travelled % period(width);
        let y = rows.start + travelled / period(width) * LANES + lane;
        (x < width && y < rows.end).then_some(Place { lane, x, y })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_comes_once_and_after_those_it_sees() {
        for (width, height) in [(1, 1), (1, 30), (63, 17), (65, 8), (200, 25)] {
            let mut when = vec![vec![None; width]; height];
            for step in 0..steps(width, &(0..height)) {
                for Place { x, y, .. } in places(width, &(0..height), step) {
                    assert!(when[y][x].replace(step).is_none());
                    let earlier = |x: usize, y: usize| when[y][x].is_some_and(|then| then < step);
                    assert!(x == 0 || earlier(x - 1, y));
                    assert!(y == 0 || earlier((x + LAG - 1).min(width - 1), y - 1));
                }
            }
            assert!(when.iter().flatten().all(Option::is_some));
        }
    }
}
