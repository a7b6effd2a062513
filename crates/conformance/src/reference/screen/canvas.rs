//! "The canvas", and all else that is new with each layer of each frame.

use super::Channel;
use crate::reference::Plane;
use crate::reference::operators::{len, u32};
use crate::reference::tiles::Tile;

/// Columns right and rows up.
#[rustfmt::skip]
const NEIGHBOURS: [(i64, i64); 24] = [
    (-1, 0), (0, 1), (-1, 1), (1, 1), (-2, 0), (0, 2), (-2, 1), (2, 1), (-1, 2), (1, 2), (-2, 2), (2, 2),
    (-3, 0), (0, 3), (3, 1), (-5, 0), (0, 5), (0, 8), (-3, 3), (3, 3), (-5, 2), (5, 2), (-2, 6), (2, 6),
];

pub const W: usize = 0;
pub const N: usize = 1;
pub const NW: usize = 2;
pub const NE: usize = 3;
pub const WW: usize = 4;
pub const NN: usize = 5;

/// A value at neighbour `i` of `(x, y)`, which is 0 outside the tile.
pub fn at_neighbour(plane: &Plane, x: i64, y: i64, i: usize) -> i64 {
    plane.at_or_zero(x + NEIGHBOURS[i].0, y - NEIGHBOURS[i].1)
}

#[derive(Clone, Copy)]
pub struct Link {
    pub distance: i64,
    pub score: i64,
}

impl Link {
    pub fn trust(&self) -> i64 {
        len(self.score)
    }

    pub fn target(&self, q: i64) -> i64 {
        u32(q - self.distance)
    }
}

pub struct Canvas {
    pub width: i64,
    pub stride: i64,
    pub colours: Vec<i64>,
    pub still_view: Option<Plane>,
    pub moved_view: Option<Plane>,
    pub down: Vec<Link>,
    pub across: Link,
    pub surprises: Plane,
    /// For each channel.
    pub error_sizes: Vec<Plane>,
    /// For each column of spans and each kind of guess.
    pub streaks: Vec<[i64; 5]>,
}

impl Canvas {
    pub fn new(tile: &Tile, channels: &[Channel], scroll: (i64, i64)) -> Self {
        let part = tile.parts[channels[0].plane];
        let (width, height, stride) = (part.width, part.height, part.width + 16);
        let view = |(dx, dy): (i64, i64)| {
            let frame = tile.references.first()?;
            Some(Plane::from_fn(width, height, |x, y| {
                let (x, y) = (
                    part.x + x + (dx >> part.shift_x),
                    part.y + y + (dy >> part.shift_y),
                );
                let samples = channels
                    .iter()
                    .map(|channel| frame[channel.plane].at_clamped(x, y));
                (0..)
                    .zip(samples)
                    .map(|(c, sample)| sample << (tile.header.storage_bits() * c))
                    .sum()
            }))
        };
        let link = Link {
            distance: stride,
            score: 0,
        };
        let zeros = Plane::filled(width, height, 0);
        let mut canvas = Self {
            width,
            stride,
            colours: vec![0; (stride * (height + 8)) as usize],
            still_view: None,
            moved_view: if scroll == (0, 0) { None } else { view(scroll) },
            down: vec![link; width as usize],
            across: link,
            error_sizes: vec![zeros.clone(); channels.len()],
            surprises: zeros,
            streaks: vec![[0; 5]; width as usize / 16],
        };
        if let Some(still) = view((0, 0)) {
            for (i, &colour) in (0..).zip(&still.values) {
                canvas.set(i % width, i / width, colour);
            }
            canvas.still_view = Some(still);
        }
        canvas
    }

    pub fn position(&self, x: i64, y: i64) -> i64 {
        (y + 8) * self.stride + x + 8
    }

    pub fn colour(&self, position: i64) -> i64 {
        *self.colours.get(position as usize).unwrap_or(&0)
    }

    pub fn at(&self, x: i64, y: i64) -> i64 {
        self.colour(self.position(x, y))
    }

    pub fn set(&mut self, x: i64, y: i64, colour: i64) {
        let position = self.position(x, y);
        self.colours[position as usize] = colour;
    }

    pub fn start_row(&mut self, y: i64) {
        for i in 0..8 {
            self.set(-1 - i, y, self.at(0, y - 1));
            self.set(self.width + i, y - 1, self.at(self.width - 1, y - 1));
        }
        self.across = self.down[0];
    }

    pub fn neighbours(&self, x: i64, y: i64) -> [i64; 24] {
        NEIGHBOURS.map(|(right, up)| self.at(x + right, y - up))
    }

    pub fn best_link(&self, x: i64) -> Link {
        let down = self.down[x as usize];
        if self.across.score > down.score {
            self.across
        } else {
            down
        }
    }
}
