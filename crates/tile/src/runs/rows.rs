//! Codes a layer row by row. A row that repeats another never reaches the canvas.

use rcv_format::SLICE_ROWS;
use rcv_predict::simd::accelerated;

use super::canvas::View;
use super::coder::SymbolCoder;
use super::model::Model;
use super::walk::Walk;
use crate::layer::{Channel, Layer, Pixels};
use crate::scroll::Scroll;
use crate::{Plane, Reset, Sample};

/// The kinds of row: cut into tokens, the same as the row above, and the same as in the last frame.
const TOKENS: usize = 0;
const AS_ABOVE: usize = 1;
const AS_LAST: usize = 2;

/// The last frame, and where in it much of the tile is found.
pub type Past<'a, S> = Option<(&'a [Plane<'a, S>], Scroll)>;

/// What is learnt about one layer.
#[derive(Default)]
pub struct LayerState {
    model: Option<Box<Model>>,
    /// What each row showed before it last changed. Empty until a frame needs it.
    earlier: Vec<u32>,
}

impl LayerState {
    /// An upper bound on the bytes that it holds.
    pub fn memory(layer: &Layer) -> usize {
        size_of::<Model>() + 4 * layer.rect.area()
    }

    /// Codes the layer in either direction.
    pub fn code<C: SymbolCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        walk: &mut Walk,
        (layer, reset): (&Layer, Reset),
        past: Past<S>,
        pixels: &mut Pixels<S>,
    ) {
        let width = layer.rect.width;
        walk.start::<C>(layer);
        if past.is_some() && self.earlier.is_empty() {
            self.earlier = vec![0; layer.rect.area()];
        }
        // Rows on the canvas, and the latest row that was taken from the last frame since then.
        let (mut rows, mut kept, mut kind) = (0, None, TOKENS);
        for y in 0..layer.rect.height {
            if reset == Reset::Slice && y % SLICE_ROWS == 0 {
                self.model = None;
            }
            let model = self.model.get_or_insert_with(Model::new);
            let follows_tokens = y > 0 && kind == TOKENS;
            kind = coder.symbol(&mut model.rows[kind], wanted(layer, past, pixels, y));
            match (kind, past) {
                (AS_ABOVE, _) if y > 0 => repeat(layer, None, pixels, y),
                (AS_LAST, Some((last, _))) => {
                    repeat(layer, Some(last), pixels, y);
                    kept = Some((last, y));
                    continue;
                }
                _ => kind = TOKENS,
            }
            if let Some((last, scroll)) = past {
                let (canvas, earlier) = (&mut walk.canvas, &mut self.earlier[y * width..][..width]);
                canvas.view(View::Earlier).copy_from_slice(earlier);
                layer.pack(last, y, (0, 0), earlier);
                canvas.view(View::Still).copy_from_slice(earlier);
                if scroll != (0, 0) {
                    layer.pack(last, y, scroll, canvas.view(View::Moved));
                }
            }
            if kind == AS_ABOVE {
                continue;
            }
            if let Some((last, y)) = kept.take() {
                layer.pack(last, y, (0, 0), walk.canvas.row(rows));
                rows += 1;
            }
            if let Pixels::Source(frame) = pixels {
                // The search looks one row ahead, so this one may be there already.
                for ahead in usize::from(follows_tokens)..2 {
                    layer.pack(frame, y + ahead, (0, 0), walk.canvas.row(rows + ahead));
                }
                walk.canvas.clear_after(rows + 1);
            }
            accelerated!(|| walk.code_row::<C, S>(coder, model, layer, past.is_some(), rows));
            if let Pixels::Target(out) = pixels {
                layer.unpack(walk.canvas.row(rows), y, out);
            }
            rows += 1;
        }
    }
}

/// The kind that an encoder wants for row `y`.
fn wanted<S: Sample>(layer: &Layer, past: Past<S>, pixels: &Pixels<S>, y: usize) -> usize {
    let Pixels::Source(frame) = pixels else {
        return TOKENS;
    };
    if past.is_some_and(|(last, _)| layer.is_same_row(frame, y, last, y)) {
        AS_LAST
    } else if y > 0 && layer.is_same_row(frame, y, frame, y - 1) {
        AS_ABOVE
    } else {
        TOKENS
    }
}

/// Has a decoder take row `y` from `last`, or without that from the row above.
fn repeat<S: Sample>(layer: &Layer, last: Option<&[Plane<S>]>, pixels: &mut Pixels<S>, y: usize) {
    let Pixels::Target(out) = pixels else { return };
    for &Channel { plane, .. } in &layer.channels {
        let (above, below) = out[plane].split_at_mut(y);
        below[0].copy_from_slice(match last {
            Some(last) => layer.row(&last[plane], y),
            None => above[y - 1],
        });
    }
}
