//! Walks the wavefront over a plane: codes a step where there is something to code, and fills
//! in skipped blocks and borders.

use rcv_entropy::kernel;

use super::causal::{Causal, pass_down};
use super::setup::{Coder, Sweep, first_border};
use super::step::StepCoder;
use crate::filter::{TapSource, TapSources};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{CHUNK, MARGIN, STRIDE, Skewed, StepBits, Window};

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
        sources: &mut TapSources,
        residuals: &mut Skewed,
        coder: &mut C,
    ) {
        self.prime_borders(sources, residuals);
        let [own, guides @ ..] = sources;
        let guided = self.taps.taps().filter(|tap| tap.source != TapSource::Own);
        let taps: Vec<_> = guided
            .map(|tap| guides[tap.source as usize - 1].track(tap.offset()))
            .collect();
        let (samples, residuals) = (&mut own.values[..], &mut residuals.values[..]);
        kernel!(isa, {
            let mut steps = StepCoder::new(isa, self);
            for (chunk, &classes) in self.classes.iter().enumerate() {
                coder.start_chunk(chunk);
                if chunk == 0 || classes != self.classes[chunk - 1] {
                    steps.choose_filters(self, classes);
                }
                let last = self
                    .has_last
                    .then(|| guides[TapSource::Last as usize - 1].window(chunk, (0, 0)));
                let coded = self.wavefront.chunks[chunk].coded(classes);
                if coded != [0; LANES] {
                    steps.enter(chunk, &taps, guides, last);
                }
                let planes = [
                    Causal::new(isa, samples, chunk),
                    Causal::new(isa, residuals, chunk),
                ];
                self.run_chunk(&steps, chunk, coded, planes, last, coder);
                coder.end_chunk(isa);
                pass_down(samples, chunk, self.wavefront.period);
                pass_down(residuals, chunk, self.wavefront.period);
            }
        });
    }

    #[inline(always)]
    fn run_chunk<I: Isa, C: Coder<I>>(
        &self,
        steps: &StepCoder<I>,
        chunk: usize,
        coded: StepBits,
        [mut samples, mut residuals]: [Causal<I>; 2],
        last: Option<&Window>,
        coder: &mut C,
    ) {
        let (isa, place) = (steps.isa, &self.wavefront.chunks[chunk]);
        let top_steps = self.wavefront.width.saturating_sub(chunk * CHUNK);
        let (idle, regular) = (coded == [0; LANES], coded == [-1; LANES] && top_steps == 0);
        for step in 0..CHUNK {
            let coded = at_step(isa.load(&coded), step);
            let [mut sample, mut residual] = if idle {
                [coded; 2]
            } else {
                steps.code(&samples, &residuals, coded, coder)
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
    fn prime_borders(&self, [own, last, ..]: &mut TapSources, residuals: &mut Skewed) {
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
