//! The y4m header: what it says about the frames, and its stored form.
//!
//! The `y4m` crate refuses several layouts in use and rewrites tags, so it only makes new headers.

use rcv_codec::{Color, Layout, limits};

use crate::canvas::same_samples;
use crate::error::{Result, excerpt, malformed, unsupported};
use crate::movie::timing::{FieldOrder, Timing, ratio};
use crate::picture::Look;
use crate::wire::invalid;

pub(super) const MAGIC: &[u8] = b"YUV4MPEG2";
pub(super) const FRAME: &[u8] = b"FRAME";
/// The longest header or FRAME line. Without a bound, a file with no newline would fill memory.
pub(super) const MAX_LINE: usize = 1 << 20;

/// The `C` tag without its depth, and the colour it names.
const SAMPLINGS: [(&str, Color); 5] = [
    ("420", Color::Yuv420),
    ("422", Color::Yuv422),
    ("411", Color::Yuv411),
    ("444", Color::Yuv444),
    ("mono", Color::Gray),
];

/// In a stored header, byte `0x80 + n` stands for phrase `n`, after the two for width and height.
const PHRASES: [&str; 22] = [
    " F25:1",
    " F30:1",
    " F50:1",
    " F60:1",
    " F24:1",
    " F30000:1001",
    " F60000:1001",
    " F24000:1001",
    " Ip",
    " A0:0",
    " A1:1",
    " C420jpeg",
    " C420mpeg2",
    " C420",
    " C422",
    " C444",
    " Cmono",
    " XYSCSS=420JPEG",
    " XYSCSS=420MPEG2",
    " XYSCSS=",
    " XCOLORRANGE=LIMITED",
    " XCOLORRANGE=FULL",
];
const FIRST_PHRASE: u8 = 0x80;
/// Comes before a byte of the header that is not ASCII.
const ESCAPE: u8 = 0xff;

#[derive(Clone, Debug)]
pub(super) struct Header {
    /// The line as it was, without its newline.
    pub line: Vec<u8>,
    pub layout: Layout,
}

impl Header {
    /// Reads a line that starts with [`MAGIC`]. Of a repeated tag the last counts, as in ffmpeg.
    pub fn parse(line: Vec<u8>) -> Result<Self> {
        let dimension = |name: &str, meaning: &str| {
            let text = tag(&line, name)
                .ok_or_else(|| malformed!("the y4m header has no {name} tag ({meaning})"))?;
            let value = str::from_utf8(text).ok().and_then(|t| t.parse().ok());
            let limit = limits::MAX_DIMENSION;
            value.filter(|v| (1..=limit).contains(v)).ok_or_else(|| {
                let text = excerpt(text);
                malformed!("the y4m tag {name}{text} is not a {meaning} from 1 to {limit}")
            })
        };
        let (width, height) = (dimension("W", "width")?, dimension("H", "height")?);
        // Early mjpegtools named the sampling in an extension tag only.
        let (color, depth, alpha) = match (tag(&line, "C"), tag(&line, "XYSCSS=")) {
            (Some(name), _) => sampling(name)
                .ok_or_else(|| unsupported!("the y4m tag C{} is not supported", excerpt(name)))?,
            (None, name) => name.and_then(sampling).unwrap_or((Color::Yuv420, 8, false)),
        };
        let layout = Layout::new(width, height, color, depth)?.with_alpha(alpha);
        Ok(Self { line, layout })
    }

    /// A header for frames that had none, if y4m can describe them.
    pub fn describing(layout: Layout, is_full_range: bool, timing: Timing) -> Option<Self> {
        let (name, _) = SAMPLINGS.iter().find(|s| s.1 == layout.color())?;
        let suffix = match (layout.color(), layout.depth(), layout.has_alpha()) {
            (Color::Yuv444, 8, true) => "alpha".into(),
            (_, _, true) | (_, ..8, _) => return None,
            (Color::Yuv420, 8, _) => "jpeg".into(),
            (_, 8, _) => String::new(),
            (Color::Gray, depth, _) => depth.to_string(),
            (_, depth, _) => format!("p{depth}"),
        };
        let (width, height) = layout.plane_size(0);
        let ratio = |(a, b): (u32, u32)| y4m::Ratio::new(a as usize, b as usize);
        let mut builder = y4m::encode(width, height, ratio(timing.rate));
        builder = builder.with_pixel_aspect(ratio(timing.aspect));
        if is_full_range {
            let range = y4m::VendorExtensionString::new(b"COLORRANGE=FULL".into()).ok()?;
            builder = builder.append_vendor_extension(range);
        }
        let mut line = Vec::new();
        builder.write_header(&mut line).ok()?;
        // The crate ends with the `C` tag, but has no name for 4:1:1, alpha or most depths.
        line.truncate(line.iter().rposition(|&byte| byte == b' ')?);
        let fields = timing.fields.is_top_first();
        let fields = fields.map_or('p', |is_top| if is_top { 't' } else { 'b' });
        line.extend(format!(" I{fields} C{name}{suffix}").bytes());
        Some(Self { line, layout })
    }

