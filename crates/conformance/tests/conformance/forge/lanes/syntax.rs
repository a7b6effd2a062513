//! Writes a side stream. Vectors, coefficients and classes are made up on the way.

use fastrand::Rng;

use super::choices::{Choices, any_size};
use crate::forge::side::BinaryEncoder;
use crate::reference::binary::{Flag, Number};
use crate::reference::container::header::Part;
use crate::reference::lanes::PlaneState;
use crate::reference::lanes::header::{HeaderModel, PlaneHeader};
use crate::reference::lanes::sources::is_anchor;
use crate::reference::lanes::wavefront::{ClassModel, Neighbours, SKIP, Wavefront};
use crate::reference::motion::{MotionField, MotionModel};
use crate::reference::operators::{len, s16};

pub struct Writer<'a> {
    pub side: BinaryEncoder,
    pub rng: &'a mut Rng,
}

impl Writer<'_> {
    /// Writes a flag that is set once in so many times.
    fn chance(&mut self, flag: &mut Flag, once_in: u8) -> bool {
        self.side.flag(flag, self.rng.u8(..once_in) == 0)
    }

    /// Writes a signed number that is seldom more than `bits` bits long.
    fn difference(&mut self, number: &mut Number, bits: i64) -> i64 {
        let bits = if self.rng.u8(..100) == 0 { 15 } else { bits };
        let value = any_size(bits, self.rng) * if self.rng.bool() { 1 } else { -1 };
        self.side.signed(number, value);
        value
    }

    pub fn motion_field(&mut self, model: &mut MotionModel, part: &Part) {
        let mut field = MotionField::new(part);
        let mut changed = false;
        for _ in 0..field.blocks {
            let (left, above) = field.neighbours();
            changed = !self.chance(
                &mut model.as_left[(left == above) as usize][changed as usize],
                3,
            );
            field.vectors.push(if !changed {
                left
            } else if left != above && self.chance(&mut model.as_above, 2) {
                above
            } else {
                let dx = self.difference(&mut model.across, 6);
                let dy = self.difference(&mut model.down[(dx == 0) as usize], 6);
                (s16(left.0 + dx), s16(left.1 + dy))
            });
        }
    }

    pub fn plane_header(
        &mut self,
        model: &mut HeaderModel,
        state: &mut PlaneState,
        choices: &Choices,
        part: &Part,
    ) {
        let (old, new, side) = (&state.header, &choices.new, &mut self.side);
        let first = old.filters.is_empty();
        side.signed(&mut model.range, new.low - old.low);
        side.signed(&mut model.range, new.high - old.high);
        if new.low == new.high {
            return;
        }
        if side.flag(&mut model.has_table, !new.table.is_empty())
            && (old.table.is_empty() || !side.flag(&mut model.same_table, new.table == old.table))
        {
            table(side, &new.table);
        }
        if first || side.flag(&mut model.restart, choices.restarts) {
            levels(side, model, new);
        }
        if !side.flag(&mut model.same_weights, new.weights == old.weights) {
            for i in 0..13 {
                side.signed(&mut model.weight, new.weights[i] - old.weights[i]);
            }
        }
        let setup = |h: &PlaneHeader| {
            [
                (2, h.thinning),
                (1, h.retained as i64),
                (3, h.coarseness),
                (5, h.filters.len() as i64 - 1),
            ]
        };
        if first
            || !side.flag(
                &mut model.same_setup,
                setup(new) == setup(old) && new.counts == old.counts,
            )
        {
            for (bits, value) in setup(new) {
                side.bits(bits, value);
            }
            for count in new.counts {
                side.number(&mut model.setup, count as i64);
            }
        }
        self.filters(model, new);
        self.classes(state, choices, &Wavefront::new(part));
    }

    fn filters(&mut self, model: &mut HeaderModel, new: &PlaneHeader) {
        // Only about three filters of many are sent in full, to keep the stream short.
        let sent = |rng: &mut Rng| rng.usize(..new.filters.len() + 3) < 3;
        for f in 0..new.filters.len() {
            let sibling = f > 0 && self.chance(&mut model.from_sibling, 2);
            if self
                .side
                .flag(&mut model.same_filter[sibling as usize], !sent(self.rng))
            {
                continue;
            }
            let mut recent = 4;
            for (_, i) in new.taps().filter(|&(s, i)| !is_anchor(s, i)) {
                let number = &mut model.coefficient[(i < 5) as usize][len(recent).min(5) as usize];
                recent = recent / 2 + self.difference(number, 8 - new.coarseness).abs();
            }
        }
    }

    fn classes(&mut self, state: &mut PlaneState, choices: &Choices, wavefront: &Wavefront) {
        let old = (!state.header.filters.is_empty()).then_some(&state.header.classes);
        let model = &mut state.class_model;
        self.side.bits(1, choices.skips as i64);
        let mut classes = vec![[0; 4]; wavefront.chunks];
        for c in 0..wavefront.chunks {
            for b in 0..4 {
                let n = wavefront.neighbours(&classes, old, c, b);
                classes[c][b] = if !wavefront.ever_inside(c, b) {
                    n.0[0]
                } else if choices.skips && self.chance(&mut model.skip[n.matches(SKIP)], 2) {
                    SKIP
                } else {
                    self.filter_index(model, choices, &n)
                };
            }
        }
    }

    fn filter_index(&mut self, model: &mut ClassModel, choices: &Choices, n: &Neighbours) -> usize {
        let filters = choices.new.filters.len();
        if filters == 1 {
            return 0;
        }
        for (i, guess) in n.guesses(filters) {
            if self.chance(&mut model.guess[i][n.matches(guess)], 4) {
                return guess;
            }
        }
        let class = self.rng.usize(..choices.classes.unwrap_or(filters));
        let mut node = 1;
        for i in (0..len(filters as i64 - 1)).rev() {
            node = 2 * node + self.side.flag(&mut model.tree[node], class >> i & 1 == 1) as usize;
        }
        class
    }
}

pub fn table(side: &mut BinaryEncoder, entries: &[i64]) {
    let mut repeat = [Flag::default(); 2];
    let mut gap_size = [Number::default(); 17];
    let (mut next, mut gap, mut repeated) = (0, 0, false);
    side.bits(16, entries.len() as i64 - 1);
    for &entry in entries {
        repeated = side.flag(&mut repeat[repeated as usize], entry - next == gap);
        if !repeated {
            side.number(&mut gap_size[len(gap) as usize], entry - next);
        }
        (gap, next) = (entry - next, entry + 1);
    }
}

fn levels(side: &mut BinaryEncoder, model: &mut HeaderModel, new: &PlaneHeader) {
    side.bits(4, new.scale);
    side.bits(1, new.ring);
    side.bits(6, new.fraction_bins[0]);
    side.bits(6, new.fraction_bins[1]);
    let mut r = 1;
    for bin in 1..=63 {
        r = 2 * (r % 2) + side.flag(&mut model.starts[r], new.starts.contains(&bin)) as usize;
    }
}
