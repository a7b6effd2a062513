//! A sample's context, and what a plane has learnt of each.

use rcv_entropy::lanes::{Step, TOKENS, Tables};
use rcv_predict::rcm::{ContextLayout, ContextMap, RegionalContext};
use rcv_predict::simd::{Isa, Narrow, Wide, quarter_log};

use super::lines::SETS;
use super::tokens::{ALPHABET, token};

/// The context of the lowest activity and the smallest fraction.
pub const QUIETEST: i16 = 1;
/// Levels of activity, half an octave wide but for the first and the last.
const LEVELS: i16 = 19;
/// The activity at which the first level would start: a residual of 1/16.
const LOW_ACTIVITY: i32 = 32;
/// The wavefront's bin for that, by which the priors go.
const LOW_BIN: i16 = 8;
/// The fraction matters only while residuals are a sample or two: in this many levels.
const FRACTION_LEVELS: i16 = 9;
/// The number of contexts, with the idle one.
pub const CONTEXTS: usize = (QUIETEST + LEVELS + FRACTION_LEVELS) as usize;
/// Turns that are counted each time before the statistics age.
const TURNS_PER_AGE: usize = 4;

/// Numbers the contexts as [`Statistics`] does, by arithmetic alone.
pub struct Levels<I: Isa> {
    isa: I,
    /// The quarter logarithm of the activity at which the first level would start.
    first: I::Narrow,
    refined: I::Narrow,
}

impl<I: Isa> Levels<I> {
    /// The lanes under `refined` will have a better forecast. That takes `relief` off their level,
    /// and their fraction counts as large, since it is not yet known.
    #[inline(always)]
    pub fn new(isa: I, relief: u32, refined: I::Narrow) -> Self {
        let first = isa.splat(quarter_log(LOW_ACTIVITY) as i16);
        Self {
            isa,
            first: first + (refined & isa.splat(2 * relief as i16)),
            refined,
        }
    }

    #[inline(always)]
    pub fn context(&self, activity: I::Narrow, forecast: I::Narrow) -> I::Narrow {
        let (isa, split) = (self.isa, self.isa.splat(FRACTION_LEVELS));
        let log = isa.narrow(isa.widen(activity.max(isa.splat(0))).quarter_log());
        let level = ((log - self.first) >> 1)
            .max(isa.splat(0))
            .min(isa.splat(LEVELS - 1));
        // A fraction is large within a quarter of one half.
        let large = (forecast + isa.splat(16)) << 10 >> 15 | self.refined;
        level + level.min(split) + isa.splat(QUIETEST) - (large & split.greater(level))
    }
}

/// Where each count's token is in the tables of counts and codes.
#[inline(always)]
pub fn places<I: Isa>(isa: I, contexts: &Step, counts: &Step) -> Step {
    (isa.load(contexts) << TOKENS.ilog2() | token(isa, isa.load(counts))).to_array()
}

/// What a plane has learnt.
pub struct Statistics<T> {
    regional: RegionalContext,
    pub tables: T,
    counted: usize,
}

impl<T: Tables> Statistics<T> {
    /// Call [`Self::reset`] before use.
    pub fn new() -> Self {
        let start = |level: i16| LOW_BIN + 2 * level;
        let layout = ContextLayout {
            level_starts: (1..LEVELS).map(|level| 1 << start(level)).sum(),
            fraction_bins: [start(FRACTION_LEVELS) as u8, 0],
            nearest_ring: false,
        };
        let map = ContextMap::new(layout).expect("few contexts");
        Self {
            tables: T::new(map.count()),
            regional: RegionalContext::new(map, 0, ALPHABET),
            counted: 0,
        }
    }

    /// Returns to the priors.
    pub fn reset(&mut self) {
        self.counted = 0;
        self.regional
            .reset(|context, weights| self.tables.install(context, weights));
    }

    /// Counts the tokens of some of a pass's turns: from the `first`, every `interval`.
    #[inline(always)]
    pub fn count<I: Isa>(
        &mut self,
        isa: I,
        [contexts, counts]: [&[Step]; 2],
        (first, interval): (usize, usize),
    ) {
        let mut step = first * SETS;
        while step < contexts.len() {
            for step in step..step + SETS {
                self.regional
                    .count(&places(isa, &contexts[step], &counts[step]));
            }
            (step, self.counted) = (step + interval * SETS, self.counted + 1);
            if self.counted.is_multiple_of(TURNS_PER_AGE) {
                self.regional
                    .start_chunk(|context, weights| self.tables.install(context, weights));
            }
        }
    }
}
