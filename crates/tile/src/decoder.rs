//! Hands each payload to its method.

use crate::methods::{self, REPEAT, STORED};
use crate::{
    Decode, Malformed, MethodDecoder, Preset, References, Sample, TileRows, TileShape, stored,
};

/// Decodes one tile position, frame after frame.
pub struct TileDecoder {
    shape: TileShape,
    preset: Preset,
    /// The method in use, by its byte.
    current: Option<(u8, Box<dyn MethodDecoder>)>,
}

impl TileDecoder {
    /// A decoder that has allocated nothing yet.
    pub fn new(shape: TileShape, preset: Preset) -> Self {
        Self {
            shape,
            preset,
            current: None,
        }
    }

    /// Upper bounds in bytes: what a decoder keeps between frames, and what a thread needs
    /// beyond that while it runs [`Self::decode`].
    pub fn memory(shape: &TileShape, preset: Preset) -> (usize, usize) {
        let (mut kept, mut scratch, mut workspace) = (0, 0, 0);
        for memory in methods::allowed(shape.model, preset).map(|method| (method.memory)(shape)) {
            kept = memory.kept.max(kept);
            scratch = memory.scratch.max(scratch);
            // A thread keeps the workspace of every method that it has met.
            workspace += memory.workspace;
        }
        (kept, scratch + workspace)
    }

    /// Decodes `payload` into `out`. After an error, only a keyframe decodes correctly.
    pub fn decode<S: Sample>(
        &mut self,
        payload: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed>
    where
        dyn MethodDecoder: Decode<S>,
    {
        let shape = &self.shape;
        let (&byte, data) = payload.split_first().ok_or(Malformed("a tile is empty"))?;
        if let (REPEAT, [], [last, ..]) = (byte, data, references) {
            stored::repeat(shape, last, out);
            return Ok(());
        }
        let current = self.current.take();
        if byte == STORED {
            return stored::read(shape, data, out);
        }
        let mut decoder = match current {
            Some((current, decoder)) if current == byte && !references.is_empty() => decoder,
            _ => methods::allowed(shape.model, self.preset)
                .find(|method| method.byte == byte)
                .map(|method| (method.decoder)(shape))
                .ok_or(Malformed("unknown tile method"))?,
        };
        decoder.decode(shape, data, references, out)?;
        self.current = Some((byte, decoder));
        Ok(())
    }
}
