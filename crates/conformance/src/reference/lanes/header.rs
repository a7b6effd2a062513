//! "Plane header".

use super::sources::{BEFORE_LAST, FIRST, LAST, OWN, PREVIOUS, is_anchor};
use super::wavefront::Classes;
use crate::reference::binary::{BinaryDecoder, Flag, Number};
use crate::reference::operators::{len, one_if, s16, u16};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

#[derive(Clone, Default)]
pub struct HeaderModel {
    pub has_table: Flag,
    pub same_table: Flag,
    pub restart: Flag,
    pub starts: [Flag; 4],
    pub same_weights: Flag,
    pub same_setup: Flag,
    pub from_sibling: Flag,
    pub same_filter: [Flag; 2],
    pub range: Number,
    pub weight: Number,
    pub setup: Number,
    pub coefficient: [[Number; 6]; 2],
}

/// A coefficient for each tap of each source.
pub type Filter = [[i64; 21]; 8];

/// Decoded in place, so a field that is not sent keeps its value.
#[derive(Clone, Default)]
pub struct PlaneHeader {
    pub low: i64,
    pub high: i64,
    pub table: Vec<i64>,
    pub scale: i64,
    pub ring: i64,
    pub fraction_bins: [i64; 2],
    /// The bin at which each level starts.
    pub starts: Vec<i64>,
    pub weights: [i64; 13],
    pub thinning: i64,
    pub retained: bool,
    pub coarseness: i64,
    pub counts: [usize; 8],
    pub filters: Vec<Filter>,
    pub classes: Classes,
}

impl PlaneHeader {
    pub fn decode_range(
        &mut self,
        side: &mut BinaryDecoder,
        model: &mut HeaderModel,
        bits: i64,
    ) -> Result<()> {
        self.low = u16(self.low + side.signed(&mut model.range));
        self.high = u16(self.high + side.signed(&mut model.range));
        reject_if(
            self.low > self.high || self.high >= 1 << bits,
            "wrong sample range",
        )
    }

    /// Everything between the range and the classes. Returns `restarts`.
    pub fn decode_rest(
        &mut self,
        side: &mut BinaryDecoder,
        model: &mut HeaderModel,
        bits: i64,
    ) -> Result<bool> {
        let first = self.filters.is_empty();
        if !side.flag(&mut model.has_table) {
            meet_as(Tool::Table, 0);
            self.table.clear();
        } else if self.table.is_empty() || !side.flag(&mut model.same_table) {
            meet_as(Tool::Table, 1);
            self.table = decode_table(side, bits)?;
        } else {
            meet_as(Tool::Table, 2);
        }

        let restarts = first || side.flag(&mut model.restart);
        meet_as(Tool::Restart, one_if(first) + one_if(restarts));
        if restarts {
            self.decode_levels(side, model)?;
        }

        let same_weights = side.flag(&mut model.same_weights);
        meet_as(Tool::SameWeights, one_if(same_weights));
        if !same_weights {
            for weight in &mut self.weights {
                *weight = s16(*weight + side.signed(&mut model.weight));
                reject_if(!(0..=4095).contains(weight), "weight out of range")?;
            }
        }

        let same_setup = !first && side.flag(&mut model.same_setup);
        meet_as(Tool::SameSetup, one_if(same_setup));
        let filters = if same_setup {
            self.filters.len()
        } else {
            self.decode_setup(side, model)?
        };
        self.decode_filters(side, model, filters);
        self.note_tools();
        Ok(restarts)
    }

    fn decode_levels(&mut self, side: &mut BinaryDecoder, model: &mut HeaderModel) -> Result<()> {
        self.scale = side.bits(4);
        reject_if(self.scale > 12, "scale out of range")?;
        self.ring = side.bits(1);
        self.fraction_bins = [side.bits(6), side.bits(6)];
        self.starts = vec![0];
        let mut r = 1;
        for bin in 1..=63 {
            let b = side.flag(&mut model.starts[r]);
            if b {
                self.starts.push(bin);
            }
            r = 2 * (r % 2) + b as usize;
        }
        Ok(())
    }