    /// Whether ffmpeg knows the depth. It takes any other for 8 bits, and says nothing.
    pub fn is_known_to_ffmpeg(&self) -> bool {
        match (self.layout.color(), self.layout.depth()) {
            (_, 8) => true,
            (Color::Yuv411, _) | (Color::Gray, 14) => false,
            (_, depth) => matches!(depth, 9 | 10 | 12 | 14 | 16),
        }
    }

    pub fn look(&self) -> Look {
        Look {
            is_full_range: tag(&self.line, "XCOLORRANGE=") == Some(b"FULL"),
            is_interlaced: matches!(tag(&self.line, "I"), Some(b"t" | b"b")),
            ..Look::of(self.layout)
        }
    }

    /// `None` if it gives no rate.
    pub fn timing(&self) -> Option<Timing> {
        let fraction = |name| {
            let (a, b) = str::from_utf8(tag(&self.line, name)?)
                .ok()?
                .split_once(':')?;
            ratio(a.parse().ok()?, b.parse().ok()?)
        };
        Some(Timing {
            rate: fraction("F")?,
            aspect: fraction("A").unwrap_or_default(),
            fields: match tag(&self.line, "I") {
                Some(b"p") => FieldOrder::Progressive,
                Some(b"t") => FieldOrder::Top,
                Some(b"b") => FieldOrder::Bottom,
                _ => FieldOrder::Unknown,
            },
            ..Timing::ASSUMED
        })
    }

    /// The number of frames that the writer announced.
    pub fn announced_frames(&self) -> Option<u64> {
        str::from_utf8(tag(&self.line, "XLENGTH=")?)
            .ok()?
            .parse()
            .ok()
    }

    pub fn pack(&self, out: &mut Vec<u8>) {
        let phrases = phrases(self.layout);
        let mut rest = &self.line[MAGIC.len()..];
        while let Some(&byte) = rest.first() {
            if let Some(n) = phrases.iter().position(|p| rest.starts_with(p.as_bytes())) {
                out.push(FIRST_PHRASE + n as u8);
                rest = &rest[phrases[n].len()..];
            } else {
                out.extend((!byte.is_ascii()).then_some(ESCAPE));
                out.push(byte);
                rest = &rest[1..];
            }
        }
    }

    pub fn unpack(packed: &[u8], layout: Layout) -> Result<Self> {
        let bad = || invalid("the y4m header");
        let phrases = phrases(layout);
        let mut line = MAGIC.to_vec();
        let mut bytes = packed.iter().copied();
        while let Some(byte) = bytes.next() {
            match byte {
                ..FIRST_PHRASE => line.push(byte),
                ESCAPE => line.push(bytes.next().ok_or_else(bad)?),
                _ => {
                    let phrase = phrases.get(usize::from(byte - FIRST_PHRASE));
                    line.extend(phrase.ok_or_else(bad)?.bytes());
                }
            }
            if line.len() > MAX_LINE || line.ends_with(b"\n") {
                return Err(bad());
            }
        }
        let header = Self::parse(line).ok();
        let fitting = header.filter(|header| same_samples(header.layout, layout));
        fitting.ok_or_else(bad)
    }
}

/// Whether `rest` may stand between `FRAME` and its newline.
pub(super) fn is_frame_parameters(rest: &[u8]) -> bool {
    rest.first().is_none_or(u8::is_ascii_whitespace) && !rest.contains(&b'\n')
}

/// A depth above 8 bits, in decimal.
fn deep(text: &str) -> Option<u8> {
    (9..=16).find(|depth| depth.to_string() == text)
}

fn phrases(layout: Layout) -> Vec<String> {
    let (width, height) = (layout.width(), layout.height());
    let size = [format!(" W{width}"), format!(" H{height}")];
    size.into_iter().chain(PHRASES.map(String::from)).collect()
}

fn tag<'a>(line: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut tags = line[MAGIC.len()..].rsplit(u8::is_ascii_whitespace);
    tags.find_map(|tag| tag.strip_prefix(name.as_bytes()))
}

/// Colour, depth and alpha.
fn sampling(name: &[u8]) -> Option<(Color, u8, bool)> {
    let name = str::from_utf8(name).ok()?.to_ascii_lowercase();
    SAMPLINGS.iter().find_map(|&(start, color)| {
        Some(match (color, name.strip_prefix(start)?) {
            (_, "") | (Color::Yuv420, "jpeg" | "mpeg2" | "paldv") => (color, 8, false),
            (Color::Yuv444, "alpha") => (color, 8, true),
            (Color::Gray, depth) => (color, deep(depth)?, false),
            (_, depth) => (color, deep(depth.strip_prefix('p')?)?, false),
        })
    })
}
