//! Makes endless small stills and clips from a little training material.

use fastrand::Rng;
use rcv_tile::Channels;
use rcv_tile::network::Surface;

use super::camera::{Camera, SIDE, between};
use super::footage::{Footage, Picture};

/// Frames in a made clip: enough for most to have two before them.
const CLIP_FRAMES: usize = 5;

/// BT.601 at full range, on Cb and Cr less 128.
const TO_YUV: [[f32; 3]; 3] = [
    [0.299, 0.587, 0.114],
    [-0.1687, -0.3313, 0.5],
    [0.5, -0.4187, -0.0813],
];
const TO_RGB: [[f32; 3]; 3] = [
    [1.0, 0.0, 1.402],
    [1.0, -0.3441, -0.7141],
    [1.0, 1.772, 0.0],
];

/// What the weights are fitted to.
pub struct Material {
    /// RGB photographs.
    pub photos: Vec<Footage>,
    /// YUV clips.
    pub clips: Vec<Footage>,
}

/// Something to code: footage of whole numbers.
pub struct Exercise {
    /// The samples.
    pub footage: Footage,
    /// Bits a sample.
    pub depth: u32,
}

fn chance(random: &mut Rng, percent: u32) -> bool {
    random.u32(..100) < percent
}

fn pick<'a>(random: &mut Rng, all: &'a [Footage]) -> &'a Footage {
    &all[random.usize(..all.len())]
}

impl Material {
    /// An RGB still. Most are photographs just as they are.
    pub fn still(&self, random: &mut Rng) -> Exercise {
        let source = if chance(random, 92) {
            &self.photos
        } else {
            &self.clips
        };
        let mut camera = Camera::fixed(pick(random, source), 1, random);
        let altered = chance(random, 25);
        if altered {
            camera = camera.shrinking(random);
        }
        let mut picture = convert(camera.shoot(0, 0), camera.footage.channels, Channels::Rgb);
        if chance(random, 10) {
            // Pictures that were once stored as YCbCr have colours on a lattice.
            let step = between(random, 1.0, 1.5);
            picture = convert(picture, Channels::Rgb, Channels::Yuv);
            for value in picture.iter_mut().flat_map(|plane| &mut plane.values) {
                *value = (*value / step).round() * step;
            }
            picture = convert(picture, Channels::Yuv, Channels::Rgb);
        }
        finish(
            Footage {
                channels: Channels::Rgb,
                shift: 0,
                frames: vec![picture],
            },
            altered,
            random,
        )
    }

    /// A clip: real, or a photograph seen by a moving camera, perhaps behind a moving patch.
    pub fn clip(&self, random: &mut Rng) -> Exercise {
        let real = chance(random, 65);
        let altered = !real || chance(random, 50);
        let source = if real { &self.clips } else { &self.photos };
        let mut camera = Camera::fixed(pick(random, source), CLIP_FRAMES, random);
        if altered {
            camera = camera.shrinking(random);
            if chance(random, if real { 30 } else { 65 }) {
                camera = camera.moving(random);
            }
        }
        let patch = (altered && chance(random, if real { 20 } else { 70 })).then(|| {
            let camera = Camera::fixed(pick(random, source), CLIP_FRAMES, random);
            (
                camera.shrinking(random).moving(random),
                [(); 3].map(|()| between(random, 0.2, 0.8)),
            )
        });
        let (channels, shift) = match random.u32(..100) {
            0..4 => (Channels::Rgb, 0),
            4..12 if altered || camera.footage.shift == 0 => (Channels::Yuv, 0),
            _ => (Channels::Yuv, 1),
        };
        let frames = (0..CLIP_FRAMES).map(|time| {
            let full = camera.footage.channels != channels;
            let mut picture = camera.shoot(time, if full { 0 } else { shift });
            if let Some((camera, [x, y, size])) = &patch {
                let front = camera.shoot(time, if full { 0 } else { shift });
                cover(
                    &mut picture,
                    &front,
                    (x + 0.03 * (size - 0.5) * time as f32, *y),
                    size / 2.0,
                );
            }
            let [first, second, third] = convert(picture, camera.footage.channels, channels);
            let chroma = |plane: Surface| match full {
                true => plane.shrunk(SIDE >> shift, SIDE >> shift, (shift, shift)),
                false => plane,
            };
            [first, chroma(second), chroma(third)]
        });
        finish(
            Footage {
                channels,
                shift,
                frames: frames.collect(),
            },
            altered,
            random,
        )
    }
}

