//! The largest things that a `.rcv` file may hold.

use rcv_format::limits as format;

/// Width or height of a picture: 2^24.
pub const MAX_DIMENSION: u32 = format::MAX_DIMENSION;
/// Width times height: 2^34, or 17 gigapixels.
pub const MAX_PIXELS: u64 = format::MAX_PIXELS;
/// Tiles in a frame: 2^16.
pub const MAX_TILES: u32 = format::MAX_TILES;
/// Width times height of a tile: 2^24. The encoder splits larger ones.
pub const MAX_TILE_PIXELS: u64 = format::MAX_TILE_PIXELS;
/// Bytes of stream metadata, and of the trailer: 4 GiB each.
pub const MAX_METADATA: u64 = format::MAX_METADATA;
/// Bytes of one frame's metadata: 64 MiB.
pub const MAX_FRAME_METADATA: u64 = format::MAX_FRAME_METADATA;
/// Frames in a file: 2^40.
pub const MAX_FRAMES: u64 = format::MAX_FRAMES;
/// Bytes of memory that a decoder may need unless it is given another limit: 8 GiB.
pub const DEFAULT_MEMORY: u64 = 8 << 30;
