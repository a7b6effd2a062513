//! An output that can start again, for a source that turns out smaller than its coded form.

use std::io::{self, Read, Seek, Write};

use crate::output::{Output, Writer};

/// Where the encoder's bytes go: to the output, or to memory until they are released.
pub struct Spool {
    writer: Writer,
    held: Option<Vec<u8>>,
}

impl Spool {
    /// A stream cannot take bytes back, so those for one are held if they `may_be_replaced`.
    pub fn new(output: &Output, may_be_replaced: bool) -> Self {
        Self {
            writer: output.writer.clone(),
            held: (may_be_replaced && output.staged.is_none()).then(Vec::new),
        }
    }

    /// Puts `bytes` in the place of all that was written.
    pub fn replace(&mut self, mut bytes: impl Read) -> io::Result<()> {
        if self.held.take().is_none() {
            self.writer.file.set_len(0)?;
            self.writer.file.rewind()?;
        }
        io::copy(&mut bytes, &mut self.writer).map(drop)
    }

    /// Writes what was held.
    pub fn release(mut self) -> io::Result<()> {
        self.writer.write_all(&self.held.unwrap_or_default())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[io::IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[io::IoSlice]) -> io::Result<usize> {
        match &mut self.held {
            Some(held) => held.write_vectored(slices),
            None => self.writer.write_vectored(slices),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
