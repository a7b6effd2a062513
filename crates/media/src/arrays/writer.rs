//! Arrays to an .rcv, with the record of a file that holds them exactly.

use std::io::Write;

use rcv_codec::{Color, EncodeOptions, Encoder, Layout};

use super::form::add_to_samples;
use crate::error::{Result, malformed};
use crate::formats::Png;
use crate::picture::Extras;
use crate::pixels;
use crate::splice::{About, Flip, Packing, Part, Run, Shape, Slot, Spliced};
use crate::{canvas, sequence, squeeze};

/// The extension of NumPy's own files.
pub(super) const NPY: &str = "npy";

/// What is to be written.
#[derive(Clone, Debug, Default)]
pub struct ArrayDescription {
    /// Of each picture.
    pub width: u32,
    /// Of each picture.
    pub height: u32,
    /// Gray or RGB, with or without alpha: 1 to 4.
    pub channels: usize,
    /// 1 for bool, 8 or 16.
    pub depth: u8,
    /// Whether the samples are in two's complement.
    pub is_signed: bool,
    /// Whether it is one picture, and no stack.
    pub is_still: bool,
    /// Set to have the stream stand for a .npy file: its header, and the pictures that follow that.
    pub npy: Option<(Vec<u8>, u64)>,
    /// The byte order of that file. The samples that are given always have the machine's.
    pub is_big_endian: bool,
    /// An ICC profile.
    pub profile: Option<Vec<u8>>,
    /// Exif data, from its TIFF header on.
    pub exif: Option<Vec<u8>>,
    /// Red, green and blue for each index, if the samples are indices.
    pub palette: Option<Vec<u8>>,
    /// The data of PNG's `tRNS` chunk.
    pub transparency: Option<Vec<u8>>,
}

impl ArrayDescription {
    fn layout(&self) -> Result<Layout> {
        let layout = match self.palette {
            Some(_) => Layout::new(self.width, self.height, Color::Indexed, self.depth)?,
            None => canvas::with_planes(self.width, self.height, self.channels, self.depth)?,
        };
        Ok(layout.with_still(self.is_still))
    }

    /// The record of a .npy file, or of bare samples if their number is not known.
    fn spliced(self, layout: Layout) -> Spliced {
        let bits = 8 * layout.bytes_per_sample() as u8;
        let flip = match self.is_signed {
            true => Flip::Sign,
            false => Flip::None,
        };
        let slots = (0..layout.planes() as u16).map(|channel| Slot {
            flip,
            ..Slot::new(channel, bits)
        });
        let (width, height) = (self.width.into(), self.height.into());
        let packing = Packing::pixels(slots.collect(), self.is_big_endian, width);
        let mut shape = Shape::plain(layout, packing);
        shape.look.is_signed = self.is_signed;
        let mut record = Spliced {
            about: About::new("raw", false),
            length: 0,
            pictures: 0,
            head: Vec::new(),
            first: Part::plain(&shape, [Run::whole(0, width, height)], &[]).bytes,
            canvas: layout,
            limit: u64::MAX,
        };
        match self.npy {
            Some((header, pictures)) => {
                record.about.format = NPY.into();
                record.length = header.len() as u64 + pictures * layout.frame_bytes() as u64;
                (record.head, record.pictures) = (header, pictures);
            }
            None => record.about.variant = format!("int{bits}"),
        }
        record
    }

    /// The record of one PNG or of numbered ones. A stack with nothing but samples needs none.
    fn png_record(self) -> Option<Vec<u8>> {
        /// The width of the files' numbers, and the first of those.
        const NUMBERING: [u8; 2] = [4, 0];
        let chunks = [(*b"PLTE", self.palette), (*b"tRNS", self.transparency)];
        let chunks = (chunks.into_iter()).filter_map(|(name, data)| Some((name, data?)));
        let extras = Extras {
            profile: self.profile,
            exif: self.exif,
            chunks: chunks.collect(),
            ..Extras::default()
        };
        let is_bare = extras.profile.is_none() && extras.exif.is_none() && extras.chunks.is_empty();
        let record = Png::new_record(extras);
        match self.is_still {
            true => Some(record),
            false if is_bare => None,
            false => Some([&sequence::KINDS[..1], &NUMBERING, &record].concat()),
        }
    }
}

/// Writes arrays of one shape and type.
pub struct ArrayWriter<W: Write> {
    encoder: Encoder<W>,
    is_signed: bool,
    spliced: Option<Spliced>,
    pictures: u64,
}

impl<W: Write> ArrayWriter<W> {
    /// Starts the stream.
    pub fn new(out: W, description: ArrayDescription, options: &EncodeOptions) -> Result<Self> {
        let (layout, is_signed) = (description.layout()?, description.is_signed);
        let (record, spliced) = if is_signed || description.npy.is_some() {
            let spliced = description.spliced(layout);
            (Some(spliced.pack()), Some(spliced))
        } else {
            (description.png_record(), None)
        };
        let metadata = record.map(squeeze::record).unwrap_or_default();
        Ok(Self {
            encoder: Encoder::new(out, layout, &metadata, options)?,
            is_signed,
            spliced,
            pictures: 0,
        })
    }

    /// Adds the picture whose array has these bytes, in C's order.
    pub fn write(&mut self, array: &[u8]) -> Result<()> {
        let mut frame = self.encoder.new_frame()?;
        let layout = frame.layout();
        if array.len() != layout.frame_bytes() {
            let (found, needed) = (array.len(), layout.frame_bytes());
            return Err(malformed!("{layout} takes {needed} bytes, not {found}"));
        }
        if layout.planes() == 1 {
            frame.bytes_mut().copy_from_slice(array);
        } else {
            let packing = pixels::Packing::whole_bytes(layout, pixels::Packing::NativeEndian);
            pixels::scatter(array, packing, pixels::Run::whole(layout), &mut frame);
        }
        if self.is_signed {
            add_to_samples(frame.bytes_mut(), layout, 1 << (layout.depth() - 1));
        } else if layout.depth() == 1 {
            // Any byte but 0 is true, and Pillow's is 255.
            (frame.bytes_mut().iter_mut()).for_each(|sample| *sample = 1.min(*sample));
        }
        if let Some(record) = self.spliced.as_ref().filter(|_| self.pictures > 0) {
            let offset = record.head.len() as u64 + self.pictures * array.len() as u64;
            *frame.metadata_mut() = record.frame_metadata(offset, &record.first);
        }
        self.pictures += 1;
        Ok(self.encoder.write_frame(frame)?)
    }

    /// Ends the stream.
    pub fn finish(self) -> Result<W> {
        Ok(self.encoder.finish()?.0)
    }
}
