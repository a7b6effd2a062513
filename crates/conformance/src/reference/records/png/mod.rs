//! "PNG": writing the file.

mod items;

use super::deflater::deflate;
use super::description;
use super::pnm::pack;
use super::{Content, WRONG_FRAME_COUNT};
use crate::reference::container::fields::crc32;
use crate::reference::container::header::{Color, Header};
use crate::reference::operators::ceil;
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if};
use items::{Image, Item, Recipe, Region, Stream, Tail};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1A\n";

/// A pass's first column and row, and its steps between columns and between rows.
type Pass = [i64; 4];

const ADAM7: &[Pass] = &[
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];
const PROGRESSIVE: &[Pass] = &[[0, 0, 1, 1]];

fn chunk(name: &[u8], data: &[u8]) -> Vec<u8> {
    let checked = [name, data].concat();
    [
        &(data.len() as u32).to_be_bytes()[..],
        &checked,
        &crc32(&checked).to_be_bytes(),
    ]
    .concat()
}

/// The signature and `IHDR`.
fn opening(header: &Header, interlaced: bool) -> Result<Vec<u8>> {
    let colour_type = match (header.color, header.alpha, header.depth) {
        (Color::Gray, false, 1 | 2 | 4 | 8 | 16) => 0,
        (Color::Rgb, false, 8 | 16) => 2,
        (Color::Indexed, false, 1 | 2 | 4 | 8) => 3,
        (Color::Gray, true, 8 | 16) => 4,
        (Color::Rgb, true, 8 | 16) => 6,
        _ => return Err("record of another layout"),
    };
    meet_as(Tool::PngColourType, colour_type as i64);
    meet_as(Tool::PngDepth, header.depth);
    let mut data = [header.width, header.height]
        .map(|size| (size as u32).to_be_bytes())
        .concat();
    data.extend([header.depth as u8, colour_type, 0, 0, interlaced as u8]);
    Ok([SIGNATURE, &chunk(b"IHDR", &data)].concat())
}

pub fn kept(header: &Header, body: &[u8]) -> Result<Vec<u8>> {
    let fits =
        body.starts_with(&opening(header, false)?) || body.starts_with(&opening(header, true)?);
    reject_if(!fits, "record of another layout")?;
    Ok(body.to_vec())
}

pub fn restore(header: &Header, kind: u8, body: &[u8], frames: &[Frame]) -> Result<Content> {
    let interlaced = matches!(kind, 0x84 | 0x8D);
    let passes = if interlaced { ADAM7 } else { PROGRESSIVE };
    let mut file = opening(header, interlaced)?;
    let (items, tail) = items::parse(header, kind, passes, body)?;
    let images = items
        .iter()
        .filter(|item| matches!(item, Item::Image(_)))
        .count();
    reject_if(frames.len() != images, WRONG_FRAME_COUNT)?;

    let mut sequence = 0_u32..;
    let mut sequenced = |name: &[u8], data: &[u8]| {
        let number = sequence.next().expect("the range has no end");
        chunk(name, &[&number.to_be_bytes(), data].concat())
    };
    let (mut n, mut exact) = (0, true);
    for item in items {
        match item {
            Item::Chunk(name, data) => file.extend(chunk(name, &data)),
            Item::Raw(bytes) => file.extend(bytes),
            Item::Control(data) => file.extend(sequenced(b"fcTL", data)),
            Item::Image(image) => {
                let input = input(header, passes, &image, &frames[n]);
                let chunks = image.recipe.as_ref().map(|recipe| follow(recipe, &input));
                let chunks = chunks.transpose()?.flatten();
                exact &= chunks.is_some();
                let anew = || vec![miniz_oxide::deflate::compress_to_vec_zlib(&input, 1)];
                for data in chunks.unwrap_or_else(anew) {
                    file.extend(if n == 0 {
                        chunk(b"IDAT", &data)
                    } else {
                        sequenced(b"fdAT", &data)
                    });
                }
                n += 1;
            }
        }
    }
    match tail {
        Tail::AfterEnd(bytes) => file.extend([&chunk(b"IEND", &[]), bytes].concat()),
        Tail::InPlaceOfEnd(bytes) => file.extend(bytes),
    }
    Ok(if exact {
        Content::Exact(file)
    } else {
        Content::Equivalent(file)
    })
}

