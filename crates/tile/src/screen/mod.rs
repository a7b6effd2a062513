//! The tile method for screen content: text, charts, icons, palette images and depth maps.
//!
//! Planes are packed into one or two [layers](crate::layer) of colours, each coded in raster order by a
//! cascade of ever costlier steps. A step is tried only where it has been paying off.
//!
//! 1. [`span`]: one bin says that sixteen pixels repeat something.
//! 2. [`row`]: one bin says that a pixel has the obvious colour.
//! 3. [`colour`]: a few bins pick among the [`suggestions`] of copies and contexts.
//! 4. [`sample`] and [`tree`]: a new colour is coded literally, channel by channel.
//!
//! The heavy [`variant`] takes the same steps as the light one, with more evidence at each.
//!
//! A pixel's samples are packed into one `u32`, its *colour*. [`copies`] and [`recall`] suggest
//! whole colours, [`linear`] predicts the samples of a colour that nothing suggested, and
//! [`rcv_entropy::mixing`] turns such evidence into the probability of a bin. All arithmetic is in integers.

mod alphabet;
mod canvas;
mod cells;
mod colour;
mod context;
mod copies;
mod evidence;
mod header;
mod linear;
mod pixel;
mod recall;
mod row;
mod sample;
mod span;
mod suggestions;
mod tree;
mod variant;
mod walk;

use rcv_entropy::binary::{BinCoder, BinDecoder, BinEncoder};
use rcv_format::SLICE_ROWS;

use crate::layer::{Layer, Pixels};
use crate::scroll::PROBES;
use crate::{
    Decode, Encode, Malformed, Memory, Plane, References, Reset, Sample, TileRows, TileShape,
};
use alphabet::Alphabet;
use row::LayerModel;
use walk::Walk;

/// What the method has learnt at one tile position. It starts empty, and must at each keyframe.
pub struct ScreenState {
    heavy: bool,
    layers: [LayerState; 2],
}

#[derive(Clone, Default)]
struct LayerState {
    alphabet: Option<Alphabet>,
    model: Option<Box<LayerModel>>,
}

impl ScreenState {
    /// A state that has learnt nothing, for the heavy model or the light one.
    pub fn new(heavy: bool) -> Self {
        Self {
            heavy,
            layers: Default::default(),
        }
    }

    /// What coding a tile of this shape takes.
    pub fn memory(shape: &TileShape, heavy: bool) -> Memory {
        /// The two tables of a sparse alphabet of 16-bit values.
        const ALPHABET: usize = 4 << 16;
        let layers = Layer::of::<u16>(shape);
        let kept = |layer: &Layer| LayerModel::memory(layer, heavy) + ALPHABET;
        let scratch = layers.iter().map(Walk::memory).max().unwrap_or(0);
        Memory {
            kept: layers.iter().map(kept).sum(),
            scratch: scratch + 4 * ALPHABET,
            workspace: 0,
        }
    }

    /// Codes the tile in either direction.
    fn code<C: BinCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        shape: &TileShape,
        references: &References<S>,
        pixels: &mut Pixels<S>,
    ) {
        let last = references.first().copied();
        let scroll = last.map_or((0, 0), |last| {
            header::code_scroll(coder, pixels.scroll(shape, last, PROBES))
        });
        let heavy = self.heavy;
        if shape.reset != Reset::Gop {
            *self = Self::new(heavy);
        }
        let layers = Layer::of::<S>(shape);
        for (index, (layer, state)) in layers.iter().zip(&mut self.layers).enumerate() {
            let wanted = match pixels {
                Pixels::Source(frame) => {
                    header::choose_alphabet(layer, frame, state.alphabet.as_ref())
                }
                Pixels::Target(_) => None,
            };
            let alphabet =
                header::code_alphabet(coder, S::STORAGE_BITS, wanted, state.alphabet.take());
            let mut walk = Walk::new(layer, last.is_some(), scroll != (0, 0));
            if let Some(last) = last {
                for y in 0..layer.rect.height {
                    layer.pack(last, y, (0, 0), walk.row_mut(y));
                }
            }
            for y in 0..layer.rect.height {
                if shape.reset == Reset::Slice && y % SLICE_ROWS == 0 {
                    state.model = None;
                }
                let model = state
                    .model
                    .get_or_insert_with(|| Box::new(LayerModel::new(layer, heavy)));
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

impl<S: Sample> Encode<S> for ScreenState {
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        let mut coder = BinEncoder::default();
        self.code(&mut coder, shape, references, &mut Pixels::Source(frame));
        out.extend(coder.finish());
    }
}

impl<S: Sample> Decode<S> for ScreenState {
    /// Any data stands for some picture, so only the container's checksums can tell that it is
    /// damaged.
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        self.code(
            &mut BinDecoder::new(data),
            shape,
            references,
            &mut Pixels::Target(out),
        );
        Ok(())
    }
}
