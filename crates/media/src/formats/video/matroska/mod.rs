//! Matroska: what ffmpeg's streams arrive in, and what any clip can be written as.

pub(super) mod blocks;
pub(super) mod ebml;
pub(super) mod export;
mod ffv1;
pub(super) mod head;
mod mux;
mod track;
