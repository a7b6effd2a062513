//! "Shared fields", and the small types of the page's opening.

use std::borrow::Cow;

use super::deflate_blocks::Output;
use super::{TOO_SHORT, number};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::{Color, Header};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Frame, Plane, Result, reject_if};

pub fn signed(fields: &mut Fields) -> Result<i64> {
    let v = number(fields)?;
    Ok(if v % 2 == 0 { v / 2 } else { -(v / 2) - 1 })
}

pub fn flag(fields: &mut Fields) -> Result<bool> {
    let value = fields.u8()?;
    reject_if(value > 1, "flag above 1")?;
    Ok(value == 1)
}

/// A `layout`, as the header of a stream that has it.
pub fn layout(fields: &mut Fields, stream: &Header) -> Result<Header> {
    use Color::*;
    const WRONG: &str = "layout out of range";
    let (width, height, byte) = (number(fields)?, number(fields)?, fields.u8()?);
    let sides = 1..=1 << 24;
    reject_if(!sides.contains(&width) || !sides.contains(&height), WRONG)?;
    reject_if(width * height > 1 << 34, WRONG)?;
    let colors = [Gray, Indexed, Yuv420, Yuv422, Yuv411, Yuv444, Rgb];
    Ok(Header {
        width,
        height,
        color: *colors.get(byte as usize & 7).ok_or(WRONG)?,
        alpha: byte & 8 != 0,
        depth: (byte >> 4) + 1,
        ..stream.clone()
    })
}

pub fn squeezed<'a>(bytes: &'a [u8], dictionary: &[u8]) -> Result<Cow<'a, [u8]>> {
    const WRONG: &str = "malformed squeezed string";
    let (&way, rest) = bytes.split_first().ok_or(TOO_SHORT)?;
    reject_if(way > 1, WRONG)?;
    meet_as(Tool::Squeezed, way as i64);
    if way == 0 {
        return Ok(rest.into());
    }
    meet_if(dictionary.len() > 32_000, Tool::DictionaryCut);
    // A stored block in front of the stream does what a preset dictionary does.
    let dictionary = &dictionary[..dictionary.len().min(32_000)];
    let mut block = Output::default();
    block.put(0, 8);
    block.put_stored(dictionary);
    let both = miniz_oxide::inflate::decompress_to_vec(&[&block.bytes, rest].concat());
    Ok(both.map_err(|_| WRONG)?.split_off(dictionary.len()).into())
}

/// Rejects a picture that does not fit the frame.
pub fn fit(picture: &Header, frame: &Header) -> Result<()> {
    use Color::*;
    let sizes = |of: &Header| [of.width, of.height, of.planes() as i64, of.depth];
    let subsampled = |of: &Header| matches!(of.color, Yuv420 | Yuv422 | Yuv411);
    let (own, most) = (sizes(picture), sizes(frame));
    let same = own == most && picture.color == frame.color;
    let within = !subsampled(picture) && !subsampled(frame) && (0..4).all(|i| own[i] <= most[i]);
    reject_if(!same && !within, "picture does not fit")?;
    for i in (0..4).filter(|&i| own[i] < most[i]) {
        meet_as(Tool::SmallerPicture, i as i64);
    }
    Ok(())
}

/// A picture that fits `frame`, as a frame of its own with no metadata.
pub fn picture(layout: &Header, frame: &Frame) -> Frame {
    let planes = layout.whole_planes().into_iter().zip(&frame.planes);
    let planes = planes.map(|(part, plane)| {
        Plane::from_fn(part.width, part.height, |x, y| {
            let (sample, bits) = (plane.at(x, y), layout.storage_bits());
            meet_if(sample >> bits > 0, Tool::SampleAboveStorage);
            sample % (1 << bits)
        })
    });
    Frame {
        planes: planes.collect(),
        metadata: Vec::new(),
    }
}
