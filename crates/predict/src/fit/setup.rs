//! What a search is given.

use crate::filter::{Classes, Filter, TapCounts, TapSource, TapSources};
use crate::wavefront::Wavefront;

/// How much of a plane one round looks at.
#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    /// Every how many chunks it takes the gradient of.
    pub chunk: usize,
    /// How many vectors of those samples it takes each class's curvature from.
    pub vectors: usize,
    /// Whether the filters are taken to be near their best already.
    pub is_near: bool,
}

/// How hard each block looks for its filter.
#[derive(Clone, Copy, Debug)]
pub struct Judging {
    /// Every how many steps the filters are compared: 1, 2 or 4.
    pub step: usize,
    /// How many are compared in a chunk.
    pub rivals: usize,
}

/// What a filter's coefficients are sent as differences from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Base {
    /// The filter with the same index in the last frame, or zeros if there was none.
    #[default]
    LastFrame,
    /// The filter before it in this frame.
    Sibling,
}

/// One plane's search.
pub struct Fit<'a> {
    /// The order of coding.
    pub wavefront: &'a Wavefront,
    /// The plane and its guides.
    pub sources: &'a TapSources,
    /// The taps of every filter.
    pub taps: TapCounts,
    /// Log2 of the step between coefficients.
    pub coarseness: u32,
    /// The plane's residual scale.
    pub scale: u32,
    /// The lowest and highest sample.
    pub range: (i16, i16),
    /// The filters that the decoder holds from the last frame.
    pub last_filters: &'a [Filter],
    /// The classes that it holds.
    pub last_classes: &'a [Classes],
}

impl Fit<'_> {
    /// The place among all taps of the first that reads `source`.
    pub(super) fn place_of(&self, source: TapSource) -> Option<usize> {
        self.taps.taps().position(|tap| tap.source == source)
    }
}
