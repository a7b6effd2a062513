//! "Plane header", and the terms of "Lines and taps".

use crate::reference::binary::{BinaryDecoder, Flag, Number};
use crate::reference::lanes::header::decode_table;
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

type Pairs = &'static [(i64, i64)];

#[rustfmt::skip]
const OWN: Pairs = &[(-1,-1), (-1,-2), (1,-2), (1,-1), (-3,-1), (-3,-2), (3,-2), (3,-1)];
#[rustfmt::skip]
const LAST: Pairs = &[
    (-1,0), (1,0), (-1,-1), (-1,1), (1,-1), (1,1), (-3,0), (-1,-2), (-1,2), (-3,-1), (-3,1), (1,-2),
];
#[rustfmt::skip]
const GUIDE: Pairs = &[(-1,0), (1,0), (-1,-1), (1,-1), (-1,-2), (1,-2), (-3,-1), (-1,1)];
const MEAN: Pairs = &[(-1, 0), (1, 0), (-3, 0), (3, 0)];

/// By term.
pub const PAIRS: [Pairs; 9] = [OWN, LAST, GUIDE, GUIDE, GUIDE, GUIDE, MEAN, GUIDE, GUIDE];

/// Whether term `t` may have pairs.
pub fn is_offered(t: usize, moving: bool, guides: usize) -> bool {
    match t {
        1 => moving,
        2 | 4 | 7 => guides >= 1,
        3 | 5 | 8 => guides == 2,
        _ => true,
    }
}

#[derive(Clone, Default)]
pub struct HeaderModel {
    pub flat: Flag,
    pub has_table: Flag,
    pub same_table: Flag,
    pub same_setup: Flag,
    pub same_weights: [Flag; 2],
    pub count: Number,
    pub weight: [Number; 2],
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Setup {
    pub thinning: i64,
    pub streak: i64,
    pub refinement: i64,
    pub relief: i64,
    pub guides: bool,
    pub odd_rows: bool,
    pub counts: [usize; 9],
}

impl Setup {
    pub fn classes(&self) -> usize {
        2 + 2 * self.odd_rows as usize
    }

    /// The pairs of sum `s`, each as its term and its number there.
    pub fn pairs(&self, s: usize) -> impl Iterator<Item = (usize, usize)> {
        let terms = if s == 0 { 0..6 } else { 6..9 };
        terms.flat_map(|t| (0..self.counts[t]).map(move |i| (t, i)))
    }
}

#[derive(Clone, Default)]
pub struct PlaneHeader {
    pub table: Vec<i64>,
    pub setup: Setup,
    /// By class, term, pair and tap.
    pub weights: [[[[i64; 2]; 12]; 9]; 4],
}

impl PlaneHeader {
    /// All that follows `flat`.
    pub fn decode(&mut self, side: &mut BinaryDecoder, model: &mut HeaderModel) -> Result<()> {
        if !side.flag(&mut model.has_table) {
            meet_as(Tool::RowsTable, 0);
            self.table.clear();
        } else if self.table.is_empty() || !side.flag(&mut model.same_table) {
            meet_as(Tool::RowsTable, 1);
            self.table = decode_table(side, 8)?;
        } else {
            meet_as(Tool::RowsTable, 2);
        }
        if side.flag(&mut model.same_setup) {
            meet_as(Tool::RowsSetup, 0);
        } else {
            let mut setup = Setup {
                thinning: side.bits(3),
                streak: side.bits(4),
                refinement: side.bits(7),
                relief: side.bits(2),
                guides: side.bits(1) == 1,
                odd_rows: side.bits(1) == 1,
                counts: [0; 9],
            };
            for t in 0..9 {
                setup.counts[t] = side.number(&mut model.count) as usize;
                reject_if(setup.counts[t] > PAIRS[t].len(), "too many pairs")?;
            }
            let kept = self.adopt(setup);
            meet_as(Tool::RowsSetup, 1 + kept as i64);
        }
        meet_as(Tool::RowsThinning, self.setup.thinning);
        meet_as(Tool::OddRows, self.setup.odd_rows as i64);
        for t in (0..9).filter(|&t| self.setup.counts[t] == PAIRS[t].len()) {
            meet_as(Tool::AllPairsOfTerm, t as i64);
        }
        for class in 0..self.setup.classes() {
            for s in 0..2 {
                let same = side.flag(&mut model.same_weights[s]);
                meet_if(same, Tool::RowsSameWeights);
                for (t, i) in self.setup.pairs(s).filter(|_| !same) {
                    for weight in &mut self.weights[class][t][i] {
                        *weight = (*weight + side.signed(&mut model.weight[s]) + 128)
                            .rem_euclid(256)
                            - 128;
                    }
                }
            }
        }
        Ok(())
    }

    /// Takes `setup`, and tells whether the weights are kept.
    pub fn adopt(&mut self, setup: Setup) -> bool {
        let kept = setup.odd_rows == self.setup.odd_rows && setup.counts == self.setup.counts;
        if !kept {
            self.weights = Default::default();
        }
        self.setup = setup;
        kept
    }

    pub fn value(&self, sample: i64) -> i64 {
        match self.table.len() {
            0 => sample,
            n => self
                .table
                .partition_point(|&entry| entry < sample)
                .min(n - 1) as i64,
        }
    }

    pub fn sample(&self, value: i64) -> i64 {
        match self.table.len() {
            0 => value,
            n => self.table[(value as usize).min(n - 1)],
        }
    }
}
