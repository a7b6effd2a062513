//! The header packet: what the pictures are and how they are tiled.

use std::ops::Range;

use crate::limits::{self, check};
use crate::wire::{Fields, put_varint};
use crate::{Error, Result};

/// The first bytes of every file.
pub const SIGNATURE: [u8; 4] = *b"\x89RCV";
/// The container's version.
pub const VERSION: u32 = 1;
/// Inner tile edges lie at multiples of this, so that subsampled planes keep whole blocks.
pub const TILE_ALIGN: u32 = 16;
/// Stream metadata up to this size rides in the header, and so in each of its spare copies.
pub(crate) const INLINE_METADATA: u64 = 512;

const COLORS: u8 = 7;
const PRESETS: u8 = 3;
const RESETS: u8 = 3;

const STILL: u8 = 0x10;
const HAS_PARITY: u8 = 0x20;
const HAS_FIRST_FRAME: u8 = 0x40;
const RESERVED: u8 = 0x80;

/// The size and meaning of every frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Picture {
    /// Columns of the first plane.
    pub width: u32,
    /// Rows of the first plane.
    pub height: u32,
    /// Gray, indexed, YUV 4:2:0, 4:2:2, 4:1:1, 4:4:4 or RGB, as 0 to 6.
    pub color: u8,
    /// Whether an alpha plane follows the others.
    pub alpha: bool,
    /// Nominal bits a sample, 1 to 16.
    pub depth: u8,
}

impl Picture {
    /// Fails if a picture of this size is past the limits.
    pub fn check_size(width: u64, height: u64) -> Result<()> {
        check("the width", width, limits::MAX_DIMENSION.into())?;
        check("the height", height, limits::MAX_DIMENSION.into())?;
        check("the number of pixels", width * height, limits::MAX_PIXELS)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        put_varint(out, self.width.into());
        put_varint(out, self.height.into());
        out.push(self.color | u8::from(self.alpha) << 3 | (self.depth - 1) << 4);
    }
}

/// What stays the same throughout a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// The set of tile methods, from 1. Each model includes those before it.
    pub model: u32,
    /// The frames' geometry.
    pub picture: Picture,
    /// Whether the stream is a single picture, with one frame at most.
    pub still: bool,
    /// `fast`, `default` or `max`, as 0 to 2.
    pub preset: u8,
    /// Statistics are reset at each slice, frame or keyframe, as 0 to 2.
    pub reset: u8,
    /// Tiles across.
    pub columns: u32,
    /// Tiles down.
    pub rows: u32,
    /// Recovery data, in percent.
    pub parity: u8,
    /// Where this file starts in a longer film, if it is a part of one.
    pub first_frame: Option<u64>,
}

/// A header packet's payload.
pub(crate) struct HeaderPacket<'a> {
    pub header: Header,
    /// Masks the checksums of this stream's packets, so that another stream's fail.
    pub id: u32,
    pub metadata_len: u64,
    /// The metadata if it is small, or else nothing.
    pub inline: &'a [u8],
}

impl Header {
    /// Tiles in a frame.
    pub fn tiles(&self) -> usize {
        self.columns as usize * self.rows as usize
    }

    /// The columns and rows of the first plane that a tile covers. Tiles are in raster order.
    pub fn tile_bounds(&self, tile: usize) -> (Range<usize>, Range<usize>) {
        let columns = self.columns as usize;
        (
            span(self.picture.width, self.columns, tile % columns),
            span(self.picture.height, self.rows, tile / columns),
        )
    }

    /// Width and height that no tile exceeds.
    pub fn largest_tile(&self) -> (u64, u64) {
        let side = |size: u32, parts| {
            u64::from(size.min(size.div_ceil(TILE_ALIGN).div_ceil(parts) * TILE_ALIGN))
        };
        (
            side(self.picture.width, self.columns),
            side(self.picture.height, self.rows),
        )
    }

    /// Fails if the tiling or the first frame's number is past the limits.
    pub fn check_limits(&self) -> Result<()> {
        let tiles = u64::from(self.columns) * u64::from(self.rows);
        check("the number of tiles", tiles, limits::MAX_TILES.into())?;
        let (width, height) = self.largest_tile();
        check(
            "the number of pixels in a tile",
            width * height,
            limits::MAX_TILE_PIXELS,
        )?;
        check(
            "the first frame's number",
            self.first_frame.unwrap_or(0),
            limits::MAX_FRAMES,
        )
    }

    pub(crate) fn max_frames(&self) -> u64 {
        if self.still { 1 } else { limits::MAX_FRAMES }
    }