/// Changes the colour space. If it does change, the planes must be of one size.
fn convert(picture: Picture, from: Channels, to: Channels) -> Picture {
    if from == to {
        return picture;
    }
    let matrix = if to == Channels::Rgb { TO_RGB } else { TO_YUV };
    let zero = |channels, index: usize| {
        if channels == Channels::Yuv && index > 0 {
            128.0
        } else {
            0.0
        }
    };
    [0, 1, 2].map(|row| {
        Surface::from_fn(SIDE, SIDE, |x, y| {
            let term =
                |index: usize| matrix[row][index] * (picture[index].at(x, y) - zero(from, index));
            zero(to, row) + term(0) + term(1) + term(2)
        })
    })
}

/// Shows `front` inside a disc, whose centre and radius are fractions of the picture's side.
fn cover(picture: &mut Picture, front: &Picture, centre: (f32, f32), radius: f32) {
    for (plane, front) in picture.iter_mut().zip(front) {
        let side = plane.width as f32;
        *plane = Surface::from_fn(plane.width, plane.height, |x, y| {
            let (dx, dy) = (x as f32 - centre.0 * side, y as f32 - centre.1 * side);
            let inside = ((radius * side - (dx * dx + dy * dy).sqrt()) / 2.0).clamp(0.0, 1.0);
            plane.at(x, y) + (front.at(x, y) - plane.at(x, y)) * inside
        });
    }
}

/// Turns and rounds the footage. If it is `altered` already, also varies its contrast, noise and depth.
fn finish(mut footage: Footage, altered: bool, random: &mut Rng) -> Exercise {
    let depth = if altered && chance(random, 15) {
        [10, 10, 12, 16][random.usize(..4)]
    } else {
        8
    };
    let contrast = if altered && chance(random, 50) {
        between(random, 0.3, 1.1)
    } else {
        1.0
    };
    let noise = if altered && chance(random, 65) {
        between(random, 0.1, 1.5) * between(random, 0.3, 1.5)
    } else {
        0.0
    };
    // Noise that has been filtered across, down and in time, as cameras and converters leave it.
    let smear = [(); 2].map(|()| between(random, -0.3, 0.7).max(0.0));
    let lag = between(random, -0.8, 0.8).max(0.0);
    let (gain, turned) = ((1 << (depth - 8)) as f32, chance(random, 30));
    for index in 0..3 {
        let noise = noise
            * if index == 0 {
                1.0
            } else {
                between(random, 0.3, 1.0)
            };
        let side = footage.frames[0][index].width;
        let mut grain = Surface::zeros(side, side);
        for picture in &mut footage.frames {
            let white = Surface::from_fn(side + 1, side + 1, |_, _| {
                // The sum of four uniform numbers is close to normal.
                let bytes = random.u32(..).to_le_bytes().map(f32::from);
                (bytes.iter().sum::<f32>() - 510.0) / 148.0
            });
            grain = Surface::from_fn(side, side, |x, y| {
                let row = |y| white.at(x, y) + smear[0] * white.at(x + 1, y);
                lag * grain.at(x, y) + (1.0 - lag / 2.0) * (row(y) + smear[1] * row(y + 1))
            });
            picture[index] = Surface::from_fn(side, side, |x, y| {
                let value = if turned {
                    picture[index].at(y, x)
                } else {
                    picture[index].at(x, y)
                };
                let value = (value - 128.0) * contrast + 128.0 + noise * grain.at(x, y);
                (value * gain).round().clamp(0.0, 256.0 * gain - 1.0)
            });
        }
    }
    Exercise { footage, depth }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exercises_are_whole_numbers_and_follow_the_seed() {
        let footage = |channels, shift: u32, length| {
            let plane = |side| Surface::from_fn(side, side, |x, y| ((x * x + 7 * y) % 256) as f32);
            let picture = [SIDE + 30, (SIDE + 30) >> shift, (SIDE + 30) >> shift].map(plane);
            vec![Footage {
                channels,
                shift,
                frames: vec![picture; length],
            }]
        };
        let material = Material {
            photos: footage(Channels::Rgb, 0, 1),
            clips: footage(Channels::Yuv, 1, 2),
        };
        for seed in 0..6 {
            for make in [Material::still, Material::clip] {
                let [once, again] =
                    [seed; 2].map(|seed| make(&material, &mut Rng::with_seed(seed)));
                assert!(once.footage.frames == again.footage.frames);
                let mut values = once
                    .footage
                    .frames
                    .iter()
                    .flatten()
                    .flat_map(|plane| &plane.values);
                assert!(
                    values.all(|&value| value == f32::from(value as u16)
                        && value < (1 << once.depth) as f32)
                );
            }
        }
    }
}
