//! Quick looks at a plane's samples.

use super::header::MAX_SCALE;
use super::values::ValueTable;
use crate::{Plane, Rect, Sample};

/// The lowest and highest sample.
#[inline(always)]
pub fn range<S: Sample>(plane: Plane<S>, rect: Rect) -> (u16, u16) {
    const WIDTH: usize = 32;
    let first = plane.row(rect.y)[rect.x];
    let (mut lows, mut highs) = ([first; WIDTH], [first; WIDTH]);
    for row in plane.rows(rect) {
        let short;
        let last = match row.last_chunk() {
            Some(last) => last,
            None => {
                short = std::array::from_fn(|index| row[index % row.len()]);
                &short
            }
        };
        for samples in row.as_chunks::<WIDTH>().0.iter().chain([last]) {
            for index in 0..WIDTH {
                (lows[index], highs[index]) = (
                    lows[index].min(samples[index]),
                    highs[index].max(samples[index]),
                );
            }
        }
    }
    (
        lows.into_iter().fold(first, S::min).into(),
        highs.into_iter().fold(first, S::max).into(),
    )
}

/// The scale that brings typical residuals below 32, judged from a few rows.
pub fn scale<S: Sample>(plane: Plane<S>, rect: Rect, table: &ValueTable) -> u32 {
    if S::STORAGE_BITS == 8 {
        return 0;
    }
    let rank = |sample: S| {
        if table.0.is_empty() {
            sample.into().into()
        } else {
            table.0.partition_point(|&value| value < sample.into())
        }
    };
    let pairs = plane
        .rows(rect)
        .step_by(rect.height.div_ceil(8))
        .flat_map(|row| row.windows(2).step_by(4));
    let (sum, count) = pairs.fold((0, 1), |(sum, count), pair| {
        (sum + rank(pair[0]).abs_diff(rank(pair[1])), count + 1)
    });
    (sum / count / 16).max(1).ilog2().min(MAX_SCALE)
}
