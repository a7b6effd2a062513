//! How much each preset spends on a plane. Nothing here is part of the format.

use rcv_predict::activity::{ActivityWeights, FIRST_GUIDE_PAIR};
use rcv_predict::filter::{TapCounts, TapSource};
use rcv_predict::fit::{Judging, Sampling};
use rcv_predict::motion::Thoroughness;
use rcv_predict::rcm::ContextLayout;

/// Log2 of the step between coefficients: 1/128. Finer ones cost more to send than they save.
pub const COARSENESS: u32 = 3;

/// Frames after a restart in which filters and classes still gain from a second round.
const SETTLING_FRAMES: usize = 8;

/// Samples that a settled plane's round looks at.
const SMALL_AREA: usize = 30_000;

/// The encoder's settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    Fast,
    Default,
}

/// What the plan depends on.
#[derive(Clone, Copy, Debug)]
pub struct Situation {
    /// The plane's place in the coding order.
    pub position: usize,
    /// Its samples.
    pub area: usize,
    /// Whether the planes are red, green and blue, which have much in common.
    pub rgb: bool,
    /// Whether there is an earlier frame.
    pub moving: bool,
    /// Frames since the plane's statistics restarted.
    pub age: usize,
    /// Whether some blocks repeat exactly. Errors are then sparse, and a sample of them misleads.
    pub repeats: bool,
}

impl Situation {
    /// Whether the plane is one of the later ones of YUV, which hold little to fit.
    fn is_chroma(self) -> bool {
        self.position > 0 && !self.rgb
    }

    /// Whether the plane is one of the later ones of RGB video, which mostly follow the first.
    fn follows(self) -> bool {
        self.position > 0 && self.rgb && self.moving
    }
}

impl Plan {
    /// How many earlier frames to use, and how hard to search them.
    pub(super) fn motion(self) -> (usize, Thoroughness) {
        match self {
            Self::Fast => (1, Thoroughness::Quick),
            Self::Default => (2, Thoroughness::Close),
        }
    }

    /// The taps wanted from each of [`TapSource::ALL`], where the frame has it.
    pub(super) fn taps(self, at: Situation) -> TapCounts {
        TapCounts(match (self, at.moving, at.position, at.rgb) {
            (Self::Fast, false, ..) => [6, 0, 0, 5, 5, 1, 1, 0],
            (Self::Fast, true, 0, _) => [6, 13, 0, 0, 0, 0, 0, 0],
            (Self::Fast, true, ..) => [4, 5, 0, 0, 0, 1, 1, 0],
            (Self::Default, false, 0, _) => [18, 0, 0, 0, 0, 0, 0, 0],
            (Self::Default, false, _, true) => [12, 0, 0, 13, 5, 1, 1, 0],
            (Self::Default, false, _, false) => [12, 0, 0, 5, 5, 1, 1, 0],
            (Self::Default, true, 0, _) => [12, 13, 5, 0, 0, 0, 0, 1],
            (Self::Default, true, _, true) => [6, 9, 1, 9, 5, 1, 1, 1],
            (Self::Default, true, _, false) => [6, 5, 5, 0, 0, 1, 1, 1],
        })
    }

    /// Whether planes guide later ones.
    pub(super) fn retains(self, at: Situation) -> bool {
        self == Self::Default || !at.moving || at.rgb
    }

    /// The number of filters. Each needs some thousands of samples to repay its coefficients.
    pub(super) fn filters(self, at: Situation) -> usize {
        match (self, at.moving) {
            (Self::Fast, _) => 1,
            (Self::Default, true) => {
                let most = match (at.position, at.rgb) {
                    (0, _) => 16,
                    (_, true) => 8,
                    (_, false) => 4,
                };
                (at.area / 3000).clamp(1, most)
            }
            (Self::Default, false) => (at.area / 7000).clamp(1, 16),
        }
    }

