//! The tiling that an encoder picks when it is given none.

use crate::{Layout, Preset};

/// A still has no later frames to repay what each tile spends on learning.
const STILL_TILE: (u32, u32) = (1024, 1024);
/// Video with subsampled colour is from a camera, and smaller tiles cost that nothing.
const CAMERA_TILE: (u32, u32) = (576, 288);
/// `fast` codes 8-bit pictures row by row, and each row has a fixed cost.
const BAND_TILE: (u32, u32) = (2048, 288);
/// Other video may be of a screen, whose copies cannot leave their tile: halving its tiles can add a
/// fifth to its size.
const VIDEO_TILE: (u32, u32) = (576, 576);
/// Every tile of a clip keeps its statistics. So where a clip is thinner than this, its tiles are
/// longer in proportion.
const THIN: u32 = 64;

/// Tile columns and rows for a picture. It never depends on the number of threads.
pub fn default_grid(layout: Layout, preset: Preset) -> (u32, u32) {
    let (width, height) = (layout.width(), layout.height());
    if layout.is_still() {
        return (width.div_ceil(STILL_TILE.0), height.div_ceil(STILL_TILE.1));
    }
    let is_subsampled = layout.shifts(1) != (0, 0);
    let in_bands = is_subsampled && preset == Preset::Fast && layout.depth() <= 8;
    let tile = if in_bands {
        BAND_TILE
    } else if is_subsampled {
        CAMERA_TILE
    } else {
        VIDEO_TILE
    };
    let parts = |size: u32, side: u32, across: u32| size.div_ceil(side * (THIN / across).max(1));
    match (parts(width, tile.0, height), parts(height, tile.1, width)) {
        (1, 1) if in_bands && width >= 320 && height >= 128 => (1, 2),
        (1, 1) if width >= 320 && height >= 128 => (2, 1),
        grid => grid,
    }
}
