//! "Spliced files": "The record".

mod compression;
mod fax;
mod look;
mod packing;
mod part;

use super::shared::{flag, squeezed};
use super::{TOO_SHORT, number, string};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::Header;
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if};
use part::Part;

pub struct Record<'a> {
    header: &'a Header,
    length: i64,
    pub pictures: i64,
    head: &'a [u8],
    first: &'a [u8],
}

impl<'a> Record<'a> {
    pub fn read(header: &'a Header, body: &'a [u8]) -> Result<Self> {
        let fields = &mut Fields::new(body, TOO_SHORT);
        for least in [1, 0, 0] {
            let name = string(fields)?;
            let plain = name.iter().all(|&c| c.is_ascii_alphanumeric() || c == b'_');
            reject_if(
                !plain || !(least..=16).contains(&name.len()),
                "wrong format name",
            )?;
        }
        let _has_metadata = flag(fields)?;
        let (length, pictures) = (number(fields)?, number(fields)?);
        let _profile = (number(fields)?, number(fields)?);
        let (head, first) = (string(fields)?, fields.rest);
        if !first.is_empty() {
            let picture = Part::read(header, first)?.picture;
            reject_if(picture.is_none(), "first part with no picture")?;
        }
        Ok(Self {
            header,
            length,
            pictures,
            head,
            first,
        })
    }

    pub fn is_stored_whole(&self) -> bool {
        self.first.is_empty()
    }

    pub fn restore(&self, frames: &[Frame]) -> Result<Vec<u8>> {
        meet_if(self.is_stored_whole(), Tool::StoredWhole);
        meet_if(self.length == 0, Tool::AnyLength);
        let mut file = self.head.to_vec();
        for (n, frame) in frames.iter().enumerate() {
            let fields = &mut Fields::new(&frame.metadata, TOO_SHORT);
            let offset = (!fields.rest.is_empty())
                .then(|| number(fields))
                .transpose()?;
            let part = match fields.rest {
                [] => self.first.into(),
                own => squeezed(own, self.first)?,
            };
            meet_as(
                Tool::FramePart,
                offset.is_some() as i64 + !fields.rest.is_empty() as i64,
            );
            match offset {
                _ if self.length == 0 => {}
                None => reject_if(n > 0 || self.is_stored_whole(), "frame with no offset")?,
                Some(offset) => reject_if(offset != file.len() as i64, "wrong offset")?,
            }
            file.extend(Part::read(self.header, &part)?.bytes(frame)?);
        }
        reject_if(
            self.length != 0 && self.length != file.len() as i64,
            "file of another length",
        )?;
        Ok(file)
    }
}
