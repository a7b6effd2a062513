//! Joins a sweep to an entropy engine: folded residuals to tokens and raw bits, and back.

use rcv_entropy::lanes::raw::{RawReader, RawWriter};
use rcv_entropy::lanes::{LaneDecoder, LaneEncoder, Step, Tables};
use rcv_entropy::reset::SLICE_ROWS;
use rcv_predict::activity::TERM_PAIRS;
use rcv_predict::rcm::Observations;
use rcv_predict::residual::{span, token};
use rcv_predict::simd::{Isa, Narrow};
use rcv_predict::wavefront::{CHUNK, Coder, Wavefront};

use super::Cpu;
use super::state::Statistics;
use crate::tile::ResetMode;

type Lanes<C> = <<C as Cpu>::Isa as Isa>::Narrow;

/// Keeps a plane's statistics up with what is coded.
pub struct Learner<'a, T> {
    pub statistics: &'a mut Statistics<T>,
    pub wavefront: &'a Wavefront,
    pub reset: ResetMode,
    pub thinning: u32,
}

impl<T: Tables> Learner<'_, T> {
    #[inline(always)]
    fn start_chunk(&mut self, chunk: usize) {
        if self.reset == ResetMode::Slice
            && chunk > 0
            && self.wavefront.starts_slice(chunk, SLICE_ROWS)
        {
            self.statistics.reset();
        }
        let Statistics { regional, tables } = self.statistics;
        regional.start_chunk(|context, weights| tables.install(context, weights));
    }

    #[inline(always)]
    fn count(&mut self, step: usize, contexts: &Step, tokens: &Step) {
        if step.trailing_zeros() >= self.thinning {
            self.statistics.regional.count(contexts, tokens);
        }
    }
}

/// Records every so many steps of a sweep, and codes nothing.
pub struct Watcher {
    pub observations: Observations,
    interval: usize,
    countdown: usize,
}

impl Watcher {
    /// Watches every `interval`-th step.
    pub fn new(interval: usize) -> Self {
        Self {
            observations: Observations::default(),
            interval,
            countdown: interval,
        }
    }
}

impl<I: Isa> Coder<I> for Watcher {
    const ENCODES: bool = true;

    fn start_chunk(&mut self, _: usize) {}

    #[inline(always)]
    fn code(&mut self, _: I, _: usize, _: I::Narrow, folded: I::Narrow) -> I::Narrow {
        self.countdown -= 1;
        folded
    }

    #[inline(always)]
    fn is_watching(&self) -> bool {
        self.countdown == 0
    }

    #[inline(always)]
    fn observe(
        &mut self,
        isa: I,
        terms: [[I::Narrow; 2]; TERM_PAIRS],
        [folded, sizes, coded]: [I::Narrow; 3],
    ) {
        self.countdown = self.interval;
        let terms = std::array::from_fn(|index| terms[index / 2][index % 2].to_array());
        self.observations.push(
            terms,
            [token(isa, folded), sizes, coded].map(Narrow::to_array),
        );
    }
}

/// The encoder's side of a sweep.
pub struct Writer<'a, C, E: LaneEncoder> {
    pub cpu: C,
    pub learner: Learner<'a, E::Tables>,
    pub engine: &'a mut E,
    pub raw: &'a mut RawWriter,
    pub watcher: Watcher,
    /// The contexts and folded residuals of the chunk so far. Coding them afterwards, in short
    /// loops, lets the processor overlap many steps.
    pub waiting: Vec<[Step; 2]>,
}

impl<C: Cpu, E: LaneEncoder> Coder<C::Isa> for Writer<'_, C, E> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn start_chunk(&mut self, chunk: usize) {
        self.learner.start_chunk(chunk);
    }

    #[inline(always)]
    fn code(&mut self, isa: C::Isa, step: usize, contexts: Lanes<C>, folded: Lanes<C>) -> Lanes<C> {
        self.waiting.push([contexts.to_array(), folded.to_array()]);
        self.watcher.code(isa, step, folded, folded)
    }

    #[inline(always)]
    fn end_chunk(&mut self, isa: C::Isa) {
        let mut split = [[[0; _]; 2]; CHUNK];
        for ([_, folded], split) in self.waiting.iter().zip(&mut split) {
            let tokens = token(isa, isa.load(folded));
            *split = [tokens.to_array(), span(isa, tokens).1.to_array()];
        }
        for ([contexts, folded], [tokens, masks]) in self.waiting.iter().zip(&split) {
            self.engine.put(
                self.cpu.kernels(),
                &self.learner.statistics.tables,
                contexts,
                tokens,
                self.raw,
            );
            self.raw.put(self.cpu.kernels(), folded, masks);
        }
        for (step, ([contexts, _], [tokens, _])) in self.waiting.iter().zip(&split).enumerate() {
            self.learner.count(step, contexts, tokens);
        }
        self.waiting.clear();
    }

    #[inline(always)]
    fn is_watching(&self) -> bool {
        Coder::<C::Isa>::is_watching(&self.watcher)
    }

    #[inline(always)]
    fn observe(&mut self, isa: C::Isa, terms: [[Lanes<C>; 2]; TERM_PAIRS], outcome: [Lanes<C>; 3]) {
        self.watcher.observe(isa, terms, outcome);
    }
}

/// The decoder's side of a sweep.
pub struct Reader<'a, C, D: LaneDecoder> {
    pub cpu: C,
    pub learner: Learner<'a, D::Tables>,
    pub engine: &'a mut D,
    pub raw: &'a mut RawReader,
}

impl<C: Cpu, D: LaneDecoder> Coder<C::Isa> for Reader<'_, C, D> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn start_chunk(&mut self, chunk: usize) {
        self.learner.start_chunk(chunk);
    }

    #[inline(always)]
    fn code(&mut self, isa: C::Isa, step: usize, contexts: Lanes<C>, _: Lanes<C>) -> Lanes<C> {
        let contexts = contexts.to_array();
        let tokens = self.engine.take(
            self.cpu.kernels(),
            &self.learner.statistics.tables,
            &contexts,
            self.raw,
        );
        let (first, masks) = span(isa, isa.load(&tokens));
        let folded = first | isa.load(&self.raw.take(self.cpu.kernels(), &masks.to_array()));
        self.learner.count(step, &contexts, &tokens);
        folded
    }
}
