//! What the methods' tests share.

use crate::{Channels, Rect, Reset, TilePlane, TileShape};

/// An 8-bit tile of `count` planes at `rect`, with YUV's chroma subsampled by `chroma`.
pub fn shape_at(channels: Channels, count: usize, rect: Rect, chroma: (u32, u32)) -> TileShape {
    let plane = |index| {
        let (shift_x, shift_y) = if matches!(index, 1 | 2) && channels == Channels::Yuv {
            chroma
        } else {
            (0, 0)
        };
        let rect = Rect {
            x: rect.x >> shift_x,
            y: rect.y >> shift_y,
            width: rect.width.div_ceil(1 << shift_x),
            height: rect.height.div_ceil(1 << shift_y),
        };
        TilePlane {
            rect,
            shift_x,
            shift_y,
        }
    };
    TileShape {
        model: crate::NEWEST_MODEL,
        channels,
        depth: 8,
        planes: (0..count).map(plane).collect(),
        reset: Reset::Gop,
    }
}
