//! Causal neighbourhoods, motion, filters, regional context modelling and the context quantizer of
//! the rcv lossless codec.
//!
//! This crate is an internal part of `rcv-codec` and is outside the stable API.

pub mod activity;
pub mod filter;
pub mod fit;
pub mod math;
pub mod motion;
pub mod neighbourhood;
pub mod plane;
pub mod quantizer;
pub mod rcm;
pub mod residual;
pub mod simd;
pub mod sweep;
pub mod wavefront;
