//! The framing of chunks, and the IHDR chunk.

use std::io::{self, Write};
use std::ops::Range;

use rcv_codec::{Color, Layout};

use crate::error::{Result, malformed};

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
}

pub(super) fn is_name(name: &Name) -> bool {
    name.iter().all(u8::is_ascii_alphabetic)
}

/// Checks every chunk up to IEND. Returns them, and the offset of whatever follows.
pub(super) fn locate(file: &[u8]) -> Result<(Vec<Located>, usize)> {
    if !file.starts_with(SIGNATURE) {
        return Err(malformed!(
            "the PNG signature is damaged, as by a transfer in text mode"
        ));
    }
    let mut chunks = Vec::new();
    let mut at = SIGNATURE.len();
    loop {
        let &[length, name, ..] = file[at..].as_chunks::<4>().0 else {
            let end = file.len();
            return Err(malformed!("the PNG ends at byte {end} with no IEND chunk"));
        };
        let fault = |what| malformed!("the {} chunk at byte {at} {what}", name.escape_ascii());
        let length = u32::from_be_bytes(length) as usize;
        if !is_name(&name) || length > MAX_DATA {
            return Err(fault("has an invalid name or length"));
        }
        let data = at + 8..at + 8 + length;
        let crc = file.get(data.end..data.end + 4);
        let crc = crc.ok_or_else(|| fault("is cut short"))?;
        if crc != crc32fast::hash(&file[at + 4..data.end]).to_be_bytes() {
            return Err(fault("fails its CRC"));
        }
        at = data.end + 4;
        chunks.push(Located { name, data });
        if &name == b"IEND" {
            return Ok((chunks, at));
        }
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
