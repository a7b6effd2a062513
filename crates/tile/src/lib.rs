//! The tile methods of the rcv lossless codec. Each codes one tile of one frame.
//!
//! A tile's payload is a method byte and that method's data. `methods.rs` lists the methods, and
//! each that learns has a folder with all of its code.
//!
//! This crate is an internal part of `rcv-codec` and is outside the stable API.

#[cfg(test)]
mod camera_tests;
mod choice;
mod classify;
mod decoder;
#[cfg(test)]
mod drawn_tests;
mod encoder;
mod holes;
mod interface;
mod lanes;
mod layer;
mod methods;
mod motion;
pub mod network;
mod probe;
mod rows;
mod runs;
mod screen;
mod scroll;
mod stored;
#[cfg(test)]
mod testing;
mod thread_memory;

pub use decoder::TileDecoder;
pub use encoder::TileEncoder;
pub use interface::{
    Channels, Decode, Encode, MAX_REFERENCES, Malformed, Memory, MethodDecoder, MethodEncoder,
    References, TilePlane, TileRows, TileShape,
};
pub use lanes::residuals;
pub use methods::{NEWEST_MODEL, model_for};
pub use rcv_format::{Preset, Reset};
pub use rcv_predict::plane::{Plane, Rect, Sample};
pub use thread_memory::ThreadMemory;
