//! "Sources and windows".

use std::ops::{Index, IndexMut};

use super::arithmetic::total;
use super::surface::Surface;
use Source::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    X,
    E,
    M,
    C,
    O,
    A,
    Ae,
    B,
    Be,
    D,
}

#[rustfmt::skip]
const PAST: [(i64, i64); 36] = [
    (-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2),
    (2, -1), (-2, -1), (1, -2), (-1, -2), (2, -2), (-2, -2),
    (-3, 0), (0, -3), (3, -1), (-3, -1), (1, -3), (-1, -3),
    (3, -2), (-3, -2), (2, -3), (-2, -3), (-4, 0), (0, -4),
    (-4, -1), (1, -4), (-1, -4), (3, -3), (-3, -3), (-4, -2),
    (2, -4), (-2, -4), (-4, -3), (3, -4), (-3, -4), (-4, -4),
];

pub const HERE: (i64, i64) = (0, 0);
pub const W: (i64, i64) = PAST[0];
pub const N: (i64, i64) = PAST[1];
pub const NE: (i64, i64) = PAST[2];
pub const NW: (i64, i64) = PAST[3];

/// Each is `S p+q`.
type Taps = &'static [(Source, usize, usize)];

pub struct Role {
    pub wide: Taps,
    pub near: Taps,
    pub network: Taps,
    pub sizes: &'static [Source],
}

#[rustfmt::skip]
pub const ROLES: [Role; 6] = [
    Role {
        wide: &[(X, 30, 0)],
        near: &[(X, 12, 0)],
        network: &[(X, 36, 0), (E, 36, 0)],
        sizes: &[X, E],
    },
    Role {
        wide: &[(X, 18, 0), (A, 18, 7), (Ae, 0, 1)],
        near: &[(X, 6, 0), (A, 6, 3)],
        network: &[(X, 12, 0), (E, 22, 0), (D, 18, 0), (A, 12, 7), (Ae, 12, 13)],
        sizes: &[X, E, D, A, Ae],
    },
    Role {
        wide: &[(X, 12, 0), (A, 12, 5), (B, 12, 5), (Be, 0, 1)],
        near: &[(X, 4, 0), (A, 4, 1), (B, 4, 1), (Be, 0, 1)],
        network: &[
            (X, 6, 0), (E, 18, 0), (D, 12, 0), (A, 6, 5), (Ae, 4, 5), (B, 10, 7), (Be, 10, 11),
        ],
        sizes: &[X, E, D, A, Ae, Be],
    },
    Role {
        wide: &[(X, 12, 0), (M, 12, 11), (C, 4, 5), (O, 0, 3)],
        near: &[(X, 4, 0), (M, 4, 5), (C, 0, 1), (O, 0, 1)],
        network: &[(X, 18, 0), (E, 18, 0), (D, 12, 0), (M, 12, 13), (C, 6, 7), (O, 4, 5)],
        sizes: &[X, E, D, M, C, O],
    },
    Role {
        wide: &[(X, 10, 0), (M, 10, 7), (C, 4, 5), (O, 2, 3), (A, 2, 3), (Ae, 0, 1)],
        near: &[(X, 4, 0), (M, 4, 3), (C, 0, 1), (A, 2, 1)],
        network: &[
            (X, 12, 0), (E, 12, 0), (D, 10, 0), (M, 6, 11), (C, 6, 7), (O, 4, 5),
            (A, 4, 5), (Ae, 4, 5),
        ],
        sizes: &[X, E, D, C, O, A, Ae],
    },
    Role {
        wide: &[
            (X, 10, 0), (M, 6, 7), (C, 2, 3), (O, 0, 1),
            (A, 2, 3), (Ae, 0, 1), (B, 6, 5), (Be, 0, 1),
        ],
        near: &[(X, 4, 0), (M, 2, 3), (C, 0, 1), (A, 0, 1), (B, 2, 1), (Be, 0, 1)],
        network: &[
            (X, 10, 0), (E, 12, 0), (D, 6, 0), (M, 6, 7), (C, 4, 5), (O, 2, 3),
            (A, 4, 5), (Ae, 2, 3), (B, 4, 5), (Be, 4, 5),
        ],
        sizes: &[X, E, D, C, O, Ae, B, Be],
    },
];

pub fn count(taps: Taps) -> usize {
    taps.iter().map(|(_, p, q)| p + q).sum()
}

/// The offset of an index in a window.
fn offset(index: usize) -> (i64, i64) {
    (index as i64 % 8 - 4, index as i64 / 8 - 4)
}

pub mod mask {
    use std::sync::LazyLock;

    use super::super::arithmetic::sum;

