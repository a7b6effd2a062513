//! The uncompressed pictures that MOV and AVI name by four characters.

use rcv_codec::{Color, Layout};

use crate::formats::raw::place;
use crate::splice::{Flip, Placed};

/// The codes, the colour and the depth, the bytes in a word, whether that is big-endian, the
/// pattern of each plane as [`place`] takes it, and the multiple that rows are padded to.
type Entry = (&'static str, Color, u8, u8, bool, &'static str, u64);

/// Codes of fewer characters stand for formats that a file gives by their depth.
#[rustfmt::skip]
const FORMATS: &[Entry] = &[
    ("v210", Color::Yuv422, 10, 4, false, "uyv2yuy2vyu2yvy2", 128),
    ("UYVY,2vuy,2Vuy,HDYC,UYNV,Y422,uyvy", Color::Yuv422, 8, 1, false, "uyvy", 1),
    ("YUY2,YUYV,YUNV,yuvs,yuv2", Color::Yuv422, 8, 1, false, "yuyv", 1),
    ("YVYU", Color::Yuv422, 8, 1, false, "yvyu", 1),
    ("v308", Color::Yuv444, 8, 1, false, "vyu", 1),
    ("v408", Color::Yuv444, 8, 1, false, "uyva", 1),
    ("v410", Color::Yuv444, 10, 4, false, "2uyv", 1),
    ("I420,IYUV", Color::Yuv420, 8, 1, false, "y u v", 1),
    ("YV12", Color::Yuv420, 8, 1, false, "y v u", 1),
    ("NV12", Color::Yuv420, 8, 1, false, "y uv", 1),
    ("Y42B,I422", Color::Yuv422, 8, 1, false, "y u v", 1),
    ("YV16", Color::Yuv422, 8, 1, false, "y v u", 1),
    ("444P,I444", Color::Yuv444, 8, 1, false, "y u v", 1),
    ("YV24", Color::Yuv444, 8, 1, false, "y v u", 1),
    ("Y41B", Color::Yuv411, 8, 1, false, "y u v", 1),
    ("Y800,Y8  ,GREY", Color::Gray, 8, 1, false, "y", 1),
    ("b16g", Color::Gray, 16, 2, true, "y", 1),
    ("r210", Color::Rgb, 10, 4, true, "bgr2", 256),
    ("R10k", Color::Rgb, 10, 4, true, "2bgr", 1),
    ("b48r", Color::Rgb, 16, 2, true, "rgb", 1),
    ("b64a", Color::Rgb, 16, 2, true, "argb", 1),
    ("RGBA", Color::Rgb, 8, 1, false, "rgba", 1),
    ("ABGR", Color::Rgb, 8, 1, false, "abgr", 1),
    ("q16", Color::Rgb, 5, 2, true, "bgr1", 1),
    ("q24", Color::Rgb, 8, 1, false, "rgb", 1),
    ("q32", Color::Rgb, 8, 1, false, "argb", 1),
    ("d8", Color::Indexed, 8, 1, false, "y", 4),
    ("d16,L555", Color::Rgb, 5, 2, false, "bgr1", 1),
    ("d24,24BG", Color::Rgb, 8, 1, false, "bgr", 1),
    ("d32,BGRA", Color::Rgb, 8, 1, false, "bgra", 1),
];

/// Uncompressed pictures of one size.
pub(super) struct Pixels(Placed);

impl Pixels {
    /// `None` if `code` is no such format. `qN` is QuickTime's RGB of `N` bits, and `dN` a
    /// Windows bitmap's.
    pub fn new(code: &str, width: u32, height: u32) -> Option<Self> {
        let is_named = |entry: &&Entry| entry.0.split(',').any(|own| own == code);
        let &(_, color, depth, word, is_big_endian, planes, row) = FORMATS.iter().find(is_named)?;
        let layout = Layout::new(width, height, color, depth).ok()?;
        let layout = layout.with_alpha(planes.contains('a'));
        let mut placed = place(layout, depth, (word, is_big_endian), planes, row);
        if code == "yuv2" {
            let slots = placed.shape.packings[0].slots.iter_mut();
            (slots.filter(|slot| slot.channel != Some(0))).for_each(|slot| slot.flip = Flip::Sign);
        }
        Some(Self(placed))
    }

    /// A picture at offset 0, in a file that spends `size` bytes on each. Writers pad rows in
    /// many ways, which only that size tells.
    pub fn fitted(self, size: u64) -> Placed {
        let Placed {
            mut shape, runs, ..
        } = self.0;
        let (width, height) = (shape.layout.width(), shape.layout.height());
        if let [packing] = &mut shape.packings[..] {
            let pattern: u64 = packing.slots.iter().map(|slot| u64::from(slot.bits)).sum();
            let pixels = packing.slots.iter().filter(|slot| slot.channel == Some(0));
            let least = u64::from(width).div_ceil(pixels.count() as u64) * pattern / 8;
            let mut paddings = [1, 2, 4, 8, 16, 32, 64, 128, 256].into_iter();
            let padded = |padding| least.next_multiple_of(padding);
            let exact = paddings.find(|&padding| padded(padding) * u64::from(height) == size);
            packing.stride = exact.map_or(packing.stride, padded);
        }
        Placed::in_order(shape, 0, runs.iter().map(|located| located.run))
    }
}
