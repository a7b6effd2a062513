//! Takes the samples of one picture out of a file, and keeps all that lies between them.

use std::io;

use rcv_codec::Frame;

use super::compression::{Compression, Strip};
use super::packer::Packer;
use super::packing::Run;
use super::part::{Compressed, Item, Part, Shape};
use crate::error::{Notices, Result, unsupported};
use crate::input::Input;
use crate::parallel;

/// Rows move through a buffer of about this size, which stays in the cache.
pub(super) const BATCH_BYTES: u64 = 64 << 10;
/// Compressed strips are worked on side by side, about this many bytes of rows at a time.
pub(super) const STRIP_BATCH_BYTES: u64 = 4 << 20;
/// Compressors end their streams in many ways. A longer difference is worth a word.
const USUAL_DIFFERENCE: usize = 32;

/// A run, and its place in a file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Located {
    pub run: Run,
    pub offset: u64,
    pub length: u64,
    pub compression: Option<Compression>,
}

/// Where the samples of one picture lie.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    pub shape: Shape,
    /// In the order of their offsets. No two hold the same sample.
    pub runs: Vec<Located>,
    /// Whether the runs hold every sample. Others are 0.
    pub is_complete: bool,
}

impl Placed {
    /// Uncompressed runs of the whole picture, one after another from `offset`.
    pub fn in_order(shape: Shape, mut offset: u64, runs: impl IntoIterator<Item = Run>) -> Self {
        let locate = |run| {
            let length = shape.bytes(&run);
            let located = Located {
                run,
                offset,
                length,
                compression: None,
            };
            offset = offset.saturating_add(length);
            located
        };
        let runs = runs.into_iter().map(locate).collect();
        Self {
            shape,
            runs,
            is_complete: true,
        }
    }

    /// From the first byte of its runs to the last.
    pub fn span(&self) -> std::ops::Range<u64> {
        let ends = self
            .runs
            .iter()
            .map(|run| run.offset.saturating_add(run.length));
        self.runs.first().map_or(0, |run| run.offset)..ends.max().unwrap_or(0)
    }

    /// The same picture, `bytes` further on.
    pub fn moved(mut self, bytes: u64) -> Self {
        (self.runs.iter_mut()).for_each(|run| run.offset = run.offset.saturating_add(bytes));
        self
    }

    /// Refuses what a part cannot describe.
    pub fn check(&self) -> Result<()> {
        let bytes = self
            .runs
            .iter()
            .map(|run| self.shape.bytes(&run.run).max(run.length));
        match self.shape.is_valid() && bytes.fold(0, u64::saturating_add) <= self.shape.most_bytes()
        {
            true => Ok(()),
            false => Err(unsupported!(
                "its rows or tiles are far larger than its picture"
            )),
        }
    }
}

/// Reads on to `end`. The samples of `placed` go into `frame`, and all else into the result.
/// If the input ends before that, the error is [`io::ErrorKind::UnexpectedEof`].
pub(crate) fn cut(
    input: &mut Input,
    placed: &Placed,
    end: u64,
    frame: &mut Frame,
    notices: &mut Notices,
) -> Result<Part> {
    let shape = &placed.shape;
    if !placed.is_complete {
        frame.bytes_mut().fill(0);
    }
    let mut part = Part::new(Some(shape));
    let mut runs = &placed.runs[..];
    while let [located, rest @ ..] = runs {
        if located.compression.is_some() || located.offset < input.offset() {
            let mut bytes = 0;
            let is_early = |next: &&Located| {
                bytes += shape.bytes(&next.run);
                bytes < STRIP_BATCH_BYTES && next.compression.is_some()
            };
            let batch;
            (batch, runs) = runs.split_at(runs.iter().take_while(is_early).count().max(1));
            cut_strips(input, shape, batch, frame, &mut part, notices)?;
            continue;
        }
        part.push(Item::Bytes(&read_to(input, located.offset)?));
        let mut rows = Unpacker::new(shape, located.run);
        let stride = shape.packings[located.run.packing].stride;
        let mut buffer = vec![0; located.length.min(BATCH_BYTES.next_multiple_of(stride)) as usize];
        while let left @ 1.. = located.offset + located.length - input.offset() {
            buffer.truncate(left.try_into().unwrap_or(usize::MAX));
            io::Read::read_exact(input, &mut buffer)?;
            rows.add(&buffer, frame);
        }
        part.push(rows.item(None));
        runs = rest;
    }
    part.push(Item::Bytes(&read_to(input, end)?));
    Ok(part)
}

