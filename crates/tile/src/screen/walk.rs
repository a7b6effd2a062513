//! The state of one pass over a layer, in raster order.

use super::canvas::{Canvas, SPAN};
use super::copies::Copies;
use super::pixel::{RowPair, Trace};
use crate::layer::Layer;

/// What a span may repeat: the previous frame in place or scrolled, the row above, the pixel on
/// its left, or what the best link points at.
pub const KINDS: usize = 5;

/// For each kind, how many rows in a row it has been right about a column of spans.
pub type HitRuns = [u8; KINDS];

/// The state of one pass over one layer.
pub struct Walk<'a> {
    pub layer: &'a Layer,
    pub canvas: Canvas,
    pub copies: Copies,
    pub hit_runs: Vec<HitRuns>,
    /// The previous frame in place, and scrolled.
    pub still: Option<RowPair<u32>>,
    pub moved: Option<RowPair<u32>>,
    pub traces: RowPair<Trace>,
    /// The row to encode. A decoder leaves it at zero.
    pub actual: Vec<u32>,
    /// What the first layer says about each pixel of the row; zero in the first layer.
    pub guide: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub fn new(layer: &'a Layer, inter: bool, scrolls: bool) -> Self {
        let width = layer.rect.width;
        let canvas = Canvas::new(width, layer.rect.height);
        Self {
            layer,
            copies: Copies::new(width, canvas.stride()),
            canvas,
            hit_runs: vec![HitRuns::default(); width / SPAN + 2],
            still: inter.then(|| RowPair::new(width)),
            moved: scrolls.then(|| RowPair::new(width)),
            traces: RowPair::new(width),
            actual: vec![0; width],
            guide: vec![0; width],
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(layer: &Layer) -> usize {
        /// All the rows together, for each column.
        const COLUMN: usize = 64;
        Canvas::memory(layer.rect.width, layer.rect.height) + COLUMN * (layer.rect.width + SPAN)
    }

    /// Row `y` of the canvas: the previous frame's until it is coded, and then this one's.
    pub fn row_mut(&mut self, y: usize) -> &mut [u32] {
        self.canvas
            .run_mut(self.canvas.row_start(y), self.layer.rect.width)
    }

    /// Where to put the next row of the scrolled previous frame, if there is a scroll.
    pub fn next_moved_row(&mut self) -> Option<&mut [u32]> {
        self.moved.as_mut().map(RowPair::advance)
    }
}