    pub(crate) fn to_payload(&self, id: u32, metadata: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        put_varint(&mut out, VERSION.into());
        put_varint(&mut out, self.model.into());
        out.extend(id.to_le_bytes());
        self.picture.write(&mut out);
        let flag = |set: bool, flag| if set { flag } else { 0 };
        out.push(
            self.preset
                | self.reset << 2
                | flag(self.still, STILL)
                | flag(self.parity > 0, HAS_PARITY)
                | flag(self.first_frame.is_some(), HAS_FIRST_FRAME),
        );
        put_varint(&mut out, self.columns.into());
        put_varint(&mut out, self.rows.into());
        if self.parity > 0 {
            out.push(self.parity);
        }
        if let Some(first) = self.first_frame {
            put_varint(&mut out, first);
        }
        put_varint(&mut out, metadata.len() as u64);
        if metadata.len() as u64 <= INLINE_METADATA {
            out.extend_from_slice(metadata);
        }
        out
    }
}

/// Part `index` of `size` samples cut into `parts`, as evenly as the alignment allows.
fn span(size: u32, parts: u32, index: usize) -> Range<usize> {
    let units = u64::from(size.div_ceil(TILE_ALIGN));
    let edge = |index| (index as u64 * units / u64::from(parts) * u64::from(TILE_ALIGN)) as usize;
    edge(index)..edge(index + 1).min(size as usize)
}

impl<'a> HeaderPacket<'a> {
    /// Parses the payload of the header packet at `offset`, for a caller that knows the models
    /// up to `newest_model`.
    pub fn parse(payload: &'a [u8], offset: u64, newest_model: u32) -> Result<Self> {
        let malformed = || Error::damaged(offset, "the header is malformed");
        let mut fields = Fields(payload);
        let mut known = |name, newest: u32| match fields.varint().ok_or_else(malformed)? {
            value if (1..=newest.into()).contains(&value) => Ok(value as u32),
            value => Err(Error::Unsupported(format!("{name} {value}"))),
        };
        known("format version", VERSION)?;
        let model = known("model", newest_model)?;
        let (Some(id), Some(width), Some(height)) =
            (fields.u32(), fields.varint(), fields.varint())
        else {
            return Err(malformed());
        };
        Picture::check_size(width, height)?;
        let packet = Self::parse_rest(fields, model, id, (width as u32, height as u32))
            .ok_or_else(malformed)?;
        packet.header.check_limits()?;
        check(
            "the size of the metadata",
            packet.metadata_len,
            limits::MAX_METADATA,
        )?;
        Ok(packet)
    }

    fn parse_rest(
        mut fields: Fields<'a>,
        model: u32,
        id: u32,
        (width, height): (u32, u32),
    ) -> Option<Self> {
        let (layout, flags) = (fields.u8()?, fields.u8()?);
        let header = Header {
            model,
            picture: Picture {
                width,
                height,
                color: layout & 7,
                alpha: layout & 8 != 0,
                depth: (layout >> 4) + 1,
            },
            still: flags & STILL != 0,
            preset: flags & 3,
            reset: flags >> 2 & 3,
            columns: fields.varint()?.try_into().ok()?,
            rows: fields.varint()?.try_into().ok()?,
            parity: match flags & HAS_PARITY {
                0 => 0,
                _ => fields.u8().filter(|percent| (1..=100).contains(percent))?,
            },
            first_frame: match flags & HAS_FIRST_FRAME {
                0 => None,
                _ => Some(fields.varint()?),
            },
        };
        let metadata_len = fields.varint()?;
        let inline = fields.bytes(if metadata_len <= INLINE_METADATA {
            metadata_len
        } else {
            0
        })?;
        let valid = fields.0.is_empty()
            && flags & RESERVED == 0
            && header.picture.color < COLORS
            && header.preset < PRESETS
            && header.reset < RESETS
            && (1..=width.div_ceil(TILE_ALIGN)).contains(&header.columns)
            && (1..=height.div_ceil(TILE_ALIGN)).contains(&header.rows);
        valid.then_some(Self {
            header,
            id,
            metadata_len,
            inline,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_are_aligned_even_and_cover_the_picture() {
        for size in 1..400u32 {
            for parts in 1..=size.div_ceil(TILE_ALIGN) {
                let spans: Vec<_> = (0..parts as usize).map(|i| span(size, parts, i)).collect();
                assert_eq!(
                    (spans[0].start, spans[spans.len() - 1].end),
                    (0, size as usize)
                );
                assert!(spans.windows(2).all(|pair| pair[0].end == pair[1].start));
                assert!(
                    spans
                        .iter()
                        .all(|span| !span.is_empty() && span.start % 16 == 0)
                );
                let units = || spans.iter().map(|span| span.len().div_ceil(16));
                assert!(units().max().unwrap() - units().min().unwrap() <= 1);
            }
        }
    }
}
