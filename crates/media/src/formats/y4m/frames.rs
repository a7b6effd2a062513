//! The lines of a y4m file, and what to say when one is missing.

use std::io::{BufRead, Read};

use super::header::{self, FRAME, Header, MAX_LINE};
use crate::error::{Error, Notices, Result, excerpt, malformed};
use crate::formats::clip::{Framing, Position};
use crate::input::Input;
use crate::range;

/// The most that is searched for the next FRAME lines.
const MOST_TO_SEARCH: u64 = 256 << 20;

pub(super) struct Lines(pub Header);

impl Lines {
    pub fn read_header(input: &mut Input) -> Result<Self> {
        let mut line = Vec::new();
        if !read_line(input, &mut line)? {
            return Err(match line.len() {
                ..=MAX_LINE => malformed!("the y4m header is cut short: it has no newline"),
                _ => malformed!("the y4m header is longer than the limit of {MAX_LINE} bytes"),
            });
        }
        Header::parse(line).map(Self)
    }

    /// The fault of the frame before `at`, if the FRAME lines show that it has another size.
    /// `found` was read from `at` on.
    fn wrong_size(&self, input: &mut Input, found: &[u8], at: Position) -> Result<Option<Error>> {
        let (size, line) = (self.size(), [FRAME, b"\n"].concat());
        let (Some(number), Some(start)) = (at.number.checked_sub(1), at.offset.checked_sub(size))
        else {
            return Ok(None);
        };
        let reach = (3 * size).min(MOST_TO_SEARCH);
        let is_file = input.remaining().is_some();
        let bytes = match is_file {
            true => input.peek(start, reach)?,
            false => [found, &input.peek(input.offset(), reach)?].concat(),
        };
        let mut lines = (0..)
            .zip(bytes.windows(line.len()))
            .filter(|(_, bytes)| *bytes == line);
        // A pipe no longer has that frame, but the next two lines tell the size as well.
        let true_size = match (lines.next(), is_file) {
            (Some((first, _)), true) => Some(first),
            (Some((first, _)), false) => {
                Some(lines.next().map(|(second, _)| second - first - self.lead()))
                    .map(|next| next.filter(|&next| next != size).unwrap_or(size + first))
            }
            (None, _) => None,
        };
        Ok(true_size.map(|true_size| {
            malformed!(
                "frame {number}, at byte {start}, has {true_size} bytes, but the header's {} takes \
                 {size}: its writer padded or cut the rows, or the file is damaged{}",
                self.0.layout,
                range::advice(at.first, number)
            )
        }))
    }
}

impl Framing for Lines {
    fn size(&self) -> u64 {
        self.0.layout.frame_bytes() as u64
    }

    fn lead(&self) -> u64 {
        FRAME.len() as u64 + 1
    }

    fn start_frame(&mut self, input: &mut Input, line: &mut Vec<u8>, at: Position) -> Result<()> {
        let is_complete = read_line(input, line)?;
        match (
            is_complete,
            line.strip_prefix(FRAME)
                .is_some_and(header::is_frame_parameters),
        ) {
            (true, true) => {
                line.drain(..FRAME.len());
                Ok(())
            }
            (false, true) => Err(at.fault("has a FRAME line with no end")),
            (false, _) if FRAME.starts_with(line) => {
                Err(at.fault("is cut short in its FRAME line"))
            }
            _ => {
                line.extend(is_complete.then_some(b'\n'));
                let stranger = || {
                    at.fault(&format!(
                        "starts with \"{}\" instead of FRAME",
                        excerpt(line)
                    ))
                };
                Err(self.wrong_size(input, line, at)?.unwrap_or_else(stranger))
            }
        }
    }

    fn end(&self, frames: u64, notices: &mut Notices) {
        if let Some(announced) = self
            .0
            .announced_frames()
            .filter(|&announced| announced > frames)
        {
            notices.add(format!(
                "the header announces {announced} frames (XLENGTH), but the input ends after {frames}"
            ));
        }
    }
}

/// Reads up to a newline, which it drops. False if there was none within the limit.
fn read_line(input: &mut Input, line: &mut Vec<u8>) -> Result<bool> {
    input.take(MAX_LINE as u64 + 1).read_until(b'\n', line)?;
    Ok(line.pop_if(|last| *last == b'\n').is_some())
}
