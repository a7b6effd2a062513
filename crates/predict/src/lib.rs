//! Prediction and context modelling for the rcv lossless codec.
//!
//! This crate is an internal part of `rcv-codec` and is outside the stable API.

pub mod math;
pub mod motion;
pub mod neighbourhood;
pub mod papers;
pub mod plane;
pub mod quantizer;
pub mod screen;
pub mod simd;
