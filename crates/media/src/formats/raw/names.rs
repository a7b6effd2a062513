//! ffmpeg's names for pixel formats, and the packings that they stand for.

use rcv_codec::{Color, Layout};

use crate::error::{Result, excerpt, unsupported};
use crate::picture::{Alpha, Look};
use crate::splice::{Packing, Placed, Run, Shape, Slot};

/// The name without its depth, its colour, and whether it has alpha.
const PLANAR: [(&str, Color, bool); 10] = [
    ("gray", Color::Gray, false),
    ("yuv420p", Color::Yuv420, false),
    ("yuv422p", Color::Yuv422, false),
    ("yuv411p", Color::Yuv411, false),
    ("yuv444p", Color::Yuv444, false),
    ("yuva420p", Color::Yuv420, true),
    ("yuva422p", Color::Yuv422, true),
    ("yuva444p", Color::Yuv444, true),
    ("gbrp", Color::Rgb, false),
    ("gbrap", Color::Rgb, true),
];

/// The name without its byte order; its colour and depth; the bytes in a word; and the pattern of
/// each plane, from the lowest bit of its first word up. A letter is a sample, `x` a byte that
/// only fills its pixel, and a digit that many spare bits.
const PACKED: [(&str, Color, u8, u8, &str); 35] = [
    ("nv12", Color::Yuv420, 8, 1, "y uv"),
    ("nv21", Color::Yuv420, 8, 1, "y vu"),
    ("nv16", Color::Yuv422, 8, 1, "y uv"),
    ("nv24", Color::Yuv444, 8, 1, "y uv"),
    ("nv42", Color::Yuv444, 8, 1, "y vu"),
    ("p010", Color::Yuv420, 10, 2, "6y 6u6v"),
    ("p012", Color::Yuv420, 12, 2, "4y 4u4v"),
    ("p016", Color::Yuv420, 16, 2, "y uv"),
    ("p210", Color::Yuv422, 10, 2, "6y 6u6v"),
    ("p216", Color::Yuv422, 16, 2, "y uv"),
    ("p410", Color::Yuv444, 10, 2, "6y 6u6v"),
    ("p416", Color::Yuv444, 16, 2, "y uv"),
    ("uyvy422", Color::Yuv422, 8, 1, "uyvy"),
    ("yuyv422", Color::Yuv422, 8, 1, "yuyv"),
    ("yvyu422", Color::Yuv422, 8, 1, "yvyu"),
    ("y210", Color::Yuv422, 10, 2, "6y6u6y6v"),
    ("v210", Color::Yuv422, 10, 4, "uyv2yuy2vyu2yvy2"),
    ("rgb24", Color::Rgb, 8, 1, "rgb"),
    ("bgr24", Color::Rgb, 8, 1, "bgr"),
    ("rgba", Color::Rgb, 8, 1, "rgba"),
    ("bgra", Color::Rgb, 8, 1, "bgra"),
    ("argb", Color::Rgb, 8, 1, "argb"),
    ("abgr", Color::Rgb, 8, 1, "abgr"),
    ("rgb0", Color::Rgb, 8, 1, "rgbx"),
    ("bgr0", Color::Rgb, 8, 1, "bgrx"),
    ("0rgb", Color::Rgb, 8, 1, "xrgb"),
    ("0bgr", Color::Rgb, 8, 1, "xbgr"),
    ("rgb48", Color::Rgb, 16, 2, "rgb"),
    ("bgr48", Color::Rgb, 16, 2, "bgr"),
    ("rgba64", Color::Rgb, 16, 2, "rgba"),
    ("bgra64", Color::Rgb, 16, 2, "bgra"),
    ("x2rgb10", Color::Rgb, 10, 4, "bgr2"),
    ("x2bgr10", Color::Rgb, 10, 4, "rgb2"),
    ("ya8", Color::Gray, 8, 1, "ya"),
    ("ya16", Color::Gray, 16, 2, "ya"),
];

/// v210 pads each row to whole groups of 48 pixels.
const V210_ROW_BYTES: u64 = 128;

/// The geometry of a headerless file.
#[derive(Clone, Debug)]
pub struct RawFormat {
    pub(crate) layout: Layout,
    pub(crate) is_full_range: bool,
    pub(crate) name: String,
    /// A frame at offset 0, unless the file has planes as a [`rcv_codec::Frame`] does.
    pub(crate) packed: Option<Placed>,
}

