//! "The wavefront": where the lanes are, and the classes of their blocks.

use crate::reference::binary::{BinaryDecoder, Flag};
use crate::reference::container::header::Part;
use crate::reference::operators::{ceil, flags, len};
use crate::reference::tools::{Tool, meet, meet_as};
use crate::reference::{Result, reject_if};

pub const LANES: usize = 16;
pub const SKIP: usize = 32;

/// The classes of each chunk's four blocks.
pub type Classes = Vec<[usize; 4]>;

#[derive(Clone, Default)]
pub struct ClassModel {
    pub skip: [Flag; 16],
    pub guess: [[Flag; 16]; 4],
    pub tree: [Flag; 32],
}

pub struct Wavefront {
    width: i64,
    height: i64,
    pub period: i64,
    pub chunks: usize,
}

/// A block's `n`.
pub struct Neighbours(pub [usize; 4]);

impl Neighbours {
    pub fn matches(&self, class: usize) -> usize {
        flags(self.0.map(|n| n == class)) as usize
    }

    /// The guesses to try, as `i` and `n[i]`.
    pub fn guesses(&self, filters: usize) -> impl Iterator<Item = (usize, usize)> {
        let n = self.0;
        (0..4)
            .filter(move |&i| n[i] < filters && !n[..i].contains(&n[i]))
            .map(move |i| (i, n[i]))
    }
}

impl Wavefront {
    pub fn new(&Part { width, height, .. }: &Part) -> Self {
        let period = (16 * ceil(width + 7, 16)).max(64);
        let chunks = ceil(
            (height - 1) / 16 * period + 3 * ((height - 1) % 16) + width,
            16,
        );
        Self {
            width,
            height,
            period,
            chunks: chunks as usize,
        }
    }

    /// Where a lane is at a step, if it is inside.
    pub fn position(&self, step: usize, lane: usize) -> Option<(i64, i64)> {
        let u = step as i64 - 3 * lane as i64;
        let (x, y) = (u % self.period, 16 * (u / self.period) + lane as i64);
        (u >= 0 && x < self.width && y < self.height).then_some((x, y))
    }

    pub fn ever_inside(&self, c: usize, b: usize) -> bool {
        let inside = |lane| (16 * c..16 * c + 16).any(|step| self.position(step, lane).is_some());
        (4 * b..4 * b + 4).any(inside)
    }

    pub fn neighbours(
        &self,
        classes: &Classes,
        old: Option<&Classes>,
        c: usize,
        b: usize,
    ) -> Neighbours {
        let (ac, ab) = match b {
            0 => (c as i64 - 1 - (self.period - 48) / 16, 3),
            _ => (c as i64 - 1, b - 1),
        };
        let n0 = if c == 0 { 0 } else { classes[c - 1][b] };
        let above = |ahead: usize| {
            if ac < 0 {
                n0
            } else {
                classes[ac as usize + ahead][ab]
            }
        };
        Neighbours([n0, above(0), old.map_or(n0, |old| old[c][b]), above(1)])
    }

    /// `old` is `None` if `first`.
    pub fn decode_classes(
        &self,
        side: &mut BinaryDecoder,
        model: &mut ClassModel,
        filters: usize,
        old: Option<&Classes>,
    ) -> Result<Classes> {
        let skips = side.bits(1) == 1;
        let mut classes = vec![[0; 4]; self.chunks];
        for c in 0..self.chunks {
            for b in 0..4 {
                let n = self.neighbours(&classes, old, c, b);
                classes[c][b] = if !self.ever_inside(c, b) {
                    n.0[0]
                } else if skips && side.flag(&mut model.skip[n.matches(SKIP)]) {
                    SKIP
                } else if filters == 1 {
                    0
                } else {
                    decode_filter_index(side, model, filters, &n)?
                };
            }
        }
        Ok(classes)
    }
}

fn decode_filter_index(
    side: &mut BinaryDecoder,
    model: &mut ClassModel,
    filters: usize,
    n: &Neighbours,
) -> Result<usize> {
    for (i, guess) in n.guesses(filters) {
        if side.flag(&mut model.guess[i][n.matches(guess)]) {
            meet_as(Tool::ClassGuess, i as i64);
            return Ok(guess);
        }
    }
    meet(Tool::ClassTree);
    let depth = len(filters as i64 - 1);
    let mut node = 1;
    for _ in 0..depth {
        node = 2 * node + side.flag(&mut model.tree[node]) as usize;
    }
    let class = node - (1 << depth);
    reject_if(class >= filters, "class with no filter")?;
    Ok(class)
}
