//! What a stream says about itself, and what that means for its tiles.

use rcv_format::limits::MAX_TILE_PIXELS;
use rcv_format::{Header, TILE_ALIGN};

use crate::grid::default_grid;
use crate::{Color, EncodeOptions, Error, Layout, Preset, Reset, Result};
use rcv_tile::{Channels, Rect, TilePlane, TileShape};

/// The contents of a stream's header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamInfo {
    pub(crate) header: Header,
    layout: Layout,
}

impl StreamInfo {
    pub(crate) fn from_header(header: &Header) -> Result<Self> {
        let layout = Layout::from_picture(header.picture)?.with_still(header.still);
        Ok(Self {
            header: header.clone(),
            layout,
        })
    }

    pub(crate) fn from_options(layout: Layout, options: &EncodeOptions) -> Result<Self> {
        let (columns, rows) = options
            .tiles
            .unwrap_or_else(|| default_grid(layout, options.preset));
        if columns == 0 || rows == 0 {
            return Err(Error::Invalid(format!(
                "a grid of {columns}x{rows} has no tiles"
            )));
        }
        if options.parity > 100 {
            return Err(Error::Invalid(format!(
                "parity of {}% is above 100%",
                options.parity
            )));
        }
        let mut header = Header {
            model: rcv_tile::model_for(options.preset),
            picture: layout.picture,
            still: layout.is_still(),
            preset: options.preset as u8,
            reset: options.reset as u8,
            columns: columns.min(layout.width().div_ceil(TILE_ALIGN)),
            rows: rows.min(layout.height().div_ceil(TILE_ALIGN)),
            parity: options.parity,
            first_frame: options.first_frame,
        };
        loop {
            match header.largest_tile() {
                (width, height) if width * height <= MAX_TILE_PIXELS => break,
                (width, height) if width > height => header.columns += 1,
                _ => header.rows += 1,
            }
        }
        header.check_limits()?;
        Ok(Self { header, layout })
    }

    /// The geometry of the frames.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The preset that wrote the stream.
    pub fn preset(&self) -> Preset {
        Preset::ALL[usize::from(self.header.preset)]
    }

    /// When its statistics return to their priors.
    pub fn reset(&self) -> Reset {
        Reset::ALL[usize::from(self.header.reset)]
    }

    /// Columns and rows of tiles.
    pub fn tiles(&self) -> (u32, u32) {
        (self.header.columns, self.header.rows)
    }

    /// Its recovery data, in percent.
    pub fn parity(&self) -> u8 {
        self.header.parity
    }

    /// Where it starts in a longer film, if it was written as a part of one.
    pub fn first_frame(&self) -> Option<u64> {
        self.header.first_frame
    }

    /// The version of the format.
    pub fn version(&self) -> u32 {
        rcv_format::VERSION
    }

    /// The id of the coding model.
    pub fn model(&self) -> u32 {
        self.header.model
    }

    /// The least memory limit under which a decoder opens the stream, if that has `metadata_len`
    /// bytes of metadata.
    #[doc(hidden)]
    pub fn decoding_memory(&self, metadata_len: u64) -> u64 {
        crate::memory::Needs::new(self).least(metadata_len)
    }

    /// A tile's part of one plane.
    pub(crate) fn tile_plane(&self, tile: usize, plane: usize) -> TilePlane {
        let (columns, rows) = self.header.tile_bounds(tile);
        let (shift_x, shift_y) = self.layout.shifts(plane);
        let (x, y) = (columns.start >> shift_x, rows.start >> shift_y);
        let width = columns.end.div_ceil(1 << shift_x) - x;
        let height = rows.end.div_ceil(1 << shift_y) - y;
        TilePlane {
            rect: Rect {
                x,
                y,
                width,
                height,
            },
            shift_x,
            shift_y,
        }
    }

    pub(crate) fn tile_shape(&self, tile: usize) -> TileShape {
        TileShape {
            model: self.header.model,
            channels: match self.layout.color() {
                Color::Gray => Channels::Gray,
                Color::Indexed => Channels::Indexed,
                Color::Yuv420 | Color::Yuv422 | Color::Yuv411 | Color::Yuv444 => Channels::Yuv,
                Color::Rgb => Channels::Rgb,
            },
            depth: self.layout.depth().into(),
            planes: (0..self.layout.planes())
                .map(|plane| self.tile_plane(tile, plane))
                .collect(),
            reset: self.reset(),
        }
    }
}

/// What a whole file amounts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Totals(pub(crate) rcv_format::Totals);

impl Totals {
    /// Its frames.
    pub fn frames(&self) -> u64 {
        self.0.frames
    }

    /// Its length.
    pub fn bytes(&self) -> u64 {
        self.0.bytes
    }

    /// A hash of its geometry, samples and metadata. It does not depend on the preset, the
    /// tiles, the keyframes or the parity. It guards against accidents, not against forgery.
    pub fn content_hash(&self) -> u64 {
        self.0.content_hash
    }
}
