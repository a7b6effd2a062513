//! The framing of chunks, and the IHDR chunk.

use std::io::{self, Write};
use std::ops::Range;

use rcv_codec::{Color, Layout};

use crate::error::{Error, Result, malformed};

pub(super) const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// The most data that PNG allows in a chunk.
pub(super) const MAX_DATA: usize = i32::MAX as usize;

pub(super) type Name = [u8; 4];

/// PNG's colour types: number, colour, alpha and depths.
const COLOR_TYPES: [(u8, Color, bool, &[u8]); 5] = [
    (0, Color::Gray, false, &[1, 2, 4, 8, 16]),
    (2, Color::Rgb, false, &[8, 16]),
    (3, Color::Indexed, false, &[1, 2, 4, 8]),
    (4, Color::Gray, true, &[8, 16]),
    (6, Color::Rgb, true, &[8, 16]),
];

/// The registered chunks that are marked unsafe to copy, and hold as long as the samples do.
const ABOUT_SAMPLES: [&Name; 22] = [
    b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP",
    b"mDCV", b"cLLI", b"sBIT", b"bKGD", b"hIST", b"sPLT", b"tIME", b"acTL", b"fcTL", b"fdAT",
    b"pCAL", b"sCAL",
];

/// A chunk that is kept byte for byte.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Chunk {
    pub name: Name,
    pub data: Vec<u8>,
}

impl Chunk {
    pub fn new(name: &Name, data: &[u8]) -> Self {
        Self {
            name: *name,
            data: data.to_vec(),
        }
    }
}

/// A chunk's name, and where its data lies in the file.
#[derive(Clone)]
pub(super) struct Located {
    pub name: Name,
    pub data: Range<usize>,
    /// Whether its CRC is right.
    pub is_sound: bool,
}

impl Located {
    /// The chunk that starts at `at`, if all of it is there. Its CRC is not looked at.
    fn at(file: &[u8], at: usize) -> Option<Self> {
        let &[length, name] = file.get(at..)?.as_chunks::<4>().0.first_chunk()?;
        let length = u32::from_be_bytes(length) as usize;
        let is_whole = length <= MAX_DATA && length + 12 <= file.len() - at;
        (is_whole && is_name(&name)).then(|| Self {
            name,
            data: at + 8..at + 8 + length,
            is_sound: true,
        })
    }

    /// Where it lies, from its length to its CRC.
    pub fn whole(&self) -> Range<usize> {
        self.data.start - 8..self.data.end + 4
    }

    pub fn fault(&self, what: &str) -> String {
        let (name, at) = (self.name.escape_ascii(), self.whole().start);
        format!("the {name} chunk at byte {at} {what}")
    }
}

pub(super) fn is_name(name: &Name) -> bool {
    name.iter().all(u8::is_ascii_alphabetic)
}

pub(super) fn is_image_data(name: &[u8]) -> bool {
    matches!(name, b"IDAT" | b"fdAT")
}

/// Whether a reader must know this chunk to show the picture, and we do not.
pub(super) fn is_unknown_critical(name: &Name) -> bool {
    name[0].is_ascii_uppercase() && ![b"IHDR", b"PLTE", b"IDAT", b"IEND"].contains(&name)
}

/// Whether a chunk may stop being true when the image data is deflated anew, as Apple's offsets
/// and any signature do. A capital last letter is PNG's mark for "unsafe to copy".
pub(super) fn may_depend_on_stream(name: &Name) -> bool {
    is_unknown_critical(name) || (name[3].is_ascii_uppercase() && !ABOUT_SAMPLES.contains(&name))
}

/// The chunks of `file` through IEND, or as far as they can be followed.
fn walk(file: &[u8]) -> impl Iterator<Item = Located> {
    let next = |last: &Located| match &last.name {
        b"IEND" => None,
        _ => Located::at(file, last.whole().end),
    };
    std::iter::successors(Located::at(file, SIGNATURE.len()), next)
}

