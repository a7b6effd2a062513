//! The method behind `fast` for samples of up to 8 bits: linear prediction and RCM over whole
//! rows of bytes, coded by rANS.
//!
//! A row takes two *passes*, one for its even columns and one for its odd. No sample of a pass
//! depends on another, so each stage is a short loop that waits for nothing, and rows stay in the
//! order that frames have them.

mod analysis;
mod coding;
mod contexts;
mod decoder;
mod encoder;
mod features;
mod frames;
mod header;
mod lines;
mod pass;
mod plan;
mod state;
mod suitability;
mod taps;
#[cfg(test)]
mod tests;
mod tokens;
mod workspace;

pub use decoder::RowsDecoder;
pub use encoder::RowsEncoder;
pub use state::memory;
pub use suitability::{has_parity, suits};
