//! Joins a sweep to an entropy engine: folded residuals to tokens and raw bits, and back.

use rcv_entropy::lanes::raw::{RawReader, RawWriter};
use rcv_entropy::lanes::{LaneDecoder, LaneEncoder, Step, TOKENS};
use rcv_predict::activity::TERM_PAIRS;
use rcv_predict::rcm::Observations;
use rcv_predict::residual::{DIRECT, span, token};
use rcv_predict::simd::{Isa, Narrow};
use rcv_predict::sweep::Coder;
use rcv_predict::wavefront::{CHUNK, Wavefront};

use super::Cpu;
use super::statistics::AdaptiveTables;

/// Records every so many steps of a sweep, and codes nothing.
pub struct Observer {
    pub observations: Observations,
    interval: usize,
    countdown: usize,
}

impl Observer {
    /// Observes about `steps` steps, at an odd interval so that all columns take turns.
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

impl<I: Isa> Coder<I> for Observer {
    const ENCODES: bool = true;

    fn start_chunk(&mut self, _: usize) {}

    #[inline(always)]
    fn code(&mut self, _: I, _: usize, _: I::Narrow, folded: I::Narrow) -> I::Narrow {
        self.countdown -= 1;
        folded
    }

    #[inline(always)]
    fn is_observing(&self) -> bool {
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
pub fn places<N: Narrow>(contexts: N, tokens: N) -> Step {
    (contexts << TOKENS.ilog2() | tokens).to_array()
}

/// The encoder's side of a sweep.
pub struct Writer<'a, E: LaneEncoder> {
    pub adaptive: AdaptiveTables<'a, E::Tables>,
    pub engine: &'a mut E,
    pub raw: &'a mut RawWriter,
    pub observer: Observer,

    pub waiting: Waiting,
}

impl<C: Cpu, E: LaneEncoder> Coder<C> for Writer<'_, E> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn start_chunk(&mut self, chunk: usize) {
        self.adaptive.start_chunk(chunk);
    }

    #[inline(always)]
    fn code(&mut self, isa: C, step: usize, contexts: C::Narrow, folded: C::Narrow) -> C::Narrow {
        self.waiting.places[step] = contexts.to_array();
        self.waiting.folded[step] = folded.to_array();
        self.waiting.steps = step + 1;
        self.observer.code(isa, step, folded, folded)
    }

    #[inline(always)]
    fn end_chunk(&mut self, isa: C) {
        let waiting = &mut self.waiting;
        let steps = 0..std::mem::take(&mut waiting.steps).min(CHUNK);
        let mut all = isa.splat(0);
        for step in steps.clone() {
            all = all | isa.load(&waiting.folded[step]);
        }
        let is_direct = !(isa.splat(0).greater(all) | all.greater(isa.splat(DIRECT - 1))).any();
        for step in steps.clone() {
            let mut tokens = isa.load(&waiting.folded[step]);
            if !is_direct {
                tokens = token(isa, tokens);
                waiting.masks[step] = span(isa, tokens).1.to_array();
            }
            waiting.places[step] = places(isa.load(&waiting.places[step]), tokens);
        }
        for step in steps {
            self.engine
                .put(isa, self.adaptive.tables, &waiting.places[step], self.raw);
            if !is_direct {
                self.raw
                    .put(isa, &waiting.folded[step], &waiting.masks[step]);
            }
            self.adaptive.count(step, &waiting.places[step]);
        }
    }

    #[inline(always)]
    fn is_observing(&self) -> bool {
        Coder::<C>::is_observing(&self.observer)
    }

    #[inline(always)]
    fn observe(&mut self, isa: C, terms: [[C::Narrow; 2]; TERM_PAIRS], outcome: [C::Narrow; 3]) {
        self.observer.observe(isa, terms, outcome);
    }
}

/// The decoder's side of a sweep.
pub struct Reader<'a, D: LaneDecoder> {
    pub adaptive: AdaptiveTables<'a, D::Tables>,
    pub engine: &'a mut D,
    pub raw: &'a mut RawReader,
}

impl<C: Cpu, D: LaneDecoder> Coder<C> for Reader<'_, D> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn start_chunk(&mut self, chunk: usize) {
        self.adaptive.start_chunk(chunk);
    }

    #[inline(always)]
    fn code(&mut self, isa: C, step: usize, contexts: C::Narrow, _: C::Narrow) -> C::Narrow {
        let contexts = contexts.to_array();
        let tokens = self
            .engine
            .take(isa, self.adaptive.tables, &contexts, self.raw);
        let tokens = isa.load(&tokens);
        self.adaptive
            .count(step, &places(isa.load(&contexts), tokens));
        // The next step waits for this one, and a guess that there are no raw bits lets it start.
        if !tokens.greater(isa.splat(DIRECT - 1)).any() {
            return tokens;
        }
        let (first, masks) = span(isa, tokens);
        first | isa.load(&self.raw.take(isa, &masks.to_array()))
    }
}
