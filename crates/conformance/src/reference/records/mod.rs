//! "Source records": rebuilding the file that the frames came from.

pub mod deflate_blocks;
mod deflater;
mod description;
pub mod movie;
mod png;
mod pnm;
mod sequence;
mod shared;
mod spliced;
mod stills;
mod y4m;

use super::container::fields::Fields;
use super::container::header::{Color, Header};
use super::tools::{Tool, meet, meet_as};
use super::{Frame, Result, Stream, reject_if, sample_bytes};
pub use sequence::Attributes;

const COMPRESSED: u8 = 0x20;
const TOO_SHORT: &str = "record too short";
const WRONG_FRAME_COUNT: &str = "wrong number of frames for the record";

/// A rebuilt file.
pub struct Restored {
    /// Its number as written, if it is one of several.
    pub number: Option<String>,
    pub attributes: Attributes,
    pub content: Content,
}

impl Restored {
    fn alone(content: Content) -> Self {
        Self {
            number: None,
            attributes: Attributes::default(),
            content,
        }
    }
}

pub enum Content {
    /// The format fixes every byte.
    Exact(Vec<u8>),
    /// A file in which the coding of the samples is this decoder's choice.
    Equivalent(Vec<u8>),
    /// The record only names a format.
    Unspecified,
}

/// The source's files. There are none if the stream has no record.
pub fn restore(stream: &Stream) -> Result<Vec<Restored>> {
    let Some((kind, body)) = unpack(&stream.metadata)? else {
        meet(Tool::NoRecord);
        return Ok(Vec::new());
    };
    if kind == 0x8B {
        return numbered(stream, &body);
    }
    if kind == 0x91 {
        return sequence::restore(stream, &body);
    }
    reject_if(
        kind == 0x85 && !stream.frames.is_empty(),
        "kept PNG with frames",
    )?;
    let content = single(&stream.header, kind, &body, &stream.frames)?;
    Ok(vec![Restored::alone(content)])
}

/// The kind and the body, if the metadata is a record.
pub fn unpack(metadata: &[u8]) -> Result<Option<(u8, Vec<u8>)>> {
    let [first @ 0x80..=0xBF, rest @ ..] = metadata else {
        return Ok(None);
    };
    let kind = first & !COMPRESSED;
    meet_as(Tool::Record, kind as i64 - 0x80);
    if first & COMPRESSED == 0 {
        return Ok(Some((kind, rest.to_vec())));
    }
    meet(Tool::CompressedRecord);
    let body = miniz_oxide::inflate::decompress_to_vec_zlib(rest)
        .map_err(|_| "record does not inflate")?;
    Ok(Some((kind, body)))
}

fn number(fields: &mut Fields) -> Result<i64> {
    fields.groups(9)
}

pub fn string<'a>(fields: &mut Fields<'a>) -> Result<&'a [u8]> {
    let length = number(fields)?;
    fields.bytes(length)
}

fn single(header: &Header, kind: u8, body: &[u8], frames: &[Frame]) -> Result<Content> {
    match kind {
        0x80 => y4m::restore(header, body, frames).map(Content::Exact),
        0x81 | 0x82 => raw_planes(header, body, frames).map(Content::Exact),
        0x83 | 0x84 | 0x8C | 0x8D => png::restore(header, kind, body, frames),
        0x85 => png::kept(header, body).map(Content::Exact),
        0x86 => pnm::restore(header, body, frames).map(Content::Exact),
        0x87..=0x8A if frames.len() == 1 => Ok(Content::Unspecified),
        0x87..=0x8A => Err(WRONG_FRAME_COUNT),
        0x90 => spliced::Record::read(header, body)?
            .restore(frames)
            .map(Content::Exact),
        0x92 => stills::qoi(header, body, frames).map(Content::Equivalent),
        0x93 => stills::webp(header, body, frames).map(Content::Equivalent),
        0x94 => movie::restore(header, body, frames).map(Content::Exact),
        _ => Err("unknown record"),
    }
}

fn raw_planes(header: &Header, body: &[u8], frames: &[Frame]) -> Result<Vec<u8>> {
    reject_if(!body.is_empty(), "raw record with a body")?;
    let order = if header.color == Color::Rgb {
        [1, 2, 0, 3]
    } else {
        [0, 1, 2, 3]
    };
    let order = &order[..header.planes()];
    let planes = frames
        .iter()
        .flat_map(|frame| order.iter().map(|&p| &frame.planes[p]));
    Ok(sample_bytes(header, planes))
}

fn numbered(stream: &Stream, body: &[u8]) -> Result<Vec<Restored>> {
    const WRONG_KIND: &str = "numbered file of the wrong kind";
    let mut fields = Fields::new(body, TOO_SHORT);
    let digits = fields.u8()? as usize;
    reject_if(digits > 20, "too many digits")?;
    let first = number(&mut fields)? as u64 + stream.header.first_frame as u64;
    let common = (fields.u8()? as u8, fields.rest.to_vec());
    reject_if(!matches!(common.0, 0x83..=0x8A | 0x8C | 0x8D), WRONG_KIND)?;

    let mut files = Vec::new();
    for (n, frame) in (first..).zip(&stream.frames) {
        let (kind, body) = if frame.metadata.is_empty() {
            common.clone()
        } else {
            meet(Tool::FrameRecord);
            unpack(&frame.metadata)?.ok_or(WRONG_KIND)?
        };
        reject_if(!matches!(kind, 0x83..=0x8A | 0x8C | 0x8D), WRONG_KIND)?;
        if kind == 0x85 {
            meet(Tool::KeptNumberedPng);
        }
        let content = single(&stream.header, kind, &body, std::slice::from_ref(frame))?;
        files.push(Restored {
            number: Some(format!("{n:0digits$}")),
            ..Restored::alone(content)
        });
    }
    Ok(files)
}
