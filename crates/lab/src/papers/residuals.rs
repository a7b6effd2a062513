//! The residuals that the codec's `default` preset leaves, as a source for the papers' coders.
//!
//! The codec's decoder works out each sample's activity from samples it has decoded. The papers'
//! decoders are given the activities instead, and must return the tokens.

use std::path::Path;

use anyhow::Result;
use rcv_format::SLICE_ROWS;
use rcv_tile::{Channels, MAX_REFERENCES, Plane, Rect, Reset, TilePlane, TileShape};

use super::data::{self, CIF, Clip, QCIF, SD_576P};
use super::table::skipped;

/// Frames in an excerpt: a keyframe, and enough after it to use both references.
pub const FRAMES: usize = 4;

/// Activities and tokens are below these.
pub const ACTIVITIES: usize = rcv_predict::activity::BINS;
pub const TOKENS: usize = rcv_predict::residual::alphabet(8).tokens;

/// The activities' contexts where nothing better is being tested: one for each octave.
pub const UNIFORM_CONTEXTS: usize = 16;

/// One plane of one frame.
pub struct Residuals {
    /// 0 for Y, 1 for Cb, 2 for Cr.
    component: usize,
    width: usize,
    /// The activity and token of each sample that the codec does not skip, in its order.
    pub samples: Vec<(u8, u8)>,
}

/// Gives `table` the CIF and 576p clips of a corpus, or failing those its QCIF clips.
pub fn section(corpus: &Path, table: impl Fn(&[Clip]) -> Result<String>) -> Result<String> {
    for sizes in [&[CIF, SD_576P][..], &[QCIF]] {
        let clips = data::clips(corpus, sizes, FRAMES)?;
        if !clips.is_empty() {
            return table(&clips);
        }
    }
    Ok(skipped("no 8-bit 4:2:0 clip of QCIF, CIF or 704x576 size"))
}

/// Every plane of every frame, with the whole picture as one tile.
pub fn of(clip: &Clip) -> Vec<Residuals> {
    let sizes = [0, 1, 2].map(|plane| clip.layout.plane_size(plane));
    let tile_plane = |plane: usize| {
        let ((width, height), shift) = (sizes[plane], u32::from(plane > 0));
        TilePlane {
            rect: Rect {
                x: 0,
                y: 0,
                width,
                height,
            },
            shift_x: shift,
            shift_y: shift,
        }
    };
    let shape = TileShape {
        model: rcv_tile::NEWEST_MODEL,
        channels: Channels::Yuv,
        depth: 8,
        planes: (0..3).map(tile_plane).collect(),
        reset: Reset::Gop,
    };
    let (mut earlier, mut all) = (Vec::<[Plane<u8>; 3]>::new(), Vec::new());
    for frame in &clip.frames {
        let planes = [0, 1, 2].map(|plane| {
            let (width, height) = sizes[plane];
            Plane {
                samples: frame.plane(plane),
                width,
                height,
            }
        });
        let references: Vec<_> = earlier
            .iter()
            .rev()
            .take(MAX_REFERENCES)
            .map(|p| &p[..])
            .collect();
        let residuals = rcv_tile::residuals(&shape, &planes, &references).into_iter();
        all.extend(residuals.enumerate().map(|(component, samples)| Residuals {
            component,
            width: sizes[component].0,
            samples,
        }));
        earlier.push(planes);
    }
    all
}

/// The tokens as sequences that share no statistics: one for each component, uniform context and
/// stretch between resets. A slice has as many samples as [`SLICE_ROWS`] rows.
pub fn sequences(planes: &[Residuals], reset: Reset) -> Vec<Vec<u8>> {
    let mut sequences = Vec::new();
    for component in 0..3 {
        let planes = planes.iter().filter(|plane| plane.component == component);
        for (frame, plane) in planes.enumerate() {
            for (slice, samples) in plane.samples.chunks(plane.width * SLICE_ROWS).enumerate() {
                let resets = match reset {
                    Reset::Slice => true,
                    Reset::Frame => slice == 0,
                    _ => slice == 0 && frame == 0,
                };
                if resets {
                    sequences.extend(vec![Vec::new(); UNIFORM_CONTEXTS]);
                }
                let first = sequences.len() - UNIFORM_CONTEXTS;
                for &(activity, token) in samples {
                    sequences[first + uniform_context(activity)].push(token);
                }
            }
        }
    }
    sequences
}

pub fn uniform_context(activity: u8) -> usize {
    usize::from(activity) * UNIFORM_CONTEXTS / ACTIVITIES
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_reset_starts_new_sequences() {
        let plane = || Residuals {
            component: 0,
            width: 2,
            samples: [(0, 1), (63, 2)].repeat(SLICE_ROWS + 1),
        };
        let lengths = |reset| -> Vec<_> {
            let sequences = sequences(&[plane(), plane()], reset);
            sequences
                .iter()
                .filter(|s| s.contains(&2))
                .map(Vec::len)
                .collect()
        };
        assert_eq!(lengths(Reset::Slice), [SLICE_ROWS, 1, SLICE_ROWS, 1]);
        assert_eq!(lengths(Reset::Frame), [SLICE_ROWS + 1; 2]);
        assert_eq!(lengths(Reset::Gop), [2 * SLICE_ROWS + 2]);
    }
}
