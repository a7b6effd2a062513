//! "Sequences".

use super::shared::{fit, layout, picture, signed, squeezed};
use super::{Content, Restored, TOO_SHORT, number, single, spliced, string};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::Header;
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Frame, Result, Stream, reject_if};

/// What an entry says of its file, beside the number and the bytes.
#[derive(Debug, Default, PartialEq)]
pub struct Attributes {
    pub name: Vec<u8>,
    /// Seconds and nanoseconds since 1970.
    pub modified: Option<(i64, i64)>,
    pub mode: Option<i64>,
}

/// A file's layout and record.
struct File<'a> {
    layout: Header,
    kind: u8,
    body: &'a [u8],
    stored_whole: bool,
}

impl<'a> File<'a> {
    fn read(fields: &mut Fields<'a>, stream: &Header) -> Result<Self> {
        const WRONG_KIND: &str = "numbered file of the wrong kind";
        let (layout, kind, body) = (layout(fields, stream)?, fields.u8()? as u8, fields.rest);
        let stored_whole = match kind {
            0x83..=0x8A | 0x8C | 0x8D | 0x92 | 0x93 => kind == 0x85,
            0x90 => {
                let record = spliced::Record::read(&layout, body)?;
                reject_if(
                    !record.is_stored_whole() && record.pictures != 1,
                    WRONG_KIND,
                )?;
                record.is_stored_whole()
            }
            _ => return Err(WRONG_KIND),
        };
        if !stored_whole {
            fit(&layout, stream)?;
        }
        Ok(Self {
            layout,
            kind,
            body,
            stored_whole,
        })
    }

    fn content(&self, frame: &Frame) -> Result<Content> {
        meet_as(Tool::SequenceKind, self.kind as i64 - 0x80);
        meet_if(
            self.stored_whole && self.kind == 0x90,
            Tool::StoredWholeInSequence,
        );
        let picture = (!self.stored_whole).then(|| picture(&self.layout, frame));
        single(&self.layout, self.kind, self.body, picture.as_slice())
    }
}

pub fn restore(stream: &Stream, body: &[u8]) -> Result<Vec<Restored>> {
    let fields = &mut Fields::new(body, TOO_SHORT);
    let (stem, digits) = (string(fields)?, fields.u8()? as usize);
    reject_if(digits > 20, "too many digits")?;
    let _first = signed(fields)?;
    let shared = File::read(fields, &stream.header)?;

    let mut files = Vec::new();
    for frame in &stream.frames {
        let entry = squeezed(&frame.metadata, body)?;
        let fields = &mut Fields::new(&entry, TOO_SHORT);
        let (n, attributes) = read_entry(fields)?;
        meet_as(Tool::OwnRecord, !fields.rest.is_empty() as i64);
        let content = match fields.rest {
            [] => shared.content(frame)?,
            _ => File::read(fields, &stream.header)?.content(frame)?,
        };
        files.push(Restored {
            number: Some(format!("{n:0digits$}")),
            attributes,
            content,
        });
    }
    Ok(if stem.is_empty() {
        vec![joined(files)]
    } else {
        files
    })
}

fn read_entry(fields: &mut Fields) -> Result<(i64, Attributes)> {
    let (name, n) = (string(fields)?.to_vec(), signed(fields)?);
    let plain = name.len() <= 1024 && !name.contains(&0) && !name.contains(&b'/');
    let numbered = name.is_empty() || name.iter().any(u8::is_ascii_digit);
    reject_if(!plain || !numbered, "wrong file name")?;
    let (seconds, nanoseconds, mode) = (number(fields)?, number(fields)?, number(fields)?);
    reject_if(
        nanoseconds >= 1_000_000_000 || mode > 512,
        "time or mode out of range",
    )?;
    meet_if(!name.is_empty(), Tool::OwnName);
    meet_if(n < 0, Tool::NegativeNumber);
    meet_as(Tool::FileTime, seconds.min(1));
    meet_as(Tool::FileMode, mode.min(1));
    let modified = (seconds > 0).then_some((seconds - 1, nanoseconds));
    let mode = (mode > 0).then_some(mode - 1);
    Ok((
        n,
        Attributes {
            name,
            modified,
            mode,
        },
    ))
}

fn joined(files: Vec<Restored>) -> Restored {
    use Content::*;
    meet(Tool::Joined);
    let join = |all, file: Restored| match (all, file.content) {
        (Exact(a), Exact(b)) => Exact([a, b].concat()),
        (Exact(a) | Equivalent(a), Exact(b) | Equivalent(b)) => Equivalent([a, b].concat()),
        _ => Unspecified,
    };
    Restored::alone(files.into_iter().fold(Exact(Vec::new()), join))
}
