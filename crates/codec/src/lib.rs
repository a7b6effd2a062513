//! The rcv lossless image and video codec.

#[doc(hidden)]
pub mod tile;
