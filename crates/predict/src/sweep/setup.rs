//! What a sweep is given: a plane's parameters, and an entropy coder.

use crate::activity::{ActivityWeights, TERM_PAIRS};
use crate::filter::{Classes, Coefficients, TapCounts};
use crate::rcm::ContextMap;
use crate::simd::Isa;
use crate::wavefront::Wavefront;

/// The entropy coder's side of a sweep.
pub trait Coder<I: Isa> {
    /// Whether the plane's samples are known beforehand.
    const ENCODES: bool;

    /// Called before each chunk.
    fn start_chunk(&mut self, chunk: usize);

    /// Codes step `step` of the chunk and returns its folded residuals, which only an encoder is
    /// given. A lane with nothing to code has context 0 and residual 0.
    fn code(&mut self, isa: I, step: usize, contexts: I::Narrow, folded: I::Narrow) -> I::Narrow;

    /// Called after each chunk.
    #[inline(always)]
    fn end_chunk(&mut self, _isa: I) {}

    /// Whether [`Self::observe`] should be called after the step just coded.
    #[inline(always)]
    fn is_observing(&self) -> bool {
        false
    }

    /// Shows a step's activity terms, folded residuals and residual sizes, and the mask of the
    /// lanes that were coded.
    #[inline(always)]
    fn observe(&mut self, _isa: I, _terms: [[I::Narrow; 2]; TERM_PAIRS], _outcome: [I::Narrow; 3]) {
    }
}

/// How one plane is predicted and modelled.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    /// The order of coding.
    pub wavefront: &'a Wavefront,
    /// The taps of every filter.
    pub taps: TapCounts,
    /// The filters.
    pub filters: &'a [Coefficients],
    /// For each chunk, its blocks' filters.
    pub classes: &'a [Classes],
    /// The lowest and highest sample.
    pub range: (i16, i16),
    /// Bits taken off stored residuals, so that those of deep pictures fit.
    pub scale: u32,
    /// The weights of the activity.
    pub weights: ActivityWeights,
    /// How activity and fraction become a context.
    pub contexts: &'a ContextMap,
    /// Whether [`TapSource::Last`](crate::filter::TapSource::Last) exists. It then fills skipped blocks and the borders.
    pub has_last: bool,
}

/// What the borders of a plane with no earlier frame hold until its first sample is known.
pub fn first_border((low, high): (i16, i16)) -> i16 {
    ((i32::from(low) + i32::from(high)) >> 1) as i16
}
