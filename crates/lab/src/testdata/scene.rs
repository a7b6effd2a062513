//! A landscape seen by a panning camera: fractal textures, layers that move at different
//! fractional speeds, a bouncing ball and sensor noise.
//!
//! Only IEEE basic operations are used, so every machine draws the same samples.

use fastrand::Rng;

/// Red, green and blue, each from 0 to 1.
type Colour = [f32; 3];

/// The camera's pan in pixels a frame. Not a whole number, as in real footage.
const PAN: f32 = 1.3;
/// The sensor noise's largest swing, as a share of the full range: about 1.5 steps at 8 bits.
const GRAIN: f32 = 0.006;

/// One landscape at one size.
pub struct Scene {
    width: usize,
    height: usize,
    seed: u64,
}

impl Scene {
    pub fn new(width: usize, height: usize, rng: &mut Rng) -> Self {
        let seed = rng.u64(..);
        Self {
            width,
            height,
            seed,
        }
    }

    pub fn size(&self) -> (usize, usize) {
        (self.width, self.height)
    }

    /// The first frame as interleaved 8-bit RGB.
    pub fn rgb8(&self) -> Vec<u8> {
        let frame = self.frame(0);
        frame
            .iter()
            .flatten()
            .map(|&v| quantize(v, 8) as u8)
            .collect()
    }

    /// The first frame's brightness as big-endian 16-bit samples.
    pub fn gray16(&self) -> Vec<u8> {
        let frame = self.frame(0);
        frame
            .iter()
            .flat_map(|&c| quantize(ycbcr(c)[0], 16).to_be_bytes())
            .collect()
    }

    /// A y4m clip. Chroma has half the width, and one row for every `chroma_rows` of luma.
    pub fn y4m(&self, frames: usize, depth: u32, chroma_rows: usize) -> Vec<u8> {
        let (width, height) = self.size();
        let sampling = if chroma_rows == 2 { "420" } else { "422" };
        let suffix = if depth > 8 {
            format!("p{depth}")
        } else {
            String::new()
        };
        let header = format!("YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C{sampling}{suffix}\n");
        let mut file = header.into_bytes();
        for time in 0..frames {
            file.extend(b"FRAME\n");
            let pixels: Vec<_> = self.frame(time).into_iter().map(ycbcr).collect();
            for (plane, columns, rows) in [(0, 1, 1), (1, 2, chroma_rows), (2, 2, chroma_rows)] {
                for y in (0..height).step_by(rows) {
                    for x in (0..width).step_by(columns) {
                        let cell = (y..y + rows).flat_map(|y| &pixels[y * width + x..][..columns]);
                        let mean = cell.map(|c| c[plane]).sum::<f32>() / (columns * rows) as f32;
                        let sample = quantize(mean, depth).to_le_bytes();
                        file.extend(&sample[..depth.div_ceil(8) as usize]);
                    }
                }
            }
        }
        file
    }

    fn frame(&self, time: usize) -> Vec<Colour> {
        let mut rng = Rng::with_seed(self.seed ^ time as u64);
        let mut grain = || (rng.f32() - rng.f32()) * GRAIN;
        (0..self.width * self.height)
            .map(|i| {
                let (x, y) = ((i % self.width) as f32, (i / self.width) as f32);
                // Most of a sensor's noise is common to the channels after demosaicing.
                let common = grain();
                self.colour(x, y, time as f32)
                    .map(|v| v + common + grain() / 2.0)
            })
            .collect()
    }

    /// Paints the layers from back to front; nearer ones pan faster.
    fn colour(&self, x: f32, y: f32, time: f32) -> Colour {
        let size = self.height as f32;
        let sky = blend([0.33, 0.54, 0.86], [0.80, 0.86, 0.93], y / size * 1.7);
        let cloud = self.fractal(0, x + time * PAN * 0.2, y * 2.5, size / 3.0, 0.5);
        let mut colour = blend(sky, [0.97, 0.96, 0.95], (cloud - 0.5) * 4.0);

        let layers = [
            (0.42, 0.4, [0.27, 0.30, 0.40], [0.62, 0.62, 0.67]),
            (0.60, 0.7, [0.08, 0.22, 0.10], [0.38, 0.52, 0.24]),
            (0.78, 1.0, [0.24, 0.26, 0.08], [0.80, 0.72, 0.36]),
        ];
        for (layer, (level, speed, dark, light)) in (1..).zip(layers) {
            let x = x + time * PAN * speed;
            let ridge =
                size * (level + (self.fractal(layer, x, 0.0, size / 2.0, 0.45) - 0.5) * 0.4);
            let texture = self.fractal(layer + 8, x, y * 1.3, size / 6.0, 0.75);
            colour = blend(
                colour,
                blend(dark, light, texture * 2.0 - 0.5),
                (y - ridge) / 1.5,
            );
        }

        let radius = size / 11.0;
        let dx = x - (size * 0.3 + time * 3.4);
        let dy = y - (size * 0.8 - time * (5.0 - time * 0.6));
        let shine = 0.55 - (dx + dy) / radius * 0.4;
        let ball = blend([0.35, 0.04, 0.05], [0.98, 0.38, 0.28], shine);
        blend(colour, ball, (radius - (dx * dx + dy * dy).sqrt()) / 1.5)
    }

    /// Octaves of value noise from `period` down to two pixels, each `roughness` times as strong
    /// as the last. From 0 to 1.
    fn fractal(&self, layer: u64, x: f32, y: f32, mut period: f32, roughness: f32) -> f32 {
        let (mut sum, mut total, mut weight) = (0.0, 0.0, 1.0);
        let mut seed = self.seed.wrapping_add(layer << 56);
        while period >= 2.0 {
            sum += weight * value_noise(seed, x / period, y / period);
            total += weight;
            weight *= roughness;
            period /= 2.0;
            seed = seed.wrapping_add(1 << 48);
        }
        sum / total
    }
}

/// Random heights on the integer lattice, joined smoothly. `x` and `y` are not negative.
fn value_noise(seed: u64, x: f32, y: f32) -> f32 {
    let height = |dx, dy| Rng::with_seed(seed ^ (x as u64 + dx) ^ ((y as u64 + dy) << 24)).f32();
    let ease = |t: f32| t * t * (3.0 - 2.0 * t);
    let (u, v) = (ease(x.fract()), ease(y.fract()));
    let row = |dy| height(0, dy) * (1.0 - u) + height(1, dy) * u;
    row(0) * (1.0 - v) + row(1) * v
}

fn blend(from: Colour, to: Colour, amount: f32) -> Colour {
    let amount = amount.clamp(0.0, 1.0);
    [0, 1, 2].map(|c| from[c] + (to[c] - from[c]) * amount)
}

/// BT.601 in studio range.
fn ycbcr([r, g, b]: Colour) -> [f32; 3] {
    let y = 0.299 * r + 0.587 * g + 0.114 * b;
    let chroma = |difference: f32| (128.0 + 224.0 * difference) / 255.0;
    [
        (16.0 + 219.0 * y) / 255.0,
        chroma((b - y) / 1.772),
        chroma((r - y) / 1.402),
    ]
}

fn quantize(value: f32, depth: u32) -> u16 {
    (value.clamp(0.0, 1.0) * ((1u32 << depth) - 1) as f32 + 0.5) as u16
}
