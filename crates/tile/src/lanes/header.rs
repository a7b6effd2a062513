//! A plane's header: all that the encoder chose for it, sent as changes from the last frame.

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;
use rcv_predict::activity::{ActivityWeights, BINS, WEIGHT_LIMIT};
use rcv_predict::filter::{COEFFICIENT_BITS, Classes, Filter, MAX_FILTERS, TapCounts};
use rcv_predict::fit::Base;
use rcv_predict::rcm::ContextLayout;
use rcv_predict::wavefront::Wavefront;

use super::classes::ClassModel;
use super::to_lane;
use super::values::{TableModel, ValueTable};
use crate::Malformed;

/// The largest residual scale.
pub const MAX_SCALE: u32 = 12;

/// How one plane of one frame is coded.
#[derive(Clone, Debug, Default)]
pub struct PlaneHeader {
    /// The lowest and highest sample. If they are equal, nothing else is sent.
    pub range: (u16, u16),
    /// The values in use, if the plane is coded as their ranks.
    pub table: ValueTable,
    /// Whether the statistics start afresh, with a new scale and layout.
    pub restart: bool,
    pub scale: u32,
    pub layout: ContextLayout,
    pub weights: ActivityWeights,
    /// Log2 of how few steps are counted.
    pub thinning: u32,
    /// Whether this plane may guide later planes, and its own next frame.
    pub retained: bool,
    pub taps: TapCounts,
    /// Log2 of the step between coefficients.
    pub coarseness: u32,
    pub filters: Vec<(Base, Filter)>,
    pub classes: Vec<Classes>,
}

/// The adaptive state that codes headers, shared by a tile's planes.
#[derive(Clone, Debug, Default)]
pub struct HeaderModel {
    range: Number,
    table: TableModel,
    restart: Flag,
    level_starts: [Flag; 4],
    same_weights: Flag,
    weights: Number,
    same_setup: Flag,
    setup: Number,
    from_sibling: Flag,
    same_filter: [Flag; 2],
    coefficients: [[Number; 6]; 2],
}

/// Codes `value` as its difference from `before`.
fn change(model: &mut Number, coder: &mut impl BinCoder, value: u16, before: u16) -> u16 {
    before.wrapping_add(model.code_signed(coder, value.wrapping_sub(before) as i16) as u16)
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), Malformed> {
    holds.then_some(()).ok_or(Malformed(otherwise))
}

impl PlaneHeader {
    /// Whether every sample is the same.
    pub fn is_flat(&self) -> bool {
        self.range.0 == self.range.1
    }

    /// The lowest and highest value in the lanes.
    pub fn lane_range(&self) -> (i16, i16) {
        match self.table.0.len().checked_sub(1) {
            Some(last) => (to_lane(0), to_lane(last as u16)),
            None => (to_lane(self.range.0), to_lane(self.range.1)),
        }
    }

    /// Codes the header. A decoder passes a copy of `before`, which is overwritten.
    pub fn code(
        &mut self,
        coder: &mut impl BinCoder,
        (model, classes): (&mut HeaderModel, &mut ClassModel),
        before: &Self,
        wavefront: &Wavefront,
        sample_bits: u32,
    ) -> Result<(), Malformed> {
        self.range.0 = change(&mut model.range, coder, self.range.0, before.range.0);
        self.range.1 = change(&mut model.range, coder, self.range.1, before.range.1);
        require(
            self.range.0 <= self.range.1 && u32::from(self.range.1) >> sample_bits == 0,
            "a plane's range is impossible",
        )?;
        if self.is_flat() {
            return Ok(());
        }
        model
            .table
            .code(coder, &mut self.table, &before.table, sample_bits)?;
        self.code_contexts(coder, model, before)?;
        self.code_setup(coder, model, before)?;
        self.code_filters(coder, model, before);
        self.classes
            .resize(wavefront.chunks.len(), Classes::default());
        classes.code(
            coder,
            wavefront,
            self.filters.len(),
            &before.classes,
            &mut self.classes,
        )
    }

