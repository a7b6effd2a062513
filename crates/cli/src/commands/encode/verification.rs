//! `encode --verify`: reads a new file back.

use std::fs::File;
use std::io::Seek;

use rcv_codec::{DecodeOptions, Decoder};
use rcv_media::convert::{Error, Expected, Result};

/// What the check may use.
pub struct Verification {
    pub threads: usize,
    pub memory: u64,
}

impl Verification {
    /// Fails unless `file` gives back what is `expected`.
    pub fn run(&self, mut file: &File, expected: &Expected) -> Result<()> {
        let mut within = |threads, memory| {
            file.rewind()?;
            let options = DecodeOptions::new().threads(threads).memory_limit(memory);
            expected.check(&mut Decoder::new(file, &options)?)
        };
        match within(self.threads, self.memory) {
            // As in encoding, what one thread needs is taken even if it is more.
            Err(Error::Codec(rcv_codec::Error::Memory { .. })) => within(1, u64::MAX),
            result => result,
        }
    }
}
