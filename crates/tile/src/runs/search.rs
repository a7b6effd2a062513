//! The encoder's choice of a token.

use super::canvas::{Canvas, STRIDE, agreement};
use super::palette::Palette;
use super::spelling::Neighbourhood;
use super::token::{ABOVE, EDGE, EDGE_REACH, FAR, INDEXED, LEFT, LONGEST, SPELT, Sources, Token};
use crate::{Rect, Sample};

/// A far copy is found by this many pixels of its row and of the row below. One that goes on in
/// the next row pays for its distance many times over.
const KEY: usize = 4;

/// The most bits of a key's hash.
const HASH_BITS: u32 = 13;

/// Bits in a position: a canvas has at most six times 2^24 colours. A tag takes the others.
const POSITION_BITS: u32 = 27;

/// A far copy must be this much longer than one that needs no distance.
const FAR_MARGIN: usize = 3;

/// A copy's length costs about as much as this many edges.
const COPY_EDGES: usize = 8;

/// Edges of the row above that an edge may follow.
const EDGES_TRIED: usize = 6;

/// The last position at which a token began, for each hash of a key.
#[derive(Default)]
pub struct Search {
    positions: Vec<u32>,
    hash_shift: u32,
    /// The longest distance whose two parts each fit a number.
    reach: usize,
}

impl Search {
    pub fn start(&mut self, rect: Rect) {
        let bits = (rect.area().ilog2() + 1).min(HASH_BITS);
        self.positions.clear();
        self.positions.resize(1 << bits, 0);
        self.hash_shift = u64::BITS - bits;
        self.reach = if rect.width < 65535 {
            65534 * rect.width
        } else {
            32767
        };
    }

    /// The longest copy of at most `room` pixels to `position`. Its length may be 0.
    #[inline(always)]
    pub fn copy(
        &mut self,
        canvas: &Canvas,
        position: usize,
        room: usize,
        sources: &Sources,
        has_views: bool,
    ) -> Token {
        let wanted = canvas.stride(position);
        // The entry is read first, since it is seldom in the nearest cache.
        let (slot, tag) = self.place(canvas, position);
        let entry = self.positions[slot];
        // Each key is a length above a kind, inverted so that the first of equals wins.
        let (mut best, mut long) = (0, 0u32);
        let is_open = |kind: usize| kind >= ABOVE || has_views;
        let starts = |kind: usize| is_open(kind) && canvas.colours[sources[kind]] == wanted[0];
        if (0..FAR).fold(false, |any, kind| any | starts(kind)) {
            for kind in (0..FAR).filter(|&kind| is_open(kind)) {
                let length = agreement(canvas.stride(sources[kind]), wanted);
                best = best.max(length.min(room) * 8 + (7 - kind));
                long |= u32::from(length == STRIDE) << kind;
            }
        }
        let (mut kind, mut length) = (7 - best % 8, best / 8);
        if long == 0 {
            self.positions[slot] = tag | position as u32;
            let seen = (entry ^ tag) as usize;
            if (canvas.origin()..position).contains(&seen) && position - seen <= self.reach {
                let mut far = agreement(canvas.stride(seen), wanted);
                if far == STRIDE {
                    far = canvas.extend(seen, position, room);
                }
                if far.min(room) >= KEY.max(length + FAR_MARGIN) {
                    return Token {
                        kind: FAR,
                        length: far.min(room),
                        from: seen,
                    };
                }
            }
        }
        while long != 0 && length < room {
            let other = long.trailing_zeros() as usize;
            long &= long - 1;
            if canvas.colours[sources[other] + length] == canvas.colours[position + length] {
                let reach = canvas.extend(sources[other], position, room);
                if reach > length {
                    (kind, length) = (other, reach);
                }
            }
        }
        Token {
            kind,
            length,
            from: 0,
        }
    }

    /// The slot for the key at `position`, and the tag that tells it from most others there.
    #[inline(always)]
    fn place(&self, canvas: &Canvas, position: usize) -> (usize, u32) {
        let (here, below) = (
            canvas.stride(position),
            canvas.stride(position + canvas.width),
        );
        let pair =
            |row: &[u32; STRIDE], at: usize| u64::from(row[at]) | u64::from(row[at + 1]) << 32;
        let mixed = pair(here, 0)
            ^ pair(here, 2).rotate_left(13)
            ^ pair(below, 0).rotate_left(27)
            ^ pair(below, 2).rotate_left(41);
        let hash = mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (
            (hash >> self.hash_shift) as usize,
            ((hash >> 40) as u32) << POSITION_BITS,
        )
    }
}

/// What to say at `position` of the row from `start`, in a picture of few colours: `copy` if it
/// passes many edges, and otherwise as much as reaches the next edge.
#[inline(always)]
pub fn edge_or(copy: Token, canvas: &Canvas, start: usize, position: usize) -> Token {
    let (width, colour) = (canvas.width, canvas.colours[position - 1]);
    let edge = canvas.seek::<false>(position, start + width, colour);
    let end = position + copy.length;
    if edge == start + width || edge + COPY_EDGES < end && canvas.edges(edge, end) >= COPY_EDGES {
        return copy;
    }
    let (length, limit) = (edge - position, start.min(edge - width + EDGE_REACH + 1));
    let mut from = position.max(start + 1) - 1 - width;
    for _ in 0..EDGES_TRIED {
        from = canvas.run_end(from, limit, colour);
        if from == limit {
            break;
        }
        if from + width + EDGE_REACH >= edge && canvas.colours[from] == canvas.colours[edge] {
            return Token {
                kind: EDGE,
                length,
                from,
            };
        }
    }
    Token {
        kind: LEFT,
        length: length.min(LONGEST),
        from: 0,
    }
}

/// The kind of token for a pixel of so many `channels` that no copy gives.
#[inline(always)]
pub fn single<S: Sample>(pixel: Neighbourhood, palette: &Palette, channels: usize) -> usize {
    /// From this kind on, the error of a lone channel costs more than an index.
    const DEAR: usize = SPELT + 3;
    let is_cheaper = || palette.is_small() || palette.is_complete() && pixel.kind::<S>() >= DEAR;
    if palette.holds(pixel.actual) && (channels > 1 || is_cheaper()) {
        INDEXED
    } else {
        pixel.kind::<S>()
    }
}
