//! Linear prediction filters, and the planes that they read.

use crate::neighbourhood::{CAUSAL, Offset, SURROUNDING};
use crate::wavefront::{BLOCKS, Skewed};

/// Fraction bits of a coefficient.
pub const COEFFICIENT_BITS: u32 = 10;
/// Fraction bits of a stored residual, before the plane's scale is taken off.
pub const RESIDUAL_BITS: u32 = 4;
/// The most taps in a filter.
pub const MAX_TAPS: usize = 64;
/// The most filters for a plane.
pub const MAX_FILTERS: usize = 32;
/// The class of a block that is not coded: it repeats the last frame, or else its left neighbours.
pub const SKIP: u8 = MAX_FILTERS as u8;

/// For each block of a chunk, its filter's index or [`SKIP`].
pub type Classes = [u8; BLOCKS];

/// A plane that taps read. All but the first are *guides*, known in full before coding starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapSource {
    /// The plane being coded.
    Own,
    /// This plane in the last frame, after motion.
    Last,
    /// This plane in the frame before the last, after motion.
    BeforeLast,
    /// This frame's first plane, reduced to this plane's size.
    First,
    /// The plane coded just before this one, if that is not the first.
    Previous,
    /// The residuals of [`Self::First`].
    FirstResiduals,
    /// The residuals of [`Self::Previous`].
    PreviousResiduals,
    /// The residuals of [`Self::Last`].
    LastResiduals,
}

impl TapSource {
    /// Every source, in stream order.
    pub const ALL: [Self; 8] = [
        Self::Own,
        Self::Last,
        Self::BeforeLast,
        Self::First,
        Self::Previous,
        Self::FirstResiduals,
        Self::PreviousResiduals,
        Self::LastResiduals,
    ];
    /// The sources that hold residuals.
    pub const RESIDUALS: [Self; 3] = [
        Self::FirstResiduals,
        Self::PreviousResiduals,
        Self::LastResiduals,
    ];

    /// Where its taps lie.
    #[inline(always)]
    pub fn offsets(self) -> &'static [Offset] {
        if self == Self::Own {
            &CAUSAL
        } else {
            &SURROUNDING
        }
    }

    /// The source whose first tap balances this one's coefficients, so that adding a constant to
    /// this plane moves the prediction alike, and adding one to another plane does not move it.
    #[inline(always)]
    pub fn anchor(self) -> Option<Self> {
        match self {
            Self::Own | Self::Last | Self::BeforeLast => Some(Self::Own),
            Self::First | Self::Previous => Some(self),
            _ => None,
        }
    }
}

/// One skewed plane for each [`TapSource`].
pub type TapSources = [Skewed; TapSource::ALL.len()];

/// One input of a filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tap {
    /// The plane.
    pub source: TapSource,
    /// Which of [`TapSource::offsets`].
    pub index: usize,
}

impl Tap {
    /// Where it lies.
    #[inline(always)]
    pub fn offset(self) -> Offset {
        self.source.offsets()[self.index]
    }

    /// Whether its coefficient is sent, rather than following from the others.
    pub fn is_free(self) -> bool {
        self.index > 0 || self.source.anchor() != Some(self.source)
    }

    /// Log2 of its coefficient's quantization step, given that of sample taps and the plane's
    /// residual scale.
    pub fn step(self, coarseness: u32, scale: u32) -> u32 {
        match self.source.anchor() {
            Some(_) => coarseness,
            None => (coarseness + scale).saturating_sub(RESIDUAL_BITS),
        }
    }
}

/// How many taps a plane's filters take from each [`TapSource`]. The plane's own come in pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TapCounts(pub [u8; TapSource::ALL.len()]);

impl TapCounts {
    /// The number from `source`.
    #[inline(always)]
    pub fn of(self, source: TapSource) -> usize {
        self.0[source as usize].into()
    }

    /// Whether a filter can have these.
    pub fn is_valid(self) -> bool {
        let own = self.of(TapSource::Own);
        TapSource::ALL
            .iter()
            .all(|&source| self.of(source) <= source.offsets().len())
            && own >= 2
            && own.is_multiple_of(2)
            && self.taps().count() <= MAX_TAPS
    }

    /// The taps, in stream order.
    pub fn taps(self) -> impl Iterator<Item = Tap> + Clone {
        TapSource::ALL
            .into_iter()
            .flat_map(move |source| (0..self.of(source)).map(move |index| Tap { source, index }))
    }
}

/// A coefficient for every free tap there could be, so that a filter outlives a change of taps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Filter([[i16; SURROUNDING.len()]; TapSource::ALL.len()]);

/// A filter's coefficients in the order of [`TapCounts::taps`], two by two, then zeros.
pub type Coefficients = [[i16; 2]; MAX_TAPS / 2];

impl std::ops::Index<Tap> for Filter {
    type Output = i16;

    fn index(&self, tap: Tap) -> &i16 {
        &self.0[tap.source as usize][tap.index]
    }
}

impl std::ops::IndexMut<Tap> for Filter {
    fn index_mut(&mut self, tap: Tap) -> &mut i16 {
        &mut self.0[tap.source as usize][tap.index]
    }
}

/// `coefficient` in steps of `1 << step`, rounded.
pub(crate) fn quantized(coefficient: i16, step: u32) -> i16 {
    ((i32::from(coefficient) + (1 << step >> 1)) >> step) as i16
}

impl Filter {
    /// The coefficient of `tap` in steps of `1 << step`, rounded.
    pub fn quantized(&self, tap: Tap, step: u32) -> i16 {
        quantized(self[tap], step)
    }

    /// The coefficients of `counts`, with the anchors' worked out.
    pub fn coefficients(&self, counts: TapCounts) -> Coefficients {
        let mut anchors = [0i16; TapSource::ALL.len()];
        anchors[TapSource::Own as usize] = 1 << COEFFICIENT_BITS;
        for tap in counts.taps().filter(|tap| tap.is_free()) {
            if let Some(anchor) = tap.source.anchor() {
                anchors[anchor as usize] = anchors[anchor as usize].wrapping_sub(self[tap]);
            }
        }
        let mut coefficients = [[0; 2]; MAX_TAPS / 2];
        for (coefficient, tap) in coefficients
            .as_flattened_mut()
            .iter_mut()
            .zip(counts.taps())
        {
            *coefficient = if tap.is_free() {
                self[tap]
            } else {
                anchors[tap.source as usize]
            };
        }
        coefficients
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anchors_balance_their_planes() {
        let counts = TapCounts([2, 1, 0, 2, 0, 1, 0, 0]);
        let mut filter = Filter::default();
        counts
            .taps()
            .zip(1..)
            .for_each(|(tap, value)| filter[tap] = value);
        assert_eq!(
            filter.coefficients(counts)[..4],
            [[1024 - 2 - 3, 2], [3, -5], [5, 6], [0, 0]]
        );
    }
}
