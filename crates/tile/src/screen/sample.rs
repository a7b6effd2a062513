//! Codes a colour that nothing suggested literally, a channel at a time.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::{Counters, Mixer};

use super::canvas::{N, NE, NN, NW, W, WW};
use super::context::{bits, context, hash, magnitude};
use super::evidence::{Evidence, GUESSES, PixelInputs, half_octaves};
use super::linear::{Filter, Patch, Peak, SideInputs, Spread};
use super::recall::Recall;
use super::suggestions::STATES;
use super::tree::TreeModel;
use super::variant::{LIGHT_INPUTS, Variant};

const HINT_CONTEXTS: usize = 4 * STATES * 32;

/// Up to this expected error, in sixteenths, guesses take fewer bins than the tree.
const GUESSING_LIMIT: u32 = 40;

/// The weight of the errors at W, N, NW, NE, WW and NEE in the expected error.
const TRACE_WEIGHTS: [u32; 6] = [3, 3, 2, 2, 1, 1];

/// What has been learnt about samples.
#[derive(Clone)]
pub struct SampleModel {
    hints: Recall,
    hint_record: Counters,
    filters: [Filter; 4],
    spread: Spread,
    guesses: Mixer,
    tree: TreeModel,
}

impl SampleModel {
    pub fn new(table_bits: u32, heavy: bool) -> Self {
        Self {
            hints: Recall::new(table_bits - 1),
            hint_record: Counters::new(HINT_CONTEXTS),
            filters: Default::default(),
            spread: Spread::default(),
            guesses: Mixer::new(LIGHT_INPUTS),
            tree: TreeModel::new(table_bits, heavy),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        (8 << table_bits)
            + 4 * (HINT_CONTEXTS + Spread::CONTEXTS)
            + Mixer::memory(LIGHT_INPUTS)
            + TreeModel::memory(table_bits, heavy)
    }

    /// Codes the colour `actual`, and notes each channel's error in `sizes`.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        given: &PixelInputs<HEAVY>,
        actual: u32,
        sizes: &mut [u16; 4],
    ) -> u32 {
        let PixelInputs {
            layer,
            alphabet,
            pixel,
            suggestions,
            ..
        } = given;
        let mut patches = [Patch::default(); 4];
        let (mut known, mut errors, mut hinted) = (0, [0; 2], false);
        for (index, channel) in layer.channels.iter().enumerate() {
            let rank = |colour: u32| alphabet.rank(channel.field.of(colour));
            let key = hash(suggestions.keys[0], u64::from(known) << 2 | index as u64);
            let mut memory = self.hints.get(key);
            let mut evidence = Evidence {
                channel: index,
                field: channel.field,
                known,
                key,
                near: std::array::from_fn(|i| rank(suggestions.neighbours[i])),
                hint: alphabet.rank(memory.colours[0]),
                hint_state: memory.state(),
                ..Evidence::default()
            };
            evidence.note_refusals(given);

            let Evidence { hint, near, .. } = evidence;
            let flags = bits([
                hint == near[W],
                hint == near[N],
                hint == evidence.refused,
                memory.counts[0] == u8::MAX,
                hinted,
            ]);
            let hint_context = context([(index, 4), (evidence.hint_state, STATES), (flags, 32)]);
            let one = self.hint_record.one(hint_context);
            let tried = one >= Variant::of(HEAVY).hint
                && hint <= alphabet.last()
                && evidence.excluded.insert(hint);
            hinted = tried && coder.code(rank(actual) == hint, one);
            let (mut coded, mut error) = (hint, 0);
            if !hinted {
                let past = &pixel.past;
                let side_inputs = SideInputs {
                    leader: channel.leader.map(|leader| &patches[leader]),
                    alike: channel.alike,
                    errors,
                    temporal: 16 * rank(past.colour) - 8 * (rank(past.west) + rank(past.north)),
                };
                coded =
                    self.code_predicted(coder, given, &mut evidence, &side_inputs, rank(actual));
                error = 16 * coded - evidence.peak.centre;
                sizes[index] = (error.unsigned_abs() + 1).min(u16::MAX.into()) as u16;
            }
            self.hint_record.update(hint_context, coded == hint);
            memory.update(alphabet.value(coded), 0);
            self.hints.set(key, &memory);
            patches[index] = Patch {
                near,
                centre: coded,
            };
            errors = [error, errors[0]];
            known |= alphabet.value(coded) << channel.field.shift;
        }
        known
    }

