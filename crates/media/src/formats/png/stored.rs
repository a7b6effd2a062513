//! The stored form of a [`Skeleton`]. An icon has a thousand bytes, so each of these counts.

use std::sync::Arc;

use rcv_codec::Layout;

use super::chunk::{self, Name};
use super::geometry::{Band, Region};
use super::recipe::Recipe;
use super::skeleton::{Control, Item, MAX_ITEMS, Skeleton};
use crate::error::Result;
use crate::wire::{Fields, invalid, put_string};

/// The kinds of record that hold a skeleton: without and with Adam7, and the same two for
/// skeletons that need a code from [`code::LATER`].
pub(crate) const KINDS: [u8; 4] = [0x83, 0x84, 0x8c, 0x8d];

/// The first byte of an item.
mod code {
    pub const IMAGE: u8 = 0;
    pub const EXACT_IMAGE: u8 = 1;
    pub const CONTROL: u8 = 2;
    pub const TRAILER: u8 = 3;
    pub const CHUNK: u8 = 4;
    pub const RAW: u8 = 5;
    pub const OTHER_END: u8 = 6;
    pub const DESCRIBED_IMAGE: u8 = 7;
    /// What the first release does not know.
    pub const LATER: std::ops::RangeInclusive<u8> = RAW..=DESCRIBED_IMAGE;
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
impl Skeleton {
    /// The one of [`KINDS`] that the most releases can read.
    fn kind(&self) -> u8 {
        let is_later = |item| match item {
            Item::Image(Some(recipe)) => recipe.is_described(),
            item => matches!(item, Item::Raw(_)),
        };
        let is_later = self.lacks_end || self.items().any(is_later);
        KINDS[2 * usize::from(is_later) + usize::from(self.interlaced)]
    }

    pub(super) fn push(&mut self, item: &Item) {
        let out = Arc::make_mut(&mut self.items);
        match item {
            Item::Image(None) => out.push(code::IMAGE),
            Item::Image(Some(recipe)) => {
                out.push(match recipe.is_described() {
                    true => code::DESCRIBED_IMAGE,
                    false => code::EXACT_IMAGE,
                });
                recipe.pack(out);
            }
            Item::Control(control) => {
                out.push(code::CONTROL);
                out.extend(control.to_bytes());
            }
            Item::Chunk(name, data) => pack_chunk(name, data, out),
            Item::Raw(bytes) => {
                out.push(code::RAW);
                put_string(out, bytes);
            }
        }
    }

    pub(super) fn items(&self) -> Items<'_> {
        self.items_from(0)
    }

    /// `offset` is 0 or the end of an image.
    pub(super) fn items_from(&self, offset: usize) -> Items<'_> {
        Items {
            fields: Fields(&self.items[offset..]),
            layout: self.layout,
            interlaced: self.interlaced,
            region: None,
        }
    }
}

/// Reads stored items.
pub(super) struct Items<'a> {
    fields: Fields<'a>,
    layout: Option<Layout>,
    interlaced: bool,
    /// That of the last control.
    region: Option<Region>,
}

impl<'a> Items<'a> {
    /// How many bytes are still to be read.
    pub fn unread(&self) -> usize {
        self.fields.0.len()
    }

    fn read(&mut self) -> Result<Item<'a>> {
        let fields = &mut self.fields;
        Ok(match (fields.byte()?, self.layout) {
            (code::IMAGE, _) => Item::Image(None),
            (code::EXACT_IMAGE, Some(layout)) => {
                let region = self.region.unwrap_or(Region::whole(layout));
                let bands = Band::all(layout, region, self.interlaced);
                Item::Image(Some(Recipe::unpack_zlib(fields, &bands)?))
            }
            (code::DESCRIBED_IMAGE, _) => Item::Image(Some(Recipe::unpack_described(fields)?)),
            (code::CONTROL, Some(layout)) => {
                let control = Control::parse(fields.bytes(Control::BYTES)?, layout)
                    .ok_or_else(|| invalid("an fcTL chunk"))?;
                self.region = Some(control.region);
                Item::Control(control)
            }
            (code::RAW, _) => Item::Raw(fields.string()?),
            (code, _) => unpack_chunk(code, fields)?,
        })
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        let checked = "a skeleton's items are checked on their way in";
        (self.unread() > 0).then(|| self.read().expect(checked))
    }
}

/// Appends the record's kind and its body.
pub(crate) fn pack(skeleton: &Skeleton, out: &mut Vec<u8>) {
    out.push(skeleton.kind());
    out.extend_from_slice(&skeleton.items);
    // A lone image at the end goes without saying.
    if matches!(skeleton.items().last(), Some(Item::Image(None))) && skeleton.images().count() == 1
    {
        out.pop();
    }
    if skeleton.lacks_end {
        out.push(code::OTHER_END);
    } else if skeleton.has_trailer() {
        out.push(code::TRAILER);
    }
    out.extend_from_slice(&skeleton.trailer);
}

fn pack_chunk(name: &Name, data: &[u8], out: &mut Vec<u8>) {
    if let Some(n) = WHOLE.iter().position(|&whole| whole == (name, data)) {
        return out.push(code::FIRST_WHOLE + n as u8);
    }
    match NAMES.iter().position(|&known| known == name) {
        Some(n) => out.push(code::FIRST_NAME + n as u8),
        None => out.extend([code::CHUNK].iter().chain(name)),
    }
    put_string(out, data);
}

/// Checks the `body` of a record of one of [`KINDS`]. The skeleton takes as much memory as `body`.
pub(crate) fn unpack(kind: u8, Fields(body): Fields, layout: Layout) -> Result<Skeleton> {
    let interlaced = kind == KINDS[1] || kind == KINDS[3];
    chunk::header(layout, interlaced).ok_or_else(|| invalid("PNG has no such layout"))?;
    let mut items = Items {
        fields: Fields(body),
        layout: Some(layout),
        interlaced,
        region: None,
    };
    let (mut count, mut has_image) = (0, false);
    let (lacks_end, trailer) = loop {
        match items.fields.0 {
            [code, ..] if code::LATER.contains(code) && kind < KINDS[2] => {
                return Err(invalid("a PNG chunk"));
            }
            [] => break (false, &[][..]),
            [code::TRAILER, rest @ ..] => break (false, rest),
            [code::OTHER_END, rest @ ..] => break (true, rest),
            _ if count == MAX_ITEMS => return Err(invalid("too many PNG chunks")),
            _ => has_image |= matches!(items.read()?, Item::Image(_)),
        }
        count += 1;
    };
    let implied: &[u8] = if has_image { &[] } else { &[code::IMAGE] };
    let skeleton = Skeleton {
        interlaced,
        items: Arc::new([&body[..body.len() - items.unread()], implied].concat()),
        layout: Some(layout),
        lacks_end,
        trailer: trailer.into(),
    };
    match skeleton.is_well_ordered(layout) {
        true => Ok(skeleton),
        false => Err(invalid("the order of the animation's chunks")),
    }
}

fn unpack_chunk<'a>(code: u8, fields: &mut Fields<'a>) -> Result<Item<'a>> {
    let bad = || invalid("a PNG chunk");
    let name = match code {
        code::FIRST_WHOLE.. => {
            let whole = WHOLE.get(usize::from(code - code::FIRST_WHOLE));
            return whole.map(|w| Item::Chunk(*w.0, w.1)).ok_or_else(bad);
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
    Ok(Item::Chunk(name, fields.string()?))
}
