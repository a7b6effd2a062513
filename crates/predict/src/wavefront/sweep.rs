//! The one statement of the model, which encoder and decoder both run: for each step, predict,
//! form the context, code the residual, and store what later steps need.

use super::skewed::{MARGIN, displacement};
use super::{BLOCK_LANES, BORDER, CHUNK, LAG, STRIDE, Skewed, StepBits, Wavefront, Window};
use crate::activity::{self, ActivityWeights, FIRST_GUIDE_PAIR, FLOOR_UNIT, TERM_PAIRS};
use crate::filter::{
    COEFFICIENT_BITS, Classes, Coefficients, MAX_TAPS, RESIDUAL_BITS, SKIP, Source, Sources, Tap,
    TapCounts,
};
use crate::neighbourhood::{CAUSAL, Offset, RINGS, SURROUNDING};
use crate::rcm::ContextMap;
use crate::residual::{fold, unfold};
use crate::simd::{Isa, LANES, Narrow, Wide};

/// The entropy coder's side of a sweep.
pub trait Coder<I: Isa> {
    /// Whether the plane's samples are known beforehand.
    const ENCODES: bool;

    /// Called before each chunk.
    fn start_chunk(&mut self, chunk: usize);

    /// Codes step `step` of the chunk and returns its folded residuals, which only an encoder is
    /// given. A lane with nothing to code has context 0 and residual 0.
    fn code(&mut self, isa: I, step: usize, contexts: I::Narrow, folded: I::Narrow) -> I::Narrow;

    /// Whether [`Self::observe`] should be called after the step just coded.
    #[inline(always)]
    fn is_watching(&self) -> bool {
        false
    }

    /// Shows a step's activity terms, folded residuals and residual sizes, and the mask of the
    /// lanes that were coded.
    #[inline(always)]
    fn observe(&mut self, _isa: I, _terms: [[I::Narrow; 2]; TERM_PAIRS], _outcome: [I::Narrow; 3]) {
    }
}

/// How one plane is predicted and modelled.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    /// The order of coding.
    pub wavefront: &'a Wavefront,
    /// The taps of every filter.
    pub taps: TapCounts,
    /// The filters.
    pub filters: &'a [Coefficients],
    /// For each chunk, its blocks' filters.
    pub classes: &'a [Classes],
    /// The lowest and highest sample.
    pub range: (i16, i16),
    /// Bits taken off stored residuals, so that those of deep pictures fit.
    pub scale: u32,
    /// The weights of the activity.
    pub weights: ActivityWeights,
    /// How activity and fraction become a context.
    pub contexts: &'a ContextMap,
    /// Whether [`Source::Last`] exists. It then fills skipped blocks and the borders.
    pub has_last: bool,
}

/// What the borders of a plane with no earlier frame hold until its first sample is known.
pub fn first_border((low, high): (i16, i16)) -> i16 {
    ((i32::from(low) + i32::from(high)) >> 1) as i16
}

/// The [`MARGIN`] steps before the current one, and the current one.
type Recent = [i16; (MARGIN + 1) * STRIDE];
/// Where the current step's lane 0 is in [`Recent`].
const HERE: usize = MARGIN * STRIDE + BORDER;

/// One step's view of a plane that is being written.
struct Causal<'a, I: Isa> {
    isa: I,
    recent: &'a mut Recent,
    /// The step before, kept in a register: reloading it would wait for the store.
    west: I::Narrow,
}

impl<'a, I: Isa> Causal<'a, I> {
    #[inline(always)]
    fn new(isa: I, plane: &'a mut [i16], step: usize, west: I::Narrow) -> Self {
        Self {
            isa,
            recent: plane[step * STRIDE..].first_chunk_mut().expect("margins"),
            west,
        }
    }

    #[inline(always)]
    fn at(&self, offset: Offset) -> I::Narrow {
        let index = HERE.wrapping_add_signed(displacement(offset));
        match offset {
            (-1, 0) => self.west,
            (2, -1) => self.west.push_lane(self.recent[index]),
            _ => self.isa.load_from(&self.recent[index..]),
        }
    }

    /// The summed sizes in one of [`RINGS`].
    #[inline(always)]
    fn ring<const RING: usize>(&self) -> I::Narrow {
        let mut sum = self.isa.splat(0);
        for &offset in &CAUSAL[RINGS[RING]..RINGS[RING + 1]] {
            sum = sum.saturating_add(self.at(offset).abs());
        }
        sum
    }

