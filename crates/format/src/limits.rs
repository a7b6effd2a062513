//! The largest things that a file may hold.

use crate::{Error, Result};

/// Width or height of a picture.
pub const MAX_DIMENSION: u32 = 1 << 24;
/// Width times height: 17 gigapixels.
pub const MAX_PIXELS: u64 = 1 << 34;
/// Tiles in a frame.
pub const MAX_TILES: u32 = 1 << 16;
/// Width times height of a tile, which bounds the tile coders' working memory.
pub const MAX_TILE_PIXELS: u64 = 1 << 24;
/// Bytes of stream metadata, and of the trailer.
pub const MAX_METADATA: u64 = 1 << 32;
/// Bytes of one frame's metadata.
pub const MAX_FRAME_METADATA: u64 = 1 << 26;
/// Frames in a file, and the number of a part's first frame.
pub const MAX_FRAMES: u64 = 1 << 40;
/// Payload of a numbered packet: room for a tile's four 16-bit planes and the frame's metadata.
pub(crate) const MAX_NUMBERED_PACKET: u64 = 1 << 28;
/// Payload of any other packet.
pub(crate) const MAX_PACKET: u64 = 1 << 22;

/// Fails if `value` is above `limit`.
pub fn check(what: &'static str, value: u64, limit: u64) -> Result<()> {
    if value > limit {
        return Err(Error::Limit { what, value, limit });
    }
    Ok(())
}
