//! Inflates a zlib stream that lies in several pieces, in bounded memory.

use fdeflate::{DecompressionError, Decompressor};

/// The farthest a match can reach back.
const HISTORY: usize = 32 << 10;
/// Output between two moves of the history: large beside it, small beside the cache.
const ROOM: usize = 256 << 10;

type Result<T> = std::result::Result<T, &'static str>;

pub(crate) struct Inflater<'a> {
    decompressor: Box<Decompressor>,
    /// The pieces still to read, last first.
    pieces: Vec<&'a [u8]>,
    buffer: Vec<u8>,
    /// `buffer[taken..filled]` is inflated and not yet handed out.
    taken: usize,
    filled: usize,
}

impl<'a> Inflater<'a> {
    pub fn new(pieces: impl DoubleEndedIterator<Item = &'a [u8]>) -> Self {
        let mut pieces: Vec<_> = pieces.rev().filter(|piece| !piece.is_empty()).collect();
        // The decompressor reads ahead. Holding back the last byte shows whether it needed it.
        if let Some(last) = pieces.first_mut() {
            let (body, last_byte) = last.split_at(last.len() - 1);
            *last = body;
            pieces.insert(0, last_byte);
        }
        Self {
            decompressor: Box::new(Decompressor::new()),
            pieces,
            buffer: vec![0; HISTORY + ROOM],
            taken: 0,
            filled: 0,
        }
    }

    pub fn read_exact(&mut self, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            if self.taken == self.filled && !self.refill()? {
                return Err("holds fewer rows than the picture has");
            }
            let count = out.len().min(self.filled - self.taken);
            out[..count].copy_from_slice(&self.buffer[self.taken..][..count]);
            self.taken += count;
            out = &mut out[count..];
        }
        Ok(())
    }

    /// Reads on to the checksum. Returns whether anything, inflated or not, was left over.
    pub fn finish(mut self) -> Result<bool> {
        let mut surplus = self.taken < self.filled;
        while self.refill()? {
            surplus = true;
        }
        Ok(surplus || self.pieces.len() > 1)
    }

    /// Inflates some more, over whatever was not taken. False at the end of the stream.
    fn refill(&mut self) -> Result<bool> {
        if self.filled == self.buffer.len() {
            self.buffer.copy_within(ROOM.., 0);
            self.filled = HISTORY;
        }
        self.taken = self.filled;
        while self.filled == self.taken && !self.decompressor.is_done() {
            let piece = self.pieces.last_mut().ok_or("ends before its checksum")?;
            let (used, made) = self
                .decompressor
                .read(piece, &mut self.buffer, self.filled, false)
                .map_err(|error| match error {
                    DecompressionError::WrongChecksum => "fails its Adler-32 checksum",
                    _ => "is not a valid zlib stream",
                })?;
            *piece = &piece[used..];
            self.filled += made;
            if used == 0 && made == 0 && !self.decompressor.is_done() {
                if !piece.is_empty() {
                    return Err("is not a valid zlib stream");
                }
                self.pieces.pop();
            }
        }
        Ok(self.filled > self.taken)
    }
}
