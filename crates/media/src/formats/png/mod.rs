//! PNG and APNG, down to the chunk and the row filter.
//!
//! The `png` crate hides row filters and surplus data, and cannot write Adam7, so it serves as
//! the independent reader in tests.

mod chunk;
mod compress;
mod decode;
mod expect;
mod filter;
mod geometry;
mod parse;
mod read;
mod recipe;
mod skeleton;
mod stored;
mod write;

pub(crate) use chunk::Chunk;
#[allow(unused_imports)]
pub(crate) use chunk::length;
pub(crate) use decode::{Decoded, decode};
pub(crate) use geometry::Region;
pub(crate) use parse::Parsed;
pub(crate) use read::Frames;
pub(crate) use skeleton::{Blend, Control, Dispose, Skeleton};
pub(crate) use stored::{KINDS, pack, unpack};
pub(crate) use write::Writer;
