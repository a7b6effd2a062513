//! Codes one tile of one frame. Outside the stable API.
//!
//! A tile's payload is a method byte and that method's data.

mod decoder;
mod encoder;
mod grid;
mod lanes;
pub mod network;
pub mod screen;
pub mod side;
mod stored;
#[cfg(test)]
mod testing;

pub use decoder::TileDecoder;
pub use encoder::TileEncoder;
pub use grid::default_grid;
pub use rcv_entropy::reset::ResetMode;
pub use rcv_predict::plane::{Plane, Rect, Sample};

/// A frame may refer to this many frames before it.
pub const MAX_REFERENCES: usize = 2;

/// How hard the encoder works, which also bounds the methods that a decoder must expect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// The `fast` preset.
    Fast,
    /// The `default` preset.
    Default,
    /// The `max` preset.
    Max,
}

/// What the planes mean. Alpha, if any, is one more plane after these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channels {
    /// One plane of intensities.
    Gray,
    /// One plane of palette indices.
    Indexed,
    /// Y, Cb and Cr.
    Yuv,
    /// Red, green and blue, in that order.
    Rgb,
}

/// A tile's part of one plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TilePlane {
    /// Where it lies, in this plane's own samples. Never empty.
    pub rect: Rect,
    /// Log2 of the horizontal subsampling: 0 to 2.
    pub shift_x: u32,
    /// Log2 of the vertical subsampling: 0 or 1.
    pub shift_y: u32,
}

/// Everything about a tile that stays the same from frame to frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TileShape {
    /// What the planes mean.
    pub channels: Channels,
    /// Nominal bits a sample, 1 to 16. Only a hint: samples may exceed it.
    pub depth: u32,
    /// One to four planes. Only planes 1 and 2 of [`Channels::Yuv`] may be subsampled.
    pub planes: Vec<TilePlane>,
    /// When statistics return to their priors.
    pub reset: ResetMode,
}

/// The whole planes of earlier frames, nearest first. A keyframe has none.
pub type References<'a, S> = [&'a [Plane<'a, S>]];

/// Where a decoded tile goes: for each plane, the rows of its [`TilePlane::rect`].
pub type TileRows<'a, S> = [Vec<&'a mut [S]>];

/// A payload that no encoder wrote, with the reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed(pub &'static str);

/// The first byte of a payload.
///
/// A method's adaptive state lasts while a tile's frames keep to that method. Only
/// [`Self::Repeat`] may come between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    Stored = 0,
    Repeat = 1,
    Rans = 2,
    Cabac = 3,
    Screen = 4,
    HeavyScreen = 5,
    Network = 6,
}

/// For each plane, the activity bin and residual token of every sample that `default` codes.
/// The papers' experiments run on these.
pub fn residuals<S: Sample>(
    shape: &TileShape,
    frame: &[Plane<S>],
    references: &References<S>,
) -> Vec<Vec<(u8, u8)>> {
    let mut encoder =
        lanes::LanesEncoder::<rcv_entropy::lanes::cabac::Encoder>::new(shape, lanes::Plan::Default);
    encoder.trace = Some(vec![Vec::new(); shape.planes.len()]);
    encoder.encode(shape, frame, references, &mut Vec::new());
    encoder.trace.unwrap_or_default()
}
