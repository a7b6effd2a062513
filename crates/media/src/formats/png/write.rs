//! Puts frames back into a skeleton.

use std::io::{self, BufWriter, Write};
use std::iter::Peekable;

use rcv_codec::{Frame, Layout};

use super::chunk::{self, SIGNATURE};
use super::compress::compress;
use super::geometry::{Band, Region};
use super::skeleton::{Item, Skeleton};
use crate::error::{Result, unsupported};
use crate::wire::invalid;

/// The size of our own IDAT chunks.
const CHUNK_BYTES: usize = 1 << 20;

/// Writes a PNG as its frames arrive. The last one ends the file.
pub(crate) struct Writer {
    layout: Layout,
    skeleton: Skeleton,
    /// The data of IHDR, until it is written.
    header: Option<Vec<u8>>,
    /// How much of the skeleton's items is written.
    offset: usize,
    frames_left: usize,
    /// The next number of an fcTL or fdAT chunk.
    sequence: u32,
}

impl Writer {
    pub fn new(skeleton: Skeleton, layout: Layout) -> Result<Self> {
        let header = chunk::header(layout, skeleton.interlaced)
            .ok_or_else(|| unsupported!("PNG cannot hold {layout}"))?;
        Ok(Self {
            layout,
            header: Some(header),
            frames_left: skeleton.images().count(),
            skeleton,
            offset: 0,
            sequence: 0,
        })
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn frames_left(&self) -> usize {
        self.frames_left
    }

    pub fn write_frame(&mut self, canvas: &Frame, out: &mut dyn Write) -> Result<()> {
        self.frames_left = (self.frames_left.checked_sub(1))
            .ok_or_else(|| invalid("there are more frames than the PNG had"))?;
        let mut out = BufWriter::new(out);
        let header = self.header.take();
        if let Some(header) = &header {
            out.write_all(SIGNATURE)?;
            chunk::write(&mut out, b"IHDR", &[header])?;
        }
        let mut region = Region::whole(self.layout);
        let mut items = self.skeleton.items_from(self.offset);
        for item in items.by_ref() {
            match item {
                Item::Chunk(name, data) => chunk::write(&mut out, &name, &[data])?,
                Item::Raw(bytes) => out.write_all(bytes)?,
                Item::Control(control) => {
                    region = control.region;
                    let number = next_number(&mut self.sequence);
                    chunk::write(&mut out, b"fcTL", &[&number, &control.to_bytes()])?;
                }
                Item::Image(recipe) => {
                    let bands = Band::all(self.layout, region, self.skeleton.interlaced);
                    let sequence = header.is_none().then_some(&mut self.sequence);
                    if let Some(recipe) = recipe
                        && recipe.suits(canvas, &bands)?
                    {
                        let chunks = DataChunks::new(&mut out, sequence, recipe.cuts());
                        chunks.fill(|stream| recipe.replay(canvas, &bands, stream))?;
                    } else {
                        let cuts = std::iter::repeat(CHUNK_BYTES);
                        let chunks = DataChunks::new(&mut out, sequence, cuts);
                        chunks.fill(|stream| compress(canvas, &bands, stream))?;
                    }
                    if self.frames_left > 0 {
                        break;
                    }
                }
            }
        }
        self.offset = self.skeleton.items.len() - items.unread();
        if self.frames_left == 0 {
            if !self.skeleton.lacks_end {
                chunk::write(&mut out, b"IEND", &[])?;
            }
            out.write_all(&self.skeleton.trailer)?;
        }
        out.into_inner().map_err(|error| error.into_error())?;
        Ok(())
    }
}

fn next_number(sequence: &mut u32) -> [u8; 4] {
    std::mem::replace(sequence, sequence.wrapping_add(1)).to_be_bytes()
}

/// Cuts a zlib stream into IDAT chunks, or into fdAT chunks if it has a sequence to number them by.
struct DataChunks<'a, Cuts: Iterator> {
    out: &'a mut dyn Write,
    sequence: Option<&'a mut u32>,
    cuts: Peekable<Cuts>,
    pending: Vec<u8>,
}

impl<'a, Cuts: Iterator<Item = usize>> DataChunks<'a, Cuts> {
    fn new(out: &'a mut dyn Write, sequence: Option<&'a mut u32>, cuts: Cuts) -> Self {
        Self {
            out,
            sequence,
            cuts: cuts.peekable(),
            pending: Vec::new(),
        }
    }

    /// What is left after the cuts, even nothing, makes the last chunk.
    fn fill(mut self, stream: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        stream(&mut self)?;
        Ok(self.emit(0..self.pending.len())?)
    }

    fn emit(&mut self, range: std::ops::Range<usize>) -> io::Result<()> {
        let data = &self.pending[range];
        match &mut self.sequence {
            None => chunk::write(self.out, b"IDAT", &[data]),
            Some(sequence) => chunk::write(self.out, b"fdAT", &[&next_number(sequence), data]),
        }
    }
}

impl<Cuts: Iterator<Item = usize>> Write for DataChunks<'_, Cuts> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend_from_slice(bytes);
        let mut done = 0;
        while let Some(size) = self.cuts.next_if(|&size| size <= self.pending.len() - done) {
            self.emit(done..done + size)?;
            done += size;
        }
        self.pending.drain(..done);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
