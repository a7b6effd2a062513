//! YUV to RGB, for a picture to look at. It rounds and clips, so it cannot be undone.

use std::fmt;

use rcv_codec::{Color, Layout};

use super::rows::{Rows, full_scale};

/// Where no matrix is named, players take anything taller than PAL for high definition.
const TALLEST_STANDARD_DEFINITION: u32 = 576;

pub(super) struct Conversion {
    /// Its name, and the weights of red and blue.
    matrix: (&'static str, f32, f32),
    full_range: bool,
    chroma_shift: u32,
    depth: u8,
}

impl Conversion {
    pub fn new(layout: Layout, full_range: bool, matrix: u8) -> Self {
        let is_tall = layout.height() > TALLEST_STANDARD_DEFINITION;
        Self {
            // By H.273's codes.
            matrix: match (matrix, is_tall) {
                (7, _) => ("SMPTE 240M", 0.212, 0.087),
                (9, _) => ("BT.2020", 0.2627, 0.0593),
                (1, _) | (..5 | 8.., true) => ("BT.709", 0.2126, 0.0722),
                _ => ("BT.601", 0.299, 0.114),
            },
            full_range,
            chroma_shift: match layout.color() {
                Color::Yuv444 => 0,
                Color::Yuv411 => 2,
                _ => 1,
            },
            depth: layout.depth(),
        }
    }

    /// Converts one row to samples whose white is `white`.
    pub fn convert(&self, yuv: &Rows, rgb: &mut Rows, white: u16) {
        let (_, red_weight, blue_weight) = self.matrix;
        let max = f32::from(full_scale(self.depth));
        let unit = (max + 1.0) / 256.0;
        let (black, luma_span, chroma_span) = match self.full_range {
            true => (0.0, max, max),
            false => (16.0 * unit, 219.0 * unit, 224.0 * unit),
        };
        let quantize = |value: f32| (value.clamp(0.0, 1.0) * f32::from(white) + 0.5) as u16;
        for x in 0..yuv[0].len() {
            let luma = (f32::from(yuv[0][x]) - black) / luma_span;
            let chroma = |plane: usize| {
                (f32::from(yuv[plane][x >> self.chroma_shift]) - 128.0 * unit) / chroma_span
            };
            let red = luma + 2.0 * (1.0 - red_weight) * chroma(2);
            let blue = luma + 2.0 * (1.0 - blue_weight) * chroma(1);
            let green_share = luma - red_weight * red - blue_weight * blue;
            let green = green_share / (1.0 - red_weight - blue_weight);
            [rgb[0][x], rgb[1][x], rgb[2][x]] = [red, green, blue].map(quantize);
            if let (Some(alpha), Some(out)) = (yuv.get(3), rgb.get_mut(3)) {
                out[x] = quantize(f32::from(alpha[x]) / max);
            }
        }
    }
}

impl fmt::Display for Conversion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = if self.full_range { "full" } else { "limited" };
        write!(f, "{}, {range} range", self.matrix.0)
    }
}
