//! PNG and APNG, down to the chunk and the row filter.
//!
//! The `png` crate hides row filters and surplus data, and cannot write Adam7, so it serves as
//! the independent reader in tests.

mod chunk;
mod compose;
mod compress;
mod decode;
mod expect;
mod filter;
mod format;
mod geometry;
mod parse;
mod read;
mod recipe;
mod record;
mod skeleton;
mod stored;
mod write;

pub(crate) use format::Png;
