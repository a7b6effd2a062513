//! Prediction and context modelling for the rcv lossless codec.
//!
//! This crate is an internal part of `rcv-codec` and is outside the stable API.

pub mod activity;
pub mod filter;
pub mod fit;
pub mod math;
pub mod motion;
pub mod neighbourhood;
pub mod network;
pub mod papers;
pub mod plane;
pub mod quantizer;
pub mod rcm;
pub mod reduce;
pub mod residual;
pub mod screen;
pub mod simd;
pub mod values;
pub mod wavefront;
