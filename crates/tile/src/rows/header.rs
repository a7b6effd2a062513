//! A plane's header: all that the encoder chose for it, sent as changes from the last frame.

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;

use super::taps::{PairCounts, Sum, TERMS};
use crate::Malformed;
use crate::lanes::values::{TableModel, ValueTable};

/// The settings that rarely change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setup {
    /// Log2 of how few turns are counted.
    pub thinning: u32,
    /// After this many repeats in a pair of columns, another is expected. With 0, none is.
    pub streak: u32,
    /// The weight, in 128ths, of the residuals on either side of a middle column.
    pub refinement: u32,
    /// The levels by which that lowers its activity.
    pub relief: u32,
    /// Whether the plane guides those after it.
    pub guides: bool,
    /// Whether odd rows have classes of their own.
    pub odd_rows: bool,
    pub counts: PairCounts,
}

impl Setup {
    /// The number of classes: sets of samples, by parity, that share their weights.
    pub fn classes(self) -> usize {
        2 << usize::from(self.odd_rows)
    }

    /// The class of row `y`'s pass `parity`.
    pub fn class(self, y: usize, parity: usize) -> usize {
        (2 * y + parity) & (self.classes() - 1)
    }
}

/// For each [`Sum`], a weight for each tap.
pub type Weights = [Vec<i8>; 2];

/// How one plane of one frame is coded.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// The plane's only value. Nothing else is then sent.
    pub flat: Option<u8>,
    /// The values in use, if the plane is coded as their ranks.
    pub table: ValueTable,
    pub setup: Setup,
    /// One for each class.
    pub weights: Vec<Weights>,
}

/// The adaptive state that codes headers, shared by a tile's planes.
#[derive(Clone, Debug, Default)]
pub struct HeaderModel {
    flat: Flag,
    table: TableModel,
    same_setup: Flag,
    count: Number,
    same_weights: [Flag; 2],
    weight: [Number; 2],
}

impl Header {
    /// The weights that those of `setup` are sent as changes from: these, if they fit.
    pub fn weights_for(&self, setup: Setup) -> Vec<Weights> {
        let shape = |setup: Setup| (setup.odd_rows, setup.counts);
        if !self.weights.is_empty() && shape(setup) == shape(self.setup) {
            return self.weights.clone();
        }
        let zeros = Sum::BOTH.map(|sum| vec![0; 2 * setup.counts.pairs(sum).count()]);
        vec![zeros; setup.classes()]
    }

    /// Codes `wanted`, which a decoder ignores, and becomes it.
    pub fn code(
        &mut self,
        coder: &mut impl BinCoder,
        model: &mut HeaderModel,
        wanted: &Self,
    ) -> Result<(), Malformed> {
        self.flat = (model.flat.code(coder, wanted.flat.is_some()))
            .then(|| coder.bypass(wanted.flat.unwrap_or(0).into(), 8) as u8);
        if self.flat.is_some() {
            return Ok(());
        }
        let mut table = wanted.table.clone();
        model.table.code(coder, &mut table, &self.table, 8)?;
        let setup = if model.same_setup.code(coder, wanted.setup == self.setup) {
            self.setup
        } else {
            code_setup(coder, model, wanted.setup)?
        };
        (self.weights, self.table, self.setup) = (self.weights_for(setup), table, setup);
        for (class, weights) in self.weights.iter_mut().enumerate() {
            for (sum, weights) in Sum::BOTH.into_iter().zip(weights) {
                let wanted = wanted
                    .weights
                    .get(class)
                    .map_or(&[][..], |of| &of[sum as usize]);
                if model.same_weights[sum as usize].code(coder, wanted == weights) {
                    continue;
                }
                for (tap, weight) in weights.iter_mut().enumerate() {
                    let change = wanted.get(tap).map_or(0, |to| to.wrapping_sub(*weight));
                    let change = model.weight[sum as usize].code_signed(coder, change.into());
                    *weight = weight.wrapping_add(change as i8);
                }
            }
        }
        Ok(())
    }
}

fn code_setup(
    coder: &mut impl BinCoder,
    model: &mut HeaderModel,
    wanted: Setup,
) -> Result<Setup, Malformed> {
    let mut setup = Setup {
        thinning: coder.bypass(wanted.thinning, 3),
        streak: coder.bypass(wanted.streak, 4),
        refinement: coder.bypass(wanted.refinement, 7),
        relief: coder.bypass(wanted.relief, 2),
        guides: coder.bypass(wanted.guides.into(), 1) == 1,
        odd_rows: coder.bypass(wanted.odd_rows.into(), 1) == 1,
        counts: wanted.counts,
    };
    for (count, (_, source)) in setup.counts.0.iter_mut().zip(TERMS) {
        let coded = model.count.code(coder, (*count).into());
        if usize::from(coded) > source.offsets().len() {
            return Err(Malformed("a filter has impossible taps"));
        }
        *count = coded as u8;
    }
    Ok(setup)
}
