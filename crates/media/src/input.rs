//! A file or a pipe, read in order, with a look ahead at any part of it.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// Small, because only headers go through it: larger reads go straight to the caller's buffer.
const BUFFER: usize = 4096;
/// More of a pipe than this waits in a temporary file.
const MOST_TO_SPOOL_IN_MEMORY: usize = 4 << 20;

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

enum Stream {
    /// With its length.
    Seekable(Box<dyn Seekable>, u64),
    Pipe(Box<dyn Read + Send>),
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Seekable(file, _) => file.read(buffer),
            Self::Pipe(pipe) => pipe.read(buffer),
        }
    }
}

pub(crate) struct Input {
    stream: Stream,
    /// Bytes taken from the stream, of which the first `used` have been read.
    ahead: Vec<u8>,
    used: usize,
    offset: u64,
    /// Where the present file starts, in a stream of several.
    base: u64,
    /// Of every byte that was read in order.
    digest: Option<DefaultHasher>,
}

impl Input {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let about = file.metadata()?;
        Ok(match about.is_file() {
            true => Self::new(Stream::Seekable(Box::new(file), about.len())),
            false => Self::pipe(file),
        })
    }

    pub fn pipe(reader: impl Read + Send + 'static) -> Self {
        Self::new(Stream::Pipe(Box::new(reader)))
    }

    pub fn bytes(bytes: Vec<u8>) -> Self {
        let length = bytes.len() as u64;
        Self::new(Stream::Seekable(Box::new(io::Cursor::new(bytes)), length))
    }

    fn new(stream: Stream) -> Self {
        Self {
            stream,
            ahead: Vec::new(),
            used: 0,
            offset: 0,
            base: 0,
            digest: None,
        }
    }

    /// From now on, hashes what is read if `is_wanted`.
    pub fn with_digest(mut self, is_wanted: bool) -> Self {
        self.digest = is_wanted.then(DefaultHasher::new);
        self
    }

    /// The hash of the bytes that were read in order.
    pub fn digest(&self) -> Option<u64> {
        self.digest.as_ref().map(Hasher::finish)
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Unknown for a pipe.
    pub fn remaining(&self) -> Option<u64> {
        match self.stream {
            Stream::Seekable(_, length) => Some(length.saturating_sub(self.offset)),
            Stream::Pipe(_) => None,
        }
    }

    /// The length from the start of the present file. A pipe may have any.
    pub fn length(&self) -> u64 {
        (self.remaining()).map_or(u64::MAX, |rest| rest + self.offset - self.base)
    }

    /// Up to `count` bytes from `start` in the present file, without moving on. A pipe holds all
    /// that lies before them in memory, and no longer has what was read.
    pub fn peek(&mut self, start: u64, count: u64) -> io::Result<Vec<u8>> {
        let start = self.base.saturating_add(start);
        let mut bytes = Vec::new();
        match &mut self.stream {
            Stream::Seekable(file, length) if start < *length => {
                let count = count.min(*length - start);
                bytes.try_reserve_exact(count as usize)?;
                file.seek(SeekFrom::Start(start))?;
                file.take(count).read_to_end(&mut bytes)?;
                let unread = (self.ahead.len() - self.used) as u64;
                file.seek(SeekFrom::Start(self.offset + unread))?;
            }
            Stream::Pipe(pipe) if start >= self.offset => {
                self.ahead.drain(..std::mem::take(&mut self.used));
                let start = start - self.offset;
                let end = start.saturating_add(count);
                let missing = end.saturating_sub(self.ahead.len() as u64);
                pipe.take(missing).read_to_end(&mut self.ahead)?;
                let within = |at: u64| at.min(self.ahead.len() as u64) as usize;
                bytes.extend(&self.ahead[within(start)..within(end)]);
            }
            _ => {}
        }
        Ok(bytes)
    }

    /// Reads on from `start` in the present file, as [`Self::peek`] does.
    pub fn peeking(&mut self, start: u64) -> impl BufRead {
        io::BufReader::new(Peeking { input: self, start })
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

    /// The next `count` bytes, or as many as there are.
    pub fn next(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(self.remaining().unwrap_or(0).min(count) as usize)?;
        self.take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn rest(&mut self) -> io::Result<Vec<u8>> {
        self.next(u64::MAX)
    }

    /// The next `count` bytes as an input of their own. The next file starts after them.
    pub fn next_file(&mut self, count: u64) -> io::Result<Self> {
        let bytes = self.next(count)?;
        self.base = self.offset;
        Ok(Self::bytes(bytes).with_digest(self.digest.is_some()))
    }

    /// Passes over up to `count` bytes, and returns how many there were.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        if let Some(remaining) = self.remaining() {
            let count = count.min(remaining);
            return self.go_to(self.offset + count).map(|()| count);
        }
        io::copy(&mut self.take(count), &mut io::sink())
    }

    /// Leaves what `work` reads out of the digest.
    pub fn passing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let digest = self.digest.take();
        let result = work(self);
        self.digest = digest;
        result
    }

    /// Starts again. Fails on a pipe.
    pub fn rewind(&mut self) -> io::Result<()> {
        self.digest = self.digest.as_ref().map(|_| DefaultHasher::new());
        self.base = 0;
        self.go_to(0)
    }

    fn go_to(&mut self, offset: u64) -> io::Result<()> {
        let Stream::Seekable(file, _) = &mut self.stream else {
            return Err(io::ErrorKind::NotSeekable.into());
        };
        self.offset = file.seek(SeekFrom::Start(offset))?;
        self.ahead.clear();
        self.used = 0;
        Ok(())
    }

    /// Takes in all of a pipe of which nothing has been read, so that it can seek.
    pub fn spool(&mut self) -> io::Result<()> {
        if let Stream::Pipe(pipe) = &mut self.stream {
            let mut spool = tempfile::spooled_tempfile(MOST_TO_SPOOL_IN_MEMORY);
            let ahead = std::mem::take(&mut self.ahead);
            spool.write_all(&ahead)?;
            let length = ahead.len() as u64 + io::copy(pipe, &mut spool)?;
            self.stream = Stream::Seekable(Box::new(spool), length);
            self.go_to(0)?;
        }
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.used == self.ahead.len() && buffer.len() >= BUFFER {
            let count = self.stream.read(buffer)?;
            (self.digest.iter_mut()).for_each(|digest| digest.write(&buffer[..count]));
            self.offset += count as u64;
            return Ok(count);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.used == self.ahead.len() {
            let mut buffer = [0; BUFFER];
            let count = self.stream.read(&mut buffer)?;
            self.ahead.clear();
            self.ahead.extend(&buffer[..count]);
            self.used = 0;
        }
        Ok(&self.ahead[self.used..])
    }

    fn consume(&mut self, count: usize) {
        (self.digest.iter_mut()).for_each(|digest| digest.write(&self.ahead[self.used..][..count]));
        self.used += count;
        self.offset += count as u64;
    }
}

struct Peeking<'a> {
    input: &'a mut Input,
    start: u64,
}

impl Read for Peeking<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.peek(self.start, buffer.len() as u64)?;
        self.start += bytes.len() as u64;
        (&bytes[..]).read(buffer)
    }
}
