//! One pass over a row, which encoder and decoder both run: [`Pass::predict`], then the entropy
//! coder, then [`Pass::settle`]. An encoder settles first, since it knows the samples.

use rcv_entropy::kernel;
use rcv_entropy::lanes::Step;
use rcv_predict::simd::{Isa, LANES, Narrow};

use super::contexts::{Levels, QUIETEST};
use super::header::Setup;
use super::lines::{Columns, Lines, SETS, STEP};

/// Fraction bits of a weight, and so of a forecast and of a residual.
pub const WEIGHT_BITS: u32 = 6;
/// Fraction bits of a stored size.
pub const SIZE_BITS: u32 = 3;
/// Fraction bits of a guide's stored residual.
const GUIDE_BITS: u32 = 2;
/// What is added to that, to make it a byte.
pub const GUIDE_ZERO: i16 = 128;
/// Fraction bits of [`Setup::refinement`].
pub const REFINEMENT_BITS: u32 = 7;
const HALF: i16 = 1 << (WEIGHT_BITS - 1);

/// What a pass knows of its samples, step by step.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    /// The filter's output.
    forecasts: Vec<Step>,
    /// For each pair of columns, how many of its latest samples were repeats.
    streaks: Vec<Step>,
    /// The residuals that refine the middle columns, between two steps of zeros.
    outer: Vec<Step>,
    pub contexts: Vec<Step>,
    /// The folded errors.
    pub counts: Vec<Step>,
}

impl Steps {
    /// Starts a plane whose passes have `count` steps.
    pub fn start(&mut self, count: usize) {
        for steps in [
            &mut self.forecasts,
            &mut self.streaks,
            &mut self.outer,
            &mut self.contexts,
            &mut self.counts,
        ] {
            steps.clear();
            steps.resize(count, [0; LANES]);
        }
        self.outer.resize(count + 2, [0; LANES]);
    }
}

/// One of a sample's two sums.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The index of each pair of taps, for column 0.
    pub pairs: &'a [usize],
    pub weights: &'a [[i8; 2]],
    /// Where the sum starts.
    pub start: i16,
}

impl Terms<'_> {
    /// The sum for the `N` steps that `bytes` starts with.
    #[inline(always)]
    fn sums<I: Isa, const N: usize>(self, isa: I, bytes: &[u8]) -> [I::Narrow; N] {
        let mut sums = [isa.splat(self.start); N];
        let last = bytes.len().checked_sub(N * STEP).expect("whole steps");
        for (&at, &[left, right]) in self.pairs.iter().zip(self.weights) {
            assert!(at <= last);
            let taps = bytes[at..][..N * STEP].as_chunks().0;
            let weights = isa.splat(i16::from_le_bytes([left as u8, right as u8]));
            for step in 0..N {
                sums[step] = sums[step] + isa.load_bytes(&taps[step]).weigh_bytes(weights);
            }
        }
        sums
    }
}

/// The even or the odd columns of a row.
pub struct Pass<'a> {
    pub setup: &'a Setup,
    pub parity: usize,
    /// For each step, the mask of the lanes that are inside the plane.
    pub inside: &'a [Step],
    /// The lines of the sizes and of the row's samples.
    pub lines: [usize; 2],
    /// The line that a sample equals if it is a repeat.
    pub repeated: usize,
    /// The lines of the residuals and of their sizes, if the plane is a guide.
    pub guide: Option<[usize; 2]>,
}

/// `sum`, brought within the range of a byte.
#[inline(always)]
fn limited<I: Isa>(isa: I, sum: I::Narrow) -> I::Narrow {
    sum.max(isa.splat(0)).min(isa.splat(255 << WEIGHT_BITS))
}

/// The nearest sample to `forecast`, and the mask of those that it is below. The true value more
/// likely lies on that side, which therefore has the odd counts.
#[inline(always)]
fn round<I: Isa>(isa: I, forecast: I::Narrow) -> (I::Narrow, I::Narrow) {
    (
        (forecast + isa.splat(HALF)) >> WEIGHT_BITS,
        forecast << (16 - WEIGHT_BITS) >> 15,
    )
}

#[inline(always)]
fn fold<I: Isa>(isa: I, sample: I::Narrow, forecast: I::Narrow) -> I::Narrow {
    let (prediction, below) = round(isa, forecast);
    let turned = (below - ((sample - prediction) ^ below)) << 8;
    (turned >> 7) ^ (turned >> 15)
}

