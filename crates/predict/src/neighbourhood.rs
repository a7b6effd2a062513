//! The samples around a position, ordered by line distance.

/// Columns to the right and rows down from the current sample.
pub type Offset = (i8, i8);

/// Steps along rows and columns from the current sample to `offset`.
pub const fn line_distance((x, y): Offset) -> u8 {
    x.unsigned_abs() + y.unsigned_abs()
}

/// Samples that a wavefront has already coded, nearest first. The first twelve are all those
/// within line distance 3.
#[rustfmt::skip]
pub const CAUSAL: [Offset; 20] = [
    (-1, 0), (0, -1),
    (-1, -1), (1, -1), (-2, 0), (0, -2),
    (-2, -1), (2, -1), (-1, -2), (1, -2), (-3, 0), (0, -3),
    (-2, -2), (2, -2), (-3, -1), (-1, -3), (1, -3), (-4, 0), (0, -4),
    (2, -3),
];

/// Where each ring of [`CAUSAL`] starts and ends: line distance 1, 2, 3 and beyond.
pub const RINGS: [usize; 5] = [0, 2, 6, 12, 20];

/// Samples of a plane that is known in full, nearest first.
#[rustfmt::skip]
pub const SURROUNDING: [Offset; 21] = [
    (0, 0),
    (-1, 0), (0, -1), (1, 0), (0, 1),
    (-1, -1), (1, -1), (-1, 1), (1, 1), (-2, 0), (0, -2), (2, 0), (0, 2),
    (-2, -1), (-1, -2), (1, -2), (2, -1), (-2, 1), (-1, 2), (1, 2), (2, 1),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_three_rings_are_whole() {
        for distance in 1..=3 {
            let ring = &CAUSAL[RINGS[distance - 1]..RINGS[distance]];
            assert_eq!(ring.len(), 2 * distance);
            for (index, &(x, y)) in ring.iter().enumerate() {
                assert_eq!(usize::from(line_distance((x, y))), distance);
                assert!((y, x) < (0, 0) && !ring[..index].contains(&(x, y)));
            }
        }
    }
}
