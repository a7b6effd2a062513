//! Reads y4m or raw frames straight into their buffers.

use std::io::{BufRead, Read};
use std::ops::Range;

use rcv_codec::{Frame, Layout};

use super::y4m::{self, FRAME, MAX_LINE};
use super::{RawFormat, file_order, needs_swap, swap_bytes};
use crate::error::{Error, Notices, Result, excerpt, malformed};
use crate::input::Input;
use crate::range;

pub(crate) struct Reader {
    input: Input,
    layout: Layout,
    /// Whether each frame has a FRAME line.
    framed: bool,
    range: Range<u64>,
    /// The number of the next frame, and the offset at which it starts.
    number: u64,
    frame_offset: u64,
    skipped_bytes: u64,
    expected_frames: Option<u64>,
}

impl Reader {
    pub fn y4m(mut input: Input, range: Range<u64>) -> Result<(Self, y4m::Header)> {
        let mut line = Vec::new();
        if !read_line(&mut input, &mut line)? {
            return Err(match line.len() {
                ..=MAX_LINE => malformed!("the y4m header is cut short: it has no newline"),
                _ => malformed!("the y4m header is longer than the limit of {MAX_LINE} bytes"),
            });
        }
        let header = y4m::Header::parse(line)?;
        Ok((Self::new(input, header.layout, true, range)?, header))
    }

    pub fn raw(input: Input, format: RawFormat, range: Range<u64>) -> Result<Self> {
        // A wrong --size is better caught before the whole file has been coded with it.
        let (length, size) = (input.remaining(), format.layout.frame_bytes() as u64);
        if let Some(length) = length.filter(|n| n % size != 0 && range.end > n / size) {
            return Err(malformed!(
                "{length} bytes is not a whole number of {size}-byte frames ({}): frame {} is cut \
                 short at byte {length}; check --size and --pix-fmt{}",
                format.layout,
                length / size,
                range::advice(range.start, length / size)
            ));
        }
        Self::new(input, format.layout, false, range)
    }

    /// Moves to the first frame of `range`.
    fn new(input: Input, layout: Layout, framed: bool, range: Range<u64>) -> Result<Self> {
        let header_bytes = input.offset();
        let mut this = Self {
            input,
            layout,
            framed,
            range,
            number: 0,
            frame_offset: header_bytes,
            skipped_bytes: 0,
            expected_frames: None,
        };
        let size = layout.frame_bytes() as u64;
        let mut parameters = Vec::new();
        while this.number < this.range.start && this.start_frame(&mut parameters)? {
            let skipped = this.input.skip(size)?;
            this.end_frame(skipped)?;
        }
        if this.range.start > 0 && this.input.fill_buf()?.is_empty() {
            return Err(range::past_the_end(&this.range, this.number));
        }
        this.skipped_bytes = this.input.offset() - header_bytes;

        if let Some(remaining) = this.input.remaining() {
            // Refuse a small file that claims a huge frame before anything is allocated for it.
            if remaining < size && this.start_frame(&mut parameters)? {
                let present = this.input.skip(size)?;
                this.end_frame(present)?;
            }
            let line = if framed { FRAME.len() as u64 + 1 } else { 0 };
            let asked = this.range.end.saturating_sub(this.range.start);
            this.expected_frames = Some(asked.min(remaining / (size + line)));
        }
        Ok(this)
    }

    pub fn expected_frames(&self) -> Option<u64> {
        self.expected_frames
    }

    pub fn bytes_read(&self) -> u64 {
        self.input.offset() - self.skipped_bytes
    }

    pub fn read_frame(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool> {
        if self.number >= self.range.end {
            return Ok(false);
        }
        if !self.start_frame(frame.metadata_mut())? {
            range::note_early_end(&self.range, self.number, notices);
            return Ok(false);
        }
        let mut present = 0;
        for part in file_order(self.layout) {
            present += self.input.fill(&mut frame.bytes_mut()[part])?;
        }
        self.end_frame(present as u64)?;
        if needs_swap(self.layout) {
            swap_bytes(frame.samples_mut());
        }
        Ok(true)
    }

    /// Reads what comes before the samples. False at a clean end.
    fn start_frame(&mut self, parameters: &mut Vec<u8>) -> Result<bool> {
        parameters.clear();
        self.frame_offset = self.input.offset();
        if !self.framed {
            return Ok(!self.input.fill_buf()?.is_empty());
        }
        let complete = read_line(&mut self.input, parameters)?;
        let rest = parameters.strip_prefix(FRAME);
        match (complete, rest.is_some_and(y4m::is_frame_parameters)) {
            (true, true) => {
                parameters.drain(..FRAME.len());
                Ok(true)
            }
            (false, _) if parameters.is_empty() => Ok(false),
            (false, true) => Err(self.fault("has a FRAME line with no end")),
            (false, _) if FRAME.starts_with(parameters) => {
                Err(self.fault("is cut short in its FRAME line"))
            }
            _ => {
                parameters.extend(complete.then_some(b'\n'));
                let found = excerpt(parameters);
                Err(self.fault(&format!("starts with \"{found}\" instead of FRAME")))
            }
        }
    }

    fn end_frame(&mut self, present: u64) -> Result<()> {
        let size = self.layout.frame_bytes() as u64;
        if present < size {
            let end = self.input.offset();
            return Err(self.fault(&format!(
                "is cut short: the input ends at byte {end}, after {present} of its {size} bytes"
            )));
        }
        self.number += 1;
        Ok(())
    }

    fn fault(&self, what: &str) -> Error {
        let (number, offset) = (self.number, self.frame_offset);
        let advice = range::advice(self.range.start, number);
        malformed!("frame {number}, at byte {offset}, {what}{advice}")
    }
}

/// Reads up to a newline, which it drops. False if there was none within the limit.
fn read_line(input: &mut Input, line: &mut Vec<u8>) -> Result<bool> {
    input.take(MAX_LINE as u64 + 1).read_until(b'\n', line)?;
    Ok(line.pop_if(|last| *last == b'\n').is_some())
}