/// The chunks through IEND, or all there are. Damage is an error only where viewers give up: in
/// critical chunks and in image data.
pub(super) fn locate(file: &[u8]) -> Result<Vec<Located>> {
    if !file.starts_with(SIGNATURE) {
        return Err(malformed!(
            "the PNG signature is damaged, as by a transfer in text mode"
        ));
    }
    let mut chunks = Vec::new();
    for mut chunk in walk(file) {
        let crc = crc32fast::hash(&file[chunk.data.start - 4..chunk.data.end]);
        chunk.is_sound = crc == number_at(file, chunk.data.end);
        if !chunk.is_sound && matches!(&chunk.name, b"IHDR" | b"PLTE" | b"IDAT" | b"fdAT") {
            return Err(Error::Malformed(chunk.fault("fails its CRC")));
        }
        chunks.push(chunk);
    }
    if chunks.last().is_some_and(|last| &last.name == b"IEND") {
        return Ok(chunks);
    }
    let at = chunks.last().map_or(SIGNATURE.len(), |c| c.whole().end);
    let has_image = chunks.iter().any(|chunk| &chunk.name == b"IDAT");
    match file.get(at + 4..at + 8) {
        Some(name) if is_image_data(name) || !has_image => Err(malformed!(
            "the {} chunk at byte {at} is cut short, or has an invalid name or length",
            name.escape_ascii()
        )),
        None if !has_image => Err(malformed!("the PNG ends at byte {at}, before its image")),
        _ => Ok(chunks),
    }
}

/// Writes one chunk whose data is `parts`, joined.
pub(super) fn write(out: &mut dyn Write, name: &Name, parts: &[&[u8]]) -> io::Result<()> {
    let length: usize = parts.iter().map(|part| part.len()).sum();
    if length > MAX_DATA {
        return Err(io::Error::other("a PNG chunk would be too long"));
    }
    let mut crc = crc32fast::Hasher::new();
    out.write_all(&(length as u32).to_be_bytes())?;
    for part in [&name[..]].iter().chain(parts) {
        crc.update(part);
        out.write_all(part)?;
    }
    out.write_all(&crc.finalize().to_be_bytes())
}

/// The big-endian number at `data[at..at + 4]`.
pub(super) fn number_at(data: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(std::array::from_fn(|i| data[at + i]))
}

/// The layout that an IHDR chunk gives, and whether the picture is interlaced.
pub(super) fn parse_header(data: &[u8]) -> Result<(Layout, bool)> {
    let fault = |what: String| malformed!("the IHDR chunk {what}");
    let &[
        _,
        _,
        _,
        _,
        _,
        _,
        _,
        _,
        depth,
        number,
        deflate,
        filter,
        interlace,
    ] = data
    else {
        return Err(fault(format!("has {} bytes, not 13", data.len())));
    };
    let (width, height) = (number_at(data, 0), number_at(data, 4));
    let Some(&(_, color, alpha, depths)) = COLOR_TYPES.iter().find(|t| t.0 == number) else {
        return Err(fault(format!("has the invalid colour type {number}")));
    };
    if !depths.contains(&depth) {
        return Err(fault(format!(
            "has depth {depth}, which colour type {number} does not allow"
        )));
    }
    if deflate != 0 || filter != 0 || interlace > 1 {
        return Err(fault(
            "names an unknown compression, filter or interlace method".into(),
        ));
    }
    let layout = Layout::new(width, height, color, depth)
        .map_err(|error| fault(format!("gives the size {width}x{height}: {error}")))?;
    Ok((layout.with_alpha(alpha), interlace == 1))
}

/// The data of the IHDR chunk for `layout`, if PNG has such a picture.
pub(super) fn header(layout: Layout, interlaced: bool) -> Option<Vec<u8>> {
    let (number, ..) = COLOR_TYPES.iter().find(|&&(_, color, alpha, depths)| {
        (color, alpha) == (layout.color(), layout.has_alpha()) && depths.contains(&layout.depth())
    })?;
    let size = [layout.width(), layout.height()].map(u32::to_be_bytes);
    let rest = [layout.depth(), *number, 0, 0, interlaced.into()];
    Some([size.as_flattened(), &rest].concat())
}
