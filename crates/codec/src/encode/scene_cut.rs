//! Finds scene cuts from a sparse grid of samples.
//!
//! A missed cut costs almost nothing and a false one costs a keyframe, so four signs must
//! agree. The histogram moves, which rules out pans and noise. It moves suddenly, which rules
//! out a steady flicker. The picture no longer resembles the last, which rules out fades. And
//! little of it stays exactly as it was, which rules out a window that opens on a desktop.

use crate::{Frame, Sample};

const COLUMNS: usize = 64;
const ROWS: usize = 32;
const POINTS: usize = COLUMNS * ROWS;
/// With more bins, the luck of sampling alone would move the histogram too far.
const BINS: usize = 16;
/// Points that must change bins: three times what separates two frames of noise.
const MIN_MOVED: u32 = POINTS as u32 / 6;
/// How many times more points must move than did a frame earlier.
const SUDDENNESS: u32 = 2;
/// The least mean deviation, in 8-bit levels, of a picture that is not blank.
const MIN_CONTRAST: u32 = 4;
/// Points that stay as they were, with which there is no cut: far more than agree by chance.
const MIN_KEPT: usize = POINTS / 8;
/// Up to this level a point may be in a black bar, which outlasts cuts.
const BLACK: i32 = 16;

/// Compares each frame with the one before.
#[derive(Default)]
pub struct CutDetector {
    last: Option<Thumbnail>,
    last_moved: u32,
}

/// A frame's first plane at the grid's points, in 8-bit levels.
struct Thumbnail {
    /// Each point less the mean of all.
    deviations: Vec<i32>,
    mean: i32,
    histogram: [u32; BINS],
}

impl CutDetector {
    /// Whether `frame` starts a new scene.
    pub fn is_cut(&mut self, frame: &Frame) -> bool {
        let (width, height) = frame.layout().plane_size(0);
        if width < COLUMNS || height < ROWS {
            return false;
        }
        let now = match frame.layout().bytes_per_sample() {
            1 => Thumbnail::new::<u8>(frame),
            _ => Thumbnail::new::<u16>(frame),
        };
        let is_cut = self.last.as_ref().is_some_and(|last| {
            let bins = now.histogram.iter().zip(last.histogram);
            let moved = bins.map(|(count, last)| count.saturating_sub(last)).sum();
            let earlier = std::mem::replace(&mut self.last_moved, moved);
            moved >= MIN_MOVED
                && moved > SUDDENNESS * earlier
                && !now.resembles(last)
                && now.kept(last) < MIN_KEPT
        });
        self.last = Some(now);
        is_cut
    }
}

impl Thumbnail {
    fn new<S: Sample>(frame: &Frame) -> Self {
        let (layout, plane) = (frame.layout(), frame.plane::<S>(0));
        let (width, height) = layout.plane_size(0);
        let middle = |cell: usize, cells: usize, size: usize| (2 * cell + 1) * size / (2 * cells);
        let columns: [_; COLUMNS] = std::array::from_fn(|column| middle(column, COLUMNS, width));
        let depth = layout.depth();
        let mut points = Vec::with_capacity(POINTS);
        for row in 0..ROWS {
            let row = &plane[middle(row, ROWS, height) * width..][..width];
            points.extend(columns.iter().map(|&x| {
                let sample: u16 = row[x].into();
                (i32::from(sample) << 8 >> depth).min(255)
            }));
        }
        let mut histogram = [0; BINS];
        points
            .iter()
            .for_each(|&level| histogram[level as usize * BINS / 256] += 1);
        let mean = points.iter().sum::<i32>() / POINTS as i32;
        points.iter_mut().for_each(|level| *level -= mean);
        Self {
            deviations: points,
            mean,
            histogram,
        }
    }

    /// How many points are the same in `last`, and not black.
    fn kept(&self, last: &Self) -> usize {
        let pairs = self.deviations.iter().zip(&last.deviations);
        let levels = pairs.map(|(now, before)| (now + self.mean, before + last.mean));
        levels
            .filter(|&(now, before)| now == before && now > BLACK)
            .count()
    }

    fn contrast(&self) -> u32 {
        self.deviations
            .iter()
            .map(|deviation| deviation.unsigned_abs())
            .sum()
    }

    /// Unrelated pictures differ by about 1.4 times their contrast, and by at least the larger.
    fn resembles(&self, other: &Self) -> bool {
        let contrast = self.contrast().max(other.contrast());
        let pairs = self.deviations.iter().zip(&other.deviations);
        let difference: u32 = pairs.map(|(a, b)| a.abs_diff(*b)).sum();
        contrast < MIN_CONTRAST * POINTS as u32 || difference < contrast / 4 * 3
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Color, Layout};

    /// The frames of a 20-frame clip that are taken for cuts.
    fn cuts(mut level: impl FnMut(usize, usize, usize) -> usize) -> Vec<usize> {
        let mut frame = Frame::new(Layout::new(176, 144, Color::Gray, 8).unwrap()).unwrap();
        let mut detector = CutDetector::default();
        let is_cut = |&time: &usize| {
            for (at, sample) in frame.bytes_mut().iter_mut().enumerate() {
                *sample = level(at % 176, at / 176, time) as u8;
            }
            detector.is_cut(&frame)
        };
        (0..20).filter(is_cut).collect()
    }

    fn texture(x: usize, y: usize) -> usize {
        (x / 5 * 37 + y / 7 * 59) % 128
    }

    #[test]
    fn a_change_of_scene_is_a_cut() {
        let level = |x, y, time| {
            if time < 9 {
                texture(x + time, y)
            } else {
                90 + texture(y, x)
            }
        };
        assert_eq!(cuts(level), [9]);
    }

    #[test]
    fn a_window_that_opens_is_not_a_cut_but_one_between_black_bars_is() {
        let level = |surround: usize| {
            move |x, y, time| match (y < 40, time < 9) {
                (true, _) => surround,
                (_, true) => texture(x, y),
                _ => 250,
            }
        };
        assert_eq!(cuts(level(60)), [0usize; 0]);
        assert_eq!(cuts(level(16)), [9]);
    }

    #[test]
    fn pans_noise_fades_and_blank_frames_are_not() {
        let mut rng = fastrand::Rng::with_seed(1);
        assert_eq!(
            cuts(|x, y, time| texture(x + 23 * time.saturating_sub(8), y)),
            [0usize; 0]
        );
        assert_eq!(cuts(|_, _, _| rng.usize(..256)), [0usize; 0]);
        assert_eq!(
            cuts(|x, y, time| texture(x, y) + time / 5 * 40),
            [0usize; 0]
        );
        assert_eq!(cuts(|_, _, time| time / 5 * 60), [0usize; 0]);
    }
}
