//! Hands each payload to its method.

use super::{Malformed, References, Sample, TileRows, TileShape, method, stored};

/// Decodes one tile position, frame after frame.
pub struct TileDecoder {
    shape: TileShape,
}

impl TileDecoder {
    /// A decoder that has allocated nothing yet.
    pub fn new(shape: TileShape) -> Self {
        Self { shape }
    }

    /// Upper bounds in bytes: what a decoder keeps between frames, and what a thread needs
    /// beyond that while it runs [`Self::decode`].
    pub fn memory(shape: &TileShape, _effort: super::Effort) -> (usize, usize) {
        (size_of_val(shape), 0)
    }

    /// Decodes `payload` into `out`. After an error, only a keyframe decodes correctly.
    pub fn decode<S: Sample>(
        &mut self,
        payload: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        match (payload, references) {
            ([method::STORED, data @ ..], _) => stored::read(&self.shape, data, out),
            ([method::REPEAT], [last, ..]) => {
                stored::repeat(&self.shape, last, out);
                Ok(())
            }
            _ => Err(Malformed("unknown tile method")),
        }
    }
}
