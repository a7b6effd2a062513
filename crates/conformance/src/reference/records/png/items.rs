//! "PNG": the items and recipes of a record.

use super::{Pass, pass_size};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::Header;
use crate::reference::records::deflater::{Settings, Strategy};
use crate::reference::records::{TOO_SHORT, number, string};
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Result, reject_if};

const MALFORMED: &str = "malformed recipe";
const MISPLACED: &str = "misplaced fcTL";

/// The chunks that the codes from `10` on name.
#[rustfmt::skip]
const NAMES: [&str; 18] = [
    "PLTE", "tRNS", "gAMA", "cHRM", "sRGB", "iCCP", "cICP", "sBIT", "bKGD",
    "pHYs", "tIME", "tEXt", "zTXt", "iTXt", "eXIf", "hIST", "sPLT", "acTL",
];

/// The chunks that the codes from `40` on stand for, with their data in hexadecimal.
const WHOLE_CHUNKS: [(&str, &str); 10] = [
    ("sRGB", "00"),
    ("gAMA", "0000B18F"),
    (
        "cHRM",
        "00007A26000080840000FA00000080E8000075300000EA6000003A9800001770",
    ),
    ("sBIT", "080808"),
    ("sBIT", "08080808"),
    ("bKGD", "00FF00FF00FF"),
    ("pHYs", "00000B1300000B1301"),
    ("pHYs", "00000EC300000EC301"),
    ("pHYs", "00000EC400000EC401"),
    ("pHYs", "000016250000162501"),
];

