//! Seeded pictures that lead the encoder to each of its tools.

use fastrand::Rng;
use rcv_codec::{Color, Frame, Layout};

use crate::library::Clip;

pub const COLORS: [Color; 7] = [
    Color::Gray,
    Color::Indexed,
    Color::Yuv420,
    Color::Yuv422,
    Color::Yuv411,
    Color::Yuv444,
    Color::Rgb,
];

#[derive(Clone, Copy, Debug)]
pub enum Look {
    /// A grainy texture that pans, with a patch that moves against it.
    Camera,
    /// The same with only the patch moving, and a frame held now and then.
    Tripod,
    /// The camera's picture in few, widely spaced values.
    Posterized,
    /// The camera's picture with a few samples of any value that can be stored.
    Speckled,
    /// Scrolling text beside a gradient and a small photograph.
    Desktop,
    /// A few rectangles on a plain ground.
    Chart,
    Noise,
    /// Patches of stripes and of grain, each of its own direction and strength, that pan. Unlike
    /// the camera's even texture, it repays several filters and many contexts.
    Landscape,
    /// A smooth surface with wandering holes of zero, as a depth camera gives.
    Holed,
}

pub const LOOKS: [Look; 9] = [
    Look::Camera,
    Look::Tripod,
    Look::Posterized,
    Look::Speckled,
    Look::Desktop,
    Look::Chart,
    Look::Noise,
    Look::Landscape,
    Look::Holed,
];

pub fn layout(width: u32, height: u32, color: Color, depth: u8) -> Layout {
    Layout::new(width, height, color, depth).unwrap()
}

pub fn random_bytes(count: usize, rng: &mut Rng) -> Vec<u8> {
    (0..count).map(|_| rng.u8(..)).collect()
}

pub fn clip(layout: Layout, look: Look, frames: usize, seed: u64) -> Clip {
    let painter = Painter { layout, seed };
    let frames = (0..frames as i64)
        .map(|time| painter.frame(look, time))
        .collect();
    Clip {
        layout,
        metadata: Vec::new(),
        frames,
        trailer: Vec::new(),
    }
}

struct Painter {
    layout: Layout,
    seed: u64,
}

/// A plane, a position in plane 0, and a time.
#[derive(Clone, Copy)]
struct Spot {
    plane: i64,
    x: i64,
    y: i64,
    time: i64,
}

impl Painter {
    fn frame(&self, look: Look, time: i64) -> Frame {
        let mut samples = Vec::new();
        for plane in 0..self.layout.planes() {
            let (width, height) = self.layout.plane_size(plane);
            let step =
                |whole: u32, part: usize| (whole as usize).div_ceil(part).next_power_of_two();
            let (step_x, step_y) = (
                step(self.layout.width(), width),
                step(self.layout.height(), height),
            );
            for i in 0..width * height {
                let (x, y) = ((i % width * step_x) as i64, (i / width * step_y) as i64);
                samples.push(self.sample(
                    look,
                    Spot {
                        plane: plane as i64,
                        x,
                        y,
                        time,
                    },
                ));
            }
        }
        let mut frame = Frame::new(self.layout).unwrap();
        for (i, sample) in samples.into_iter().enumerate() {
            match self.layout.bytes_per_sample() {
                1 => frame.samples_mut::<u8>()[i] = sample as u8,
                _ => frame.samples_mut::<u16>()[i] = sample as u16,
            }
        }
        frame
    }

    fn sample(&self, look: Look, spot: Spot) -> i64 {
        let Spot { plane, x, y, time } = spot;
        let any = self.random([plane, x, y, time]);
        let wide = match look {
            Look::Camera => self.camera(spot, time),
            Look::Tripod => self.camera(
                Spot {
                    time: time - time / 3,
                    ..spot
                },
                0,
            ),
            Look::Posterized => (self.camera(spot, time) >> 10) * 1040,
            Look::Speckled if self.random([x, y, time, plane]) % 150 == 0 => return any,
            Look::Speckled => self.camera(spot, time),
            Look::Desktop => self.desktop(spot),
            Look::Chart => self.random([plane, (x + time) / 90 % 3, y / 50 % 2, 0]),
            Look::Holed if self.hills(40, x + 2 * time, y, 30) + any / 32 < 24000 => 0,
            Look::Holed => 30000 + self.hills(41, x, y + time, 40) / 16 + any / 1024,
            Look::Noise => any,
            Look::Landscape => self.landscape(spot, any),
        };
        wide >> (16 - self.layout.depth())
    }

    /// From 0 to 65535, like all the functions below.
    fn random(&self, key: [i64; 4]) -> i64 {
        let mix = |state: u64, part: i64| Rng::with_seed(state ^ part as u64).u64(..);
        (key.into_iter().fold(self.seed, mix) >> 48) as i64
    }

    /// Random heights `period` apart, joined by straight slopes.
    fn hills(&self, layer: i64, x: i64, y: i64, period: i64) -> i64 {
        let height = |dx, dy| self.random([layer, x / period + dx, y / period + dy, period]);
        let (u, v) = (x % period, y % period);
        let row = |dy| height(0, dy) * (period - u) + height(1, dy) * u;
        (row(0) * (period - v) + row(1) * v) / (period * period)
    }

    fn camera(&self, Spot { plane, x, y, time }: Spot, pan: i64) -> i64 {
        let in_patch = (0..18).contains(&(x - 4 - time)) && (0..12).contains(&(y - 2 - 2 * time));
        let (layer, u, v, moment) = if in_patch {
            (10, x - time, y - 2 * time, time)
        } else {
            // In halves of a sample, so that the motion has a fraction.
            (20, 2 * x + 5 * pan, 2 * y + 2 * pan, pan)
        };
        let shared = 10 * self.hills(layer, u, v, 40) + self.hills(layer, u, v, 6);
        let grain =
            self.random([0, x, y, moment]) / 6 + self.random([plane + 1, x, y, moment]) / 12;
        (shared + 4 * self.hills(layer + 1 + plane, u, v, 64) + grain) / 16
    }

    fn landscape(&self, Spot { plane, x, y, time }: Spot, any: i64) -> i64 {
        let (u, v) = (x + 3 * time, y + time);
        let patch = self.random([30, u / 48, v / 32, 0]);
        let across = [u, v, u + v, u - v + 4096][patch as usize % 4];
        let stripes = self.hills(31, across, 0, 2) >> (1 + patch / 4 % 3);
        let grain = any >> (2 + self.hills(32, u, v, 20) / 6000);
        self.hills(33 + plane, u, v, 50) / 4 + stripes + grain
    }

    fn desktop(&self, spot: Spot) -> i64 {
        let Spot { plane, x, y, time } = spot;
        let line = y + 8 * time;
        let letter = self.random([x / 6, line / 8, 0, 0]) % 9;
        let ink = self.random([letter, x % 6, line % 8, 1]) % 5;
        match (x, y) {
            (_, 0..3) => (20000 + 600 * x + 9000 * plane) % 65536,
            (0..10, 3..14) => self.camera(spot, 0),
            _ if letter > 1 && x % 6 < 5 && line % 8 < 6 && ink < 2 => 9000 * ink + 4000 * plane,
            _ => 65535 - 1500 * plane,
        }
    }
}
