//! Puts a spliced file together again.

use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::{Frame, Layout, limits};

use super::cut::{BATCH_BYTES, STRIP_BATCH_BYTES};
use super::packing::Run;
use super::part::{Item, Items, Shape};
use super::record::Spliced;
use crate::error::{Notices, Result};
use crate::format::{Decoded, Record, Restorer};
use crate::picture::{ColorSpace, Extras, Look, View};
use crate::wire::invalid;
use crate::{canvas, parallel};

impl Record for Spliced {
    fn format(&self) -> &str {
        &self.about.format
    }

    fn extension(&self) -> &str {
        match &self.about.extension[..] {
            "" => &self.about.format,
            own => own,
        }
    }

    fn describe(&self, name: &str) -> String {
        match &self.about.variant[..] {
            _ if self.is_whole() => format!("{name}, kept as it was"),
            "" => name.into(),
            variant => format!("raw {variant}"),
        }
    }

    fn pictures(&self) -> Option<u64> {
        Some(self.pictures).filter(|&pictures| pictures > 0)
    }

    fn is_whole(&self) -> bool {
        self.first.is_empty()
    }

    fn first(&self) -> (Layout, Look) {
        match self.first_shape() {
            Ok(Some(shape)) => (shape.layout, shape.look),
            _ => (self.canvas, Look::of(self.canvas)),
        }
    }

    fn view<'a>(&self, decoded: &'a Decoded) -> Result<Option<View<'a>>> {
        let (_, part) = self.part_of(decoded.metadata)?;
        let view = |Shape { layout, look, .. }| {
            Ok(View {
                frame: canvas::extract(&decoded.frame, layout)?,
                look,
            })
        };
        Items::new(&part, self.canvas)?.shape.map(view).transpose()
    }

    fn extras(&self) -> Extras {
        // A profile of inks does not describe the RGB that they are converted to.
        let has_inks = self.first().1.space == ColorSpace::Cmyk;
        let others = self
            .about
            .has_metadata
            .then(|| "the source's own header and tags".into());
        Extras {
            profile: self.profile().filter(|_| !has_inks),
            others: Vec::from_iter(others),
            ..Extras::default()
        }
    }

    fn restorer(self: Arc<Self>, frames: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        let is_all = frames.start == 0 && frames.end >= self.pictures;
        let writer = Writer {
            record: self,
            written: None,
            lost: 0,
            stand_in: Vec::new(),
        };
        Ok((is_all || writer.record.length == 0).then(|| Box::new(writer) as _))
    }
}

struct Writer {
    record: Arc<Spliced>,
    /// `None` before the head.
    written: Option<u64>,
    /// Frames in a row whose parts salvage has lost.
    lost: u64,
    /// The samples of the first of those, packed as the first part's are.
    stand_in: Vec<u8>,
}

impl Writer {
    /// Writes the head if it is due, and stands in for the lost parts before `offset`.
    fn reach(&mut self, offset: Option<u64>, out: &mut dyn Write) -> Result<u64> {
        let record = &self.record;
        let mut written = match self.written {
            Some(written) => written,
            None => out
                .write_all(&record.head)
                .map(|()| record.head.len() as u64)?,
        };
        if let Some(offset) = offset.filter(|_| record.length > 0) {
            // So a small file cannot ask for endless zeros.
            let most = 4 * record.canvas.frame_bytes() as u64 + 2 * limits::MAX_FRAME_METADATA;
            let most = most.saturating_mul(std::mem::take(&mut self.lost));
            let missing = offset
                .checked_sub(written)
                .filter(|&missing| missing <= most);
            let missing = missing.ok_or_else(|| invalid("a part is out of its place"))?;
            let stand_in = std::mem::take(&mut self.stand_in);
            written += io::copy(&mut (&stand_in[..]).chain(io::repeat(0)).take(missing), out)?;
        }
        self.written = Some(written);
        Ok(written)
    }
}

