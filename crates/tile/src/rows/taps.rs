//! What the two sums of a sample read. Taps come in pairs that lie side by side, so that one load
//! and one multiplication serve both.

use rcv_predict::neighbourhood::Offset;

/// The most planes that guide later ones.
pub const GUIDES: usize = 2;

/// Values that taps read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The plane being coded. Each row overwrites the second above it, so that in the odd pass
    /// the even columns there are the sample's own neighbours.
    Own,
    /// This plane in the last frame, after motion.
    Last,
    /// The samples of a guide: an earlier plane of this frame.
    Guide(usize),
    /// The residuals of a guide, in quarters, plus 128.
    GuideResiduals(usize),
    /// Their sizes, in eighths.
    GuideSizes(usize),
    /// For each column, a fading mean of its residuals' sizes.
    Sizes,
}

impl Source {
    /// Which guide it belongs to, if any.
    pub fn guide(self) -> Option<usize> {
        match self {
            Self::Guide(guide) | Self::GuideResiduals(guide) | Self::GuideSizes(guide) => {
                Some(guide)
            }
            Self::Own | Self::Last | Self::Sizes => None,
        }
    }

    /// The left tap of each pair that there could be.
    #[rustfmt::skip]
    pub fn offsets(self) -> &'static [Offset] {
        match self {
            Self::Own => &[(-1, -1), (-1, -2), (1, -2), (1, -1), (-3, -1), (-3, -2), (3, -2), (3, -1)],
            Self::Last => &[
                (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1), (-3, 0), (-1, -2), (-1, 2),
                (-3, -1), (-3, 1), (1, -2),
            ],
            Self::Guide(_) | Self::GuideResiduals(_) | Self::GuideSizes(_) => &[
                (-1, 0), (1, 0), (-1, -1), (1, -1), (-1, -2), (1, -2), (-3, -1), (-1, 1),
            ],
            Self::Sizes => &[(-1, 0), (1, 0), (-3, 0), (3, 0)],
        }
    }
}

/// The two weighted sums that each sample has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sum {
    /// Its expected value.
    Prediction,
    /// The expected size of its residual.
    Activity,
}

impl Sum {
    pub const BOTH: [Self; 2] = [Self::Prediction, Self::Activity];
}

/// The terms of both sums, in stream order.
pub const TERMS: [(Sum, Source); 9] = [
    (Sum::Prediction, Source::Own),
    (Sum::Prediction, Source::Last),
    (Sum::Prediction, Source::Guide(0)),
    (Sum::Prediction, Source::Guide(1)),
    (Sum::Prediction, Source::GuideResiduals(0)),
    (Sum::Prediction, Source::GuideResiduals(1)),
    (Sum::Activity, Source::Sizes),
    (Sum::Activity, Source::GuideSizes(0)),
    (Sum::Activity, Source::GuideSizes(1)),
];

/// How many pairs each of [`TERMS`] has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PairCounts(pub [u8; TERMS.len()]);

impl PairCounts {
    /// The pairs of `sum`, in stream order, each by its source and its place among those offsets.
    pub fn pairs(self, sum: Sum) -> impl Iterator<Item = (Source, usize)> + Clone {
        let terms = TERMS.into_iter().zip(self.0);
        terms
            .filter(move |&((of, _), _)| of == sum)
            .flat_map(|((_, source), count)| (0..count.into()).map(move |index| (source, index)))
    }
}
