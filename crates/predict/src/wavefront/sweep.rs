//! Walks the wavefront over a plane: runs the model where there is something to code, and fills
//! in skipped blocks and borders.

use super::causal::{Causal, pass_down};
use super::model::Model;
use super::skewed::MARGIN;
use super::{BLOCK_LANES, CHUNK, STRIDE, Skewed, StepBits, Wavefront, Window};
use crate::activity::{ActivityWeights, TERM_PAIRS};
use crate::filter::{Classes, Coefficients, SKIP, Source, Sources, TapCounts};
use crate::rcm::ContextMap;
use crate::simd::{Isa, LANES, Narrow};

/// The entropy coder's side of a sweep.
pub trait Coder<I: Isa> {
    /// Whether the plane's samples are known beforehand.
    const ENCODES: bool;

    /// Called before each chunk.
    fn start_chunk(&mut self, chunk: usize);

    /// Codes step `step` of the chunk and returns its folded residuals, which only an encoder is
    /// given. A lane with nothing to code has context 0 and residual 0.
    fn code(&mut self, isa: I, step: usize, contexts: I::Narrow, folded: I::Narrow) -> I::Narrow;

    /// Called after each chunk.
    #[inline(always)]
    fn end_chunk(&mut self, _isa: I) {}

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
        let [own, guides @ ..] = sources;
        let guided = self.taps.taps().filter(|tap| tap.source != Source::Own);
        let taps: Vec<_> = guided
            .map(|tap| guides[tap.source as usize - 1].track(tap.offset()))
            .collect();
        let (samples, residuals) = (&mut own.values[..], &mut residuals.values[..]);
        isa.run(
            #[inline(always)]
            || {
                let mut model = Model::new(isa, self);
                for (chunk, &classes) in self.classes.iter().enumerate() {
                    coder.start_chunk(chunk);
                    if chunk == 0 || classes != self.classes[chunk - 1] {
                        model.choose_filters(self, classes);
                    }
                    let last = self
                        .has_last
                        .then(|| guides[Source::Last as usize - 1].window(chunk, (0, 0)));
                    let coded = self.coded(chunk);
                    if coded != [0; LANES] {
                        model.enter(chunk, &taps, guides, last);
                    }
                    let planes = [
                        Causal::new(isa, samples, chunk),
                        Causal::new(isa, residuals, chunk),
                    ];
                    self.run_chunk(&model, chunk, coded, planes, last, coder);
                    coder.end_chunk(isa);
                    pass_down(samples, chunk, self.wavefront.period);
                    pass_down(residuals, chunk, self.wavefront.period);
                }
            },
        );
    }

    /// The steps of `chunk` that are inside the plane and not skipped.
    #[inline(always)]
    fn coded(&self, chunk: usize) -> StepBits {
        let mut coded = self.wavefront.chunks[chunk].inside;
        for (lanes, class) in coded.as_chunks_mut().0.iter_mut().zip(self.classes[chunk]) {
            if class == SKIP {
                *lanes = [0; BLOCK_LANES];
            }
        }
        coded
    }

    #[inline(always)]
    fn run_chunk<I: Isa, C: Coder<I>>(
        &self,
        model: &Model<I>,
        chunk: usize,
        coded: StepBits,
        [mut samples, mut residuals]: [Causal<I>; 2],
        last: Option<&Window>,
        coder: &mut C,
    ) {
        let (isa, place) = (model.isa, &self.wavefront.chunks[chunk]);
        let top_steps = self.wavefront.width.saturating_sub(chunk * CHUNK);
        let (idle, regular) = (coded == [0; LANES], coded == [-1; LANES] && top_steps == 0);
        for step in 0..CHUNK {
            let coded = at_step(isa.load(&coded), step);
            let [mut sample, mut residual] = if idle {
                [coded; 2]
            } else {
                model.code(&samples, &residuals, coded, coder)
            };
            if !regular {
                let before_row = at_step(isa.load(&place.before_row), step);
                let fill = match last {
                    Some(last) => isa.load_from(&last[step * STRIDE..]),
                    None => samples.border(before_row),
                };
                sample = coded.select(sample, fill);
                residual = at_step(isa.load(&place.inside), step)
                    .select(residual & coded, residuals.border(before_row));
                if step < top_steps {
                    residuals.raise(residual);
                    if last.is_none() {
                        samples.raise(sample);
                    }
                }
            }
            // An encoder's samples are there already.
            if !(C::ENCODES && regular) {
                samples.store(sample);
            }
            residuals.store(residual);
            samples.advance(sample);
            residuals.advance(residual);
        }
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
