//! Dynamic Huffman binarization and the entropy coders of the rcv lossless codec.
//!
//! This crate is an internal part of `rcv-codec` and is outside the stable API.

pub mod adaptive;
pub mod binary;
pub mod cpu;
pub mod huffman;
pub mod lanes;
pub mod logistic;
pub mod mixing;
