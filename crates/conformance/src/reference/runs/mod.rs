//! "The runs method": its state, "Order of the data" and "A row".

pub mod symbols;
mod tokens;

use std::collections::HashMap;

use super::Plane;
use super::container::header::Reset;
use super::operators::s16;
use super::screen::layers;
use super::tiles::Tile;
use super::tools::{Tool, meet, meet_as, meet_if};
use symbols::SymbolDecoder;
use tokens::{Layer, Model};

/// Each layer's model, and those rows of its earlier picture that have been replaced.
#[derive(Clone, Default)]
pub struct State([(Model, HashMap<i64, Vec<i64>>); 2]);

impl State {
    pub fn decode(&mut self, tile: &Tile, data: &[u8]) -> Vec<Plane> {
        let (reset, bits) = (tile.header.reset, tile.header.storage_bits());
        let previous = tile.references.first();
        tile.header.note_layout(Tool::RunsLayout);
        if !self.0[0].1.is_empty() {
            meet_as(Tool::RunsReset, reset as i64);
        }
        if reset != Reset::Gop {
            *self = Self::default();
        }
        let data = &mut SymbolDecoder::new(data);
        let mut scroll = (0, 0);
        if previous.is_some() && data.raw(1) == 1 {
            meet(Tool::RunsScroll);
            scroll = (s16(data.raw(16)), s16(data.raw(16)));
        }

        let mut planes = vec![Plane::default(); tile.parts.len()];
        for (channels, (model, earlier)) in layers(tile).iter().zip(&mut self.0) {
            let part = tile.parts[channels[0].plane];
            let (width, zeros) = (part.width, vec![0; part.width as usize]);
            let previous_row = |y: i64, (dx, dy): (i64, i64)| {
                let Some(frame) = previous else {
                    return zeros.clone();
                };
                let (left, y) = (
                    part.x + (dx >> part.shift_x),
                    part.y + y + (dy >> part.shift_y),
                );
                let colour = |x| {
                    let samples = channels
                        .iter()
                        .map(|it| frame[it.plane].at_clamped(left + x, y));
                    samples.rfold(0, |colour, sample| (colour << bits) + sample)
                };
                (0..width).map(colour).collect()
            };
            let mut layer = Layer {
                data,
                model,
                channels,
                bits,
                width,
                canvas: zeros.clone(),
                distance: width,
                link: vec![width; width as usize],
                slope: zeros.clone(),
            };
            let (mut rows, mut kind, mut after_kind_2) = (Vec::<Vec<i64>>::new(), 0, false);
            for y in 0..part.height {
                if reset == Reset::Slice && y % 64 == 0 {
                    meet_if(y > 0, Tool::RunsSliceReset);
                    *layer.model = Model::default();
                }
                kind = match layer.symbol("row", &[kind]) {
                    1 if y > 0 => 1,
                    2 if previous.is_some() => 2,
                    _ => 0,
                };
                meet_as(Tool::RunsRow, kind);
                let still = previous_row(y, (0, 0));
                rows.push(match kind {
                    1 => rows[y as usize - 1].clone(),
                    2 => still.clone(),
                    _ => {
                        if after_kind_2 {
                            meet(Tool::RowAppended);
                            layer.canvas.extend(&rows[y as usize - 1]);
                        }
                        let moved = if scroll == (0, 0) {
                            zeros.clone()
                        } else {
                            previous_row(y, scroll)
                        };
                        layer.tokens(&[
                            still.clone(),
                            moved,
                            earlier.get(&y).unwrap_or(&zeros).clone(),
                        ])
                    }
                });
                after_kind_2 = kind == 2 || kind == 1 && after_kind_2;
                if kind != 2 && previous.is_some() {
                    earlier.insert(y, still);
                }
            }
            for (c, channel) in (0..).zip(channels) {
                let sample = |x, y| (rows[y as usize][x as usize] >> (bits * c)) % (1 << bits);
                planes[channel.plane] = Plane::from_fn(width, part.height, sample);
            }
        }
        planes
    }
}