    /// What a position outside the plane takes: the row above's first value on the left, and its
    /// own row's last on the right.
    #[inline(always)]
    fn border(&self, before_row: I::Narrow) -> I::Narrow {
        before_row.select(self.at((1, -1)), self.west)
    }
}

/// Stores a step, and its lowest lanes again as the rows above the next band.
#[inline(always)]
fn store<N: Narrow>(plane: &mut [i16], step: usize, period: usize, values: N) {
    values.store_to(&mut plane[step * STRIDE + HERE..]);
    let above = (MARGIN + step + period - LANES * LAG) * STRIDE;
    if let Some(above) = plane.get_mut(above..above + BORDER) {
        above.copy_from_slice(&values.to_array()[LANES - BORDER..]);
    }
}

/// Copies the top row's newest value into the rows above it, as far ahead as taps reach.
#[inline(always)]
fn raise(plane: &mut [i16], step: usize) {
    let recent: &mut Recent = plane[step * STRIDE..].first_chunk_mut().expect("margins");
    for y in 1..=BORDER as i8 {
        for x in 0..=LAG as i8 {
            recent[HERE.wrapping_add_signed(displacement((x, -y)))] = recent[HERE];
        }
    }
}

/// What a chunk's steps read, looked up once.
struct ChunkInputs<'a, I: Isa> {
    own_pairs: usize,
    pairs: usize,
    coefficients: [I::Pairs; MAX_TAPS / 2],
    taps: [&'a Window; MAX_TAPS],
    /// The centre and its eight neighbours in each residual guide.
    residual_guides: [[&'a Window; 9]; Source::RESIDUALS.len()],
    last: &'a Window,
    inside: I::Narrow,
    before_row: I::Narrow,
    coded: I::Narrow,
}

/// The mask of the lanes whose bit for `step` is set.
#[inline(always)]
fn at_step<N: Narrow>(bits: N, step: usize) -> N {
    bits << (CHUNK - 1 - step) as u32 >> 15
}

impl Sweep<'_> {
    /// Codes the plane `sources[0]`, and leaves its residuals in `residuals`.
    pub fn run<I: Isa, C: Coder<I>>(
        &self,
        isa: I,
        sources: &mut Sources,
        residuals: &mut Skewed,
        coder: &mut C,
    ) {
        self.prime_borders(sources, residuals);
        let taps: Vec<Tap> = self.taps.taps().collect();
        let [own, guides @ ..] = sources;
        let (samples, residuals) = (&mut own.values[..], &mut residuals.values[..]);
        isa.run(
            #[inline(always)]
            || {
                const UNUSED: &Window = &[0; size_of::<Window>() / 2];
                let zero = isa.splat(0);
                let mut inputs = ChunkInputs::<I> {
                    own_pairs: self.taps.of(Source::Own) / 2,
                    pairs: taps.len().div_ceil(2),
                    coefficients: [isa.splat_pair([0; 2]); MAX_TAPS / 2],
                    taps: [UNUSED; MAX_TAPS],
                    residual_guides: [[UNUSED; 9]; Source::RESIDUALS.len()],
                    last: UNUSED,
                    inside: zero,
                    before_row: zero,
                    coded: zero,
                };
                let mut west = [isa.load_from(&samples[HERE - STRIDE..]), zero];
                for chunk in 0..self.wavefront.chunks.len() {
                    coder.start_chunk(chunk);
                    let (idle, whole) = self.enter_chunk(isa, chunk, &taps, guides, &mut inputs);
                    for offset in 0..CHUNK {
                        let step = chunk * CHUNK + offset;
                        let (own, errors) = (
                            Causal::new(isa, samples, step, west[0]),
                            Causal::new(isa, residuals, step, west[1]),
                        );
                        let coded = at_step(inputs.coded, offset);
                        if !idle {
                            west = self.code_step(&inputs, offset, &own, &errors, coded, coder);
                        }
                        if !whole {
                            let before_row = at_step(inputs.before_row, offset);
                            let fill = if self.has_last {
                                isa.load_from(&inputs.last[offset * STRIDE..])
                            } else {
                                own.border(before_row)
                            };
                            let residual = at_step(inputs.inside, offset)
                                .select(west[1] & coded, errors.border(before_row));
                            west = [coded.select(west[0], fill), residual];
                        }
                        store(samples, step, self.wavefront.period, west[0]);
                        store(residuals, step, self.wavefront.period, west[1]);
                        if step < self.wavefront.width {
                            raise(residuals, step);
                            if !self.has_last {
                                raise(samples, step);
                            }
                        }
                    }
                }
            },
        );
    }

    /// One sample in each lane, from its neighbours to its bits. Returns samples and residuals.
    #[inline(always)]
    fn code_step<I: Isa, C: Coder<I>>(
        &self,
        inputs: &ChunkInputs<I>,
        step: usize,
        own: &Causal<I>,
        errors: &Causal<I>,
        coded: I::Narrow,
        coder: &mut C,
    ) -> [I::Narrow; 2] {
        let isa = own.isa;
        let (prediction, fraction) = self.predict(inputs, step, own);
        // The true value more likely lies on the side of the fraction.
        let below = fraction >> 15;
        let (activity, terms) = self.activity(inputs, step, own, errors, prediction);
        let bins = activity::bins(isa, activity);
        let busier_nearby =
            (terms[0][0] >> 1).greater(isa.narrow(activity >> activity::WEIGHT_BITS));
        let contexts = self
            .contexts
            .contexts(isa, bins, fraction ^ below, busier_nearby)
            & coded;

        let mut error = isa.splat(0);
        if C::ENCODES {
            error = (own.at((0, 0)) - prediction) & coded;
        }
        let folded = coder.code(isa, step, contexts, fold(error, below));
        if !C::ENCODES {
            error = unfold(isa, folded, below);
        }
        let exact = isa.multiply_add(
            isa.pair(error, fraction),
            isa.splat_pair([1 << RESIDUAL_BITS, -1]),
        );
        let residual = isa.narrow(exact >> self.scale).max(isa.splat(-i16::MAX));
        if coder.is_watching() {
            coder.observe(isa, terms, [folded, residual.abs(), coded]);
        }
        [prediction + error, residual]
    }

    /// The nearest sample to the filter's output, and what is left over in sixteenths, -8 to 7.
    #[inline(always)]
    fn predict<I: Isa>(
        &self,
        inputs: &ChunkInputs<I>,
        step: usize,
        own: &Causal<I>,
    ) -> (I::Narrow, I::Narrow) {
        const HALF: i32 = 1 << (COEFFICIENT_BITS - 1);
        let isa = own.isa;
        let mut sum = isa.splat_wide(HALF);
        for pair in inputs.own_pairs..inputs.pairs.min(MAX_TAPS / 2) {
            let (first, second) = (inputs.taps[2 * pair], inputs.taps[2 * pair + 1]);
            let taps = isa.pair(
                isa.load_from(&first[step * STRIDE..]),
                isa.load_from(&second[step * STRIDE..]),
            );
            sum = sum + isa.multiply_add(taps, inputs.coefficients[pair]);
        }
        // Spelt out, so that every offset is a constant.
        macro_rules! own_pairs {
            ($($pair:literal)*) => {'pairs: {$(
                if $pair == inputs.own_pairs {
                    break 'pairs;
                }
                let taps = isa.pair(own.at(CAUSAL[2 * $pair]), own.at(CAUSAL[2 * $pair + 1]));
                sum = sum + isa.multiply_add(taps, inputs.coefficients[$pair]);
            )*}};
        }
        own_pairs!(0 1 2 3 4 5 6 7 8 9);
        let (low, high) = (
            i32::from(self.range.0) << COEFFICIENT_BITS,
            i32::from(self.range.1) << COEFFICIENT_BITS,
        );
        let sum = sum.clamp(isa.splat_wide(low + HALF), isa.splat_wide(high + HALF));
        let sixteenths = isa.narrow(sum >> (COEFFICIENT_BITS - RESIDUAL_BITS) & isa.splat_wide(15));
        (
            isa.narrow(sum >> COEFFICIENT_BITS),
            sixteenths - isa.splat(8),
        )
    }

    /// The activity, and its terms.
    #[inline(always)]
    fn activity<I: Isa>(
        &self,
        inputs: &ChunkInputs<I>,
        step: usize,
        own: &Causal<I>,
        errors: &Causal<I>,
        prediction: I::Narrow,
    ) -> (I::Wide, [[I::Narrow; 2]; TERM_PAIRS]) {
        let (isa, weights) = (own.isa, &self.weights.terms);
        let mut terms = [[isa.splat(0); 2]; TERM_PAIRS];
        let mut sum = isa.splat_wide(i32::from(self.weights.floor) * FLOOR_UNIT);
        macro_rules! add {
            ($pair:expr, $terms:expr) => {
                if weights[$pair] != [0; 2] {
                    terms[$pair] = $terms;
                    sum = sum
                        + isa.multiply_add(
                            isa.pair(terms[$pair][0], terms[$pair][1]),
                            isa.splat_pair(weights[$pair]),
                        );
                }
            };
        }
        add!(
            FIRST_GUIDE_PAIR,
            guide_terms(isa, &inputs.residual_guides[0], step)
        );
        add!(
            FIRST_GUIDE_PAIR + 1,
            guide_terms(isa, &inputs.residual_guides[1], step)
        );
        add!(
            FIRST_GUIDE_PAIR + 2,
            guide_terms(isa, &inputs.residual_guides[2], step)
        );
        add!(1, [errors.ring::<2>(), errors.ring::<3>()]);
        add!(0, [errors.ring::<0>(), errors.ring::<1>()]);
        add!(2, {
            let (north, corner) = (own.at((0, -1)), own.at((-1, -1)));
            let gradient = self
                .distance(isa, north, corner)
                .saturating_add(self.distance(isa, north, own.at((1, -1))));
            let last = if self.has_last {
                isa.load_from(&inputs.last[step * STRIDE..])
            } else {
                north
            };
            [
                gradient.saturating_add(self.distance(isa, own.west, corner)),
                self.distance(isa, prediction, last),
            ]
        });
        (sum, terms)
    }

    /// How far apart two samples are, in the units of a stored residual.
    #[inline(always)]
    fn distance<I: Isa>(&self, isa: I, a: I::Narrow, b: I::Narrow) -> I::Narrow {
        (((a - b).abs() & isa.splat(i16::MAX)) >> self.scale)
            .min(isa.splat(i16::MAX >> RESIDUAL_BITS))
            << RESIDUAL_BITS
    }

    /// Points `inputs` at `chunk`. Tells whether none of it is coded, and whether all of it is.
    #[inline(always)]
    fn enter_chunk<'a, I: Isa>(
        &self,
        isa: I,
        chunk: usize,
        taps: &[Tap],
        guides: &'a [Skewed],
        inputs: &mut ChunkInputs<'a, I>,
    ) -> (bool, bool) {
        let guide = |source: Source| &guides[source as usize - 1];
        let (place, classes) = (&self.wavefront.chunks[chunk], self.classes[chunk]);
        let mut coded: StepBits = place.inside;
        for (lanes, class) in coded.as_chunks_mut().0.iter_mut().zip(classes) {
            if class == SKIP {
                *lanes = [0; BLOCK_LANES];
            }
        }
        (inputs.inside, inputs.before_row, inputs.coded) = (
            isa.load(&place.inside),
            isa.load(&place.before_row),
            isa.load(&coded),
        );
        if self.has_last {
            inputs.last = guide(Source::Last).window(chunk, (0, 0));
        }
        if chunk == 0 || classes != self.classes[chunk - 1] {
            let [a, b, c, d] = classes.map(|class| &self.filters[usize::from(class % SKIP)]);
            for (pair, lanes) in inputs.coefficients[..inputs.pairs].iter_mut().enumerate() {
                *lanes = isa.quad_pairs([a[pair], b[pair], c[pair], d[pair]]);
            }
        }
        if coded == [0; LANES] {
            return (true, false);
        }
        for (window, tap) in inputs.taps.iter_mut().zip(taps).skip(2 * inputs.own_pairs) {
            *window = guide(tap.source).window(chunk, SURROUNDING[tap.index]);
        }
        for (index, source) in Source::RESIDUALS.into_iter().enumerate() {
            if self.weights.terms[FIRST_GUIDE_PAIR + index] != [0; 2] {
                for (window, offset) in inputs.residual_guides[index].iter_mut().zip(SURROUNDING) {
                    *window = guide(source).window(chunk, offset);
                }
            }
        }
        (false, coded == [-1; LANES])
    }

    /// Sets what the first steps find above and to the left of the plane.
    fn prime_borders(&self, [own, last, ..]: &mut Sources, residuals: &mut Skewed) {
        own.reserve(self.wavefront);
        residuals.reserve(self.wavefront);
        residuals.values[..MARGIN * STRIDE].fill(0);
        if self.has_last {
            own.copy_top_border(last, self.wavefront);
        } else {
            own.values[..MARGIN * STRIDE].fill(first_border(self.range));
        }
    }
}

/// The residual size at the centre of a guide, and the sum of the eight around it.
#[inline(always)]
fn guide_terms<I: Isa>(
    isa: I,
    [centre, around @ ..]: &[&Window; 9],
    step: usize,
) -> [I::Narrow; 2] {
    let mut sum = isa.splat(0);
    for window in around {
        sum = sum.saturating_add(isa.load_from(&window[step * STRIDE..]).abs());
    }
    [isa.load_from(&centre[step * STRIDE..]).abs(), sum]
}