#[inline(always)]
fn unfold<I: Isa>(isa: I, count: I::Narrow, forecast: I::Narrow) -> I::Narrow {
    let (prediction, below) = round(isa, forecast);
    let turned = (count >> 1) ^ (count << 15 >> 15);
    (prediction + below - (turned ^ below)) & isa.splat(255)
}

#[inline(always)]
fn size<I: Isa>(isa: I, residual: I::Narrow) -> I::Narrow {
    (residual.abs() >> (WEIGHT_BITS - SIZE_BITS)).min(isa.splat(255))
}

impl Pass<'_> {
    /// Whether the *middle* columns, those of the form `4n + 2`, are refined in this pass.
    #[inline(always)]
    fn refines(&self) -> bool {
        self.parity == 0 && self.setup.refinement > 0
    }

    /// The mask of the lanes that are refined.
    #[inline(always)]
    fn refined<I: Isa>(&self, isa: I) -> I::Narrow {
        const MIDDLE: Step = [0, -1, 0, -1, 0, -1, 0, -1, 0, -1, 0, -1, 0, -1, 0, -1];
        isa.load(&MIDDLE) & isa.splat(-i16::from(self.refines()))
    }

    /// Clears the lanes of `steps` that are outside the plane.
    #[inline(always)]
    fn clip<I: Isa>(&self, isa: I, steps: &mut [Step]) {
        let last = steps
            .last_chunk_mut::<SETS>()
            .zip(self.inside.last_chunk::<SETS>());
        let (steps, inside) = last.expect("a step for each set");
        for set in 0..SETS {
            steps[set] = (isa.load(&steps[set]) & isa.load(&inside[set])).to_array();
        }
    }

    /// Forms each sample's forecast and context from the terms of its two sums.
    pub fn predict<I: Isa>(
        &self,
        isa: I,
        lines: &Lines,
        [filter, activity]: [Terms; 2],
        steps: &mut Steps,
    ) {
        kernel!(isa, {
            let levels = Levels::new(isa, self.setup.relief, self.refined(isa));
            let (mut bytes, mut forecasts) =
                (&lines.bytes[self.parity..], &mut steps.forecasts[..]);
            let mut contexts = &mut steps.contexts[..];
            // Many steps at once share the work of finding the taps.
            macro_rules! in_groups_of {
                ($($count:literal)*) => {$(
                    while forecasts.len() >= $count {
                        let (forecast, context): (&mut [_; $count], &mut [_; $count]);
                        (forecast, forecasts) = forecasts.split_first_chunk_mut().expect("just checked");
                        (context, contexts) = contexts.split_first_chunk_mut().expect("as many");
                        let sums = filter.sums::<I, $count>(isa, bytes);
                        for step in 0..$count {
                            forecast[step] = limited(isa, sums[step]).to_array();
                        }
                        let sums = activity.sums::<I, $count>(isa, bytes);
                        for step in 0..$count {
                            context[step] = levels.context(sums[step], isa.load(&forecast[step])).to_array();
                        }
                        bytes = &bytes[$count * STEP..];
                    }
                )*};
            }
            in_groups_of!(6 4 2);
            if self.setup.streak > 0 {
                self.expect_repeats(isa, lines, steps);
            }
            self.clip(isa, &mut steps.contexts);
        });
    }

    /// Where a streak is long enough, puts another repeat in place of the filter's output.
    #[inline(always)]
    fn expect_repeats<I: Isa>(&self, isa: I, lines: &Lines, steps: &mut Steps) {
        let (columns, least) = (
            Columns::new(isa, self.parity),
            isa.splat(self.setup.streak as i16),
        );
        let known = steps.streaks.iter().zip(lines.line(self.repeated));
        for ((forecasts, contexts), (streaks, repeated)) in steps
            .forecasts
            .iter_mut()
            .zip(&mut steps.contexts)
            .zip(known)
        {
            let short = least.greater(isa.load(streaks));
            *forecasts = short
                .select(isa.load(forecasts), columns.get(repeated) << WEIGHT_BITS)
                .to_array();
            *contexts = short
                .select(isa.load(contexts), isa.splat(QUIETEST))
                .to_array();
        }
    }

    /// Turns an encoder's samples into counts, or a decoder's counts into samples, and writes what
    /// later passes read.
    pub fn settle<I: Isa, const ENCODES: bool>(
        &self,
        isa: I,
        lines: &mut Lines,
        steps: &mut Steps,
    ) {
        kernel!(isa, {
            if self.refines() {
                self.refine::<I, ENCODES>(isa, lines, steps);
            }
            let (columns, count) = (Columns::new(isa, self.parity), lines.steps());
            let [target, means, samples] =
                lines.lines_mut([lines.target, self.lines[0], self.lines[1]]);
            let (forecasts, counts) = (&steps.forecasts[..count], &mut steps.counts[..count]);
            for step in 0..count {
                let forecast = isa.load(&forecasts[step]);
                let sample = if ENCODES {
                    let sample = columns.get(&target[step]);
                    counts[step] = fold(isa, sample, forecast).to_array();
                    sample
                } else {
                    unfold(isa, isa.load(&counts[step]), forecast)
                };
                columns.set(&mut samples[step], sample);
                let mean =
                    columns.get(&means[step]) + size(isa, (sample << WEIGHT_BITS) - forecast);
                columns.set(&mut means[step], mean >> 1);
            }
            if ENCODES {
                self.clip(isa, counts);
            }
            if self.setup.streak > 0 {
                self.count_repeats(isa, lines, steps);
            }
            if let Some(guide) = self.guide {
                self.keep_residuals(isa, lines, guide, steps);
            }
            lines.extend(self.lines[0], self.parity);
            lines.extend(self.lines[1], self.parity);
        });
    }

    /// Moves each middle column's forecast by the residuals two columns to either side. The even
    /// pass knows nothing else of its own row, and in smooth pictures that would cost a twentieth.
    #[inline(always)]
    fn refine<I: Isa, const ENCODES: bool>(&self, isa: I, lines: &Lines, steps: &mut Steps) {
        let (columns, count, target) = (
            Columns::new(isa, 0),
            lines.steps(),
            lines.line(lines.target),
        );
        let (forecasts, counts) = (&mut steps.forecasts[..count], &steps.counts[..count]);
        let outer = &mut steps.outer[1..][..count];
        for step in 0..count {
            let forecast = isa.load(&forecasts[step]);
            let sample = if ENCODES {
                columns.get(&target[step])
            } else {
                unfold(isa, isa.load(&counts[step]), forecast)
            };
            outer[step] = ((sample << WEIGHT_BITS) - forecast).to_array();
        }
        self.clip(isa, outer);
        let weight =
            self.refined(isa) & isa.splat((self.setup.refinement << (15 - REFINEMENT_BITS)) as i16);
        let outer = steps.outer.as_flattened();
        let (left, right) = (
            outer[LANES - 1..].as_chunks().0,
            outer[LANES + 1..].as_chunks().0,
        );
        for (forecasts, (left, right)) in forecasts.iter_mut().zip(left.iter().zip(right)) {
            let change = (isa.load(left) + isa.load(right)).scale(weight);
            *forecasts = limited(isa, isa.load(forecasts).saturating_add(change)).to_array();
        }
    }

    #[inline(always)]
    fn count_repeats<I: Isa>(&self, isa: I, lines: &Lines, steps: &mut Steps) {
        let columns = Columns::new(isa, self.parity);
        let rows = lines
            .line(self.lines[1])
            .iter()
            .zip(lines.line(self.repeated));
        for ((streaks, inside), (own, repeated)) in
            steps.streaks.iter_mut().zip(self.inside).zip(rows)
        {
            let after = isa.load(streaks).saturating_add(isa.splat(1))
                & columns.get(own).equal(columns.get(repeated));
            *streaks = isa.load(inside).select(after, isa.load(streaks)).to_array();
        }
    }

    #[inline(always)]
    fn keep_residuals<I: Isa>(&self, isa: I, lines: &mut Lines, guide: [usize; 2], steps: &Steps) {
        let (columns, count) = (Columns::new(isa, self.parity), lines.steps());
        let [samples, residuals, sizes] = lines.lines_mut([self.lines[1], guide[0], guide[1]]);
        for (step, forecast) in steps.forecasts[..count].iter().enumerate() {
            let residual = (columns.get(&samples[step]) << WEIGHT_BITS) - isa.load(forecast);
            let rounded = residual + isa.splat(1 << (WEIGHT_BITS - GUIDE_BITS - 1));
            let stored = (rounded >> (WEIGHT_BITS - GUIDE_BITS)) + isa.splat(GUIDE_ZERO);
            columns.set(
                &mut residuals[step],
                stored.max(isa.splat(0)).min(isa.splat(255)),
            );
            columns.set(&mut sizes[step], size(isa, residual));
        }
        lines.extend(guide[0], self.parity);
        lines.extend(guide[1], self.parity);
    }
}
