//! "Header" and "Tiles".

use super::fields::Fields;
use crate::reference::operators::{ceil, one_if};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

/// Longer metadata travels in packets of its own.
pub const MOST_INLINE_METADATA: i64 = 512;

#[derive(Clone, Copy, PartialEq)]
pub enum Color {
    Gray,
    Indexed,
    Yuv420,
    Yuv422,
    Yuv411,
    Yuv444,
    Rgb,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Preset {
    Fast,
    Default,
    Max,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reset {
    Slice,
    Frame,
    Gop,
}

#[derive(Clone)]
pub struct Header {
    pub model: i64,
    pub stream_id: u32,
    pub width: i64,
    pub height: i64,
    pub color: Color,
    pub alpha: bool,
    pub depth: i64,
    pub preset: Preset,
    pub reset: Reset,
    pub still: bool,
    pub columns: i64,
    pub rows: i64,
    pub parity: bool,
    pub first_frame: i64,
    pub metadata_length: i64,
    pub inline_metadata: Vec<u8>,
    /// The `width`, `height` and `layout` fields as stored, which start the content hash.
    pub stored_layout: Vec<u8>,
}

/// A tile's part of one plane.
#[derive(Clone, Copy)]
pub struct Part {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
    pub shift_x: i64,
    pub shift_y: i64,
}

impl Header {
    pub fn read(payload: &[u8]) -> Result<Self> {
        use Color::*;
        let mut fields = Fields::new(payload, "header too short");
        fields.varint_in(1, 1, "newer version")?;
        let model = fields.varint_in(1, 2, "unknown model")?;
        let stream_id = fields.u32()?;

        let from_width = fields.rest;
        let width = fields.varint_in(1, 1 << 24, "size out of range")?;
        let height = fields.varint_in(1, 1 << 24, "size out of range")?;
        reject_if(width * height > 1 << 34, "too many pixels")?;
        let layout = fields.u8()?;
        let stored_layout = from_width[..from_width.len() - fields.rest.len()].to_vec();
        let colors = [Gray, Indexed, Yuv420, Yuv422, Yuv411, Yuv444, Rgb];
        let color = *colors.get(layout as usize & 7).ok_or("unknown color")?;

        let flags = fields.u8()? as usize;
        reject_if(flags & 0x80 != 0, "reserved flag")?;
        let presets = [Preset::Fast, Preset::Default, Preset::Max];
        let preset = *presets.get(flags & 3).ok_or("unknown preset")?;
        let resets = [Reset::Slice, Reset::Frame, Reset::Gop];
        let reset = *resets.get(flags >> 2 & 3).ok_or("unknown reset mode")?;

        let columns = fields.varint_in(1, ceil(width, 16), "tile count out of range")?;
        let rows = fields.varint_in(1, ceil(height, 16), "tile count out of range")?;
        reject_if(columns * rows > 1 << 16, "too many tiles")?;
        reject_if(
            side(columns, width) * side(rows, height) > 1 << 24,
            "tile too large",
        )?;

        let parity = flags & 0x20 != 0;
        if parity {
            reject_if(!(1..=100).contains(&fields.u8()?), "parity out of range")?;
        }
        let mut first_frame = 0;
        if flags & 0x40 != 0 {
            first_frame = fields.varint_in(0, 1 << 40, "first frame out of range")?;
        }
        let metadata_length = fields.varint_in(0, 1 << 32, "metadata too long")?;
        let mut inline_metadata = Vec::new();
        if metadata_length <= MOST_INLINE_METADATA {
            inline_metadata = fields.bytes(metadata_length)?.to_vec();
        }
        reject_if(!fields.rest.is_empty(), "header too long")?;

        let header = Self {
            model,
            stream_id,
            width,
            height,
            color,
            alpha: layout & 8 != 0,
            depth: (layout >> 4) + 1,
            preset,
            reset,
            still: flags & 0x10 != 0,
            columns,
            rows,
            parity,
            first_frame,
            metadata_length,
            inline_metadata,
            stored_layout,
        };
        header.note_tools();
        Ok(header)
    }

    fn note_tools(&self) {
        let color = if self.alpha {
            Tool::ColorWithAlpha
        } else {
            Tool::Color
        };
        meet_as(color, self.color as i64);
        meet_as(Tool::Preset, self.preset as i64);
        meet_as(Tool::Reset, self.reset as i64);
        meet_as(Tool::Depth, self.depth);
        meet_if(self.still, Tool::Still);
        meet_if(self.first_frame > 0, Tool::FirstFrame);
        meet_if(self.columns > 1, Tool::TileColumns);
        meet_if(self.rows > 1, Tool::TileRows);
        meet_if(!self.inline_metadata.is_empty(), Tool::InlineMetadata);
    }

    /// Notes that a method met this colour at this width of storage.
    pub fn note_layout(&self, tool: Tool) {
        meet_as(tool, 2 * self.color as i64 + one_if(self.depth > 8));
    }

    /// `B`.
    pub fn storage_bits(&self) -> i64 {
        if self.depth <= 8 { 8 } else { 16 }
    }

    pub fn sample_bytes(&self) -> usize {
        self.storage_bits() as usize / 8
    }

    /// The number of planes other than alpha.
    pub fn color_planes(&self) -> usize {
        if matches!(self.color, Color::Gray | Color::Indexed) {
            1
        } else {
            3
        }
    }

    pub fn planes(&self) -> usize {
        self.color_planes() + self.alpha as usize
    }

    pub fn tiles(&self) -> i64 {
        self.columns * self.rows
    }

    /// Each plane, whole.
    pub fn whole_planes(&self) -> Vec<Part> {
        self.parts(0, self.width, 0, self.height)
    }

    /// The part of each plane that tile `t` covers.
    pub fn tile_parts(&self, t: i64) -> Vec<Part> {
        let [x0, x1] = [0, 1].map(|i| edge(t % self.columns + i, self.columns, self.width));
        let [y0, y1] = [0, 1].map(|i| edge(t / self.columns + i, self.rows, self.height));
        self.parts(x0, x1, y0, y1)
    }

    fn parts(&self, x0: i64, x1: i64, y0: i64, y1: i64) -> Vec<Part> {
        let part = |plane| {
            let (shift_x, shift_y) = match (plane, self.color) {
                (1 | 2, Color::Yuv420) => (1, 1),
                (1 | 2, Color::Yuv422) => (1, 0),
                (1 | 2, Color::Yuv411) => (2, 0),
                _ => (0, 0),
            };
            let (x, y) = (x0 >> shift_x, y0 >> shift_y);
            let (width, height) = (ceil(x1, 1 << shift_x) - x, ceil(y1, 1 << shift_y) - y);
            Part {
                x,
                y,
                width,
                height,
                shift_x,
                shift_y,
            }
        };
        (0..self.planes()).map(part).collect()
    }

    /// The size of these parts as stored samples.
    pub fn bytes_of(&self, parts: &[Part]) -> usize {
        let samples: i64 = parts.iter().map(|part| part.width * part.height).sum();
        samples as usize * self.sample_bytes()
    }
}

fn edge(i: i64, parts: i64, size: i64) -> i64 {
    size.min(16 * (i * ceil(size, 16) / parts))
}

fn side(parts: i64, size: i64) -> i64 {
    size.min(16 * ceil(ceil(size, 16), parts))
}
