//! The quick method for screen content, bilevel pages and masks: runs, copies and a palette.
//!
//! Each row of a [layer](crate::layer) is cut into [`token`]s. A token copies colours from the
//! [`canvas`], follows an edge of the row above, names a colour of the [`palette`], or gives the
//! [`spelling`] of a new one. Time goes by the token, not by the pixel, so flat and unchanged areas
//! cost little more than a pass over their memory.

mod canvas;
pub mod coder;
mod model;
pub mod number;
mod palette;
mod rows;
mod search;
mod spelling;
mod token;
mod walk;

use crate::layer::{Layer, Pixels};
use crate::scroll::PROBES;
use crate::{
    Decode, Encode, Malformed, Memory, Plane, References, Reset, Sample, ThreadMemory, TileRows,
    TileShape,
};
use coder::{SymbolCoder, SymbolDecoder, SymbolEncoder};
use rows::LayerState;
use walk::Walk;

/// Pixels for each probe in the search for a scroll, so that it stays a small part of the time.
const AREA_PER_SEARCH: usize = 8192;

/// What the method has learnt at one tile position.
#[derive(Default)]
pub struct RunsState {
    layers: [LayerState; 2],
}

impl RunsState {
    /// What a layer keeps if no frame has a reference.
    pub const MODEL_BYTES: usize = size_of::<model::Model>();

    /// What decoding a tile of this shape takes.
    pub fn memory(shape: &TileShape) -> Memory {
        let layers = match shape.depth {
            ..=8 => Layer::of::<u8>(shape),
            _ => Layer::of::<u16>(shape),
        };
        Memory {
            kept: layers.iter().map(LayerState::memory).sum(),
            scratch: 0,
            workspace: layers.iter().map(Walk::memory).max().unwrap_or(0),
        }
    }

    /// Codes the tile in either direction.
    fn code<C: SymbolCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        shape: &TileShape,
        references: &References<S>,
        pixels: &mut Pixels<S>,
    ) {
        let past = references.first().map(|&last| {
            let probes = (shape.planes[0].rect.area() / AREA_PER_SEARCH).clamp(1, PROBES);
            let wanted = pixels.scroll(shape, last, probes);
            if coder.raw((wanted != (0, 0)).into(), 1) == 0 {
                return (last, (0, 0));
            }
            let mut part = |value: isize| coder.raw(value as u32, 16) as i16 as isize;
            (last, (part(wanted.0), part(wanted.1)))
        });
        if shape.reset != Reset::Gop {
            *self = Self::default();
        }
        ThreadMemory::with(|walk: &mut Walk| {
            for (layer, state) in Layer::of::<S>(shape).iter().zip(&mut self.layers) {
                state.code(coder, walk, (layer, shape.reset), past, pixels);
            }
        });
    }
}

impl<S: Sample> Encode<S> for RunsState {
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        let mut coder = SymbolEncoder::new(out);
        self.code(&mut coder, shape, references, &mut Pixels::Source(frame));
        coder.finish();
    }
}

impl<S: Sample> Decode<S> for RunsState {
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        self.code(
            &mut SymbolDecoder::new(data),
            shape,
            references,
            &mut Pixels::Target(out),
        );
        Ok(())
    }
}