impl Restorer for Writer {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        _: &mut Notices,
    ) -> Result<()> {
        let record = self.record.clone();
        let (offset, part) = record.part_of(decoded.metadata)?;
        let is_first = self.written.is_none() && !record.is_whole();
        let start = self.reach(offset, out)?;
        if offset.is_some() || is_first || record.length == 0 {
            self.written = Some(start + write_part(&part, decoded, out)?);
        } else if decoded.is_exact {
            return Err(invalid("a part has no place"));
        } else {
            if self.lost == 0 && !record.is_whole() {
                write_part(&part, decoded, &mut self.stand_in)?;
            }
            self.lost += 1;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<String>> {
        let length = self.record.length;
        let written = self.reach(None, out)? + self.stand_in.len() as u64;
        out.write_all(&self.stand_in)?;
        match length.checked_sub(written) {
            Some(missing @ 1..) => Ok(Some(format!("the file lacks its last {missing} bytes"))),
            None if length > 0 && self.lost == 0 => {
                Err(invalid("the parts are longer than their file"))
            }
            _ => Ok(None),
        }
    }
}

/// Returns how many bytes it wrote.
fn write_part(part: &[u8], decoded: &Decoded, out: &mut dyn Write) -> Result<u64> {
    let mut items = Items::new(part, decoded.frame.layout())?;
    let shape = items.shape.clone();
    let layout = shape
        .as_ref()
        .map_or(decoded.frame.layout(), |shape| shape.layout);
    let frame = canvas::extract(&decoded.frame, layout)?;
    let (mut out, mut written) = (BufWriter::new(out), 0);
    while let batch @ [_, ..] = &next_batch(&mut items)?[..] {
        let strips: Vec<_> = batch
            .iter()
            .filter_map(|item| match (item, &shape) {
                (
                    Item::Rows {
                        run,
                        spare,
                        compressed: Some(compressed),
                    },
                    Some(shape),
                ) => Some((shape, run, *spare, compressed)),
                _ => None,
            })
            .collect();
        let mut strips = parallel::map(&strips, |&(shape, run, spare, compressed)| {
            let mut rows = Vec::new();
            write_rows(shape, run, spare, &frame, &mut rows)?;
            let packing = &shape.packings[run.packing];
            let mut strip = compressed
                .compression
                .close(rows, compressed.recipe, packing, run);
            if (strip.len() as u64) < compressed.length && decoded.is_exact {
                return Err(invalid("a strip does not compress as its recipe says"));
            }
            strip.resize(compressed.length as usize, 0);
            Ok(strip)
        })
        .into_iter();
        for item in batch {
            match (item, &shape) {
                (Item::Bytes(bytes), _) => out.write_all(bytes)?,
                (
                    Item::Rows {
                        run,
                        spare,
                        compressed: None,
                    },
                    Some(shape),
                ) => {
                    write_rows(shape, run, spare, &frame, &mut out)?;
                }
                _ => out.write_all(&strips.next().expect("each strip was compressed")?)?,
            }
            written += items.length(item);
        }
    }
    out.into_inner().map_err(|error| error.into_error())?;
    Ok(written)
}

/// The next items, with enough compressed strips among them to keep the threads busy.
fn next_batch<'a>(items: &mut Items<'a>) -> Result<Vec<Item<'a>>> {
    const MOST_ITEMS: usize = 1024;
    let (mut batch, mut bytes) = (Vec::new(), 0);
    while bytes < STRIP_BATCH_BYTES && batch.len() < MOST_ITEMS {
        let Some(item) = items.next()? else { break };
        if let (Item::Rows { run, .. }, Some(shape)) = (&item, &items.shape) {
            bytes += shape.bytes(run);
        }
        batch.push(item);
    }
    Ok(batch)
}

fn write_rows(
    shape: &Shape,
    run: &Run,
    mut spare: &[u8],
    frame: &Frame,
    out: &mut dyn Write,
) -> Result<()> {
    let (mut packer, stride) = (shape.packer(run), shape.packings[run.packing].stride);
    let at_once = BATCH_BYTES.div_ceil(stride);
    let mut buffer = Vec::new();
    for top in (0..run.rows).step_by(at_once as usize) {
        buffer.resize((at_once.min(run.rows - top) * stride) as usize, 0);
        for (row, bytes) in (top..).zip(buffer.chunks_exact_mut(stride as usize)) {
            packer.pack(frame, run, row, bytes);
            if !spare.is_empty() {
                let masks = &packer.spare_bits(run, row).mask;
                for (byte, mask) in bytes.iter_mut().zip(masks).filter(|(_, mask)| **mask != 0) {
                    *byte |= spare.split_off_first().unwrap_or(&0) & mask;
                }
            }
        }
        out.write_all(&buffer)?;
    }
    Ok(())
}

/// Writes all of `frame` in the one packing of `shape`, for a new file.
pub(crate) fn write_picture(shape: &Shape, frame: &Frame, out: &mut dyn Write) -> Result<()> {
    let run = Run::whole(0, shape.layout.width().into(), shape.layout.height().into());
    write_rows(shape, &run, &[], frame, out)
}
