//! ffmpeg's names for planar pixel formats.

use rcv_codec::{Color, Layout};

use crate::error::{Result, excerpt, unsupported};

/// The name without its depth, its colour, and whether it has alpha.
const FAMILIES: [(&str, Color, bool); 10] = [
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

/// The geometry of a headerless file.
#[derive(Clone, Copy, Debug)]
pub struct RawFormat {
    pub(crate) layout: Layout,
    pub(crate) full_range: bool,
}

impl RawFormat {
    /// `pix_fmt` is ffmpeg's name of a planar, little-endian format.
    pub fn new(width: u32, height: u32, pix_fmt: &str) -> Result<Self> {
        let name = pix_fmt.replacen("yuvj", "yuv", 1);
        let found = FAMILIES.iter().find_map(|&(family, color, alpha)| {
            let depth = match name.strip_prefix(family)? {
                "" => 8,
                depth => super::y4m::deep(depth.strip_suffix("le").unwrap_or(depth))?,
            };
            Some((color, alpha, depth))
        });
        let Some((color, alpha, depth)) = found else {
            return Err(unsupported!(
                "the pixel format \"{}\" is not supported; use one of {}, with 9le to 16le after \
                 it for more than 8 bits",
                excerpt(pix_fmt.as_bytes()),
                FAMILIES.map(|family| family.0).join(", ")
            ));
        };
        Ok(Self {
            layout: Layout::new(width, height, color, depth)?.with_alpha(alpha),
            full_range: name != pix_fmt,
        })
    }
}

/// ffmpeg's name for frames of `layout`, if it has one.
pub(crate) fn pix_fmt(layout: Layout) -> Option<String> {
    let wanted = (layout.color(), layout.has_alpha());
    let (family, ..) = FAMILIES.iter().find(|f| (f.1, f.2) == wanted)?;
    match layout.depth() {
        ..8 => None,
        8 => Some(family.to_string()),
        depth => Some(format!("{family}{depth}le")),
    }
}
