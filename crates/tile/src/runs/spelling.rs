//! A colour as the errors of its samples.

use super::coder::{Distribution, SYMBOLS, SymbolCoder};
use super::number::{bit_length, code_number, fold, unfold};
use super::token::SPELT;
use crate::Sample;
use crate::layer::Channel;

/// Channels in a colour, at most.
const CHANNELS: usize = 4;

/// The lowest folded error and the raw bits of each kind of token from [`SPELT`] on. After the
/// last kind, a whole number follows.
const CLASSES: [(u32, u32); SYMBOLS - SPELT - 1] = [(0, 0), (1, 1), (3, 1), (5, 2), (9, 3)];

/// A pixel's colour, if known, and those to its left, above it and between those two.
#[derive(Clone, Copy)]
pub struct Neighbourhood {
    pub actual: u32,
    pub near: [u32; 3],
}

impl Neighbourhood {
    /// The sample in `channel`, in the low bits, and the median predictor's guess at it.
    #[inline(always)]
    fn sample<S: Sample>(self, channel: usize) -> (u32, u32) {
        let shift = channel as u32 * S::STORAGE_BITS;
        let of = |colour: u32| (colour >> shift) as i32 & ((1 << S::STORAGE_BITS) - 1);
        let (w, n, nw) = (of(self.near[0]), of(self.near[1]), of(self.near[2]));
        (
            self.actual >> shift,
            (w + n - nw).min(w.max(n)).max(w.min(n)) as u32,
        )
    }

    /// The kind of token that spells out the colour.
    #[inline(always)]
    pub fn kind<S: Sample>(self) -> usize {
        let (sample, guess) = self.sample::<S>(0);
        let number = fold(sample.wrapping_sub(guess), S::STORAGE_BITS);
        let class = bit_length(number.max(2) - 1) - usize::from(number == 0);
        SPELT + class.min(CLASSES.len())
    }
}

/// The distributions of each channel's errors, by the class of the error before.
pub struct Spelling([[Distribution; SYMBOLS]; CHANNELS]);

impl Spelling {
    pub const NEW: Self = Self([[Distribution::UNIFORM; _]; _]);

    /// Codes the colour of a token of `kind`, which follows one of kind `before`.
    #[inline(always)]
    pub fn code<S: Sample>(
        &mut self,
        coder: &mut impl SymbolCoder,
        channels: &[Channel],
        [before, kind]: [usize; 2],
        pixel: Neighbourhood,
    ) -> u32 {
        let (bits, mask) = (S::STORAGE_BITS, (1 << S::STORAGE_BITS) - 1);
        let (sample, guess) = pixel.sample::<S>(0);
        let number = fold(sample.wrapping_sub(guess), bits);
        let mut class = kind - SPELT;
        let mut lead = unfold(match CLASSES.get(class) {
            Some(&(lowest, raw)) => lowest + coder.raw(number.wrapping_sub(lowest), raw),
            None => code_number(coder, &mut self.0[0][before], number).0,
        });
        let mut colour = guess.wrapping_add(lead) & mask;
        for (index, channel) in channels.iter().enumerate().take(CHANNELS).skip(1) {
            let (sample, guess) = pixel.sample::<S>(index);
            // Red and blue mostly err as green does.
            let guess = guess.wrapping_add(if channel.alike { lead } else { 0 });
            let mut number = fold(sample.wrapping_sub(guess), bits);
            (number, class) = code_number(coder, &mut self.0[index][class], number);
            if !channel.alike {
                lead = unfold(number);
            }
            colour |= (guess.wrapping_add(unfold(number)) & mask) << (index as u32 * bits);
        }
        colour
    }
}
