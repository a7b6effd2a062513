//! Which tiles the method is for.

use crate::{Channels, Plane, Sample, TileShape};

/// Every how many pairs of rows are looked at for parity.
const ROW_INTERVAL: usize = 16;
/// Neighbours must differ this many times as often after one parity as after the other.
const CONTRAST: u64 = 3;

/// Whether the tile holds bytes, and is large enough to repay starting 32 coders, and wide enough
/// to fill them.
pub fn suits(shape: &TileShape) -> bool {
    let rect = shape.planes[0].rect;
    shape.depth <= 8 && rect.width >= 96 && rect.area() >= 1 << 14
}

/// Whether the samples behave differently by the parity of `x` or of `y`, as colour that was once
/// subsampled does, and a picture that was doubled in size. Only this method has filters for each.
pub fn has_parity<S: Sample>(shape: &TileShape, frame: &[Plane<S>]) -> bool {
    let index = usize::from(shape.channels == Channels::Yuv);
    let rect = shape.planes[index].rect;
    let value = |x: usize, y: usize| {
        let sample = |index: usize| i32::from(frame[index].row(rect.y + y)[rect.x + x].into());
        sample(index)
            - if shape.channels == Channels::Rgb {
                sample(1)
            } else {
                0
            }
    };
    // How often the next sample across, and down, differs, from an even place and from an odd one.
    let mut changes = [[0u64; 2]; 2];
    for y in (0..rect.height.saturating_sub(2)).step_by(2 * ROW_INTERVAL) {
        for x in (0..rect.width.saturating_sub(2)).step_by(4) {
            for odd in 0..2 {
                changes[0][odd] += u64::from(value(x + odd, y) != value(x + odd + 1, y));
                changes[1][odd] += u64::from(value(x, y + odd) != value(x, y + odd + 1));
            }
        }
    }
    changes
        .iter()
        .any(|&[even, odd]| even.max(odd) > CONTRAST * (even.min(odd) + 8))
}
