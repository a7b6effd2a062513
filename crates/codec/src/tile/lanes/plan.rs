//! How much each preset spends on a plane. Nothing here is part of the format.

use rcv_predict::activity::{ActivityWeights, FIRST_GUIDE_PAIR};
use rcv_predict::filter::{Source, TapCounts};
use rcv_predict::fit::Sampling;
use rcv_predict::motion::Thoroughness;
use rcv_predict::rcm::ContextLayout;
use rcv_predict::tune;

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
    /// Whether there is an earlier frame.
    pub moving: bool,
    /// Frames since its statistics restarted.
    pub age: usize,
}

macro_rules! t {
    ($n:literal, $d:expr) => {
        tune!($n, $d) as _
    };
}

impl Plan {
    pub(super) fn references(self) -> usize {
        match self {
            Self::Fast => t!("FREFS", 1),
            Self::Default => 2,
        }
    }

    pub(super) fn thoroughness(self) -> Thoroughness {
        match self {
            Self::Fast => Thoroughness::Quick,
            Self::Default => Thoroughness::Full,
        }
    }

    /// The taps wanted from each source, where the frame has it.
    pub(super) fn taps(self, at: Situation) -> TapCounts {
        TapCounts(match (self, at.moving, at.position) {
            (Self::Fast, true, 0) => [t!("FS", 6), t!("FT1", 9), t!("FT2", 0), 0, 0, 0, 0, 0],
            (Self::Fast, true, _) => [
                t!("FCS", 4),
                t!("FCT1", 5),
                t!("FCT2", 0),
                t!("FCX", 0),
                t!("FCX", 0),
                t!("FCE", 0),
                t!("FCE", 0),
                0,
            ],
            (Self::Fast, false, _) => [
                t!("FIS", 6),
                0,
                0,
                t!("FIX", 5),
                t!("FIX", 5),
                t!("FIE", 1),
                t!("FIE", 1),
                0,
            ],
            (Self::Default, true, 0) => [
                t!("S", 12),
                t!("T1", 13),
                t!("T2", 5),
                0,
                0,
                0,
                0,
                t!("TE", 1),
            ],
            (Self::Default, true, _) => [
                t!("CS", 6),
                t!("CT1", 9),
                t!("CT2", 5),
                t!("CX", 0),
                t!("CX2", 0),
                t!("CE", 1),
                t!("CE2", 1),
                t!("CTE", 1),
            ],
            (Self::Default, false, 0) => [t!("IS", 18), 0, 0, 0, 0, 0, 0, 0],
            (Self::Default, false, _) => [
                t!("ICS", 12),
                0,
                0,
                t!("IX", 9),
                t!("IX2", 9),
                t!("IE", 1),
                t!("IE", 1),
                0,
            ],
        })
    }

    pub(super) fn retains(self, at: Situation) -> bool {
        self == Self::Default || !at.moving || tune!("FRET", 0) > 0.0
    }

    pub(super) fn filters(self, at: Situation) -> usize {
        let (each, most): (usize, usize) = match (self, at.moving) {
            (Self::Fast, _) => (1, 1),
            (Self::Default, true) => (t!("KEACH", 6000), t!("K", 8)),
            (Self::Default, false) => (t!("IKEACH", 8000), t!("IK", 16)),
        };
        (at.area / each).clamp(1, most)
    }

    pub(super) fn coarseness(self, at: Situation) -> u32 {
        if at.moving { t!("Q", 3) } else { t!("IQ", 3) }
    }

    /// The rounds of the filter search.
    pub(super) fn rounds(self, at: Situation) -> Vec<Sampling> {
        let sampling = |step: usize, wanted: usize| Sampling {
            step,
            chunk: (at.area / step / wanted).max(1) | 1,
        };
        let (count, step): (usize, usize) = match (self, at.age) {
            (Self::Fast, 0) => return vec![sampling(4, t!("FN0", 8000)); 2],
            (Self::Fast, _) => return vec![sampling(4, t!("FN", 4000))],
            (Self::Default, 0) => (t!("IT0", 4), t!("ST0", 2)),
            (Self::Default, _) => (t!("IT", 2), t!("ST", 2)),
        };
        let mut rounds = vec![
            Sampling {
                step: t!("STE", 4),
                chunk: 1
            };
            count
        ];
        rounds[count - 1].step = step;
        rounds
    }

    /// Where the search for activity weights starts. `offers` tells which guides there are.
    pub(super) fn weights(self, at: Situation, offers: impl Fn(Source) -> bool) -> ActivityWeights {
        let mut terms = [[110, 55], [25, 10], [10, 10], [30, 10], [30, 10], [30, 20]];
        for (pair, source) in terms[FIRST_GUIDE_PAIR..].iter_mut().zip(Source::RESIDUALS) {
            if !offers(source) || !self.retains(at) {
                *pair = [0; 2];
            }
        }
        let off = if self == Self::Fast {
            tune!("FOFF", 0)
        } else {
            tune!("OFF", 0)
        } as usize;
        (0..6)
            .filter(|pair| off >> pair & 1 == 1)
            .for_each(|pair| terms[pair] = [0; 2]);
        ActivityWeights { terms, floor: 10 }
    }

    /// The contexts within a level, and the most levels.
    pub(super) fn layout(self, scale: u32) -> (ContextLayout, usize) {
        let (bins, nearest_ring, levels): ([u8; 2], bool, usize) = match self {
            Self::Fast => ([t!("FF1", 26), t!("FF2", 0)], false, t!("FLEV", 16)),
            Self::Default => (
                [t!("F1", 30), t!("F2", 24)],
                tune!("NEAR", 1) > 0.0,
                t!("LEV", 24),
            ),
        };
        (
            ContextLayout {
                level_starts: 0,
                fraction_bins: bins.map(|bin| bin.saturating_sub(4 * scale as u8)),
                nearest_ring,
            },
            levels,
        )
    }

    pub(super) fn thinning(self, at: Situation) -> u32 {
        match self {
            Self::Fast => (at.area * (at.age + 1) / tune!("FTHIN", 100000) as usize)
                .max(1)
                .ilog2()
                .min(3),
            Self::Default => (at.area * at.age / tune!("THIN", 1e9) as usize)
                .max(1)
                .ilog2()
                .min(1),
        }
    }

    /// Steps to watch for the next frame's activity weights.
    pub(super) fn watched_steps(self, at: Situation) -> usize {
        match self {
            Self::Fast if at.age == 0 => t!("FWATCH", 256),
            Self::Default if at.age == 0 || at.age % tune!("WEVERY", 4) as usize == 1 => {
                t!("WATCH", 1024)
            }
            _ => 0,
        }
    }
}