/// The number of columns and rows that a pass has in a region.
fn pass_size([x, y, step_x, step_y]: Pass, region: Region) -> (i64, i64) {
    let (columns, rows) = (
        ceil(region.width - x, step_x),
        ceil(region.height - y, step_y),
    );
    if columns == 0 {
        (0, 0)
    } else {
        (columns, rows)
    }
}

/// The rows, each with its filter.
fn input(header: &Header, passes: &[Pass], image: &Image, frame: &Frame) -> Vec<u8> {
    let Image { region, recipe } = image;
    let pixel_bytes = ceil(header.depth * header.planes() as i64, 8) as usize;
    let mut filters = recipe.iter().flat_map(|recipe| &recipe.filters);
    let mut spare_bits = recipe.iter().flat_map(|recipe| &recipe.spare_bits);
    let mut input = Vec::new();
    for &pass in passes {
        let [x0, y0, step_x, step_y] = pass;
        let (columns, rows) = pass_size(pass, *region);
        let mut above = Vec::new();
        for y in (0..rows).map(|row| region.y + y0 + row * step_y) {
            let xs = (0..columns).map(|column| region.x + x0 + column * step_x);
            let mut row = pack(
                xs.flat_map(|x| frame.planes.iter().map(move |p| p.at(x, y))),
                header.depth,
            );
            let unused = (-columns * header.depth).rem_euclid(8);
            let spare = spare_bits.next().unwrap_or(&0) % (1 << unused);
            meet_if(spare != 0, Tool::PngSpareBits);
            *row.last_mut().expect("a row has a sample") |= spare;
            input.extend(filtered(
                *filters.next().unwrap_or(&0),
                &row,
                &above,
                pixel_bytes,
            ));
            above = row;
        }
    }
    input
}

/// The filter's byte and the filtered row. `above` is empty for a pass's first row.
fn filtered(filter: u8, row: &[u8], above: &[u8], pixel_bytes: usize) -> Vec<u8> {
    meet_as(Tool::PngFilter, filter as i64);
    let byte = |row: &[u8], i: usize| *row.get(i).unwrap_or(&0) as i64;
    let mut bytes = vec![filter];
    for i in 0..row.len() {
        let left = i.wrapping_sub(pixel_bytes);
        let (a, b, c) = (byte(row, left), byte(above, i), byte(above, left));
        let paeth = [a, b, c].into_iter().min_by_key(|v| (a + b - c - v).abs());
        let prediction = [0, a, b, (a + b) / 2, paeth.expect("there are three")][filter as usize];
        bytes.push(row[i].wrapping_sub(prediction as u8));
    }
    bytes
}

/// The data of each of an image's chunks, unless the recipe describes some other input.
fn follow(recipe: &Recipe, input: &[u8]) -> Result<Option<Vec<Vec<u8>>>> {
    let (mut a, mut b) = (1, 0);
    for &byte in input {
        a = (a + byte as u32) % 65521;
        b = (b + a) % 65521;
    }
    let adler = (b << 16 | a).to_be_bytes();
    let stream = match recipe.stream {
        Stream::Zlib(header, settings) => [header, &deflate(input, settings), &adler].concat(),
        Stream::Described(bytes) if description::checksum(bytes)? != adler => {
            meet(Tool::DescriptionOfOtherInput);
            return Ok(None);
        }
        Stream::Described(bytes) => description::rebuild(bytes, input)?,
    };

    let mut chunks = Vec::new();
    let mut rest = &stream[..];
    for size in recipe
        .runs
        .iter()
        .flat_map(|&(size, count)| std::iter::repeat_n(size, count))
    {
        let Some((front, back)) = rest.split_at_checked(size) else {
            meet(Tool::PngRunsIgnored);
            break;
        };
        chunks.push(front.to_vec());
        rest = back;
    }
    meet_if(!chunks.is_empty(), Tool::PngChunkRuns);
    chunks.push(rest.to_vec());
    Ok(Some(chunks))
}
