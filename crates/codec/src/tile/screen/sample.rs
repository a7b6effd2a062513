//! Spells out a colour that nothing suggested, a channel at a time.

use rcv_entropy::binary::BinCoder;
use rcv_predict::screen::alphabet::Alphabet;
use rcv_predict::screen::canvas::{Field, N, NE, NN, NW, W, WW};
use rcv_predict::screen::linear::{Evidence, Filter, Patch, Peak, Spread};
use rcv_predict::screen::logistic::log2;
use rcv_predict::screen::mixing::{Counters, Mixer};
use rcv_predict::screen::recall::{Memory, Recall};
use rcv_predict::screen::{bits, hash, magnitude};

use super::colour::{ATTEMPTS, Suggestions};
use super::layer::Layer;
use super::tree::TreeModel;
use super::walk::{Site, Trace};

/// Ranks nearest the prediction that the light strength tries one by one.
const GUESSES: usize = 12;
const GUESS_INPUTS: usize = 4;

/// Ranks that can be ruled out: by refused colours, the hint and the guesses.
pub const EXCLUSIONS: usize = ATTEMPTS + 1 + GUESSES;

const HINT_CONTEXTS: usize = 1 << 12;

/// All that is known about the pixel.
pub struct Scene<'a> {
    pub layer: &'a Layer,
    pub alphabet: &'a Alphabet,
    pub site: &'a Site,
    pub suggestions: &'a Suggestions<'a>,
    /// At W, N, NW, NE, WW and NEE.
    pub traces: [&'a Trace; 6],
}

/// All that is known about one sample of the pixel.
pub struct Clues {
    pub channel: usize,
    pub field: Field,
    /// The colour so far, and a key for it with the channel and the guide.
    pub known: u32,
    pub key: u64,
    pub patch: Patch,
    /// The rank that usually follows the colour so far, and the state of that memory.
    pub hint: i32,
    pub hint_state: usize,
    /// The rank in the first refused colour that begins like this one, or -1.
    pub refused: i32,
    pub peak: Peak,
    pub activity: u32,
    excluded: [i32; EXCLUSIONS],
    exclusions: usize,
}

impl Clues {
    /// The ranks that the sample is known not to have.
    #[inline(always)]
    pub fn excluded(&self) -> &[i32] {
        &self.excluded[..self.exclusions]
    }

    /// Rules out `rank`, and says whether that is news.
    #[inline(always)]
    fn exclude(&mut self, rank: i32) -> bool {
        let new = self.excluded().iter().all(|&other| other != rank);
        if new {
            self.excluded[self.exclusions] = rank;
            self.exclusions += 1;
        }
        new
    }

