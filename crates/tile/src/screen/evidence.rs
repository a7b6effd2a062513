//! The evidence about one sample of a colour that is being coded literally.

use rcv_entropy::logistic::log2;

use super::alphabet::Alphabet;
use super::linear::{NEAR, Peak};
use super::pixel::{PixelContext, Trace};
use super::suggestions::{ATTEMPTS, Suggestions};
use crate::layer::Field;
use crate::layer::Layer;

/// Ranks nearest the prediction that the light variant may try one by one.
pub const GUESSES: usize = 12;

/// Ranks that can be ruled out: by refused colours, the hint and the guesses.
pub const EXCLUSIONS: usize = ATTEMPTS + 1 + GUESSES;

/// All that is known about the pixel.
pub struct PixelInputs<'a, const HEAVY: bool> {
    pub layer: &'a Layer,
    pub alphabet: &'a Alphabet,
    pub pixel: &'a PixelContext,
    pub suggestions: &'a Suggestions<HEAVY>,
    /// At W, N, NW, NE, WW and NEE.
    pub traces: [&'a Trace; 6],
}

/// All that is known about the sample.
#[derive(Default)]
pub struct Evidence {
    pub channel: usize,
    pub field: Field,
    /// The colour so far.
    pub known: u32,
    /// A key for the colour so far, the channel and the guide.
    pub key: u64,
    /// The ranks of the neighbours.
    pub near: [i32; NEAR],
    /// The rank that usually follows the colour so far, and the state of that memory.
    pub hint: i32,
    pub hint_state: usize,
    /// The rank in the first refused colour that begins like this one, or -1.
    pub refused: i32,
    /// The prediction, and how much the neighbours differ.
    pub peak: Peak,
    pub activity: u32,
    pub excluded: Excluded,
}

impl Evidence {
    /// The bits of the channels before this one.
    #[inline(always)]
    pub fn known_mask(&self) -> u32 {
        (1 << self.field.shift) - 1
    }

    /// Notes what the colours that were refused say about the sample.
    #[inline(always)]
    pub fn note_refusals<const HEAVY: bool>(&mut self, given: &PixelInputs<HEAVY>) {
        self.refused = -1;
        for &colour in given.suggestions.refused().iter().rev() {
            let value = self.field.of(colour);
            if colour & self.known_mask() == self.known && given.alphabet.contains(value) {
                self.refused = given.alphabet.rank(value);
                // An earlier channel may still equal a refused colour's.
                if self.channel + 1 == given.layer.channels.len() {
                    self.excluded.insert(self.refused);
                }
            }
        }
    }
}

/// The ranks that a sample is known not to have.
#[derive(Default)]
pub struct Excluded {
    ranks: [i32; EXCLUSIONS],
    count: usize,
}

impl Excluded {
    #[inline(always)]
    pub fn ranks(&self) -> &[i32] {
        &self.ranks[..self.count]
    }

    /// Rules out `rank`, and says whether that is news.
    #[inline(always)]
    pub fn insert(&mut self, rank: i32) -> bool {
        let new = self.ranks().iter().all(|&other| other != rank);
        if new {
            self.ranks[self.count] = rank;
            self.count += 1;
        }
        new
    }
}

/// A size on a scale of half octaves: 0 to 31.
#[inline(always)]
pub fn half_octaves(size: u32) -> usize {
    ((log2(size.into()) >> 7) as usize).min(31)
}
