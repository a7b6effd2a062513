//! Joins a sweep to an entropy engine: folded residuals to tokens and raw bits, and back.

use rcv_entropy::lanes::raw::{RawReader, RawWriter};
use rcv_entropy::lanes::{LaneDecoder, LaneEncoder, Step, TOKENS};

use rcv_predict::activity::TERM_PAIRS;
use rcv_predict::rcm::Observations;
use rcv_predict::residual::{span, token};
use rcv_predict::simd::{Isa, Narrow};
use rcv_predict::wavefront::{CHUNK, Coder, Wavefront};

use super::Cpu;
use super::learner::Learner;

type Lanes<C> = <<C as Cpu>::Isa as Isa>::Narrow;

/// Records every so many steps of a sweep, and codes nothing.
pub struct Watcher {
    pub observations: Observations,
    interval: usize,
    countdown: usize,
}

impl Watcher {
    /// Watches about `steps` steps, at an odd interval so that all columns take turns.
    pub fn new(wavefront: &Wavefront, steps: usize) -> Self {
        let interval = (wavefront.chunks.len() * CHUNK)
            .checked_div(steps)
            .map_or(usize::MAX, |interval| interval | 1);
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

/// The chunk so far. Coding it afterwards, in short loops, lets the processor overlap many steps.
#[derive(Default)]
pub struct Waiting {
    steps: usize,
    /// The contexts, which become places.
    places: [Step; CHUNK],
    folded: [Step; CHUNK],
    masks: [Step; CHUNK],
}

/// Where each token is in the tables of counts and codes.
#[inline(always)]
fn places<N: Narrow>(contexts: N, tokens: N) -> Step {
    (contexts << TOKENS.ilog2() | tokens).to_array()
}

/// The encoder's side of a sweep.
pub struct Writer<'a, C, E: LaneEncoder> {
    pub cpu: C,
    pub learner: Learner<'a, E::Tables>,
    pub engine: &'a mut E,
    pub raw: &'a mut RawWriter,
    pub watcher: Watcher,

    pub waiting: Waiting,
}

impl<C: Cpu, E: LaneEncoder> Coder<C::Isa> for Writer<'_, C, E> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn start_chunk(&mut self, chunk: usize) {
        self.learner.start_chunk(chunk);
    }

    #[inline(always)]
    fn code(&mut self, isa: C::Isa, step: usize, contexts: Lanes<C>, folded: Lanes<C>) -> Lanes<C> {
        self.waiting.places[step] = contexts.to_array();
        self.waiting.folded[step] = folded.to_array();
        self.waiting.steps = step + 1;
        self.watcher.code(isa, step, folded, folded)
    }

    #[inline(always)]
    fn end_chunk(&mut self, isa: C::Isa) {
        let (waiting, kernels) = (&mut self.waiting, self.cpu.kernels());
        let steps = 0..std::mem::take(&mut waiting.steps).min(CHUNK);
        for step in steps.clone() {
            let tokens = token(isa, isa.load(&waiting.folded[step]));
            waiting.places[step] = places(isa.load(&waiting.places[step]), tokens);
            waiting.masks[step] = span(isa, tokens).1.to_array();
        }
        for step in steps {
            self.engine.put(
                kernels,
                self.learner.tables,
                &waiting.places[step],
                self.raw,
            );
            self.raw
                .put(kernels, &waiting.folded[step], &waiting.masks[step]);
            self.learner.count(step, &waiting.places[step]);
        }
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
        let tokens = self
            .engine
            .take(self.cpu.kernels(), self.learner.tables, &contexts, self.raw);
        let (first, masks) = span(isa, isa.load(&tokens));
        let folded = first | isa.load(&self.raw.take(self.cpu.kernels(), &masks.to_array()));
        self.learner
            .count(step, &places(isa.load(&contexts), isa.load(&tokens)));
        folded
    }
}
