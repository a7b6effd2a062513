//! Binarizations and entropy coders for the rcv lossless codec.
//!
//! This crate is an internal part of `rcv-codec` and is outside the stable API.

pub mod adaptive;
pub mod binary;
pub mod huffman;
pub mod lanes;
pub mod papers;
pub mod reset;
