//! The stored form of a [`Skeleton`]. An icon has a thousand bytes, so each of these counts.

use rcv_codec::Layout;

use super::chunk::{self, Chunk, Name};
use super::exact::Recipe;
use super::geometry::{Band, Region};
use super::skeleton::{Control, Item, MAX_ITEMS, Skeleton};
use crate::error::Result;
use crate::wire::{Fields, invalid, put_string};

/// The kinds of record that hold a skeleton: without interlacing, and with Adam7.
pub(crate) const KINDS: [u8; 2] = [0x83, 0x84];

/// The first byte of an item.
mod code {
    pub const IMAGE: u8 = 0;
    pub const EXACT_IMAGE: u8 = 1;
    pub const CONTROL: u8 = 2;
    pub const TRAILER: u8 = 3;
    pub const CHUNK: u8 = 4;
    pub const FIRST_NAME: u8 = 0x10;
    pub const FIRST_WHOLE: u8 = 0x40;
}

const NAMES: [&Name; 18] = [
    b"PLTE", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP", b"sBIT", b"bKGD", b"pHYs",
    b"tIME", b"tEXt", b"zTXt", b"iTXt", b"eXIf", b"hIST", b"sPLT", b"acTL",
];

/// Chunks that countless files have, data and all.
const WHOLE: [(&Name, &[u8]); 10] = [
    // The sRGB space: its mark, gamma and chromaticities.
    (b"sRGB", &[0]),
    (b"gAMA", &[0, 0, 0xb1, 0x8f]),
    (
        b"cHRM",
        b"\0\0\x7a\x26\0\0\x80\x84\0\0\xfa\0\0\0\x80\xe8\0\0\x75\x30\0\0\xea\x60\0\0\x3a\x98\0\0\x17\x70",
    ),
    (b"sBIT", &[8, 8, 8]),
    (b"sBIT", &[8, 8, 8, 8]),
    // White.
    (b"bKGD", &[0, 0xff, 0, 0xff, 0, 0xff]),
    // 72, 96 (rounded down and up) and 144 dots an inch.
    (b"pHYs", &[0, 0, 0x0b, 0x13, 0, 0, 0x0b, 0x13, 1]),
    (b"pHYs", &[0, 0, 0x0e, 0xc3, 0, 0, 0x0e, 0xc3, 1]),
    (b"pHYs", &[0, 0, 0x0e, 0xc4, 0, 0, 0x0e, 0xc4, 1]),
    (b"pHYs", &[0, 0, 0x16, 0x25, 0, 0, 0x16, 0x25, 1]),
];

/// Appends the record's kind and its body.
pub(crate) fn pack(skeleton: &Skeleton, out: &mut Vec<u8>) {
    out.push(KINDS[usize::from(skeleton.interlaced)]);
    // A lone image at the end goes without saying.
    let items = match &skeleton.items[..] {
        [before @ .., Item::Image(None)] if skeleton.images().count() == 1 => before,
        all => all,
    };
    for item in items {
        match item {
            Item::Image(None) => out.push(code::IMAGE),
            Item::Image(Some(recipe)) => {
                out.push(code::EXACT_IMAGE);
                recipe.pack(out);
            }
            Item::Control(control) => {
                out.push(code::CONTROL);
                out.extend(control.to_bytes());
            }
            Item::Chunk(chunk) => pack_chunk(chunk, out),
        }
    }
    if skeleton.has_trailer() {
        out.push(code::TRAILER);
        out.extend(&skeleton.trailer);
    }
}

fn pack_chunk(Chunk { name, data }: &Chunk, out: &mut Vec<u8>) {
    if let Some(n) = WHOLE.iter().position(|&whole| whole == (name, data)) {
        return out.push(code::FIRST_WHOLE + n as u8);
    }
    match NAMES.iter().position(|&known| known == name) {
        Some(n) => out.push(code::FIRST_NAME + n as u8),
        None => out.extend([code::CHUNK].iter().chain(name)),
    }
    put_string(out, data);
}

pub(crate) fn unpack(kind: u8, mut fields: Fields, layout: Layout) -> Result<Skeleton> {
    let interlaced = kind == KINDS[1];
    chunk::header(layout, interlaced).ok_or_else(|| invalid("PNG has no such layout"))?;
    let mut skeleton = Skeleton {
        interlaced,
        items: Vec::new(),
        trailer: Vec::new(),
    };
    let mut region = Region::whole(layout);
    while !fields.0.is_empty() {
        let item = match fields.byte()? {
            code::IMAGE => Item::Image(None),
            code::EXACT_IMAGE => {
                let bands = Band::all(layout, region, interlaced);
                Item::Image(Some(Box::new(Recipe::unpack(&mut fields, &bands)?)))
            }
            code::CONTROL => {
                let control = Control::parse(fields.bytes(Control::BYTES)?, layout)
                    .ok_or_else(|| invalid("an fcTL chunk"))?;
                region = control.region;
                Item::Control(control)
            }
            code::TRAILER => {
                skeleton.trailer = fields.0.to_vec();
                break;
            }
            code => Item::Chunk(unpack_chunk(code, &mut fields)?),
        };
        if skeleton.items.len() == MAX_ITEMS {
            return Err(invalid("too many PNG chunks"));
        }
        skeleton.items.push(item);
    }
    if skeleton.images().next().is_none() {
        skeleton.items.push(Item::Image(None));
    }
    match skeleton.is_well_ordered(layout) {
        true => Ok(skeleton),
        false => Err(invalid("the order of the animation's chunks")),
    }
}

fn unpack_chunk(code: u8, fields: &mut Fields) -> Result<Chunk> {
    let bad = || invalid("a PNG chunk");
    let name = match code {
        code::FIRST_WHOLE.. => {
            let whole = WHOLE.get(usize::from(code - code::FIRST_WHOLE));
            return whole.map(|w| Chunk::new(w.0, w.1)).ok_or_else(bad);
        }
        code::FIRST_NAME.. => {
            let name = NAMES.get(usize::from(code - code::FIRST_NAME));
            **name.ok_or_else(bad)?
        }
        code::CHUNK => fields.array()?,
        _ => return Err(bad()),
    };
    if !chunk::is_name(&name) || [b"IHDR", b"IDAT", b"IEND"].contains(&&name) {
        return Err(bad());
    }
    Ok(Chunk::new(&name, fields.string()?))
}
