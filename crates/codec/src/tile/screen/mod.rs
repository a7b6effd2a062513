//! The tile method for screen content: text, charts, icons, palette images and depth maps.
//!
//! Planes are packed into one or two [`layer`]s of colours, each coded in raster order by a
//! ladder of ever dearer steps. A step is tried only where it has been paying off.
//!
//! 1. [`span`]: one bin says that sixteen pixels repeat something.
//! 2. [`walk`]: one bin says that a pixel has the obvious colour.
//! 3. [`colour`]: a few bins pick among the [`suggestions`] of copies and contexts.
//! 4. [`sample`] and [`tree`]: a new colour is spelt out, channel by channel.
//!
//! The heavy [`strength`] climbs the same ladder as the light one, with more evidence at each step.

mod classify;
mod clues;
mod colour;
mod header;
mod layer;
mod sample;
mod site;
mod span;
mod strength;
mod suggestions;
#[cfg(test)]
mod tests;
mod tree;
mod walk;

pub use classify::{Suits, suits};

use rcv_entropy::binary::{BinCoder, BinDecoder, BinEncoder};
use rcv_entropy::reset::SLICE_ROWS;
use rcv_predict::screen::alphabet::Alphabet;
use rcv_predict::screen::scroll;

use super::{Malformed, Plane, References, ResetMode, Sample, TileRows, TileShape};
use layer::{Layer, Pixels};
use walk::{Model, Walk};

/// What the method has learnt at one tile position. It starts empty, and must at each keyframe.
#[derive(Clone, Default)]
pub struct ScreenState {
    heavy: bool,
    layers: [LayerState; 2],
}

#[derive(Clone, Default)]
struct LayerState {
    alphabet: Option<Alphabet>,
    model: Option<Box<Model>>,
}

impl ScreenState {
    /// Upper bounds in bytes: what the state keeps between frames, and what a call needs besides.
    pub fn memory(shape: &TileShape, heavy: bool) -> (usize, usize) {
        /// The two tables of a sparse alphabet of 16-bit values.
        const ALPHABET: usize = 4 << 16;
        let layers = Layer::of::<u16>(shape);
        let kept = |layer: &Layer| Model::memory(layer, heavy) + ALPHABET;
        let scratch = layers.iter().map(Walk::memory).max().unwrap_or(0);
        (layers.iter().map(kept).sum(), scratch + 4 * ALPHABET)
    }

    /// Appends the tile's data to `out`.
    pub fn encode<S: Sample>(
        &mut self,
        shape: &TileShape,
        heavy: bool,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        let mut coder = BinEncoder::default();
        self.code(
            &mut coder,
            shape,
            heavy,
            references,
            &mut Pixels::Source(frame),
        );
        out.extend(coder.finish());
    }

    /// Decodes `data` into `out`. Any data stands for some picture, so only the container's
    /// checksums can tell that it is damaged.
    pub fn decode<S: Sample>(
        &mut self,
        shape: &TileShape,
        heavy: bool,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        self.code(
            &mut BinDecoder::new(data),
            shape,
            heavy,
            references,
            &mut Pixels::Target(out),
        );
        Ok(())
    }

    /// Codes the tile in either direction.
    fn code<C: BinCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        shape: &TileShape,
        heavy: bool,
        references: &References<S>,
        pixels: &mut Pixels<S>,
    ) {
        let last = references.first().copied();
        let scroll = last.map_or((0, 0), |last| {
            let wanted = match pixels {
                Pixels::Source(frame) => scroll::find(&frame[0], &last[0], shape.planes[0].rect),
                Pixels::Target(_) => (0, 0),
            };
            header::code_scroll(coder, wanted)
        });
        if heavy != self.heavy || shape.reset != ResetMode::Gop {
            *self = Self {
                heavy,
                ..Self::default()
            };
        }
        let layers = Layer::of::<S>(shape);
        for (index, (layer, state)) in layers.iter().zip(&mut self.layers).enumerate() {
            let wanted = match pixels {
                Pixels::Source(frame) => {
                    header::choose_alphabet(layer, frame, state.alphabet.as_ref())
                }
                Pixels::Target(_) => None,
            };
            let alphabet = header::code_alphabet(coder, S::BITS, wanted, state.alphabet.take());
            let mut walk = Walk::new(layer, last.is_some(), scroll != (0, 0));
            if let Some(last) = last {
                for y in 0..layer.rect.height {
                    layer.pack(last, y, (0, 0), walk.row_mut(y));
                }
            }
            for y in 0..layer.rect.height {
                if shape.reset == ResetMode::Slice && y % SLICE_ROWS == 0 {
                    state.model = None;
                }
                let model = state
                    .model
                    .get_or_insert_with(|| Box::new(Model::new(layer, heavy)));
                if let (Some(last), Some(moved)) = (last, walk.next_moved_row()) {
                    layer.pack(last, y, scroll, moved);
                }
                if index > 0 {
                    layer.guide(&layers[0], pixels, y, &mut walk.guide);
                }
                if let Pixels::Source(frame) = pixels {
                    layer.pack(frame, y, (0, 0), &mut walk.actual);
                }
                match heavy {
                    true => walk.code_row::<C, true>(coder, model, &alphabet, y),
                    false => walk.code_row::<C, false>(coder, model, &alphabet, y),
                }
                if let Pixels::Target(out) = pixels {
                    layer.unpack(walk.row_mut(y), y, out);
                }
            }
            state.alphabet = Some(alphabet);
        }
    }
}
