//! Joins a pass to the rANS engine.

use std::num::NonZero;

use rcv_entropy::kernel;
use rcv_entropy::lanes::raw::{RawReader, RawWriter};
use rcv_entropy::lanes::{Step, Tables, rans};
use rcv_predict::simd::{Isa, LANES, Narrow};

use super::contexts::{Statistics, places};
use super::lines::SETS;
use super::pass::Steps;
use super::tokens::{DIRECT, first_count, raw_mask};
use crate::lanes::Cpu;

/// Steps that are coded together. Few of them have raw bits, and a mask of one bit for each passes
/// over the others without a branch.
const GROUP: usize = u64::BITS as usize;

/// The entropy coder's side of a pass.
pub trait PassCoder {
    /// Whether the samples are known beforehand.
    const ENCODES: bool;
    /// The engine's tables.
    type Tables: Tables;

    /// Codes the counts, and then has the statistics count the turns that `counted` names.
    fn code<C: Cpu>(
        &mut self,
        isa: C,
        statistics: &mut Statistics<Self::Tables>,
        steps: &mut Steps,
        counted: (usize, usize),
    );
}

/// 1 if any of the counts or symbols is not its own token, and otherwise 0.
#[inline(always)]
fn has_raw_bits<I: Isa>(isa: I, counts: &Step) -> u64 {
    u64::from(isa.load(counts).greater(isa.splat(DIRECT - 1)).any())
}

/// Clears the lowest bit of `mask`, and returns its index.
#[inline(always)]
fn take_lowest(mask: &mut u64) -> Option<usize> {
    let index = NonZero::new(*mask)?.trailing_zeros();
    *mask &= *mask - 1;
    Some(index as usize)
}

/// The encoder's side.
pub struct Writer {
    pub engine: rans::Encoder<SETS>,
    pub raw: RawWriter,
    places: [Step; GROUP],
}

impl Default for Writer {
    fn default() -> Self {
        Self {
            engine: rans::Encoder::default(),
            raw: RawWriter::default(),
            places: [[0; LANES]; GROUP],
        }
    }
}

impl PassCoder for Writer {
    const ENCODES: bool = true;
    type Tables = rans::EncoderTables;

    fn code<C: Cpu>(
        &mut self,
        isa: C,
        statistics: &mut Statistics<Self::Tables>,
        steps: &mut Steps,
        counted: (usize, usize),
    ) {
        kernel!(isa, {
            for (contexts, counts) in steps.contexts.chunks(GROUP).zip(steps.counts.chunks(GROUP)) {
                let (group, mut large) = (&mut self.places[..counts.len()], 0);
                for step in 0..counts.len() {
                    group[step] = places(isa, &contexts[step], &counts[step]);
                    large |= has_raw_bits(isa, &counts[step]) << step;
                }
                let escapes = self.engine.put_steps(isa, &statistics.tables, group);
                large |= escapes;
                while let Some(step) = take_lowest(&mut large) {
                    if escapes >> step & 1 == 1 {
                        rans::put_escapes(isa, &statistics.tables, &group[step], &mut self.raw);
                    }
                    self.raw.put(
                        isa,
                        &counts[step],
                        &raw_mask(isa, isa.load(&counts[step])).to_array(),
                    );
                }
            }
            statistics.count(isa, [&steps.contexts, &steps.counts], counted);
        });
    }
}

/// The decoder's side.
pub struct Reader {
    engine: rans::Decoder<SETS>,
    raw: RawReader,
}

impl Reader {
    pub fn new(raw: &[u8], words: &[u8]) -> Self {
        Self {
            engine: rans::Decoder::open(words),
            raw: RawReader::new(raw),
        }
    }

    /// Whether exactly the whole of both streams has been read.
    pub fn is_exhausted(&self) -> bool {
        self.engine.has_ended() && self.raw.is_exhausted()
    }
}

impl PassCoder for Reader {
    const ENCODES: bool = false;
    type Tables = rans::DecoderTables;

    fn code<C: Cpu>(
        &mut self,
        isa: C,
        statistics: &mut Statistics<Self::Tables>,
        steps: &mut Steps,
        counted: (usize, usize),
    ) {
        kernel!(isa, {
            let (contexts, symbols) =
                (steps.contexts.as_chunks().0, steps.counts.as_chunks_mut().0);
            self.engine
                .take_turns(isa, &statistics.tables, contexts, symbols);
            for group in steps.counts.chunks_mut(GROUP) {
                let mut large = 0;
                for symbols in group.iter().rev() {
                    large = 2 * large + has_raw_bits(isa, symbols);
                }
                while let Some(step) = take_lowest(&mut large) {
                    rans::take_escapes(isa, &mut group[step], &mut self.raw);
                    let tokens = isa.load(&group[step]);
                    let bits = self.raw.take(isa, &raw_mask(isa, tokens).to_array());
                    group[step] = (first_count(isa, tokens) | isa.load(&bits)).to_array();
                }
            }
            statistics.count(isa, [&steps.contexts, &steps.counts], counted);
        });
    }
}