/// The bytes up to offset `end`.
pub(super) fn read_to(input: &mut Input, end: u64) -> Result<Vec<u8>> {
    let bytes = input.next(end.saturating_sub(input.offset()))?;
    match input.offset() < end {
        true => Err(io::Error::from(io::ErrorKind::UnexpectedEof).into()),
        false => Ok(bytes),
    }
}

/// Cuts runs that are compressed, or whose bytes an earlier run has used already.
fn cut_strips(
    input: &mut Input,
    shape: &Shape,
    runs: &[Located],
    frame: &mut Frame,
    part: &mut Part,
    notices: &mut Notices,
) -> Result<()> {
    let mut read = Vec::new();
    for located in runs {
        let is_shared = located.offset < input.offset();
        let before = read_to(input, located.offset)?;
        let stream = match is_shared {
            true => input.peek(located.offset, located.length)?,
            false => read_to(input, located.offset + located.length)?,
        };
        read.push((located, is_shared, before, stream));
    }
    let strips = parallel::map(&read, |(located, _, _, stream)| {
        let packing = &shape.packings[located.run.packing];
        located
            .compression
            .unwrap_or_default()
            .open(stream, packing, &located.run)
    });
    for ((located, is_shared, before, stream), strip) in read.iter().zip(strips) {
        let Strip {
            rows,
            present,
            recipe,
            matched,
        } = strip;
        let packing = &shape.packings[located.run.packing];
        let needed = u64::from(shape.layout.height() / u32::from(shape.look.bands)) - located.run.y;
        if present < located.run.rows.min(needed) * packing.stride {
            notices.add("some of its compressed data is damaged, and is kept as it is");
        } else if stream.len() - matched > USUAL_DIFFERENCE {
            notices.add("some of its compressed data cannot be made again, and is kept as it is");
        }
        let mut unpacker = Unpacker::new(shape, located.run);
        unpacker.add(&rows, frame);
        part.push(Item::Bytes(before));
        if !is_shared {
            if let (Some(compression), 1..) = (located.compression, matched) {
                let (recipe, length) = (&recipe[..], matched as u64);
                part.push(unpacker.item(Some(Compressed {
                    compression,
                    recipe,
                    length,
                })));
            }
            part.push(Item::Bytes(&stream[matched..]));
        }
    }
    Ok(())
}

/// Unpacks the rows of a run as they come, and gathers their spare bits.
struct Unpacker<'a> {
    packer: Packer<'a>,
    run: Run,
    stride: usize,
    row: u64,
    spare: Vec<u8>,
    /// Spare bytes of 0 that have not been added to `spare`, because nearly all are so.
    zeros: usize,
}

impl<'a> Unpacker<'a> {
    fn new(shape: &'a Shape, run: Run) -> Self {
        Self {
            packer: shape.packer(&run),
            run,
            stride: shape.packings[run.packing].stride as usize,
            row: 0,
            spare: Vec::new(),
            zeros: 0,
        }
    }

    fn add(&mut self, rows: &[u8], frame: &mut Frame) {
        for bytes in rows.chunks_exact(self.stride) {
            self.packer.unpack(bytes, &self.run, self.row, frame);
            let spare = self.packer.spare_bits(&self.run, self.row);
            if spare.are_clear(bytes) {
                self.zeros += spare.count;
            } else {
                self.spare
                    .resize(self.spare.len() + std::mem::take(&mut self.zeros), 0);
                let masked = bytes
                    .iter()
                    .zip(&spare.mask)
                    .filter(|(_, mask)| **mask != 0);
                self.spare.extend(masked.map(|(byte, mask)| byte & mask));
            }
            self.row += 1;
        }
    }

    fn item<'b>(&'b self, compressed: Option<Compressed<'b>>) -> Item<'b> {
        Item::Rows {
            run: self.run,
            spare: &self.spare,
            compressed,
        }
    }
}
