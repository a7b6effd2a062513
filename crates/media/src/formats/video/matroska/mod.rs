//! Matroska: what ffmpeg's streams arrive in, and what any clip can be written as.

pub(super) mod blocks;
pub(crate) mod ebml;
pub(super) mod export;
mod ffv1;
pub(crate) mod head;
pub(crate) mod mux;
pub(crate) mod track;
