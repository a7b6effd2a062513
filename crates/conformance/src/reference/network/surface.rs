//! "Moving a surface", and the shrinking of "Sources and windows".

use super::arithmetic::sum;
use crate::reference::Plane;
use crate::reference::container::header::Part;
use crate::reference::motion::MotionField;
use crate::reference::tools::{Tool, meet_as};

const F: [[i16; 8]; 9] = [
    [0, 0, 0, 128, 0, 0, 0, 0],
    [-1, 2, -7, 128, 8, -3, 1, 0],
    [-1, 4, -12, 125, 16, -6, 2, 0],
    [-2, 6, -16, 120, 26, -9, 3, 0],
    [-2, 7, -19, 115, 36, -12, 4, -1],
    [-2, 8, -21, 107, 47, -15, 5, -1],
    [-2, 8, -22, 98, 58, -17, 6, -1],
    [-2, 8, -22, 89, 69, -20, 7, -1],
    [-2, 8, -21, 79, 79, -21, 8, -2],
];

#[derive(Clone)]
pub struct Surface {
    pub width: i64,
    pub height: i64,
    values: Vec<f32>,
}

/// `F[p] / 128`.
fn filter(p: i64) -> [f32; 8] {
    meet_as(Tool::Phase, p);
    let p = p as usize;
    std::array::from_fn(|i| if p <= 8 { F[p][i] } else { F[16 - p][7 - i] } as f32 / 128.0)
}

impl Surface {
    pub fn from_fn(width: i64, height: i64, value: impl Fn(i64, i64) -> f32) -> Self {
        let values = (0..width * height)
            .map(|i| value(i % width, i / width))
            .collect();
        Self {
            width,
            height,
            values,
        }
    }

    pub fn of(plane: &Plane) -> Self {
        Self::from_fn(plane.width, plane.height, |x, y| plane.at(x, y) as f32)
    }

    pub fn clamp(&self, x: i64, y: i64) -> (i64, i64) {
        (x.max(0).min(self.width - 1), y.max(0).min(self.height - 1))
    }

    /// The position is clamped.
    pub fn at(&self, x: i64, y: i64) -> f32 {
        let (x, y) = self.clamp(x, y);
        self.values[(y * self.width + x) as usize]
    }

    pub fn set(&mut self, x: i64, y: i64, value: f32) {
        self.values[(y * self.width + x) as usize] = value;
    }

    /// `corner` is where the part's (0, 0) lies in this surface.
    pub fn moved(&self, field: &MotionField, part: &Part, corner: (i64, i64)) -> Self {
        let (bw, bh) = (16 >> part.shift_x, 16 >> part.shift_y);
        let blend = |a: f32, b: f32, f: f32| a + (b - a) * f;
        Self::from_fn(part.width, part.height, |x, y| {
            let (c, i) = ((x + bw / 2) / bw, (x + bw / 2) % bw);
            let (r, j) = ((y + bh / 2) / bh, (y + bh / 2) % bh);
            let (fx, fy) = (
                (2 * i + 1) as f32 / (2 * bw) as f32,
                (2 * j + 1) as f32 / (2 * bh) as f32,
            );
            let m = |c, r| {
                let vector = field.at_clamped(c, r);
                let (ox, oy) = (
                    (2 * vector.0) >> part.shift_x,
                    (2 * vector.1) >> part.shift_y,
                );
                self.between(corner.0 + x, corner.1 + y, ox, oy)
            };
            blend(
                blend(m(c - 1, r - 1), m(c, r - 1), fx),
                blend(m(c - 1, r), m(c, r), fx),
                fy,
            )
        })
    }

    /// The value at `(x, y)` plus an offset in sixteenths.
    fn between(&self, x: i64, y: i64, ox: i64, oy: i64) -> f32 {
        let (across, down) = (filter(ox & 15), filter(oy & 15));
        let (left, top) = (x + (ox >> 4) - 3, y + (oy >> 4) - 3);
        let row = |j| sum((0..8).map(|i| across[i as usize] * self.at(left + i, top + j)));
        sum((0..8).map(|j| down[j as usize] * row(j)))
    }

    pub fn shrunk(&self, part: &Part) -> Self {
        let (columns, rows) = (1 << part.shift_x, 1 << part.shift_y);
        Self::from_fn(part.width, part.height, |x, y| {
            let block = (0..columns * rows)
                .map(|i| self.at(x * columns + i % columns, y * rows + i / columns));
            sum(block) / (columns * rows) as f32
        })
    }
}