    /// Predicts the sample, codes its rank, and learns from the error.
    #[inline(always)]
    fn code_predicted<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        given: &PixelInputs<HEAVY>,
        evidence: &mut Evidence,
        side_inputs: &SideInputs,
        actual: i32,
    ) -> i32 {
        let last = given.alphabet.last();
        let estimate = self.filters[evidence.channel].predict(&evidence.near, side_inputs, last);
        // The activity stands in for neighbours that were not predicted.
        let (mut sum, mut weights) = (4 * estimate.activity + 8, 1);
        for (trace, weight) in given.traces.iter().zip(TRACE_WEIGHTS) {
            let size = u32::from(trace.errors[evidence.channel]);
            sum += weight * size;
            weights += weight * u32::from(size > 0);
        }
        let nearby = sum / weights;
        let spread_context = context([
            (evidence.channel, 4),
            (half_octaves(nearby), 32),
            (magnitude(side_inputs.errors[0].unsigned_abs() / 8, 7), 8),
            ((weights as usize - 1) / 4, 4),
        ]);
        let expected = self.spread.expected(spread_context, nearby);
        evidence.peak = Peak {
            centre: estimate.value,
            scale: 2 * expected + 1,
        };
        evidence.activity = estimate.activity;

        let mut guessed = None;
        if !HEAVY && expected <= GUESSING_LIMIT {
            guessed = self.code_guesses(coder, evidence, side_inputs.errors[0], last, actual);
        }
        let rank = match guessed {
            Some(rank) => rank,
            None => self.tree.code(coder, given, evidence, actual),
        };
        let error = 16 * rank - estimate.value;
        self.filters[evidence.channel].update(&estimate, error);
        self.spread.update(spread_context, error.unsigned_abs());
        rank
    }

    /// Tries ranks outward from the prediction. The channel before erred by `before`.
    #[inline(always)]
    fn code_guesses<C: BinCoder>(
        &mut self,
        coder: &mut C,
        evidence: &mut Evidence,
        before: i32,
        last: i32,
        actual: i32,
    ) -> Option<i32> {
        let Evidence {
            near, hint, peak, ..
        } = *evidence;
        let nearest = (peak.centre + 8) >> 4;
        let fraction = peak.centre - 16 * nearest;
        let toward = if fraction < 0 { -1 } else { 1 };
        let (channel, spread) = ((evidence.channel, 4), half_octaves(peak.scale));
        let lean = (((toward * before + 4) >> 3).clamp(-3, 4) + 3) as usize;
        for step in 0..GUESSES {
            let distance = toward * ((step as i32 + 1) / 2);
            let rank = if step % 2 == 1 {
                nearest + distance
            } else {
                nearest - distance
            };
            if rank < 0 || rank > last || !evidence.excluded.insert(rank) {
                continue;
            }
            let early = (context([channel, (step.min(3), 4)]), 16);
            let refused = rank == evidence.refused;
            let of_hint = bits([rank == hint, refused, (hint - nearest).abs() > 1]);
            let same = |i: usize| near[i] == rank;
            let gradient = rank == near[W] + near[N] - near[NW];
            let shape = bits([
                same(W),
                same(N),
                same(NW),
                same(NE),
                same(WW),
                same(NN),
                gradient,
                refused,
            ]);
            let contexts = [
                context([
                    channel,
                    (step, GUESSES),
                    (spread, 16),
                    ((fraction.unsigned_abs() as usize / 2).min(3), 4),
                ]),
                context([early, (evidence.hint_state, STATES), (of_hint, 8)]),
                context([early, (shape, 256)]),
                context([
                    channel,
                    (step.min(7), 8),
                    (lean, 8),
                    (magnitude(evidence.activity, 3), 4),
                    ((spread / 2).clamp(2, 5) - 2, 4),
                ]),
            ];
            let code = |one| coder.code(rank == actual, one);
            if self
                .guesses
                .code::<LIGHT_INPUTS>(&contexts, &[], &[early.0], code)
            {
                return Some(rank);
            }
        }
        None
    }
}
