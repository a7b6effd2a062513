//! The metadata that says what an .rcv was made from, and holds all of it but the samples.

use std::borrow::Cow;

use rcv_codec::Layout;

use crate::container::Container;
use crate::deflate;
use crate::error::{Result, unsupported};
use crate::formats::png::{self, Skeleton};
use crate::formats::pnm;
use crate::video::y4m;
use crate::wire::{Fields, invalid, put_number, put_string};

/// The first byte. No UTF-8 text starts with one, so an application's own notes are told apart.
mod kind {
    pub const OURS: std::ops::RangeInclusive<u8> = 0x80..=0xbf;
    /// Set if the rest is a zlib stream.
    pub const COMPRESSED: u8 = 0x20;

    pub const Y4M: u8 = 0x80;
    pub const RAW: u8 = 0x81;
    pub const RAW_FULL_RANGE: u8 = 0x82;
    pub const PNG_FILE: u8 = 0x85;
    pub const PNM: u8 = 0x86;
    pub const TIFF: u8 = 0x87;
    pub const BMP: u8 = 0x88;
    pub const QOI: u8 = 0x89;
    pub const WEBP: u8 = 0x8a;
    pub const NUMBERED: u8 = 0x8b;
}

const OTHER_KINDS: [(u8, Container); 4] = [
    (kind::TIFF, Container::Tiff),
    (kind::BMP, Container::Bmp),
    (kind::QOI, Container::Qoi),
    (kind::WEBP, Container::WebP),
];

/// Below this, zlib's framing eats any gain.
const LEAST_TO_COMPRESS: usize = 24;
/// A whole PNG is deflated already: past this size, trying again is not worth the time or memory.
const MOST_PNG_TO_COMPRESS: usize = 16 << 20;
/// The widest field of a file name pattern: the digits of a `u64`.
pub(crate) const MAX_DIGITS: u8 = 20;

#[derive(Clone, Debug)]
pub(crate) enum Record {
    /// No metadata.
    None,
    /// Metadata of some other application.
    Foreign,
    Y4m(y4m::Header),
    Raw {
        full_range: bool,
    },
    Png(Skeleton),
    /// A PNG file, whole.
    PngFile(Vec<u8>),
    Pnm {
        header: pnm::Header,
        trailer: Vec<u8>,
    },
    /// A still read through `image`, and its ICC profile if not empty.
    Other {
        container: Container,
        profile: Vec<u8>,
    },
    /// One still a frame. A frame with no record of its own uses `shared`.
    Numbered {
        first: u64,
        digits: u8,
        shared: Box<Record>,
    },
}

