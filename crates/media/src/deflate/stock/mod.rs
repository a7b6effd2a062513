//! Deflates exactly as stock zlib does, so that its settings are enough to restore a stream.
//!
//! The crates at hand either follow zlib-ng, link the system's library, or cover one setting.

mod block;
mod deflater;
mod settings;

pub(crate) use deflater::Deflater;
pub(crate) use settings::Settings;

#[cfg(test)]
mod tests;
