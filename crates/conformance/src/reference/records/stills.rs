//! "QOI" and "WebP". Any coding of the samples will do, so these are the plainest.

use super::deflate_blocks::Output;
use super::shared::flag;
use super::{TOO_SHORT, WRONG_FRAME_COUNT, string};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::{Color, Header};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if};

const OTHER_LAYOUT: &str = "record of another layout";

/// Red, green, blue and alpha.
fn pixels(header: &Header, frames: &[Frame]) -> Result<Vec<[u8; 4]>> {
    reject_if(
        header.color != Color::Rgb || header.depth != 8,
        OTHER_LAYOUT,
    )?;
    let [frame] = frames else {
        return Err(WRONG_FRAME_COUNT);
    };
    let sample = |p: usize, i: usize| {
        frame
            .planes
            .get(p)
            .map_or(255, |plane| plane.values[i] as u8)
    };
    let pixel = |i| [0, 1, 2, 3].map(|p| sample(p, i));
    Ok((0..frame.planes[0].values.len()).map(pixel).collect())
}

pub fn qoi(header: &Header, body: &[u8], frames: &[Frame]) -> Result<Vec<u8>> {
    const OP_RGBA: u8 = 0xFF;
    const END: [u8; 8] = [0, 0, 0, 0, 0, 0, 0, 1];
    let (two_fields, tail) = body.split_at_checked(2).ok_or(TOO_SHORT)?;
    meet_as(Tool::QoiAlpha, header.alpha as i64);
    meet_if(!tail.is_empty(), Tool::QoiTail);
    let size = [header.width, header.height].map(|side| (side as u32).to_be_bytes());
    let mut file = [b"qoif", size.as_flattened(), two_fields].concat();
    for [r, g, b, a] in pixels(header, frames)? {
        file.extend([OP_RGBA, r, g, b, a]);
    }
    Ok([&file, &END[..], tail].concat())
}

pub fn webp(header: &Header, body: &[u8], frames: &[Frame]) -> Result<Vec<u8>> {
    let fields = &mut Fields::new(body, TOO_SHORT);
    let (hint, before, after) = (flag(fields)?, string(fields)?, string(fields)?);
    meet_as(Tool::WebpHint, 2 * header.alpha as i64 + hint as i64);
    for (i, bytes) in (0..).zip([before, after, fields.rest]) {
        bytes.first().inspect(|_| meet_as(Tool::WebpBytes, i));
    }
    let chunk =
        |name: &[u8], data: &[u8]| [name, &(data.len() as u32).to_le_bytes(), data].concat();
    reject_if(header.width.max(header.height) > 1 << 14, OTHER_LAYOUT)?;
    let mut picture = chunk(b"VP8L", &vp8l(header, hint, &pixels(header, frames)?));
    picture.resize(picture.len().next_multiple_of(2), 0);
    let riff = chunk(b"RIFF", &[b"WEBP", before, &picture, after].concat());
    Ok([&riff, fields.rest].concat())
}

/// A stream of RFC 9649 in which every sample is a literal of 8 bits.
fn vp8l(header: &Header, hint: bool, pixels: &[[u8; 4]]) -> Vec<u8> {
    let mut output = Output::default();
    output.put(0x2F, 8);
    output.put(header.width as usize - 1, 14);
    output.put(header.height as usize - 1, 14);
    // Version 0 follows, with no transform, no colour cache and one group of codes.
    output.put(hint as usize, 7);
    for symbols in [280, 256, 256, 256] {
        // Of the first 12 code lengths in the RFC's order, only 0 and 8 have a code.
        output.put((12 - 4) << 1, 5);
        (0..12).for_each(|i| output.put((i == 2 || i == 11) as usize, 3));
        output.put(0, 1);
        (0..symbols).for_each(|symbol| output.put((symbol < 256) as usize, 1));
    }
    // The distances have a simple code of one symbol.
    output.put(1, 4);
    for sample in pixels.iter().flat_map(|&[r, g, b, a]| [g, r, b, a]) {
        output.put(sample.reverse_bits() as usize, 8);
    }
    output.bytes
}