    /// Returns the number of filters.
    fn decode_setup(&mut self, side: &mut BinaryDecoder, model: &mut HeaderModel) -> Result<usize> {
        self.thinning = side.bits(2);
        self.retained = side.bits(1) == 1;
        self.coarseness = side.bits(3);
        let filters = side.bits(5) as usize + 1;
        self.counts = [(); 8].map(|()| side.number(&mut model.setup) as usize);
        let own = self.counts[OWN];
        reject_if(own % 2 == 1 || !(2..=20).contains(&own), "wrong tap count")?;
        reject_if(
            self.counts.iter().any(|&count| count > 21),
            "wrong tap count",
        )?;
        reject_if(self.counts.iter().sum::<usize>() > 64, "too many taps")?;
        Ok(filters)
    }

    fn decode_filters(
        &mut self,
        side: &mut BinaryDecoder,
        model: &mut HeaderModel,
        filters: usize,
    ) {
        let old = std::mem::take(&mut self.filters);
        for f in 0..filters {
            let sibling = f > 0 && side.flag(&mut model.from_sibling);
            let base = if sibling {
                self.filters[f - 1]
            } else {
                old.get(f).copied().unwrap_or_default()
            };
            let same = side.flag(&mut model.same_filter[sibling as usize]);
            meet_as(Tool::FilterBase, 2 * one_if(sibling) + one_if(same));
            let mut recent = 4;
            let mut filter = Filter::default();
            for (s, i) in self.taps().filter(|&(s, i)| !is_anchor(s, i)) {
                let step = if s < 5 {
                    self.coarseness
                } else {
                    (self.coarseness + self.scale - 4).max(0)
                };
                let mut q = (base[s][i] + (1 << step >> 1)) >> step;
                if !same {
                    let d = side.signed(
                        &mut model.coefficient[(i < 5) as usize][len(recent).min(5) as usize],
                    );
                    q += d;
                    recent = recent / 2 + d.abs();
                }
                filter[s][i] = s16(q << step);
            }
            let free = |s: usize| filter[s].iter().sum::<i64>();
            [filter[OWN][0], filter[FIRST][0], filter[PREVIOUS][0]] = [
                s16(1024 - free(OWN) - free(LAST) - free(BEFORE_LAST)),
                s16(-free(FIRST)),
                s16(-free(PREVIOUS)),
            ];
            self.filters.push(filter);
        }
    }

    fn note_tools(&self) {
        meet_as(Tool::Scale, self.scale);
        meet_as(Tool::Ring, self.ring);
        meet_as(Tool::Thinning, self.thinning);
        meet_as(Tool::Retained, one_if(self.retained));
        meet_as(Tool::Coarseness, self.coarseness);
        meet_if(self.filters.len() == 32, Tool::MostFilters);
        meet_if(self.taps().count() == 64, Tool::MostTaps);
        for i in (0..13).filter(|&i| self.weights[i] > 0) {
            meet_as(Tool::Weight, i as i64);
        }
    }

    /// The taps in use, as source and index.
    pub fn taps(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let counts = self.counts;
        (0..8).flat_map(move |s| (0..counts[s]).map(move |i| (s, i)))
    }

    pub fn limits(&self) -> (i64, i64) {
        match self.table.len() as i64 {
            0 => (self.low - 32768, self.high - 32768),
            n => (-32768, n - 1 - 32768),
        }
    }

    /// The sample for a lane value.
    pub fn sample(&self, value: i64, bits: i64) -> i64 {
        match self.table.len() {
            0 => (value + 32768) % (1 << bits),
            n => self.table[((value + 32768) as usize).min(n - 1)],
        }
    }
}

pub fn decode_table(side: &mut BinaryDecoder, bits: i64) -> Result<Vec<i64>> {
    let mut repeat = [Flag::default(); 2];
    let mut gap_size = [Number::default(); 17];
    let (mut next, mut gap, mut repeated) = (0, 0, false);
    let mut table = Vec::new();
    for _ in 0..side.bits(16) + 1 {
        repeated = side.flag(&mut repeat[repeated as usize]);
        meet_as(Tool::TableRepeatsGap, one_if(repeated));
        if !repeated {
            gap = side.number(&mut gap_size[len(gap) as usize]);
        }
        reject_if(next + gap >= 1 << bits, "table entry out of range")?;
        table.push(next + gap);
        next += gap + 1;
    }
    Ok(table)
}