pub enum Item<'a> {
    Chunk(&'a [u8], Vec<u8>),
    Control(&'a [u8]),
    Image(Image<'a>),
    Raw(&'a [u8]),
}

pub struct Image<'a> {
    pub region: Region,
    pub recipe: Option<Recipe<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Region {
    pub x: i64,
    pub y: i64,
    pub width: i64,
    pub height: i64,
}

pub struct Recipe<'a> {
    /// Each a size and a count.
    pub runs: Vec<(usize, usize)>,
    pub filters: Vec<u8>,
    pub spare_bits: Vec<u8>,
    pub stream: Stream<'a>,
}

pub enum Stream<'a> {
    /// With the stream's header.
    Zlib(&'a [u8], Settings),
    Described(&'a [u8]),
}

/// How the file ends.
pub enum Tail<'a> {
    AfterEnd(&'a [u8]),
    InPlaceOfEnd(&'a [u8]),
}

pub fn parse<'a>(
    header: &Header,
    kind: u8,
    passes: &[Pass],
    body: &'a [u8],
) -> Result<(Vec<Item<'a>>, Tail<'a>)> {
    let whole = Region {
        x: 0,
        y: 0,
        width: header.width,
        height: header.height,
    };
    let mut fields = Fields::new(body, TOO_SHORT);
    let mut items = Vec::new();
    let mut images = 0;
    // Those of the `02` items since the last image.
    let mut regions = Vec::new();
    loop {
        let listed = !fields.rest.is_empty();
        let code = if listed { fields.u8()? } else { 3 };
        if listed && code < 0x80 {
            meet_as(Tool::PngItem, code);
        }
        reject_if(kind < 0x8C && (5..=7).contains(&code), "unknown item")?;
        let implied = matches!(code, 3 | 6) && images == 0;
        if matches!(code, 0 | 1 | 7) || implied {
            let region = match (images, &regions[..]) {
                (0, []) => whole,
                (_, &[region]) if images > 0 || region == whole => region,
                _ => return Err(MISPLACED),
            };
            meet_if(region != whole, Tool::PngRegion);
            let rows = passes.iter().map(|&pass| pass_size(pass, region).1).sum();
            let recipe = match code {
                1 => Some(parse_recipe(&mut fields, rows)?),
                7 => Some(parse_described(&mut fields, rows as usize)?),
                _ => None,
            };
            items.push(Item::Image(Image { region, recipe }));
            regions.clear();
            images += 1;
        }
        match code {
            0 | 1 | 7 => {}
            5 => items.push(Item::Raw(string(&mut fields)?)),
            2 => {
                let data = fields.bytes(22)?;
                regions.push(parse_control(data, whole)?);
                items.push(Item::Control(data));
            }
            3 | 6 => {
                if implied {
                    meet(Tool::PngImpliedImage);
                }
                reject_if(!regions.is_empty(), MISPLACED)?;
                reject_if(items.len() > 1 << 22, "too many items")?;
                let tail = if code == 3 {
                    Tail::AfterEnd
                } else {
                    Tail::InPlaceOfEnd
                };
                return Ok((items, tail(fields.rest)));
            }
            _ => items.push(parse_chunk(code as usize, &mut fields)?),
        }
    }
}

fn parse_chunk<'a>(code: usize, fields: &mut Fields<'a>) -> Result<Item<'a>> {
    let name = match code {
        4 => fields.bytes(4)?,
        0x10..=0x21 => NAMES[code - 0x10].as_bytes(),
        0x40..=0x49 => {
            let (name, hex) = WHOLE_CHUNKS[code - 0x40];
            let byte =
                |i| u8::from_str_radix(&hex[i..i + 2], 16).expect("the table is hexadecimal");
            return Ok(Item::Chunk(
                name.as_bytes(),
                (0..hex.len()).step_by(2).map(byte).collect(),
            ));
        }
        _ => return Err("unknown item"),
    };
    let reserved = matches!(name, b"IHDR" | b"IDAT" | b"IEND");
    reject_if(
        reserved || !name.iter().all(u8::is_ascii_alphabetic),
        "wrong chunk name",
    )?;
    Ok(Item::Chunk(name, string(fields)?.to_vec()))
}

fn parse_control(data: &[u8], whole: Region) -> Result<Region> {
    let word = |i: usize| {
        data[4 * i..][..4]
            .iter()
            .fold(0, |v, &byte| 256 * v + byte as i64)
    };
    let [width, height, x, y] = [0, 1, 2, 3].map(word);
    let inside = width > 0 && height > 0 && x + width <= whole.width && y + height <= whole.height;
    reject_if(!inside || data[20] > 2 || data[21] > 1, "malformed fcTL")?;
    Ok(Region {
        x,
        y,
        width,
        height,
    })
}

fn parse_recipe<'a>(fields: &mut Fields<'a>, rows: i64) -> Result<Recipe<'a>> {
    use Strategy::*;
    let zlib_header = fields.bytes(2)?;
    let (first, second) = (fields.u8()? as usize, fields.u8()? as usize);
    let strategy = *[Plain, Filtered, Literals, Runs]
        .get(first >> 4)
        .ok_or(MALFORMED)?;
    let (level, window_bits, memory_level) = (first & 15, second >> 4, second & 15);
    reject_if(
        !(1..=9).contains(&level) || window_bits < 9 || !(1..=9).contains(&memory_level),
        MALFORMED,
    )?;

    let runs = parse_runs(fields)?;
    let filters = fields.bytes(rows)?.to_vec();
    reject_if(filters.iter().any(|&filter| filter > 4), MALFORMED)?;
    let settings = Settings {
        strategy,
        level,
        window_bits,
        memory_level,
    };
    Ok(Recipe {
        runs,
        filters,
        spare_bits: Vec::new(),
        stream: Stream::Zlib(zlib_header, settings),
    })
}

fn parse_described<'a>(fields: &mut Fields<'a>, rows: usize) -> Result<Recipe<'a>> {
    let runs = parse_runs(fields)?;
    let inflated = miniz_oxide::inflate::decompress_to_vec_zlib(string(fields)?);
    let mut filters = inflated.map_err(|_| MALFORMED)?;
    reject_if(!(rows..=2 * rows).contains(&filters.len()), MALFORMED)?;
    let spare_bits = filters.split_off(rows);
    reject_if(filters.iter().any(|&filter| filter > 4), MALFORMED)?;
    Ok(Recipe {
        runs,
        filters,
        spare_bits,
        stream: Stream::Described(string(fields)?),
    })
}

fn parse_runs(fields: &mut Fields) -> Result<Vec<(usize, usize)>> {
    let mut small =
        || -> Result<usize> { Ok(u32::try_from(number(fields)?).map_err(|_| MALFORMED)? as usize) };
    let mut runs = Vec::new();
    for _ in 0..small()? {
        let (size, count) = (small()?, small()?);
        reject_if(count == 0 || (size == 0 && count > 1), MALFORMED)?;
        runs.push((size, count));
    }
    Ok(runs)
}
