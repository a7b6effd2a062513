//! The `.rcv` container: packets, checksums, the index, recovery data and limits.
//!
//! This crate serves `rcv-codec` and is outside the stable API. It knows nothing of samples:
//! [`StreamWriter`] takes [`CodedFrame`]s and [`StreamReader`] gives them back.

mod end;
mod error;
mod frame;
mod hash;
mod header;
pub mod limits;
mod memory;
mod modes;
mod packet;
mod parity;
mod read;
mod scanner;
#[cfg(test)]
mod tests;
mod wire;
mod write;

pub use end::Totals;
pub use error::{Error, Result};
pub use frame::CodedFrame;
pub use hash::{agrees, hash_bytes};
pub use header::{Header, Picture, SIGNATURE, TILE_ALIGN, VERSION};
pub use memory::{Budget, Claim};
pub use modes::{Preset, Reset, SLICE_ROWS};
pub use parity::repair;
pub use read::{Faults, ReadOptions, StreamReader};
pub use wire::put_varint;
pub use write::StreamWriter;
