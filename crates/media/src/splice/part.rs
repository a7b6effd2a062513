//! The stretch of a file that one frame restores.

use rcv_codec::Layout;

use super::compression::Compression;
use super::packer::Packer;
use super::packing::{Packing, Run};
use crate::canvas;
use crate::error::Result;
use crate::picture::Look;
use crate::wire::{Fields, invalid, put_layout, put_number, put_signed, put_string};

/// One for each plane of a planar file, with room for multispectral ones.
const MAX_PACKINGS: usize = 1024;
/// Bounds a run's place, so that no sum overflows.
const MAX_COORDINATE: u64 = 1 << 40;

/// The first byte of an item.
mod code {
    pub const BYTES: u8 = 0;
    pub const ROWS: u8 = 1;
    pub const COMPRESSED_ROWS: u8 = 2;
}

/// A picture's layout and look, and the packings of its samples.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub layout: Layout,
    pub look: Look,
    pub packings: Vec<Packing>,
}

impl Shape {
    /// Of a picture with one packing, whose layout tells how it looks.
    pub fn plain(layout: Layout, packing: Packing) -> Self {
        Self {
            layout,
            look: Look::of(layout),
            packings: vec![packing],
        }
    }

    pub fn is_valid(&self) -> bool {
        let suits = |packing: &Packing| packing.suits(self.layout, self.look.bands);
        self.packings.len() <= MAX_PACKINGS && self.packings.iter().all(suits)
    }

    /// The bytes in the rows of `run`.
    pub fn bytes(&self, run: &Run) -> u64 {
        self.packings[run.packing].stride.saturating_mul(run.rows)
    }

    /// The most bytes that all its runs may have: room for tiles far larger than the picture.
    pub fn most_bytes(&self) -> u64 {
        4 * self.layout.frame_bytes() as u64 + (16 << 20)
    }

    pub(super) fn packer(&self, run: &Run) -> Packer<'_> {
        Packer::new(&self.packings[run.packing], self.layout, self.look.bands)
    }
}

/// How rows become the bytes of a compressed strip.
#[derive(Clone, Copy)]
pub(super) struct Compressed<'a> {
    pub compression: Compression,
    /// The choices that its compressor made.
    pub recipe: &'a [u8],
    /// How much of the result is the file's.
    pub length: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Bytes(&'a [u8]),
    Rows {
        run: Run,
        /// A byte for each that has spare bits, less any rows at the end where none is set.
        spare: &'a [u8],
        compressed: Option<Compressed<'a>>,
    },
}

/// A part in its stored form, as it is being written.
pub(crate) struct Part {
    pub bytes: Vec<u8>,
    /// Where the last run ended. Most start there, which makes strips alike.
    next_row: u64,
}

impl Part {
    /// With no shape, the frame holds no picture.
    pub(super) fn new(shape: Option<&Shape>) -> Self {
        let mut bytes = vec![shape.is_some().into()];
        if let Some(shape) = shape {
            put_layout(&mut bytes, shape.layout);
            shape.look.pack(&mut bytes);
            put_number(&mut bytes, shape.packings.len() as u64);
            shape
                .packings
                .iter()
                .for_each(|packing| packing.pack(&mut bytes));
        }
        Self { bytes, next_row: 0 }
    }

    /// These runs, with no spare bit set, and then `tail`.
    pub fn plain(shape: &Shape, runs: impl IntoIterator<Item = Run>, tail: &[u8]) -> Self {
        let mut part = Self::new(Some(shape));
        for run in runs {
            part.push(Item::Rows {
                run,
                spare: &[],
                compressed: None,
            });
        }
        part.push(Item::Bytes(tail));
        part
    }

