//! Reads frames of one size, one after another, as y4m and raw video have them.

use std::io::{self, BufRead, IoSlice, Write};
use std::ops::Range;

use rcv_codec::{Color, Frame, Layout};

use crate::error::{Error, Notices, Result, malformed};
use crate::format::{Opened, Reader};
use crate::input::Input;
use crate::range;

/// How a file holds each frame.
pub(super) trait Framing: Send {
    /// The bytes of a frame's samples.
    fn size(&self) -> u64;

    /// The fewest bytes that come before them.
    fn lead(&self) -> u64 {
        0
    }

    /// Reads those bytes, of which there is at least one, and keeps what matters in `metadata`.
    fn start_frame(&mut self, _: &mut Input, _metadata: &mut Vec<u8>, _: Position) -> Result<()> {
        Ok(())
    }

    /// Reads the samples, or as many as there are.
    fn read_samples(&mut self, input: &mut Input, frame: &mut Frame) -> Result<()> {
        Ok(read_planes(input, frame)?)
    }

    /// Called if the input ends cleanly, after `frames` frames.
    fn end(&self, _frames: u64, _: &mut Notices) {}
}

/// A frame's place in its file.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub number: u64,
    pub offset: u64,
    /// The first frame that was asked for.
    pub first: u64,
}

impl Position {
    pub fn fault(self, what: &str) -> Error {
        let advice = range::advice(self.first, self.number);
        malformed!(
            "frame {}, at byte {}, {what}{advice}",
            self.number,
            self.offset
        )
    }
}

pub(super) struct Clip<F> {
    framing: F,
    /// Of the next frame.
    at: Position,
    end: u64,
    skipped_bytes: u64,
}

impl<F: Framing + 'static> Clip<F> {
    /// Moves to the first frame of `range`.
    pub fn new(framing: F, input: &mut Input, range: Range<u64>) -> Result<Self> {
        let (start, size) = (input.offset(), framing.size());
        let at = Position {
            number: 0,
            offset: start,
            first: range.start,
        };
        let mut this = Self {
            framing,
            at,
            end: range.end,
            skipped_bytes: 0,
        };
        while this.at.number < range.start && input.passing(|input| this.skip_frame(input))? {}
        if range.start > 0 && input.fill_buf()?.is_empty() {
            return Err(range::past_the_end(&range, this.at.number));
        }
        this.skipped_bytes = input.offset() - start;
        // Refuse a small file that claims a huge frame before anything is allocated for it.
        if input.remaining().is_some_and(|remaining| remaining < size) {
            this.skip_frame(input)?;
        }
        Ok(this)
    }

    /// The file with these frames. Their number is an estimate.
    pub fn opened(self, layout: Layout, record: Vec<u8>, input: &Input) -> Opened {
        let (step, asked) = (
            self.framing.size() + self.framing.lead(),
            self.end.saturating_sub(self.at.number),
        );
        Opened {
            layout,
            record,
            pictures: input
                .remaining()
                .map(|remaining| asked.min(remaining / step)),
            is_exact: true,
            first: None,
            reader: Some(Box::new(self)),
        }
    }

    fn skip_frame(&mut self, input: &mut Input) -> Result<bool> {
        let Some(start) = self.start_frame(input, &mut Vec::new())? else {
            return Ok(false);
        };
        input.skip(self.framing.size())?;
        self.end_frame(input, start)
    }

    /// Where the samples start. `None` at a clean end.
    fn start_frame(&mut self, input: &mut Input, metadata: &mut Vec<u8>) -> Result<Option<u64>> {
        self.at.offset = input.offset();
        if input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        self.framing.start_frame(input, metadata, self.at)?;
        Ok(Some(input.offset()))
    }

    fn end_frame(&mut self, input: &Input, start: u64) -> Result<bool> {
        let (size, end) = (self.framing.size(), input.offset());
        let present = end - start;
        if present < size {
            return Err(self.at.fault(&format!(
                "is cut short: the input ends at byte {end}, after {present} of its {size} bytes"
            )));
        }
        self.at.number += 1;
        Ok(true)
    }
}

impl<F: Framing + 'static> Reader for Clip<F> {
    fn read_frame(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool> {
        if self.at.number >= self.end {
            return Ok(false);
        }
        let Some(start) = self.start_frame(input, frame.metadata_mut())? else {
            range::note_early_end(&(0..self.end), self.at.number, notices);
            self.framing.end(self.at.number, notices);
            return Ok(false);
        };
        self.framing.read_samples(input, frame)?;
        self.end_frame(input, start)
    }

    fn bytes_read(&self, input: &Input) -> u64 {
        input.offset() - self.skipped_bytes
    }
}

/// The byte ranges of a frame in file order. ffmpeg's planar RGB starts with green.
fn file_order(layout: Layout) -> Vec<Range<usize>> {
    let whole = layout.frame_bytes();
    let plane = whole / layout.planes();
    match layout.color() {
        Color::Rgb => vec![plane..3 * plane, 0..plane, 3 * plane..whole],
        _ => Vec::from_iter(Some(0..whole)),
    }
}

/// Whether the samples of `layout` differ in byte order from a file's, which is little-endian.
fn needs_swap(layout: Layout) -> bool {
    cfg!(target_endian = "big") && layout.bytes_per_sample() == 2
}

fn swap_bytes(frame: &mut Frame) {
    (frame.samples_mut::<u16>().iter_mut()).for_each(|sample| *sample = sample.swap_bytes());
}

/// Reads planes straight into their buffer.
pub(super) fn read_planes(input: &mut Input, frame: &mut Frame) -> io::Result<()> {
    for part in file_order(frame.layout()) {
        input.fill(&mut frame.bytes_mut()[part])?;
    }
    if needs_swap(frame.layout()) {
        swap_bytes(frame);
    }
    Ok(())
}

/// Writes `lead` and the planes of `frame`, in one system call where the writer allows.
pub(crate) fn write_planes(lead: &[u8], frame: &Frame, out: &mut dyn Write) -> Result<()> {
    let mut frame = std::borrow::Cow::Borrowed(frame);
    if needs_swap(frame.layout()) {
        swap_bytes(frame.to_mut());
    }
    let planes = file_order(frame.layout())
        .into_iter()
        .map(|part| &frame.bytes()[part]);
    let mut parts: Vec<_> = [lead].into_iter().chain(planes).map(IoSlice::new).collect();
    let mut parts = &mut parts[..];
    while !parts.is_empty() {
        match out.write_vectored(parts) {
            Ok(0) => return Err(io::Error::from(io::ErrorKind::WriteZero).into()),
            Ok(count) => IoSlice::advance_slices(&mut parts, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
