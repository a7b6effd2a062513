//! What a front end gives a sink to write to.

use std::io::{self, Write};

use crate::sequence::NextFile;

/// Where the bytes go. It needs no buffer.
pub trait Destination: Write {
    /// Called before each file of a numbered output. Otherwise such files follow one another.
    fn start_file(&mut self, _file: &NextFile) -> io::Result<()> {
        Ok(())
    }

    /// Writes over the first bytes of the file that has just ended, unless it cannot seek.
    fn rewrite_start(&mut self, _bytes: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Vec<u8> {}
impl Destination for io::Sink {}
