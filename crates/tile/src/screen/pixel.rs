//! What is known at a pixel before any table is consulted, and the rows that it comes from.

use super::canvas::SPAN;
use super::canvas::{N, NE, NW, W};
use super::context::{bits, context};
use super::copies::{Copies, LINKS, Link};

/// The current row and the one above, with zeros beyond both ends.
pub struct RowPair<T> {
    above: Vec<T>,
    current: Vec<T>,
}

impl<T: Copy + Default> RowPair<T> {
    const MARGIN: usize = 2;

    pub fn new(width: usize) -> Self {
        let row = vec![T::default(); width + 2 * Self::MARGIN];
        Self {
            above: row.clone(),
            current: row,
        }
    }

    /// Moves down a row, and returns the new one to be filled.
    pub fn advance(&mut self) -> &mut [T] {
        std::mem::swap(&mut self.above, &mut self.current);
        let end = self.current.len() - Self::MARGIN;
        &mut self.current[Self::MARGIN..end]
    }

    /// The current row from column `x` on.
    #[inline(always)]
    pub fn from(&self, x: usize) -> &[T] {
        &self.current[x + Self::MARGIN..]
    }

    #[inline(always)]
    pub fn set(&mut self, x: usize, value: T) {
        self.current[x + Self::MARGIN] = value;
    }

    /// The values at W, N, NW, NE, WW and NEE of column `x`.
    #[inline(always)]
    pub fn around(&self, x: usize) -> [&T; 6] {
        let (above, current) = (&self.above[x..x + 5], &self.current[x..x + 2]);
        [
            &current[1],
            &above[2],
            &above[1],
            &above[3],
            &current[0],
            &above[4],
        ]
    }
}

/// How hard a pixel was to code.
#[derive(Clone, Copy, Default)]
pub struct Trace {
    /// 0 if the first colour tried was right, 1 if a later one was, 2 if it was coded literally.
    pub surprise: u16,
    /// For each channel that was predicted, the size of its error plus 1; otherwise 0.
    pub errors: [u16; 4],
}

/// The previous frame around a pixel.
#[derive(Clone, Copy, Default)]
pub struct Past {
    pub colour: u32,
    pub west: u32,
    pub north: u32,
    /// 0 in a keyframe; otherwise 1 more than how many of W, N and NE were the same then.
    pub agreement: usize,
}

impl Past {
    /// Column `x` of the first of `views` that explains most of the `near` neighbours.
    #[inline(always)]
    pub fn at(views: [Option<&RowPair<u32>>; 2], x: usize, near: &[u32; 4]) -> Self {
        let mut best = Self::default();
        for rows in views {
            let Some(rows) = rows else { break };
            let then = rows.around(x);
            let same = |i: usize| usize::from(*then[i] == near[i]);
            let agreement = 1 + same(W) + same(N) + same(NE);
            if agreement > best.agreement {
                best = Self {
                    colour: rows.from(x)[0],
                    west: *then[W],
                    north: *then[N],
                    agreement,
                };
            }
        }
        best
    }
}

/// One pixel, before it is coded.
pub struct PixelContext {
    pub x: usize,
    pub position: usize,
    pub links: [Link; LINKS],
    /// The colours that the links point at.
    pub copied: [u32; LINKS],
    pub past: Past,
    /// What the first layer says about the pixel.
    pub guide: u32,
    /// The bits that a colour of this layer has.
    pub mask: u32,
    /// The sum of the surprises at W, N, NW and NE: 0 to 8.
    pub surprise: usize,
    /// The colour here of a span that was refused, if no pixel has yet shown why.
    pub suspect: Option<u32>,
}

impl PixelContext {
    /// The number of contexts that [`Self::obvious_colour`] gives.
    pub const CONTEXTS: usize = (1 << 10) * 4 * 8;

    /// The colour to expect amid `near`, and the context that says how firmly.
    #[inline(always)]
    pub fn obvious_colour(&self, near: &[u32; 4]) -> (u32, usize) {
        let Self {
            links,
            copied,
            past,
            ..
        } = self;
        let link = Copies::best(*links);
        let along_edge = if near[N] == near[NW] {
            near[W]
        } else {
            near[N]
        };
        let colour = if link.score == 0 {
            along_edge
        } else {
            copied[usize::from(link.score > links[0].score)]
        };
        let suspect = self.suspect == Some(colour);
        let flags = bits([
            colour == near[W],
            colour == near[N],
            colour == near[NW],
            colour == near[NE],
            colour == copied[0],
            colour == copied[1],
            past.agreement == 4,
            past.agreement > 0 && colour == past.colour,
            suspect,
            suspect && self.x % SPAN >= SPAN - 4,
        ]);
        (
            colour,
            context([
                (flags, 1 << 10),
                (self.surprise.min(3), 4),
                (link.trust(), 8),
            ]),
        )
    }
}
