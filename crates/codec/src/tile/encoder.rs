//! Chooses a method for each tile.

use super::{Effort, Plane, References, Sample, TileShape, method, stored};

/// Encodes one tile position, frame after frame.
pub struct TileEncoder {
    shape: TileShape,
}

impl TileEncoder {
    /// An encoder whose first frame must be a keyframe.
    pub fn new(shape: TileShape, _effort: Effort) -> Self {
        Self { shape }
    }

    /// Appends the tile's payload to `out`: at most one byte more than its samples.
    pub fn encode<S: Sample>(
        &mut self,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        if references
            .first()
            .is_some_and(|last| stored::repeats(&self.shape, frame, last))
        {
            return out.push(method::REPEAT);
        }
        out.push(method::STORED);
        stored::write(&self.shape, frame, out);
    }
}