    /// The rounds of the filter search.
    pub(super) fn rounds(self, at: Situation) -> impl Iterator<Item = Sampling> {
        // Samples for the gradient, and vectors for each class's curvature.
        let rounds: &[(usize, usize)] = match (self, at.age) {
            (Self::Fast, 0) => &[(8_000, 200), (8_000, 500)],
            (Self::Fast, age) if age > 4 && age % 4 != 0 => &[],
            (Self::Fast, _) if at.position == 0 => &[(6_000, 200)],
            (Self::Fast, _) => &[(1_500, 100)],
            (Self::Default, 0) if at.follows() => &[(16_000, 48), (100_000, 64)],
            (Self::Default, 1..=SETTLING_FRAMES) if at.follows() => &[(50_000, 64)],
            (Self::Default, 0) => &[(16_000, 48), (50_000, 48), (200_000, 100)],
            (Self::Default, 1..=SETTLING_FRAMES) => &[(16_000, 24), (100_000, 64)],
            // A small plane's rounds see all of its samples, so it cannot afford one in every frame.
            (Self::Default, age) if at.area < SMALL_AREA && age % 2 == 1 => &[],
            (Self::Default, _) if at.repeats => &[(100_000, 48)],
            (Self::Default, _) if !at.is_chroma() => &[(SMALL_AREA, 40)],
            (Self::Default, age) if age % 2 == 0 => &[(25_000, 24)],
            (Self::Default, _) => &[],
        };
        // An odd interval lets every column take its turn.
        rounds.iter().map(move |&(samples, vectors)| Sampling {
            chunk: (at.area / samples) | 1,
            vectors,
            is_near: self == Self::Default,
        })
    }

    /// How blocks choose their filters: between rounds, and after the last.
    pub(super) fn judging(self, at: Situation) -> [Judging; 2] {
        let choices = match at.age {
            0 => [(4, 6), (1, 8)],
            1..=SETTLING_FRAMES => [(4, 4), (1, 6)],
            _ if at.repeats => [(4, 4), (1, 4)],
            _ => [(4, 4), (2, 4)],
        };
        choices.map(|(step, rivals)| Judging { step, rivals })
    }

    /// Where the search for activity weights starts. `offers` tells which guides there are.
    pub(super) fn weights(self, offers: impl Fn(TapSource) -> bool) -> ActivityWeights {
        let mut terms = match self {
            Self::Fast => [[200, 130], [0, 0], [0, 0], [30, 20], [30, 20], [0, 0]],
            Self::Default => [[110, 55], [25, 10], [10, 10], [30, 20], [30, 20], [40, 40]],
        };
        for (pair, source) in terms[FIRST_GUIDE_PAIR..]
            .iter_mut()
            .zip(TapSource::RESIDUALS)
        {
            if !offers(source) {
                *pair = [0; 2];
            }
        }
        ActivityWeights { terms, floor: 10 }
    }

    /// The contexts within a level, and the most levels. The fraction matters only while
    /// residuals are a sample or two, and the tables of `fast` must stay in the cache.
    pub(super) fn layout(self, scale: u32) -> (ContextLayout, usize) {
        let (bins, nearest_ring, levels) = match self {
            Self::Fast => ([26u8, 0], false, 12),
            Self::Default => ([28, 24], true, 20),
        };
        let fraction_bins = bins.map(|bin| bin.saturating_sub(4 * scale as u8));
        (
            ContextLayout {
                level_starts: 0,
                fraction_bins,
                nearest_ring,
            },
            levels,
        )
    }

    /// Log2 of how few steps are counted: fewer, once there has been plenty to learn from.
    pub(super) fn thinning(self, at: Situation) -> u32 {
        match self {
            Self::Fast => (at.area * (at.age + 1) / 100_000).clamp(1, 8).ilog2(),
            Self::Default => (at.area * at.age / 250_000).clamp(1, 8).ilog2(),
        }
    }

    /// Steps to observe for the activity weights, which drift slowly.
    pub(super) fn observed_steps(self, at: Situation) -> usize {
        match self {
            Self::Fast if at.age.is_multiple_of(32) => 256,
            Self::Default if at.age == 0 || at.age % 32 == 1 => 512,
            _ => 0,
        }
    }
}
