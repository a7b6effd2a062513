//! What is learnt about a layer, and the syntax of each kind of token.
//!
//! Whatever would reach outside the tile is clamped, so any data stands for some picture.

use super::canvas::Canvas;
use super::coder::{Distribution, SYMBOLS, SymbolCoder};
use super::number::{code_number, fold, unfold};
use super::palette::Palette;
use super::spelling::Spelling;
use super::token::{COPIES, EDGE_REACH, Token};

/// The symbol that passes over an edge in the row above. Those below it are slopes.
const PASS: usize = 2 * EDGE_REACH + 1;

/// Slopes as contexts: three to each side, and upright.
const SLOPES: usize = 7;

/// An edge within this many columns cannot slope far to the left.
const NEAR: usize = 3;

pub struct Model {
    /// By the kind of the row above.
    pub rows: [Distribution; 3],
    /// By the kind before, and by whether the colours to the left and above are equal.
    pub kinds: [[Distribution; 2]; SYMBOLS],
    lengths: [[Distribution; 2]; COPIES],
    up: Distribution,
    across: [Distribution; 2],
    /// By the edge's setting, the slope above it and the slope before it.
    slopes: [[[Distribution; SLOPES]; SLOPES]; 4],
    /// The halves of an index, by the index on the left and by the high half.
    indices: [[Distribution; 1 + SYMBOLS]; SYMBOLS],
    pub palette: Palette,
    pub spelling: Spelling,
}

impl Model {
    pub fn new() -> Box<Self> {
        const UNIFORM: Distribution = Distribution::UNIFORM;
        Box::new(Self {
            rows: [UNIFORM; _],
            kinds: [[UNIFORM; _]; _],
            lengths: [[UNIFORM; _]; _],
            up: UNIFORM,
            across: [UNIFORM; _],
            slopes: [[[UNIFORM; _]; _]; _],
            indices: [[UNIFORM; _]; _],
            palette: Palette::EMPTY,
            spelling: Spelling::NEW,
        })
    }

    /// Codes where a far copy to `position` starts.
    #[inline(always)]
    pub fn code_source(
        &mut self,
        coder: &mut impl SymbolCoder,
        canvas: &Canvas,
        position: usize,
        from: usize,
    ) -> usize {
        let (distance, width) = ((position - from) as u32, canvas.width as u32);
        let up = code_number(coder, &mut self.up, (distance + width / 2) / width).0;
        let across = fold(distance.wrapping_sub(up.wrapping_mul(width)), 16);
        let across = code_number(coder, &mut self.across[usize::from(up == 0)], across).0;
        let distance = i64::from(up) * i64::from(width) + i64::from(unfold(across) as i32);
        position - distance.clamp(1, (position - canvas.origin()) as i64) as usize
    }

    /// Codes the length of a copy in column `x`, which may be up to `room`.
    #[inline(always)]
    pub fn code_length(
        &mut self,
        coder: &mut impl SymbolCoder,
        copy: Token,
        x: usize,
        room: usize,
    ) -> usize {
        let number = if copy.length == room { 0 } else { copy.length };
        let distribution = &mut self.lengths[copy.kind][usize::from(x == 0)];
        match code_number(coder, distribution, number as u32).0 as usize {
            0 => room,
            length => length.min(room),
        }
    }

    /// Codes an edge in the row that begins at `start`, from column `x` on. Returns its column and
    /// the colour after it. `slopes` has the context of the last edge in each column, and `last`
    /// that of the last edge of all.
    #[inline(always)]
    pub fn code_edge(
        &mut self,
        coder: &mut impl SymbolCoder,
        canvas: &Canvas,
        (start, x): (usize, usize),
        (slopes, last): (&mut [u8], &mut u8),
        edge: Token,
    ) -> (usize, u32) {
        let (above, colour) = (start - canvas.width, canvas.colours[start + x - 1]);
        let mut column = x.max(1) - 1;
        loop {
            column = canvas.run_end(above + column, start, colour) - above;
            let Some(&slope) = slopes.get(column) else {
                return (canvas.width - 1, colour);
            };
            let wanted = match above + column == edge.from {
                true => x + edge.length + EDGE_REACH - column,
                false => PASS,
            };
            let after = canvas.colours[above + column];
            let setting = usize::from(column - x > NEAR) + 2 * usize::from(colour > after);
            let distribution = &mut self.slopes[setting][usize::from(slope)][usize::from(*last)];
            let symbol = coder.symbol(distribution, wanted);
            if symbol != PASS {
                let end = (column + symbol)
                    .saturating_sub(EDGE_REACH)
                    .clamp(x, canvas.width - 1);
                let slope = symbol as i32 - EDGE_REACH as i32;
                *last = fold(slope.clamp(-3, 3) as u32, 16) as u8;
                slopes[end] = *last;
                return (end, after);
            }
        }
    }

    /// Codes a colour of the palette, which has the colour `left` on its left.
    #[inline(always)]
    pub fn code_indexed(&mut self, coder: &mut impl SymbolCoder, left: u32, colour: u32) -> u32 {
        let index = usize::from(self.palette.index(colour));
        let halves = &mut self.indices[usize::from(self.palette.index(left)).min(SYMBOLS - 1)];
        let high = coder.symbol(&mut halves[SYMBOLS], index / SYMBOLS);
        let low = coder.symbol(&mut halves[high], index % SYMBOLS);
        self.palette.colour((high * SYMBOLS + low) as u8)
    }
}
