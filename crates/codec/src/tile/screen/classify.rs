//! Tells screen content from camera content at a glance.

use crate::tile::{Channels, Plane, References, Sample, TileShape};

/// Whether the screen method is likely to give the smaller tile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suits {
    /// It is not worth trying.
    No,
    /// Only trying both methods can tell.
    Maybe,
    /// The other method is not worth trying.
    Yes,
}

/// Samples in each of the three rows of a probe.
const PROBE: usize = 8;

/// Samples for each probe, so that looking costs a small part of a cycle a sample.
const AREA_PER_PROBE: usize = 1024;

/// A smaller tile gives too few probes to judge, and takes no time to try.
const SMALL_AREA: usize = 1 << 13;

/// Judges from a sparse grid of probes. Camera noise leaves no sharp edge beside exactly flat
/// samples, which is what drawn content is made of.
pub fn suits<S: Sample>(
    shape: &TileShape,
    frame: &[Plane<S>],
    _references: &References<S>,
) -> Suits {
    let rect = shape.planes[0].rect;
    if shape.channels == Channels::Indexed {
        return Suits::Yes;
    }
    if rect.area() < SMALL_AREA || rect.width < PROBE || rect.height < 3 {
        return Suits::Maybe;
    }
    let (mut flat, mut drawn, mut natural) = (0, 0, 0);
    for probe in 0..rect.area() / AREA_PER_PROBE {
        let y = rect.y + probe * AREA_PER_PROBE / rect.width % (rect.height - 2);
        let x = rect.x + probe * 7919 % (rect.width - PROBE + 1);
        let rows = [0, 1, 2].map(|down| &frame[0].row(y + down)[x..][..PROBE]);
        let equal = (1..PROBE)
            .map(|i| {
                usize::from(rows[1][i] == rows[1][i - 1])
                    + usize::from(rows[1][i] == rows[0][i])
                    + usize::from(rows[1][i] == rows[2][i])
            })
            .sum::<usize>();
        match equal {
            21 => flat += 1,
            14.. => drawn += 1,
            _ => natural += 1,
        }
    }
    if flat + drawn > 4 * natural {
        Suits::Yes
    } else if flat + drawn > natural {
        Suits::Maybe
    } else {
        Suits::No
    }
}
