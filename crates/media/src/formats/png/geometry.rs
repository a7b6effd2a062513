//! Where each row of an image's data lies on the canvas.

use rcv_codec::Layout;

use crate::pixels::{Packing, Run};

/// Adam7: each pass's first column and row, and its steps across and down.
const PASSES: [[usize; 4]; 7] = [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];
const SINGLE_PASS: [[usize; 4]; 1] = [[0, 0, 1, 1]];
/// The unit of parallel work: many times the window of deflate, so bands lose little apart.
const BAND_BYTES: usize = 512 << 10;

/// A rectangle of the canvas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Region {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Region {
    pub fn whole(layout: Layout) -> Self {
        Self {
            x: 0,
            y: 0,
            width: layout.width(),
            height: layout.height(),
        }
    }

    pub(super) fn fits(self, layout: Layout) -> bool {
        let fits = |start, size, most| size > 0 && u64::from(start) + u64::from(size) <= most;
        fits(self.x, self.width, layout.width().into())
            && fits(self.y, self.height, layout.height().into())
    }
}

/// Consecutive rows of one pass.
#[derive(Clone, Copy)]
pub(super) struct Band {
    first: Run,
    /// From one row's first pixel to the next's.
    stride: usize,
    pub rows: usize,
    /// How many rows the image has before this band.
    pub rows_before: usize,
    /// Without the filter byte.
    pub row_bytes: usize,
    /// Whether the first row has nothing above it.
    pub starts_pass: bool,
    pub packing: Packing,
    /// How far back a filter looks for the pixel to the left.
    pub pixel_bytes: usize,
}

impl Band {
    /// The bands of an image, in the order of its data.
    pub fn all(layout: Layout, region: Region, interlaced: bool) -> Vec<Self> {
        let packing = match layout.depth() {
            bits @ ..8 => Packing::Bits(bits),
            _ => Packing::whole_bytes(layout, Packing::BigEndian),
        };
        let canvas = layout.width() as usize;
        let corner = region.y as usize * canvas + region.x as usize;
        let passes: &[_] = if interlaced { &PASSES } else { &SINGLE_PASS };
        let (mut bands, mut rows_before) = (Vec::new(), 0);
        for &[x, y, across, down] in passes {
            let count = (region.width as usize).saturating_sub(x).div_ceil(across);
            let height = (region.height as usize).saturating_sub(y).div_ceil(down);
            if count == 0 {
                continue;
            }
            let row_bytes = packing.bytes(count * layout.planes());
            let rows = BAND_BYTES.div_ceil(row_bytes + 1);
            bands.extend((0..height).step_by(rows).map(|top| Self {
                first: Run {
                    start: corner + (y + top * down) * canvas + x,
                    step: across,
                    count,
                },
                stride: down * canvas,
                rows: rows.min(height - top),
                rows_before: rows_before + top,
                row_bytes,
                starts_pass: top == 0,
                packing,
                pixel_bytes: packing.bytes(layout.planes()),
            }));
            rows_before += height;
        }
        bands
    }

    pub fn row(&self, row: usize) -> Run {
        let start = self.first.start + row * self.stride;
        Run {
            start,
            ..self.first
        }
    }

    pub fn row_above(&self) -> Option<Run> {
        (!self.starts_pass).then(|| Run {
            start: self.first.start - self.stride,
            ..self.first
        })
    }

    /// Up to `rows` of its rows, from `first` on.
    pub fn part(&self, first: usize, rows: usize) -> Self {
        Self {
            first: self.row(first),
            rows: rows.min(self.rows - first),
            rows_before: self.rows_before + first,
            starts_pass: self.starts_pass && first == 0,
            ..*self
        }
    }

    /// The bits of a row's last byte that hold no sample.
    pub fn spare_mask(&self) -> u8 {
        match self.packing {
            Packing::Bits(bits) => {
                (1 << (8 * self.row_bytes - self.first.count * usize::from(bits))) - 1
            }
            _ => 0,
        }
    }

    /// Its size in the inflated data.
    pub fn bytes(&self) -> usize {
        self.rows * (1 + self.row_bytes)
    }
}
