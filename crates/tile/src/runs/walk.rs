//! Codes a row as tokens.

use super::canvas::Canvas;
use super::coder::SymbolCoder;
use super::model::Model;
use super::search::{Search, edge_or, single};
use super::spelling::Neighbourhood;
use super::token::{COPIES, EDGE, FAR, INDEXED, LINK, LONGEST, Token};
use crate::Sample;
use crate::layer::Layer;

/// A copy leaves its distance in this many columns, which start [`LINK_LEAD`] before its own:
/// the next row of a glyph may start earlier.
const LINK_COLUMNS: usize = 8;
const LINK_LEAD: usize = 3;

/// The state of one pass over one layer. A thread keeps it for its buffers.
#[derive(Default)]
pub struct Walk {
    pub canvas: Canvas,
    search: Search,
    /// The distance for each column, from column `-LINK_LEAD` on.
    links: Vec<u32>,
    last_distance: usize,
    slopes: Vec<u8>,
}

impl Walk {
    /// An upper bound on the bytes that a decoder's walk holds.
    pub fn memory(layer: &Layer) -> usize {
        4 * Canvas::length(layer.rect) + 5 * (layer.rect.width + LINK_COLUMNS)
    }

    /// Forgets the last layer.
    pub fn start<C: SymbolCoder>(&mut self, layer: &Layer) {
        let width = layer.rect.width;
        self.canvas.start(layer.rect);
        self.links = vec![width as u32; width + LINK_COLUMNS];
        self.last_distance = width;
        self.slopes = vec![0; width];
        if C::ENCODES {
            self.search.start(layer.rect);
        }
    }

    /// Codes row `y` of the canvas. An encoder has put it on the canvas, and a decoder does so.
    #[inline(always)]
    pub fn code_row<C: SymbolCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        model: &mut Model,
        layer: &Layer,
        has_views: bool,
        y: usize,
    ) {
        let canvas = &mut self.canvas;
        let (width, start) = (canvas.width, canvas.row_start(y));
        let (mut x, mut before, mut last_slope) = (0, FAR, 0);
        while x < width {
            let (position, room) = (start + x, (width - x).min(LONGEST));
            let link = self.links[x + LINK_LEAD] as usize;
            let sources = [
                x,
                width + x,
                2 * width + x,
                position - width,
                position - 1,
                position - link,
                position - self.last_distance,
                0,
            ];
            let pixel = |canvas: &Canvas| {
                let near = [1, width, if x == 0 { 1 } else { width + 1 }];
                let at = |distance: usize| canvas.colours[position - distance];
                Neighbourhood {
                    actual: at(0),
                    near: [at(near[0]), at(near[1]), at(near[2])],
                }
            };
            let mut token = Token::default();
            if C::ENCODES {
                token = self
                    .search
                    .copy(canvas, position, room, &sources, has_views);
                if model.palette.is_small() && token.length < room {
                    token = edge_or(token, canvas, start, position);
                }
                if token.length == 0 && token.kind != EDGE {
                    token.kind = single::<S>(pixel(canvas), &model.palette, layer.channels.len());
                }
            }
            let is_flat = canvas.colours[position - 1] == canvas.colours[position - width];
            let kind = coder.symbol(&mut model.kinds[before][usize::from(is_flat)], token.kind);
            if kind < COPIES {
                let from = match kind {
                    FAR => model.code_source(coder, canvas, position, token.from),
                    _ => sources[kind],
                };
                let length = model.code_length(coder, Token { kind, ..token }, x, room);
                if kind >= LINK {
                    self.last_distance = position - from;
                    self.links[x..][..LINK_COLUMNS].fill(self.last_distance as u32);
                }
                if !C::ENCODES {
                    canvas.copy(from, position, length);
                }
                x += length;
            } else {
                let colour;
                if kind == EDGE {
                    let (run, slopes) = (x, (&mut self.slopes[..], &mut last_slope));
                    (x, colour) = model.code_edge(coder, canvas, (start, x), slopes, token);
                    if !C::ENCODES {
                        canvas.copy(position - 1, position, x - run);
                    }
                } else if kind == INDEXED {
                    let pixel = pixel(canvas);
                    colour = model.code_indexed(coder, pixel.near[0], pixel.actual);
                } else {
                    let kinds = [before, kind];
                    colour = model
                        .spelling
                        .code::<S>(coder, &layer.channels, kinds, pixel(canvas));
                    model.palette.add(colour);
                }
                if !C::ENCODES {
                    canvas.colours[start + x] = colour;
                }
                x += 1;
            }
            before = kind;
        }
    }
}
