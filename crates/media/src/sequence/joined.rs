//! Reads stills that follow each other in one stream, as `ffmpeg -f image2pipe` writes them.

use std::io::BufRead;
use std::ops::Range;

use rcv_codec::{Frame, Layout};

use super::members::{Members, Still};
use super::record::{Naming, NextFile};
use crate::error::{Error, Notices, Result};
use crate::fingerprint::Digest;
use crate::format::{Format, Opened, Reader, Request, SIGNATURE_BYTES};
use crate::input::Input;
use crate::{canvas, range};

/// Whether another file of `format` follows the present one.
pub(crate) fn is_stream(format: &dyn Format, input: &mut Input) -> Result<bool> {
    Ok(start_of_next(format, input)?.is_some())
}

fn start_of_next(format: &dyn Format, input: &mut Input) -> Result<Option<u64>> {
    let length = match format.length(input) {
        Ok(Some(length @ 1..)) => length,
        Err(Error::Io(error)) => return Err(error.into()),
        // Opening the file tells what is wrong with it.
        _ => return Ok(None),
    };
    Ok(format
        .recognises(&input.peek(length, SIGNATURE_BYTES)?)
        .then_some(length))
}

/// The present file. The last one takes all that follows it.
fn next_file(format: &dyn Format, input: &mut Input) -> Result<Input> {
    let length = start_of_next(format, input)?;
    Ok(input.next_file(length.unwrap_or(u64::MAX))?)
}

pub(crate) fn open_joined(
    format: &'static dyn Format,
    input: &mut Input,
    request: &mut Request,
) -> Result<Opened> {
    let range = request.range.clone();
    // Always the very first picture, so that the parts of a split stream can be joined.
    request.extension.clear();
    let first = Still::open(format, next_file(format, input)?, request, |layout| {
        Ok(layout.is_still())
    })?;
    let layout = first.layout().map_or_else(canvas::dot, Ok)?;
    let members = Members::new(&Naming::default(), &first, request);
    let record = members.record.clone();
    let mut reader = Joined {
        format,
        layout,
        members,
        first: Some(first),
        number: 0,
        range,
        skipped_bytes: 0,
    };
    if reader.range.start > 0 {
        (reader.first, reader.number) = (None, 1);
        while reader.number < reader.range.start && !input.fill_buf()?.is_empty() {
            next_file(format, input)?;
            reader.number += 1;
        }
        if input.fill_buf()?.is_empty() {
            return Err(range::past_the_end(&reader.range, reader.number));
        }
        reader.skipped_bytes = input.offset();
    }
    Ok(Opened {
        layout,
        record,
        pictures: None,
        is_exact: false,
        first: None,
        reader: Some(Box::new(reader)),
    })
}

struct Joined {
    format: &'static dyn Format,
    layout: Layout,
    members: Members,
    first: Option<Still>,
    /// Of the next picture.
    number: u64,
    range: Range<u64>,
    skipped_bytes: u64,
}

impl Reader for Joined {
    fn read_frame(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool> {
        if self.number >= self.range.end {
            return Ok(false);
        }
        if self.first.is_none() && input.fill_buf()?.is_empty() {
            range::note_early_end(&self.range, self.number, notices);
            return Ok(false);
        }
        let (number, offset) = (self.number, input.offset());
        let mut request = self.members.request(self.layout)?;
        let suits = |own: Layout| Ok(own.is_still() && canvas::fits(own, self.layout));
        let still = match self.first.take() {
            Some(first) => Ok(first),
            None => Still::open(
                self.format,
                next_file(self.format, input)?,
                &mut request,
                suits,
            ),
        };
        let file = NextFile {
            number: number.into(),
            ..NextFile::default()
        };
        let advice = range::advice(self.range.start, number);
        (still.and_then(|still| self.members.fill(still, &file, frame))).map_err(|error| {
            error.reworded(|text| format!("picture {number}, at byte {offset}: {text}{advice}"))
        })?;
        notices.append(request.notices);
        self.number += 1;
        Ok(true)
    }

    fn bytes_read(&self, input: &Input) -> u64 {
        input.offset() - self.skipped_bytes
    }

    fn take_digests(&mut self) -> Option<Vec<Digest>> {
        Some(std::mem::take(&mut self.members.digests))
    }
}
