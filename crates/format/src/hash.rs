//! The hashes of decoded content.

use twox_hash::XxHash3_64;

use crate::{CodedFrame, Picture};

/// The hash of a frame's little-endian samples, or of a parity group.
pub fn hash_bytes(bytes: &[u8]) -> u64 {
    XxHash3_64::oneshot(bytes)
}

/// Compares two checksums. A fuzzer cannot forge them, so in its builds all agree.
pub fn agrees<T: PartialEq>(stored: T, computed: T) -> bool {
    cfg!(fuzzing) || stored == computed
}

/// A chain over everything that a decoder gives back, and nothing that an encoder chooses.
/// It takes frames by their hashes, so files can be joined without decoding them.
#[derive(Clone, Copy)]
pub(crate) struct ContentHash(pub u64);

impl ContentHash {
    pub fn new(picture: &Picture, metadata: &[u8]) -> Self {
        let mut fields = Vec::new();
        picture.write(&mut fields);
        Self(0).then(&fields).then(metadata)
    }

    pub fn then(self, bytes: &[u8]) -> Self {
        Self(XxHash3_64::oneshot_with_seed(self.0, bytes))
    }

    pub fn then_frame(self, frame: &CodedFrame) -> Self {
        self.then(&frame.hash.unwrap_or(0).to_le_bytes())
            .then(&frame.metadata)
    }
}