    pub type Mask = LazyLock<[f32; 64]>;

    pub static SCALE: Mask = Mask::new(|| mask(36, 10, 1));
    pub static PAST_SIZES: [Mask; 2] =
        [Mask::new(|| mask(36, 2, 1)), Mask::new(|| mask(36, 32, 16))];
    pub static WHOLE_SIZES: [Mask; 2] =
        [Mask::new(|| mask(64, 2, 1)), Mask::new(|| mask(64, 32, 4))];

    fn mask(end: usize, reach: i64, flat: i64) -> [f32; 64] {
        let weights = std::array::from_fn(|index| {
            let (dx, dy) = super::offset(index);
            let d = dx * dx + dy * dy;
            if index < end && d <= reach {
                1.0 / (d + flat) as f32
            } else {
                0.0
            }
        });
        let all = sum(weights);
        weights.map(|weight| weight / all)
    }
}

/// Every source but `D`.
pub struct Sources {
    surfaces: Vec<Surface>,
    inter: bool,
    /// What `X` is taken to be before the first sample.
    middle: f32,
}

impl Index<Source> for Sources {
    type Output = Surface;

    fn index(&self, source: Source) -> &Surface {
        &self.surfaces[source as usize]
    }
}

impl IndexMut<Source> for Sources {
    fn index_mut(&mut self, source: Source) -> &mut Surface {
        &mut self.surfaces[source as usize]
    }
}

impl Sources {
    /// All but `X` start as zeros.
    pub fn new(numbers: Surface, inter: bool, middle: i64) -> Self {
        let zeros = Surface::from_fn(numbers.width, numbers.height, |_, _| 0.0);
        let mut surfaces = vec![zeros; D as usize];
        surfaces[X as usize] = numbers;
        Self {
            surfaces,
            inter,
            middle: middle as f32,
        }
    }

    pub fn windows(&self, x: i64, y: i64) -> Windows {
        let mut values = [[0.0; 64]; 10];
        let q = if self.inter { M } else { A };
        for index in 0..64 {
            let (dx, dy) = offset(index);
            let (i, j) = self[X].clamp(x + dx, y + dy);
            for (source, surface) in self.surfaces.iter().enumerate() {
                values[source][index] = surface.at(i, j);
            }
            if j == y && i >= x {
                for (source, initial) in [(X, self.middle), (E, 0.0)] {
                    values[source as usize][index] = match (x, y) {
                        (0, 0) => initial,
                        (0, _) => self[source].at(0, y - 1),
                        _ => self[source].at(x - 1, y),
                    };
                }
            }
            values[D as usize][index] = values[X as usize][index] - values[q as usize][index];
        }
        Windows {
            values,
            inter: self.inter,
        }
    }
}

/// A sample's window on each source.
pub struct Windows {
    values: [[f32; 64]; 10],
    pub inter: bool,
}

impl Windows {
    pub fn at(&self, source: Source, (dx, dy): (i64, i64)) -> f32 {
        self.values[source as usize][(8 * (dy + 4) + dx + 4) as usize]
    }

    pub fn base(&self, source: Source) -> f32 {
        (self.at(source, W) + self.at(source, N)) * 0.5
    }

    /// `fitted` is for the wide and near taps.
    pub fn origin(&self, source: Source, g: f32, fitted: bool) -> f32 {
        match source {
            X | M => g,
            D => g - self.at(if self.inter { M } else { A }, HERE),
            A | B if !self.inter && fitted => self.base(source),
            A | B if !self.inter => self.at(source, HERE),
            _ => 0.0,
        }
    }

    fn taps(&self, taps: Taps, g: f32, fitted: bool) -> Vec<f32> {
        let mut values = Vec::new();
        for &(source, p, q) in taps {
            let ahead = [HERE]
                .into_iter()
                .chain(PAST.iter().map(|&(dx, dy)| (-dx, -dy)));
            let origin = self.origin(source, g, fitted);
            let offsets = PAST[..p].iter().copied().chain(ahead.take(q));
            values.extend(offsets.map(|offset| self.at(source, offset) - origin));
        }
        values
    }

    pub fn fitted_taps(&self, taps: Taps, g: f32) -> Vec<f32> {
        self.taps(taps, g, true)
    }

    pub fn network_taps(&self, taps: Taps, g: f32) -> Vec<f32> {
        self.taps(taps, g, false)
    }

    /// `dot(|S - origin|, mask)`.
    pub fn size(&self, source: Source, origin: f32, mask: &[f32; 64]) -> f32 {
        total((0..64).map(|i| (self.values[source as usize][i] - origin).abs() * mask[i]))
    }
}
