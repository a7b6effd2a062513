//! "Parts".

use super::compression::Compression;
use super::look;
use super::packing::{Packing, Run, channels};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::Header;
use crate::reference::records::shared::{self, fit, flag, layout, signed};
use crate::reference::records::{TOO_SHORT, number, string};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if};

#[derive(Default)]
pub struct Part<'a> {
    /// Its layout and its `bands`.
    pub picture: Option<(Header, i64)>,
    packings: Vec<Packing>,
    items: Vec<Item<'a>>,
}

enum Item<'a> {
    Bytes(&'a [u8]),
    Run(Run<'a>, Option<Compression<'a>>),
}

impl<'a> Part<'a> {
    pub fn read(frame: &Header, bytes: &'a [u8]) -> Result<Self> {
        let fields = &mut Fields::new(bytes, TOO_SHORT);
        let (mut part, mut allowance) = (Self::default(), 1 << 24);
        if flag(fields)? {
            let layout = layout(fields, frame)?;
            fit(&layout, frame)?;
            let bands = look::bands(fields, &layout)?;
            let count = number(fields)?;
            reject_if(count > 1024, "too many packings")?;
            for _ in 0..count {
                part.packings.push(Packing::read(fields, &layout, bands)?);
            }
            allowance += 4 * layout.bytes_of(&layout.whole_planes()) as i64;
            part.picture = Some((layout, bands));
        }
        meet_if(part.picture.is_none(), Tool::PartWithNoPicture);

        let mut end = 0;
        while !fields.rest.is_empty() {
            let code = fields.u8()?;
            reject_if(code > 2, "unknown item")?;
            meet_as(Tool::SplicedItem, code);
            if code == 0 {
                part.items.push(Item::Bytes(string(fields)?));
                continue;
            }
            let run = read_run(fields, end)?;
            end = run.y + run.rows;
            let packing = part
                .packings
                .get(run.packing)
                .ok_or("run with no packing")?;
            let compression = (code == 2).then(|| Compression::read(fields)).transpose()?;
            let size = compression
                .as_ref()
                .map_or(0, |compression| compression.size);
            allowance -= run.rows.saturating_mul(packing.stride).max(size);
            reject_if(allowance < 0, "runs too heavy")?;
            part.items.push(Item::Run(run, compression));
        }
        Ok(part)
    }

    pub fn bytes(&self, frame: &Frame) -> Result<Vec<u8>> {
        let channels = match &self.picture {
            Some((layout, bands)) => channels(layout, *bands, &shared::picture(layout, frame)),
            None => Vec::new(),
        };
        let mut bytes = Vec::new();
        for item in &self.items {
            match item {
                Item::Bytes(own) => bytes.extend(*own),
                Item::Run(run, compression) => {
                    let packing = &self.packings[run.packing];
                    let rows = packing.rows(run, &channels);
                    bytes.extend(match compression {
                        Some(compression) => compression.bytes(rows, packing, run.width)?,
                        None => rows,
                    });
                }
            }
        }
        Ok(bytes)
    }
}

/// `end` is the `y + rows` of the run before.
fn read_run<'a>(fields: &mut Fields<'a>, end: i64) -> Result<Run<'a>> {
    let packing = number(fields)? as usize;
    let (x, width, rows) = (number(fields)?, number(fields)?, number(fields)?);
    let (y, spare) = (end + signed(fields)?, string(fields)?);
    let too_large = x.max(y).max(width).max(rows) > 1 << 40;
    reject_if(rows == 0 || y < 0 || too_large, "run out of range")?;
    meet_as(Tool::RunStep, (y - end).signum() + 1);
    Ok(Run {
        packing,
        x,
        y,
        width,
        rows,
        spare,
    })
}
