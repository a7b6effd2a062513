//! What a method is given, and what it must provide.

use rcv_format::Reset;
use rcv_predict::plane::{Plane, Rect, Sample};

/// A frame may refer to this many frames before it.
pub const MAX_REFERENCES: usize = 2;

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
    /// The stream's model. It says what a payload may hold, and never changes what that means.
    pub model: u32,
    /// What the planes mean.
    pub channels: Channels,
    /// Nominal bits a sample, 1 to 16. Only a hint: samples may exceed it.
    pub depth: u32,
    /// One to four planes. Only planes 1 and 2 of [`Channels::Yuv`] may be subsampled.
    pub planes: Vec<TilePlane>,
    /// When statistics return to their priors.
    pub reset: Reset,
}

/// The whole planes of earlier frames, nearest first. A keyframe has none.
pub type References<'a, S> = [&'a [Plane<'a, S>]];

/// Where a decoded tile goes: for each plane, the rows of its [`TilePlane::rect`].
pub type TileRows<'a, S> = [Vec<&'a mut [S]>];

/// A payload that no encoder wrote, with the reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed(pub &'static str);

/// Upper bounds, in bytes, on what decoding a tile takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Memory {
    /// What the tile keeps between frames.
    pub kept: usize,
    /// What a call needs besides, and frees.
    pub scratch: usize,
    /// What a thread needs besides, and keeps for its next tile.
    pub workspace: usize,
}

/// A method's encoder for one tile position, with what it has learnt.
pub trait Encode<S: Sample> {
    /// Appends the tile's data to `out`.
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    );
}

/// A method's decoder for one tile position, with what it has learnt.
pub trait Decode<S: Sample> {
    /// Decodes `data` into `out`. After an error, the decoder must be dropped.
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed>;
}

/// An encoder for samples of both widths. Behind `dyn`, a method is compiled once, in this crate.
pub trait MethodEncoder: Encode<u8> + Encode<u16> + Send {}
impl<T: Encode<u8> + Encode<u16> + Send> MethodEncoder for T {}

/// A decoder for samples of both widths.
pub trait MethodDecoder: Decode<u8> + Decode<u16> + Send {}
impl<T: Decode<u8> + Decode<u16> + Send> MethodDecoder for T {}
