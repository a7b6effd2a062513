//! Where the pictures and the sound of an uncompressed movie lie.

use crate::endian;
use crate::error::{Error, Result, malformed, unsupported};
use crate::movie::description::Stream;
use crate::movie::pcm::Pcm;
use crate::movie::timing::Timing;
use crate::splice::Placed;

/// The most bytes in a piece of sound.
const SOUND_BYTES: u64 = 256 << 10;
/// Five days of pictures at 60 a second, with sound between them. It bounds what a table can claim.
const MOST_PIECES: u64 = 1 << 26;

/// A picture, or whole samples of sound.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub offset: u64,
    pub time: i64,
    /// How many samples of its stream come before it, if it is sound.
    pub first: u64,
    pub length: u32,
    pub stream: u16,
}

/// The pieces of a file, as they are found.
pub(super) struct Pieces {
    pub list: Vec<Piece>,
    name: &'static str,
    length: u64,
}

impl Pieces {
    /// For a file of `length` bytes in the format called `name`.
    pub fn new(name: &'static str, length: u64) -> Self {
        Self {
            list: Vec::new(),
            name,
            length,
        }
    }

    pub fn add(&mut self, piece: Piece) -> Result<()> {
        match piece.offset.saturating_add(piece.length.into()) {
            end if end > self.length => Err(cut_short(self.name, self.length, end)),
            _ if self.list.len() as u64 >= MOST_PIECES.min(self.length) => {
                Err(unsupported!("it lists too many samples"))
            }
            _ => {
                self.list.push(piece);
                Ok(())
            }
        }
    }

    /// Adds `count` samples from the offset of `start`, whose time is that of its stream's first.
    pub fn add_sound(&mut self, start: Piece, pcm: Pcm, count: u64) -> Result<()> {
        let block = pcm.block_bytes() as u64;
        let at_once = SOUND_BYTES.div_ceil(block);
        for done in (0..count).step_by(at_once as usize) {
            self.add(Piece {
                offset: start.offset.saturating_add(done * block),
                time: start.time + pcm.time_of(start.first + done),
                first: start.first + done,
                length: (at_once.min(count - done) * block) as u32,
                ..start
            })?;
        }
        Ok(())
    }
}

pub(super) fn cut_short(name: &str, length: u64, needed: u64) -> Error {
    malformed!("the {name} is cut short: it has {length} of at least {needed} bytes")
}

/// What a container has found in a file.
pub(super) struct Survey {
    /// A picture at offset 0.
    pub placed: Placed,
    pub timing: Timing,
    pub is_full_range: bool,
    /// In degrees, counter-clockwise.
    pub rotation: f64,
    pub timecode: Option<String>,
    /// The first video is the one whose pictures are among the pieces.
    pub streams: Vec<Stream>,
    pub pieces: Vec<Piece>,
    /// When the last picture ends.
    pub end: i64,
}

/// Fields of a header, each 0 if the header ends before it.
#[derive(Clone, Copy)]
pub(super) struct Header<'a>(pub &'a [u8]);

impl<'a> Header<'a> {
    pub fn bytes(self, at: usize, count: usize) -> &'a [u8] {
        self.0.get(at..at + count).unwrap_or_default()
    }

    pub fn rest(self, at: usize) -> &'a [u8] {
        self.0.get(at..).unwrap_or_default()
    }

    pub fn big(self, at: usize, count: usize) -> u64 {
        endian::big(self.bytes(at, count))
    }

    pub fn little(self, at: usize, count: usize) -> u64 {
        endian::little(self.bytes(at, count))
    }

    /// Four characters, safe to print.
    pub fn code(self, at: usize) -> String {
        self.bytes(at, 4).escape_ascii().to_string()
    }
}
