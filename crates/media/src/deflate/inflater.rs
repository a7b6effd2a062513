//! Inflates a zlib stream that lies in several pieces, in bounded memory.

use zlib_rs::{Inflate, InflateFlush, Status};

type Result<T> = std::result::Result<T, &'static str>;

pub(crate) struct Inflater<'a> {
    state: Inflate,
    /// The pieces still to read, last first.
    pieces: Vec<&'a [u8]>,
    has_ended: bool,
}

impl<'a> Inflater<'a> {
    pub fn new(pieces: impl DoubleEndedIterator<Item = &'a [u8]>) -> Self {
        Self {
            state: Inflate::new(true, 15),
            pieces: pieces.rev().collect(),
            has_ended: false,
        }
    }

    /// Fills `out`, unless the stream ends first. Returns how much it filled.
    pub fn read(&mut self, out: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < out.len() && !self.has_ended {
            let piece = self.pieces.last_mut().ok_or("ends before its checksum")?;
            let before = (self.state.total_in(), self.state.total_out());
            let status = (self.state).decompress(piece, &mut out[filled..], InflateFlush::NoFlush);
            let status = status.map_err(|_| match self.state.error_message() {
                Some("incorrect data check") => "fails its Adler-32 checksum",
                _ => "is not a valid zlib stream",
            })?;
            *piece = &piece[(self.state.total_in() - before.0) as usize..];
            filled += (self.state.total_out() - before.1) as usize;
            self.has_ended = status == Status::StreamEnd;
            // With room to spare and no headway, it has used all of the piece.
            if status == Status::BufError {
                self.pieces.pop();
            }
        }
        Ok(filled)
    }

    pub fn read_exact(&mut self, out: &mut [u8]) -> Result<()> {
        match self.read(out)? == out.len() {
            true => Ok(()),
            false => Err("holds fewer rows than the picture has"),
        }
    }

    /// Reads on to the checksum. Returns whether anything, inflated or not, was left over.
    pub fn finish(mut self) -> Result<bool> {
        let (mut has_surplus, mut scratch) = (false, [0; 4096]);
        while self.read(&mut scratch)? > 0 {
            has_surplus = true;
        }
        Ok(has_surplus || self.pieces.iter().any(|piece| !piece.is_empty()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deflate::compress;

    #[test]
    fn the_inflater_notices_every_surplus_or_missing_byte() {
        let data = Vec::from_iter((0..400_000u64).map(|n| (n * n / 999) as u8));
        let stream = compress(&data);
        let inflate = |stream: &[u8], piece: usize, wanted: usize| {
            let mut inflater = Inflater::new(stream.chunks(piece));
            let mut out = vec![0; wanted];
            inflater.read_exact(&mut out)?;
            assert!(data.starts_with(&out));
            inflater.finish()
        };
        for piece in [1, 7, usize::MAX] {
            assert_eq!(inflate(&stream, piece, data.len()), Ok(false));
            assert_eq!(inflate(&stream, piece, data.len() - 1), Ok(true));
            assert!(inflate(&stream, piece, data.len() + 1).is_err());
            assert!(inflate(&stream[..stream.len() - 1], piece, data.len()).is_err());
            for extra in [1, 2, 9] {
                let longer = [&stream[..], &vec![0; extra]].concat();
                assert_eq!(inflate(&longer, piece, data.len()), Ok(true));
            }
        }
    }
}
