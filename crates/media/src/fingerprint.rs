//! Hashes of what a source gave, to compare with what its .rcv gives back.
//!
//! They share nothing with the codec's own hashes. They are valid within one run, and never stored.

use std::hash::{DefaultHasher, Hash, Hasher};

use rcv_codec::{Frame, Layout};

/// What one file must restore to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Digest {
    /// The hash of the source's own bytes.
    Bytes(u64),
    /// Its [`Fingerprint`], for a file that is compressed anew.
    Content(u64),
}

/// Of a stream's metadata and frames.
pub(crate) struct Fingerprint(DefaultHasher);

impl Fingerprint {
    /// Starts with what comes before the frames.
    pub fn new(layout: Layout, metadata: &[u8]) -> Self {
        let mut hasher = DefaultHasher::new();
        (layout.to_string(), metadata).hash(&mut hasher);
        Self(hasher)
    }

    /// Adds the next frame and its metadata.
    pub fn add(&mut self, frame: &Frame) {
        (frame.metadata(), frame.bytes()).hash(&mut self.0);
    }

    /// The hash so far.
    pub fn finish(&self) -> u64 {
        self.0.finish()
    }
}
