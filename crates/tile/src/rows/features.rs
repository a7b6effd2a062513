//! The samples that the encoder fits a plane's filters to.

use rcv_entropy::kernel;
use rcv_predict::filter::COEFFICIENT_BITS;
use rcv_predict::fit::Regression;
use rcv_predict::simd::{Isa, Narrow};

use super::header::Setup;
use super::lines::{Columns, Lines, STEP};
use super::pass::{GUIDE_ZERO, WEIGHT_BITS};
use super::state::Rows;
use super::taps::{PairCounts, Source, Sum};

/// The tap right above the sample.
const NORTH: usize = 1;
/// Every how many steps of a row are gathered. A part of each lets more rows have a say.
const STEP_INTERVAL: usize = 3;

/// The taps whose weights are fitted, each with the *anchor* that balances it, so that adding a
/// constant to this plane moves the forecast alike, and adding one to another plane does not move
/// it. Residuals need none.
pub struct Features {
    taps: Vec<(usize, Option<usize>)>,
    pairs: usize,
}

impl Features {
    pub fn new(counts: PairCounts) -> Self {
        let mut taps = Vec::new();
        for (pair, (source, index)) in counts.pairs(Sum::Prediction).enumerate() {
            let anchor = match source {
                Source::Own | Source::Last => Some(NORTH),
                Source::Guide(_) => Some(2 * (pair - index) + 1),
                _ => None,
            };
            let free = [2 * pair, 2 * pair + 1]
                .into_iter()
                .filter(|&tap| Some(tap) != anchor);
            taps.extend(free.map(|tap| (tap, anchor)));
        }
        Self {
            taps,
            pairs: counts.pairs(Sum::Prediction).count(),
        }
    }

    pub fn count(&self) -> usize {
        self.taps.len()
    }

    /// The features' coefficients, given the weights of all taps.
    pub fn filter(&self, weights: &[i8]) -> Vec<i16> {
        let coefficient =
            |&(tap, _): &(usize, _)| i16::from(weights[tap]) << (COEFFICIENT_BITS - WEIGHT_BITS);
        self.taps.iter().map(coefficient).collect()
    }

    /// The weights of all taps. A filter is weakened until they fit, and no pair can saturate.
    pub fn weights(&self, filter: &[i16]) -> Vec<i8> {
        let weakened = |eighths: i32| {
            let mut weights = vec![0; 2 * self.pairs];
            weights[NORTH] = 1 << WEIGHT_BITS;
            for (&(tap, anchor), &coefficient) in self.taps.iter().zip(filter) {
                weights[tap] =
                    i32::from(coefficient >> (COEFFICIENT_BITS - WEIGHT_BITS)) * eighths / 8;
                if let Some(anchor) = anchor {
                    weights[anchor] -= weights[tap];
                }
            }
            let fits = |pair: &[i32]| {
                [pair[0], pair[1], pair[0] + pair[1]]
                    .iter()
                    .all(|sum| sum.abs() < 128)
            };
            weights
                .chunks(2)
                .all(fits)
                .then(|| weights.iter().map(|&weight| weight as i8).collect())
        };
        (0..=8)
            .rev()
            .find_map(weakened)
            .expect("the sample above alone fits")
    }
}

/// What the steps that were looked at held.
#[derive(Default)]
pub struct Tally {
    pub steps: usize,
    /// Steps that held only repeats. They are left out of the fit.
    pub repeats: usize,
}

/// Puts about `steps` steps of each pass into the samples of their classes. Each `turn` takes
/// other rows.
pub fn gather<I: Isa>(
    isa: I,
    lines: &mut Lines,
    rows: &mut Rows,
    (setup, features): (Setup, &Features),
    (steps, turn): (usize, usize),
    samples: &mut [Regression; 4],
) -> Tally {
    samples
        .iter_mut()
        .for_each(|class| class.start(features.count()));
    let (mut tally, together, length) = (
        Tally::default(),
        setup.classes() / 2,
        lines.width.div_ceil(STEP),
    );
    let interval = STEP_INTERVAL.min(length);
    let bands = (steps * interval)
        .div_ceil(together * length)
        .min(lines.height.div_ceil(together));
    let offsets = setup
        .counts
        .pairs(Sum::Prediction)
        .map(|(source, index)| (source, source.offsets()[index]));
    let reach = offsets
        .clone()
        .filter(|pair| pair.0 == Source::Last)
        .map(|(_, (_, dy))| dy.abs());
    let reach = reach.max().map_or(0, isize::from);
    let taps: Vec<_> = offsets
        .map(|(source, offset)| lines.tap(source, offset))
        .collect();
    let (own, last, inside) = (
        lines.of(Source::Own),
        lines.of(Source::Last),
        [0, 1].map(|parity| lines.inside(parity)),
    );
    // The last stands for the anchor of residuals.
    let mut values = vec![isa.splat(GUIDE_ZERO); 2 * taps.len() + 1];
    for band in 0..bands {
        let top = (8 * band + turn * 3 % 8) * lines.height / (8 * bands);
        for row in top..lines.height.min(top + together) {
            let y = row as isize;
            if let Some(read) = &mut rows.last {
                (y - reach..=y + reach).for_each(|y| read(y, lines.bordered(last.at(y))));
            }
            (y - 2..y).for_each(|y| (rows.own)(y, lines.bordered(own.at(y))));
            (rows.own)(y, lines.bordered(lines.target));
            let repeated = if rows.last.is_some() {
                last.at(y)
            } else {
                own.at(y - 1)
            };
            let pairs: Vec<_> = taps.iter().map(|tap| tap.at(y)).collect();
            kernel!(isa, {
                for parity in 0..2 {
                    let (columns, samples) = (
                        Columns::new(isa, parity),
                        &mut samples[setup.class(row, parity)],
                    );
                    for step in (band % interval..length).step_by(interval) {
                        let (inside, target) = (
                            isa.load(&inside[parity][step]),
                            columns.get(&lines.line(lines.target)[step]),
                        );
                        let same = target.equal(columns.get(&lines.line(repeated)[step]));
                        tally.steps += 1;
                        if !(inside & (same ^ inside)).any() {
                            tally.repeats += 1;
                            continue;
                        }
                        for (&at, values) in pairs.iter().zip(values.as_chunks_mut().0) {
                            let bytes = lines.bytes[at + parity + step * STEP..]
                                .first_chunk()
                                .expect("a whole step");
                            *values = [
                                Columns::new(isa, 0).get(bytes),
                                Columns::new(isa, 1).get(bytes),
                            ];
                        }
                        let vectors = samples.push();
                        for (vector, &(tap, anchor)) in vectors.iter_mut().zip(&features.taps) {
                            *vector = ((values[tap] - values[anchor.unwrap_or(2 * pairs.len())])
                                & inside)
                                .to_array();
                        }
                        vectors[features.count()] = ((target - values[NORTH]) & inside).to_array();
                    }
                    let [target, own] = lines.lines_mut([lines.target, own.at(y)]);
                    for (own, target) in own.iter_mut().zip(target) {
                        columns.set(own, columns.get(target));
                    }
                }
            });
        }
    }
    tally
}
