//! A hash of all that a source gave, to compare with what its .rcv gives back.

use std::hash::{DefaultHasher, Hash, Hasher};

use rcv_codec::{Frame, Layout};

/// Shares nothing with the codec's own hashes. Valid within one run of one program: never stored.
pub struct Fingerprint(DefaultHasher);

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
