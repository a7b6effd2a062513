//! A file or a pipe, with its position.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use crate::sniff::SNIFFED_BYTES;

/// Small, because only headers go through it: larger reads go straight to the caller's buffer.
const BUFFER: usize = 4096;

enum Stream {
    File(File),
    Pipe(Box<dyn Read + Send>),
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(buffer),
            Self::Pipe(pipe) => pipe.read(buffer),
        }
    }
}

impl Seek for Stream {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match self {
            Self::File(file) => file.seek(to),
            Self::Pipe(_) => Err(io::ErrorKind::NotSeekable.into()),
        }
    }
}

pub(crate) struct Input {
    reader: BufReader<Stream>,
    start: Vec<u8>,
    offset: u64,
    length: Option<u64>,
}

impl Input {
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let about = file.metadata()?;
        if !about.is_file() {
            return Self::pipe(file);
        }
        let start = read_start(&mut file)?;
        file.rewind()?;
        Ok(Self::new(Stream::File(file), start, Some(about.len())))
    }

    pub fn pipe(mut reader: impl Read + Send + 'static) -> io::Result<Self> {
        let start = read_start(&mut reader)?;
        let whole = io::Cursor::new(start.clone()).chain(reader);
        Ok(Self::new(Stream::Pipe(Box::new(whole)), start, None))
    }

    fn new(stream: Stream, start: Vec<u8>, length: Option<u64>) -> Self {
        Self {
            reader: BufReader::with_capacity(BUFFER, stream),
            start,
            offset: 0,
            length,
        }
    }

    /// The first bytes of the input, wherever reading has got to.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Known for a regular file only.
    pub fn remaining(&self) -> Option<u64> {
        Some(self.length?.saturating_sub(self.offset))
    }

    /// Reads until `buffer` is full or the input ends, and returns how much it read.
    pub fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    /// Passes over up to `count` bytes, and returns how many there were.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let Some(remaining) = self.remaining() else {
            return io::copy(&mut self.take(count), &mut io::sink());
        };
        let count = count.min(remaining);
        self.reader.seek_relative(count as i64)?;
        self.offset += count;
        Ok(count)
    }

    pub fn rest(&mut self) -> io::Result<Vec<u8>> {
        let mut rest = Vec::new();
        rest.try_reserve_exact(self.remaining().unwrap_or(0) as usize)?;
        self.read_to_end(&mut rest)?;
        Ok(rest)
    }
}

fn read_start(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::with_capacity(SNIFFED_BYTES);
    reader.take(SNIFFED_BYTES as u64).read_to_end(&mut start)?;
    Ok(start)
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.reader.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.reader.consume(count);
        self.offset += count as u64;
    }
}