impl RawFormat {
    /// `pix_fmt` is ffmpeg's name for the format, or `v210`.
    pub fn new(width: u32, height: u32, pix_fmt: &str) -> Result<Self> {
        let plain = pix_fmt.replacen("yuvj", "yuv", 1);
        let is_big_endian = plain.ends_with("be");
        let name = (plain.strip_suffix("le").or(plain.strip_suffix("be"))).unwrap_or(&plain);
        let has_order = name != plain;
        let planar =
            PLANAR
                .iter()
                .find_map(|&(family, color, alpha)| match name.strip_prefix(family)? {
                    "" if !has_order => Some((color, alpha, 8)),
                    depth => Some((color, alpha, (9..=16).find(|n| n.to_string() == depth)?)),
                });
        let packed = PACKED
            .iter()
            .find(|entry| entry.0 == name && (entry.3 > 1 || !has_order));
        let (layout, packed) = match (planar, packed) {
            (Some((color, alpha, depth)), _) => {
                let layout = Layout::new(width, height, color, depth)?.with_alpha(alpha);
                let planes = if color == Color::Rgb {
                    "g b r a"
                } else if color == Color::Gray {
                    "y"
                } else {
                    "y u v a"
                };
                let planes = &planes[..2 * layout.planes() - 1];
                (
                    layout,
                    is_big_endian.then(|| place(layout, 16, (2, true), planes, 1)),
                )
            }
            (None, Some(&(name, color, depth, word, planes))) => {
                let layout = Layout::new(width, height, color, depth)?
                    .with_alpha(planes.contains(['a', 'x']));
                let row_bytes = if name == "v210" { V210_ROW_BYTES } else { 1 };
                (
                    layout,
                    Some(place(
                        layout,
                        depth,
                        (word, is_big_endian),
                        planes,
                        row_bytes,
                    )),
                )
            }
            (None, None) => {
                return Err(unsupported!(
                    "the pixel format \"{}\" is not supported; use one of {}, with 9le to 16le \
                     (or be) after it for more than 8 bits; or one of {}, with le or be after it \
                     where ffmpeg has that",
                    excerpt(pix_fmt.as_bytes()),
                    PLANAR.map(|family| family.0).join(", "),
                    PACKED.map(|entry| entry.0).join(", "),
                ));
            }
        };
        Ok(Self {
            layout,
            is_full_range: plain != pix_fmt,
            name: pix_fmt.into(),
            packed,
        })
    }
}

/// A frame whose samples have `bits` bits, in `words` of a size and a byte order. Rows are padded
/// to a multiple of `row_bytes`.
pub(crate) fn place(
    layout: Layout,
    bits: u8,
    words: (u8, bool),
    planes: &str,
    row_bytes: u64,
) -> Placed {
    let slot = |letter: u8| match letter {
        b'y' | b'r' => Slot::new(0, bits),
        b'u' | b'g' => Slot::new(1, bits),
        b'v' | b'b' => Slot::new(2, bits),
        b'a' | b'x' => Slot::new(layout.planes() as u16 - 1, bits),
        digit => Slot::spare(digit - b'0'),
    };
    let (mut packings, mut runs) = (Vec::new(), Vec::new());
    for pattern in planes.split(' ') {
        let slots: Vec<_> = pattern.bytes().map(slot).collect();
        let channel = slots.iter().filter_map(|slot| slot.channel).min();
        let (columns, rows) = layout.plane_size(channel.unwrap_or(0).into());
        let repeats = slots.iter().filter(|slot| slot.channel == channel).count();
        let packing = Packing::words(slots, words.0, words.1, columns.div_ceil(repeats) as u64);
        runs.push(Run::whole(
            packings.len(),
            layout.width().into(),
            rows as u64,
        ));
        packings.push(packing.low_first().aligned(row_bytes));
    }
    let mut look = Look::of(layout);
    if planes.contains('x') {
        look.alpha = Alpha::Padding;
    }
    Placed::in_order(
        Shape {
            layout,
            look,
            packings,
        },
        0,
        runs,
    )
}

/// ffmpeg's name for planes of `layout`, if it has one.
pub(crate) fn pix_fmt(layout: Layout) -> Option<String> {
    let wanted = (layout.color(), layout.has_alpha());
    let (family, ..) = PLANAR.iter().find(|f| (f.1, f.2) == wanted)?;
    match layout.depth() {
        ..8 => None,
        8 => Some(family.to_string()),
        depth => Some(format!("{family}{depth}le")),
    }
}
