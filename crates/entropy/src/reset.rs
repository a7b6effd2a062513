//! When adaptive statistics return to their priors.

/// Rows of a plane in one slice.
pub const SLICE_ROWS: usize = 64;

/// When adaptive statistics return to their priors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ResetMode {
    /// At every band of [`SLICE_ROWS`] rows of a tile.
    Slice,
    /// At every frame.
    Frame,
    /// At keyframes only.
    #[default]
    Gop,
}
