//! Looks at training material through a moving window.

use fastrand::Rng;
use rcv_tile::network::Surface;

use super::footage::{Footage, Picture};

/// Samples across and down a view. Small views make for variety, but have more border.
pub const SIDE: usize = 128;

/// A number from `low` to `high`.
pub fn between(random: &mut Rng, low: f32, high: f32) -> f32 {
    low + (high - low) * random.f32()
}

/// A window on some footage.
pub struct Camera<'a> {
    /// What it looks at.
    pub footage: &'a Footage,
    /// The footage's frame for each of the view's.
    frames: Vec<usize>,
    centre: [f32; 2],
    /// Samples of the footage for each of the view's. Negative for a mirror image.
    scale: [f32; 2],
    /// Change of the centre in one frame.
    pan: [f32; 2],
    /// Relative change of the scale in one frame.
    zoom: f32,
    /// The filter's width in samples of the footage. Below the scale, the view has aliasing.
    blur: f32,
}

impl<'a> Camera<'a> {
    /// A still camera that returns samples exactly as they are, for `length` frames.
    pub fn fixed(footage: &'a Footage, length: usize, random: &mut Rng) -> Self {
        let count = footage.frames.len();
        let stride = if random.u8(..5) == 0 && count >= 2 * length {
            2
        } else {
            1
        };
        let start = random.usize(..=count.saturating_sub(stride * length));
        let mut frames: Vec<_> = (0..length)
            .map(|at| (start + at * stride).min(count - 1))
            .collect();
        if random.bool() {
            frames.reverse();
        }
        let plane = &footage.frames[0][0];
        // Even, to keep to whole samples of subsampled planes.
        let centre = [plane.width, plane.height]
            .map(|size| (SIDE / 2 + 2 * random.usize(..=(size - SIDE) / 2)) as f32);
        let scale = [(); 2].map(|()| if random.bool() { 1.0 } else { -1.0 });
        Self {
            footage,
            frames,
            centre,
            scale,
            pan: [0.0; 2],
            zoom: 0.0,
            blur: 1.0,
        }
    }

    /// The same from further away.
    pub fn shrinking(mut self, random: &mut Rng) -> Self {
        let plane = &self.footage.frames[0][0];
        let most = (plane.width.min(plane.height) as f32 / SIDE as f32).min(2.6);
        let factor = between(random, most.min(1.2), most);
        self.scale = self.scale.map(|sign| sign * factor);
        self.blur = (factor * between(random, 0.6, 1.3)).max(1.0);
        let half = factor * SIDE as f32 / 2.0;
        self.centre =
            [plane.width, plane.height].map(|size| between(random, half, size as f32 - half));
        self
    }

    /// The same with a pan and a zoom.
    pub fn moving(mut self, random: &mut Rng) -> Self {
        let speed = [0.3, 1.5, 5.0][random.usize(..3)];
        self.pan = [1.0, 0.5].map(|part| between(random, -speed, speed) * part);
        self.zoom = between(random, -0.004, 0.004) * speed;
        self
    }

    /// The view's frame number `time`, its last two planes subsampled by `shift`.
    pub fn shoot(&self, time: usize, shift: u32) -> Picture {
        let picture = &self.footage.frames[self.frames[time]];
        [0, 1, 2].map(|index| {
            let (from, to) = if index == 0 {
                (1, 1)
            } else {
                (1 << self.footage.shift, 1 << shift)
            };
            let (side, blur) = (SIDE / to, (self.blur * to as f32 / from as f32).max(1.0));
            let [across, down] = [0, 1].map(|axis| {
                let scale = self.scale[axis] * (1.0 + self.zoom * time as f32) * to as f32;
                let centre = self.centre[axis] + self.pan[axis] * time as f32;
                let place = |at: usize| {
                    (centre + (at as f32 + 0.5 - side as f32 / 2.0) * scale) / from as f32 - 0.5
                };
                (0..side)
                    .map(|at| filter(place(at), blur))
                    .collect::<Vec<_>>()
            });
            resample(&picture[index], &across, &down)
        })
    }
}

/// Positions and their weights.
type Filter = Vec<(isize, f32)>;

/// A sharp cubic filter around `place`, stretched by `blur`.
fn filter(place: f32, blur: f32) -> Filter {
    let weight = |at: isize| match (at as f32 - place).abs() / blur {
        near if near < 1.0 => (1.25 * near - 2.25) * near * near + 1.0,
        far => -0.75 * (((far - 5.0) * far + 8.0) * far - 4.0),
    };
    let reach = (place - 2.0 * blur).ceil() as isize..=(place + 2.0 * blur).floor() as isize;
    let sum: f32 = reach.clone().map(weight).sum();
    reach
        .map(|at| (at, weight(at) / sum))
        .filter(|&(_, weight)| weight != 0.0)
        .collect()
}

fn resample(plane: &Surface, across: &[Filter], down: &[Filter]) -> Surface {
    let rows = || down.iter().flatten().map(|&(y, _)| y);
    let (top, bottom) = (rows().min().unwrap_or(0), rows().max().unwrap_or(0));
    let narrow = Surface::from_fn(across.len(), (bottom - top + 1) as usize, |x, y| {
        across[x]
            .iter()
            .map(|&(x, weight)| weight * plane.clamped(x, top + y as isize))
            .sum()
    });
    Surface::from_fn(across.len(), down.len(), |x, y| {
        down[y]
            .iter()
            .map(|&(y, weight)| weight * narrow.at(x, (y - top) as usize))
            .sum()
    })
}
