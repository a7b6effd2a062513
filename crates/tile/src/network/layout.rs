//! Which numbers around a sample each predictor reads.

use super::surface::{AREA, CENTRE, PAST};

/// What a plane has to go on. Each role has its own taps and its own shipped network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Role {
    /// Whether there is an earlier frame.
    pub inter: bool,
    /// How many planes of this frame guide it: 0 to 2.
    pub guides: usize,
}

/// A surface that taps are read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TapSource {
    /// The plane being coded.
    Own,
    /// Its errors of linear prediction.
    Error,
    /// It, less [`TapSource::Motion`] or, in a keyframe, less [`TapSource::First`].
    Difference,
    /// The frame before, moved.
    Motion,
    /// That frame's own [`TapSource::Difference`], moved.
    Change,
    /// That frame's errors, moved.
    OldError,
    /// The first guiding plane, less its [`TapSource::Motion`] if it has one.
    First,
    /// That plane's errors.
    FirstError,
    /// The second guiding plane, likewise.
    Second,
    /// That plane's errors.
    SecondError,
}
use TapSource::*;

/// Taps on one source: the nearest so many before the centre, and so many of the centre and the
/// mirror images of those.
type Taps = (TapSource, usize, usize);

/// The taps of one role.
pub struct Layout {
    /// For the predictor that is fitted to a wide region.
    pub wide: &'static [Taps],
    /// For the one that corrects it from the nearest samples.
    pub near: &'static [Taps],
    /// For the network.
    pub network: &'static [Taps],
    /// TapSources whose mean sizes the network sees.
    pub sizes: &'static [TapSource],
}

#[rustfmt::skip]
const LAYOUTS: [Layout; 6] = [
    Layout {
        wide: &[(Own, 30, 0)],
        near: &[(Own, 12, 0)],
        network: &[(Own, 36, 0), (Error, 36, 0)],
        sizes: &[Own, Error],
    },
    Layout {
        wide: &[(Own, 18, 0), (First, 18, 7), (FirstError, 0, 1)],
        near: &[(Own, 6, 0), (First, 6, 3)],
        network: &[(Own, 12, 0), (Error, 22, 0), (Difference, 18, 0), (First, 12, 7), (FirstError, 12, 13)],
        sizes: &[Own, Error, Difference, First, FirstError],
    },
    Layout {
        wide: &[(Own, 12, 0), (First, 12, 5), (Second, 12, 5), (SecondError, 0, 1)],
        near: &[(Own, 4, 0), (First, 4, 1), (Second, 4, 1), (SecondError, 0, 1)],
        network: &[(Own, 6, 0), (Error, 18, 0), (Difference, 12, 0), (First, 6, 5), (FirstError, 4, 5), (Second, 10, 7), (SecondError, 10, 11)],
        sizes: &[Own, Error, Difference, First, FirstError, SecondError],
    },
    Layout {
        wide: &[(Own, 12, 0), (Motion, 12, 11), (Change, 4, 5), (OldError, 0, 3)],
        near: &[(Own, 4, 0), (Motion, 4, 5), (Change, 0, 1), (OldError, 0, 1)],
        network: &[(Own, 18, 0), (Error, 18, 0), (Difference, 12, 0), (Motion, 12, 13), (Change, 6, 7), (OldError, 4, 5)],
        sizes: &[Own, Error, Difference, Motion, Change, OldError],
    },
    Layout {
        wide: &[(Own, 10, 0), (Motion, 10, 7), (Change, 4, 5), (OldError, 2, 3), (First, 2, 3), (FirstError, 0, 1)],
        near: &[(Own, 4, 0), (Motion, 4, 3), (Change, 0, 1), (First, 2, 1)],
        network: &[(Own, 12, 0), (Error, 12, 0), (Difference, 10, 0), (Motion, 6, 11), (Change, 6, 7), (OldError, 4, 5), (First, 4, 5), (FirstError, 4, 5)],
        sizes: &[Own, Error, Difference, Change, OldError, First, FirstError],
    },
    Layout {
        wide: &[(Own, 10, 0), (Motion, 6, 7), (Change, 2, 3), (OldError, 0, 1), (First, 2, 3), (FirstError, 0, 1), (Second, 6, 5), (SecondError, 0, 1)],
        near: &[(Own, 4, 0), (Motion, 2, 3), (Change, 0, 1), (First, 0, 1), (Second, 2, 1), (SecondError, 0, 1)],
        network: &[(Own, 10, 0), (Error, 12, 0), (Difference, 6, 0), (Motion, 6, 7), (Change, 4, 5), (OldError, 2, 3), (First, 4, 5), (FirstError, 2, 3), (Second, 4, 5), (SecondError, 4, 5)],
        sizes: &[Own, Error, Difference, Change, OldError, FirstError, Second, SecondError],
    },
];

impl Role {
    /// Every role, in the order of the weight file.
    pub const ALL: [Self; 6] = {
        let mut all = [Self {
            inter: false,
            guides: 0,
        }; 6];
        let mut index = 0;
        while index < all.len() {
            all[index] = Self {
                inter: index >= 3,
                guides: index % 3,
            };
            index += 1;
        }
        all
    };

    /// Its place in [`Self::ALL`].
    pub fn index(self) -> usize {
        3 * usize::from(self.inter) + self.guides
    }

    pub(super) fn layout(self) -> &'static Layout {
        &LAYOUTS[self.index()]
    }

    /// How many exact-value contexts it has. After a keyframe, the frame before says more than they do.
    pub(super) fn contexts(self) -> usize {
        if self.inter { 0 } else { self.guides + 1 }
    }
}

/// Where each tap lies among the windows of all sources, laid end to end.
pub fn positions(taps: &[Taps]) -> Vec<u16> {
    let positions = taps.iter().flat_map(|&(source, before, after)| {
        let mirrored = PAST
            .iter()
            .take(after.saturating_sub(1))
            .map(|position| 2 * CENTRE - position);
        let rest = [CENTRE].into_iter().chain(mirrored).take(after);
        (PAST[..before].iter().copied().chain(rest))
            .map(move |position| (source as usize * AREA + position) as u16)
    });
    positions.collect()
}
