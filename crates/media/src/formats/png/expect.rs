//! Checks bytes as they are written, so that a wrong guess ends early.

use std::io::{self, Write};

/// A writer that fails as soon as it is given anything but these bytes.
pub(super) struct Expect<'a>(pub &'a [u8]);

impl Expect<'_> {
    pub fn is_met(&self) -> bool {
        self.0.is_empty()
    }
}

impl Write for Expect<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self
            .0
            .strip_prefix(bytes)
            .ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