impl Record {
    pub fn pack(&self) -> Vec<u8> {
        let mut packed = Vec::new();
        self.put(&mut packed);
        let hopeless = matches!(self, Self::PngFile(file) if file.len() > MOST_PNG_TO_COMPRESS);
        if packed.len() >= LEAST_TO_COMPRESS && !hopeless {
            let body = deflate::compress(&packed[1..]);
            if 1 + body.len() < packed.len() {
                return [&[packed[0] | kind::COMPRESSED], &body[..]].concat();
            }
        }
        packed
    }

    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Self::None | Self::Foreign => {}
            Self::Y4m(header) => {
                out.push(kind::Y4M);
                header.pack(out);
            }
            Self::Raw { full_range: false } => out.push(kind::RAW),
            Self::Raw { full_range: true } => out.push(kind::RAW_FULL_RANGE),
            Self::Png(skeleton) => png::pack(skeleton, out),
            Self::PngFile(file) => {
                out.push(kind::PNG_FILE);
                out.extend_from_slice(file);
            }
            Self::Pnm { header, trailer } => {
                out.push(kind::PNM);
                put_string(out, &header.text);
                out.extend_from_slice(trailer);
            }
            Self::Other { container, profile } => {
                let known = OTHER_KINDS.iter().find(|(_, known)| known == container);
                out.push(known.expect("a container read through `image`").0);
                out.extend_from_slice(profile);
            }
            Self::Numbered {
                first,
                digits,
                shared,
            } => {
                out.extend([kind::NUMBERED, *digits]);
                put_number(out, *first);
                shared.put(out);
            }
        }
    }

    /// Reads untrusted metadata, and checks that it fits frames of `layout`.
    pub fn unpack(packed: &[u8], layout: Layout, memory_limit: u64) -> Result<Self> {
        match packed {
            [] => Ok(Self::None),
            [first, ..] if !kind::OURS.contains(first) => Ok(Self::Foreign),
            [first, body @ ..] if first & kind::COMPRESSED == 0 => Self::take(*first, body, layout),
            [first, body @ ..] => {
                let limit = memory_limit.min(rcv_codec::limits::MAX_METADATA);
                let body = deflate::decompress(body, limit)
                    .ok_or_else(|| invalid("it does not inflate within the memory limit"))?;
                Self::take(first & !kind::COMPRESSED, &body, layout)
            }
        }
    }

    /// Like [`Self::unpack`], for the record of one numbered frame.
    pub fn unpack_still(packed: &[u8], layout: Layout, memory_limit: u64) -> Result<Self> {
        Self::unpack(packed, layout, memory_limit)?.only_still()
    }

    fn take(kind: u8, body: &[u8], layout: Layout) -> Result<Self> {
        let mut fields = Fields(body);
        Ok(match kind {
            kind::Y4M => Self::Y4m(y4m::Header::unpack(body, layout)?),
            kind::RAW | kind::RAW_FULL_RANGE if !body.is_empty() => {
                return Err(invalid("raw video has no header"));
            }
            kind::RAW | kind::RAW_FULL_RANGE => Self::Raw {
                full_range: kind == kind::RAW_FULL_RANGE,
            },
            _ if png::KINDS.contains(&kind) => Self::Png(png::unpack(kind, fields, layout)?),
            kind::PNG_FILE => Self::PngFile(body.to_vec()),
            kind::PNM => Self::Pnm {
                header: pnm::Header::unpack(fields.string()?, layout)?,
                trailer: fields.0.to_vec(),
            },
            kind::NUMBERED => {
                let (digits, first, inner) = (fields.byte()?, fields.number()?, fields.byte()?);
                if digits > MAX_DIGITS || inner == kind::NUMBERED {
                    return Err(invalid("the numbering of the files"));
                }
                let shared = Box::new(Self::take(inner, fields.0, layout)?.only_still()?);
                Self::Numbered {
                    first,
                    digits,
                    shared,
                }
            }
            _ => match OTHER_KINDS.iter().find(|(known, _)| *known == kind) {
                Some(&(_, container)) => Self::Other {
                    container,
                    profile: body.to_vec(),
                },
                None => {
                    return Err(unsupported!(
                        "made from a kind of source ({kind:#04x}) that needs a newer rcv"
                    ));
                }
            },
        })
    }

    fn only_still(self) -> Result<Self> {
        match &self {
            Self::Png(skeleton) if skeleton.images().count() == 1 => Ok(self),
            Self::PngFile(_) | Self::Pnm { .. } | Self::Other { .. } => Ok(self),
            _ => Err(invalid("a numbered file is not a still")),
        }
    }

    /// The chunks of a PNG source, however it is stored.
    pub fn skeleton(&self, layout: Layout) -> Result<Option<Cow<'_, Skeleton>>> {
        Ok(match self {
            Self::Png(skeleton) => Some(Cow::Borrowed(skeleton)),
            Self::PngFile(file) => Some(Cow::Owned(png::Parsed::kept(file, layout)?.skeleton)),
            _ => None,
        })
    }
}

/// Whether two layouts describe the same samples, be they a still or a clip.
pub(crate) fn same_samples(a: Layout, b: Layout) -> bool {
    a.with_still(false) == b.with_still(false)
}