    pub(super) fn push(&mut self, item: Item) {
        let out = &mut self.bytes;
        match item {
            Item::Bytes([]) => {}
            Item::Bytes(bytes) => {
                out.push(code::BYTES);
                put_string(out, bytes);
            }
            Item::Rows {
                run,
                spare,
                compressed,
            } => {
                out.push(compressed.map_or(code::ROWS, |_| code::COMPRESSED_ROWS));
                for number in [run.packing as u64, run.x, run.width, run.rows] {
                    put_number(out, number);
                }
                put_signed(out, run.y as i64 - self.next_row as i64);
                self.next_row = run.y + run.rows;
                put_string(out, spare);
                if let Some(compressed) = compressed {
                    compressed.compression.pack(out);
                    put_string(out, compressed.recipe);
                    put_number(out, compressed.length);
                }
            }
        }
    }
}

/// Reads an untrusted part, an item at a time.
pub(super) struct Items<'a> {
    pub shape: Option<Shape>,
    fields: Fields<'a>,
    next_row: u64,
    /// What is left of the bytes that its runs may have.
    allowance: u64,
}

impl<'a> Items<'a> {
    /// `canvas` is the layout of the stream.
    pub fn new(part: &'a [u8], canvas: Layout) -> Result<Self> {
        let mut fields = Fields(part);
        let mut shape = None;
        if fields.choice(&[false, true], "a part")? {
            let layout = fields.layout()?;
            let look = Look::unpack(&mut fields, layout)?;
            let count = fields.number::<usize>()?.min(MAX_PACKINGS + 1);
            let packings = (0..count).map(|_| Packing::unpack(&mut fields));
            let found = Shape {
                layout,
                look,
                packings: packings.collect::<Result<_>>()?,
            };
            if !canvas::fits(layout, canvas) {
                return Err(invalid("a picture does not fit its frame"));
            }
            shape = Some(
                found
                    .is_valid()
                    .then_some(found)
                    .ok_or_else(|| invalid("a packing"))?,
            );
        }
        let allowance = shape.as_ref().map_or(0, Shape::most_bytes);
        Ok(Self {
            shape,
            fields,
            next_row: 0,
            allowance,
        })
    }

    /// The bytes of the file that one of its items stands for.
    pub fn length(&self, item: &Item) -> u64 {
        match item {
            Item::Bytes(bytes) => bytes.len() as u64,
            Item::Rows {
                compressed: Some(compressed),
                ..
            } => compressed.length,
            Item::Rows { run, .. } => self.shape.as_ref().map_or(0, |shape| shape.bytes(run)),
        }
    }

    pub fn next(&mut self) -> Result<Option<Item<'a>>> {
        let fields = &mut self.fields;
        let code = match fields.0.split_off_first() {
            None => return Ok(None),
            Some(&code::BYTES) => return Ok(Some(Item::Bytes(fields.string()?))),
            Some(&code @ (code::ROWS | code::COMPRESSED_ROWS)) => code,
            Some(_) => return Err(invalid("an item of a part")),
        };
        let run = Run {
            packing: fields.number()?,
            x: fields.number()?,
            width: fields.number()?,
            rows: fields.number()?,
            y: self.next_row.wrapping_add_signed(fields.signed()?),
        };
        let spare = fields.string()?;
        let mut compressed = None;
        if code == code::COMPRESSED_ROWS {
            compressed = Some(Compressed {
                compression: Compression::unpack(fields)?,
                recipe: fields.string()?,
                length: fields.number()?,
            });
        }
        let shape = (self.shape.as_ref()).filter(|shape| run.packing < shape.packings.len());
        let is_near = [run.x, run.width, run.y, run.rows]
            .iter()
            .all(|&n| n <= MAX_COORDINATE);
        let bytes = shape
            .filter(|_| is_near && run.rows > 0)
            .map(|shape| shape.bytes(&run));
        let bytes = bytes.map(|bytes| bytes.max(compressed.map_or(0, |c| c.length)));
        let allowance = bytes.and_then(|bytes| self.allowance.checked_sub(bytes));
        self.allowance = allowance.ok_or_else(|| invalid("a run of samples"))?;
        self.next_row = run.y + run.rows;
        Ok(Some(Item::Rows {
            run,
            spare,
            compressed,
        }))
    }
}