    /// The expected error on a scale of half octaves: 0 to 31.
    #[inline(always)]
    pub fn spread_class(&self) -> usize {
        ((log2(self.peak.scale.into()) >> 7) as usize).min(31)
    }
}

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
            guesses: Mixer::new(GUESS_INPUTS, 8),
            tree: TreeModel::new(table_bits, heavy),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        (8 << table_bits)
            + 4 * (HINT_CONTEXTS + Spread::CONTEXTS)
            + Mixer::memory(GUESS_INPUTS)
            + TreeModel::memory(table_bits, heavy)
    }

    /// Codes the colour `actual`, and notes each channel's error in `sizes`.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        scene: &Scene,
        actual: u32,
        sizes: &mut [u16; 4],
    ) -> u32 {
        let Scene {
            layer,
            alphabet,
            site,
            suggestions,
            ..
        } = scene;
        let mut patches = [Patch::default(); 4];
        let (mut known, mut errors, mut hinted) = (0, [0; 2], false);
        for (index, channel) in layer.channels.iter().enumerate() {
            let field = channel.field;
            let rank = |colour: u32| alphabet.rank(field.of(colour));
            let key = hash(suggestions.keys[0], u64::from(known) << 2 | index as u64);
            let mut memory = self.hints.get(key);
            let mut clues = Clues {
                channel: index,
                field,
                known,
                key,
                patch: Patch {
                    near: std::array::from_fn(|i| rank(suggestions.neighbours[i])),
                    centre: 0,
                },
                hint: alphabet.rank(memory.colours[0] & field.mask),
                hint_state: memory.state(),
                refused: -1,
                peak: Peak {
                    centre: 0,
                    scale: 1,
                },
                activity: 0,
                excluded: [0; EXCLUSIONS],
                exclusions: 0,
            };
            for &colour in suggestions.refused().iter().rev() {
                let listed = rank(colour) <= alphabet.last()
                    && alphabet.value(rank(colour)) == field.of(colour);
                if listed && colour & ((1 << field.shift) - 1) == known {
                    clues.refused = rank(colour);
                    if index + 1 == layer.channels.len() {
                        clues.exclude(rank(colour));
                    }
                }
            }

            let hint_context = hint_context(&clues, &memory, hinted);
            let one = self.hint_record.one(hint_context);
            let sure = i32::from(one) >= 65536 - if HEAVY { 500 } else { 3000 };
            hinted = sure
                && clues.hint <= alphabet.last()
                && clues.exclude(clues.hint)
                && coder.code(rank(actual) == clues.hint, one);
            let (mut coded, mut error) = (clues.hint, 0);
            if !hinted {
                let past = &site.past;
                let evidence = Evidence {
                    leader: channel.leader.map(|leader| &patches[leader]),
                    alike: channel.alike,
                    errors,
                    temporal: 16 * rank(past.colour) - 8 * (rank(past.west) + rank(past.north)),
                };
                coded = self.code_predicted::<C, HEAVY>(
                    coder,
                    scene,
                    &mut clues,
                    &evidence,
                    rank(actual),
                );
                error = 16 * coded - clues.peak.centre;
                sizes[index] = (error.unsigned_abs() + 1).min(u16::MAX.into()) as u16;
            }
            self.hint_record.update(hint_context, coded == clues.hint);
            memory.update(alphabet.value(coded), 0);
            self.hints.set(key, &memory);
            patches[index] = Patch {
                centre: coded,
                ..clues.patch
            };
            errors = [error, errors[0]];
            known |= alphabet.value(coded) << field.shift;
        }
        known
    }

    /// Predicts the sample, codes its rank, and learns from the error.
    #[inline(always)]
    fn code_predicted<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        scene: &Scene,
        clues: &mut Clues,
        evidence: &Evidence,
        actual: i32,
    ) -> i32 {
        let last = scene.alphabet.last();
        let estimate = self.filters[clues.channel].predict(&clues.patch.near, evidence, last);
        let (mut sum, mut weights) = (4 * estimate.activity + 8, 1);
        for (trace, weight) in scene.traces.iter().zip([3, 3, 2, 2, 1, 1]) {
            let size = u32::from(trace.errors[clues.channel]);
            sum += weight * size;
            weights += weight * u32::from(size > 0);
        }
        let nearby = sum / weights;
        let before = magnitude(evidence.errors[0].unsigned_abs() >> 3, 7);
        let spread_context = clues.channel << 10
            | ((log2(nearby.into()) >> 7) as usize).min(31) << 5
            | before << 2
            | ((weights as usize).div_ceil(4).min(4) - 1);
        let expected = self.spread.expected(spread_context, nearby);
        clues.peak = Peak {
            centre: estimate.value,
            scale: 8 * expected / 4 + 1,
        };
        clues.activity = estimate.activity;

        let mut guessed = None;
        if !HEAVY && expected <= 40 {
            guessed = self.code_guesses(coder, clues, evidence.errors[0], last, actual);
        }
        let rank = match guessed {
            Some(rank) => rank,
            None => self.tree.code::<C, HEAVY>(coder, scene, clues, actual),
        };
        let error = 16 * rank - estimate.value;
        self.filters[clues.channel].update(&estimate, error);
        self.spread.update(spread_context, error.unsigned_abs());
        rank
    }

    /// Tries ranks outward from the prediction. Where errors are small, that takes fewer bins
    /// than the tree.
    #[inline(always)]
    fn code_guesses<C: BinCoder>(
        &mut self,
        coder: &mut C,
        clues: &mut Clues,
        before: i32,
        last: i32,
        actual: i32,
    ) -> Option<i32> {
        let nearest = (clues.peak.centre + 8) >> 4;
        let fraction = clues.peak.centre - 16 * nearest;
        let toward = if fraction < 0 { -1 } else { 1 };
        let spread = clues.spread_class().min(15);
        let near = clues.patch.near;
        for step in 0..GUESSES {
            let distance = (step as i32 + 1) / 2;
            let rank = nearest
                + if step % 2 == 1 {
                    toward * distance
                } else {
                    -toward * distance
                };
            if rank < 0 || rank > last || !clues.exclude(rank) {
                continue;
            }
            let early = clues.channel << 2 | step.min(3);
            let same = bits([W, N, NW, NE, WW, NN].map(|i| near[i] == rank));
            let lean = ((toward * before + 4) >> 3).clamp(-3, 4) + 3;
            let contexts = [
                ((clues.channel << 4 | step) << 4 | spread) << 2
                    | (fraction.unsigned_abs() as usize / 2).min(3),
                (early << 5 | clues.hint_state) << 3
                    | bits([
                        rank == clues.hint,
                        rank == clues.refused,
                        step < 3 && (clues.hint - nearest).abs() > 1,
                    ]),
                (early << 6 | same) << 2
                    | bits([rank == near[W] + near[N] - near[NW], rank == clues.refused]),
                ((((clues.channel << 3 | step.min(7)) << 3 | lean as usize) << 2
                    | magnitude(clues.activity, 3))
                    << 2)
                    | ((spread / 2).clamp(2, 5) - 2),
            ];
            if self
                .guesses
                .code::<GUESS_INPUTS>(&contexts, &[], &[early], |one| {
                    coder.code(rank == actual, one)
                })
            {
                return Some(rank);
            }
        }
        None
    }
}

/// The context of the bin which says that the hint is right; `hinted` if the last channel's was.
#[inline(always)]
fn hint_context(clues: &Clues, memory: &Memory, hinted: bool) -> usize {
    let Clues { hint, patch, .. } = clues;
    let flags = bits([
        *hint == patch.near[W],
        *hint == patch.near[N],
        *hint == clues.refused,
        memory.counts[0] == u8::MAX,
        hinted,
    ]);
    (clues.channel << 5 | clues.hint_state) << 5 | flags
}
