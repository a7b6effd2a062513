//! Chooses a method for each tile.

use crate::methods::{CABAC, HEAVY_SCREEN, Method, NETWORK, RANS, REPEAT, SCREEN, STORED};
use crate::screen::{Suits, suits};
use crate::{Encode, MethodEncoder, Plane, Preset, References, Sample, TileShape, stored};

/// Encodes one tile position, frame after frame.
pub struct TileEncoder {
    shape: TileShape,
    preset: Preset,
    /// The method in use, by its byte.
    current: Option<(u8, Box<dyn MethodEncoder>)>,
}

impl TileEncoder {
    /// An encoder whose first frame must be a keyframe.
    pub fn new(shape: TileShape, preset: Preset) -> Self {
        Self {
            shape,
            preset,
            current: None,
        }
    }

    /// Appends the tile's payload to `out`: at most one byte more than its samples.
    pub fn encode<S: Sample>(
        &mut self,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) where
        dyn MethodEncoder: Encode<S>,
    {
        let shape = &self.shape;
        if references
            .first()
            .is_some_and(|last| stored::repeats(shape, frame, last))
        {
            return out.push(REPEAT);
        }
        let mut current = self.current.take().filter(|_| !references.is_empty());
        let (start, mut best) = (out.len(), 1 + stored::size::<S>(shape));
        for method in self.candidates(frame, references) {
            let mut encoder = current
                .take_if(|(byte, _)| *byte == method.byte)
                .map_or_else(|| (method.encoder)(shape), |(_, encoder)| encoder);
            let trial = out.len();
            out.push(method.byte);
            encoder.encode(shape, frame, references, out);
            if out.len() - trial < best {
                (best, self.current) = (out.len() - trial, Some((method.byte, encoder)));
                out.drain(start..trial);
            } else {
                out.truncate(trial);
            }
        }
        if self.current.is_none() {
            out.push(STORED);
            stored::write(shape, frame, out);
        }
    }

    /// The methods worth trying on this frame.
    fn candidates<S: Sample>(
        &self,
        frame: &[Plane<S>],
        references: &References<S>,
    ) -> &'static [&'static Method] {
        if self.preset == Preset::Fast && !references.is_empty() {
            return &[&RANS];
        }
        match (self.preset, suits(&self.shape, frame, references)) {
            (Preset::Fast | Preset::Default, Suits::Yes) => &[&SCREEN],
            (Preset::Fast, _) => &[&RANS],
            (Preset::Max, Suits::No) => &[&CABAC, &NETWORK],
            (Preset::Max, Suits::Maybe) => &[&CABAC, &HEAVY_SCREEN, &NETWORK],
            (_, Suits::No) => &[&CABAC],
            (Preset::Max, _) => &[&CABAC, &HEAVY_SCREEN],
            _ => &[&CABAC, &SCREEN],
        }
    }
}
