//! Codes each tile by the methods worth trying, and keeps the best.

use crate::choice::{Field, Trials, price};
use crate::methods::{Method, REPEAT, STORED};
use crate::{Encode, MethodEncoder, Plane, Preset, References, Sample, TileShape, stored};

/// Encodes one tile position, frame after frame.
pub struct TileEncoder {
    shape: TileShape,
    preset: Preset,
    /// The method in use.
    current: Option<(&'static Method, Box<dyn MethodEncoder>)>,
    trials: Trials,
}

impl TileEncoder {
    /// An encoder whose first frame must be a keyframe.
    pub fn new(shape: TileShape, preset: Preset) -> Self {
        Self {
            shape,
            preset,
            current: None,
            trials: Trials::default(),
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
        let survey = || Field::survey(shape, self.preset, frame, references);
        let held = self.current.take().filter(|_| !references.is_empty());
        let (start, room, mut best) = (out.len(), stored::size::<S>(shape), usize::MAX);
        let price = |method, bytes| price(shape, self.preset, references.is_empty(), method, bytes);
        // Leaves the best payload so far in `out`, and returns the size of this one.
        let mut attempt = |method: &'static Method, mut encoder: Box<dyn MethodEncoder>| {
            let trial = out.len();
            out.push(method.byte);
            encoder.encode(shape, frame, references, out);
            let bytes = out.len() - trial;
            let price = price(method, bytes);
            if bytes <= room && price < best {
                (best, self.current) = (price, Some((method, encoder)));
                out.drain(start..trial);
            } else {
                out.truncate(trial);
            }
            bytes
        };
        let holder = held.as_ref().map(|(method, _)| method.byte);
        let held = held.map(|(method, encoder)| (method, attempt(method, encoder)));
        let others = match held {
            Some(held) => self.trials.challengers(survey, shape, held),
            None => survey().openers(),
        };
        let mut prices = Vec::new();
        for method in others {
            prices.push(price(method, attempt(method, (method.encoder)(shape))));
        }
        if let (Some((method, bytes)), Some(&rival)) = (held, prices.iter().min()) {
            self.trials.record(bytes, [price(method, bytes), rival]);
        }
        if self.current.as_ref().map(|(method, _)| method.byte) != holder {
            self.trials.restart(holder.is_some());
        }
        if self.current.is_none() {
            out.push(STORED);
            stored::write(shape, frame, out);
        }
    }
}