    fn code_contexts(
        &mut self,
        coder: &mut impl BinCoder,
        model: &mut HeaderModel,
        before: &Self,
    ) -> Result<(), Malformed> {
        self.restart = before.filters.is_empty() || model.restart.code(coder, self.restart);
        if self.restart {
            self.scale = coder.bypass(self.scale, 4);
            require(self.scale <= MAX_SCALE, "a residual scale is too large")?;
            let layout = &mut self.layout;
            layout.nearest_ring = coder.bypass(layout.nearest_ring.into(), 1) == 1;
            layout.fraction_bins = layout
                .fraction_bins
                .map(|bin| coder.bypass(bin.into(), 6) as u8);
            let mut recent = 1;
            layout.level_starts = (1..BINS).fold(1, |starts, bin| {
                let start =
                    model.level_starts[recent].code(coder, layout.level_starts >> bin & 1 == 1);
                recent = recent % 2 * 2 + usize::from(start);
                starts | u64::from(start) << bin
            });
        }
        if !model
            .same_weights
            .code(coder, self.weights == before.weights)
        {
            let weights = self
                .weights
                .terms
                .as_flattened_mut()
                .iter_mut()
                .chain([&mut self.weights.floor]);
            for (weight, &last) in weights.zip(
                before
                    .weights
                    .terms
                    .as_flattened()
                    .iter()
                    .chain([&before.weights.floor]),
            ) {
                *weight = change(&mut model.weights, coder, *weight as u16, last as u16) as i16;
                require(
                    (0..WEIGHT_LIMIT).contains(weight),
                    "an activity weight is out of range",
                )?;
            }
        }
        Ok(())
    }

    fn code_setup(
        &mut self,
        coder: &mut impl BinCoder,
        model: &mut HeaderModel,
        before: &Self,
    ) -> Result<(), Malformed> {
        let setup = |header: &Self| {
            (
                header.thinning,
                header.retained,
                header.coarseness,
                header.filters.len(),
                header.taps,
            )
        };
        if !before.filters.is_empty() && model.same_setup.code(coder, setup(self) == setup(before))
        {
            return Ok(());
        }
        self.thinning = coder.bypass(self.thinning, 2);
        self.retained = coder.bypass(self.retained.into(), 1) == 1;
        self.coarseness = coder.bypass(self.coarseness, 3);
        let last = coder.bypass(
            self.filters.len().saturating_sub(1) as u32,
            MAX_FILTERS.ilog2(),
        );
        self.filters.resize(last as usize + 1, Default::default());
        self.taps.0 = self
            .taps
            .0
            .map(|count| model.setup.code(coder, count.into()).min(u8::MAX.into()) as u8);
        require(
            self.taps.is_valid() && self.coarseness < COEFFICIENT_BITS,
            "a filter has impossible taps",
        )
    }

    fn code_filters(&mut self, coder: &mut impl BinCoder, model: &mut HeaderModel, before: &Self) {
        let taps = self
            .taps
            .taps()
            .filter(|tap| tap.is_free())
            .map(|tap| (tap, tap.step(self.coarseness, self.scale)));
        for index in 0..self.filters.len() {
            let (base, wanted) = self.filters[index];
            let from_sibling = index > 0 && model.from_sibling.code(coder, base == Base::Sibling);
            let from = if from_sibling {
                self.filters[index - 1].1
            } else {
                before
                    .filters
                    .get(index)
                    .map(|last| last.1)
                    .unwrap_or_default()
            };
            let same = taps
                .clone()
                .all(|(tap, step)| wanted.quantized(tap, step) == from.quantized(tap, step));
            let same = model.same_filter[usize::from(from_sibling)].code(coder, same);
            let (mut filter, mut recent) = (Filter::default(), 4u32);
            for (tap, step) in taps.clone() {
                let mut value = from.quantized(tap, step);
                if !same {
                    let size = (u32::BITS - recent.leading_zeros()).min(5);
                    let number = &mut model.coefficients[usize::from(tap.index < 5)][size as usize];
                    let difference =
                        number.code_signed(coder, wanted.quantized(tap, step).wrapping_sub(value));
                    value = value.wrapping_add(difference);
                    recent = recent / 2 + u32::from(difference.unsigned_abs());
                }
                filter[tap] = value << step;
            }
            self.filters[index].1 = filter;
        }
    }
}
