//! What is known of a plane, and of each of its samples, before they are coded.

use super::exact::{CONTEXTS, Key};
use super::layers::INPUTS;
use super::layout::{Role, TapSource};
use super::mixture::Baseline;
use super::surface::Surface;

/// The side of the square blocks that can be left out of a scan.
pub const SKIP_BLOCK: usize = 16;

/// What is known of a plane before its samples.
pub struct PlaneInputs<'a> {
    /// Samples in a row.
    pub width: usize,
    /// Number of rows.
    pub height: usize,
    /// The least value possible.
    pub low: i32,
    /// The greatest.
    pub high: i32,
    /// Two over the value of white.
    pub brightness: f32,
    /// Whether the plane is Cb or Cr.
    pub chroma: bool,
    /// The other surfaces that its role reads, all of its own size.
    pub guides: Vec<(TapSource, &'a Surface)>,
    /// For each [`SKIP_BLOCK`], row after row, whether it is left out.
    pub skipped: Vec<bool>,
}

/// One sample, ready to be coded.
#[derive(Clone)]
pub struct SampleInputs {
    /// What the network sees.
    pub inputs: [f32; INPUTS],
    /// What its outputs are measured from.
    pub baseline: Baseline,
    /// What the exact-value contexts see.
    pub keys: [Key; CONTEXTS],
    /// The sample. A decoder fills it in.
    pub value: i32,
}

/// Takes samples, with what the network would see of them, for training.
pub type Examples<'a> = dyn FnMut(Role, &[SampleInputs]) + 'a;
