//! The colours that a copy can read, all in one array.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x8};

use crate::Rect;

/// Colours that are compared or copied at once. Every row may be overrun by this many.
pub const STRIDE: usize = 8;

/// A row of other frames that lies before the tile's own: the last frame in place and scrolled,
/// and what the row showed before it last changed.
#[derive(Clone, Copy)]
pub enum View {
    Still,
    Moved,
    Earlier,
}

const VIEWS: usize = 3;

/// The views, a row of zeros, and then the rows so far, with no gaps between them.
#[derive(Default)]
pub struct Canvas {
    pub colours: Vec<u32>,
    pub width: usize,
}

impl Canvas {
    /// Colours in the canvas of `rect`. An encoder looks one row below it.
    pub fn length(rect: Rect) -> usize {
        (VIEWS + 2 + rect.height) * rect.width + 2 * STRIDE
    }

    /// Makes room for `rect`. The tile's rows are left as they were, and must not be read before
    /// they are written.
    pub fn start(&mut self, rect: Rect) {
        if self.colours.len() < Self::length(rect) {
            // Fresh zeros cost nothing until they are touched.
            self.colours = Vec::new();
            self.colours = vec![0; Self::length(rect)];
        }
        self.width = rect.width;
        self.colours[..(VIEWS + 1) * rect.width].fill(0);
    }

    /// The position of the first pixel of row `y`.
    #[inline(always)]
    pub fn row_start(&self, y: usize) -> usize {
        (VIEWS + 1 + y) * self.width
    }

    /// The position of the first of the zeros, before which no distance may reach.
    #[inline(always)]
    pub fn origin(&self) -> usize {
        VIEWS * self.width
    }

    pub fn row(&mut self, y: usize) -> &mut [u32] {
        let start = self.row_start(y);
        &mut self.colours[start..][..self.width]
    }

    pub fn view(&mut self, view: View) -> &mut [u32] {
        &mut self.colours[view as usize * self.width..][..self.width]
    }

    /// Zeroes what reading row `y` may overrun, lest an earlier tile's colours sway a search.
    pub fn clear_after(&mut self, y: usize) {
        let end = self.row_start(y + 1);
        self.colours[end..][..STRIDE].fill(0);
    }

    /// The colours from `position` on.
    #[inline(always)]
    pub fn stride(&self, position: usize) -> &[u32; STRIDE] {
        &self.colours[position..position + STRIDE].as_chunks().0[0]
    }

    /// The length, at most `room`, of a copy whose first stride agrees.
    #[inline(always)]
    pub fn extend(&self, from: usize, to: usize, room: usize) -> usize {
        /// Colours that one branch can pass.
        const LEAP: usize = 4 * STRIDE;
        let mut length = STRIDE;
        let leaps = |start: usize| self.colours[start + STRIDE..][..room].as_chunks::<LEAP>().0;
        for (a, b) in leaps(from).iter().zip(leaps(to)) {
            if (0..LEAP).fold(0, |difference, at| difference | (a[at] ^ b[at])) != 0 {
                break;
            }
            length += LEAP;
        }
        while length < room {
            let equal = agreement(self.stride(from + length), self.stride(to + length));
            if equal < STRIDE {
                return room.min(length + equal);
            }
            length += STRIDE;
        }
        room
    }

    /// The first position from `position` on that has `colour` if `EQUAL`, or any other if not.
    /// It is `end` if there is none before that.
    #[inline(always)]
    pub fn seek<const EQUAL: bool>(&self, mut position: usize, end: usize, colour: u32) -> usize {
        while position < end {
            let different = differences(self.stride(position), &[colour; STRIDE]);
            let found = if EQUAL { !different } else { different };
            if found != 0 {
                return end.min(position + found.trailing_zeros() as usize);
            }
            position += STRIDE;
        }
        end
    }

    /// The position just after the first run of `colour` from `position` on, or `end` if earlier.
    #[inline(always)]
    pub fn run_end(&self, position: usize, end: usize, colour: u32) -> usize {
        self.seek::<false>(self.seek::<true>(position, end, colour), end, colour)
    }

    /// How often the colour changes from `position` up to `end`.
    #[inline(always)]
    pub fn edges(&self, position: usize, end: usize) -> usize {
        let colours = &self.colours[position..end];
        let changes = colours
            .iter()
            .zip(&colours[1..])
            .map(|(a, b)| u32::from(a != b));
        changes.sum::<u32>() as usize
    }

    /// Copies `length` colours one by one from the lower position `from`, and spoils a stride more.
    #[inline(always)]
    pub fn copy(&mut self, from: usize, to: usize, length: usize) {
        if to - from >= STRIDE {
            for done in (0..length).step_by(STRIDE) {
                let colours = *self.stride(from + done);
                self.colours[to + done..][..STRIDE].copy_from_slice(&colours);
            }
        } else if to - from == 1 {
            let colours = [self.colours[from]; STRIDE];
            for done in (0..length).step_by(STRIDE) {
                self.colours[to + done..][..STRIDE].copy_from_slice(&colours);
            }
        } else {
            (0..length).for_each(|done| self.colours[to + done] = self.colours[from + done]);
        }
    }
}

/// A bit for each pair of colours that differ.
#[inline(always)]
fn differences(a: &[u32; STRIDE], b: &[u32; STRIDE]) -> u8 {
    // Compilers make a poor job of the plain loop. Every target's baseline vectors do it well.
    dispatch!(Level::baseline(), simd => {
        let equal = u32x8::load_array_ref(simd, a).simd_eq(u32x8::load_array_ref(simd, b));
        !equal.to_bitmask() as u8
    })
}

/// How many colours are equal before the first that differ.
#[inline(always)]
pub fn agreement(a: &[u32; STRIDE], b: &[u32; STRIDE]) -> usize {
    differences(a, b).trailing_zeros() as usize
}
