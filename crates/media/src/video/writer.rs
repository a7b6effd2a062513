//! Writes y4m or raw frames straight from their buffers.

use std::borrow::Cow;
use std::io::{self, IoSlice, Write};

use rcv_codec::{Color, Frame, Layout};

use super::y4m::{self, ASSUMED_RATE, FRAME};
use super::{file_order, needs_swap, pix_fmt, swap_bytes};
use crate::container::Container;
use crate::error::{Notices, Result, unsupported};
use crate::record::{Record, same_samples};
use crate::wire::invalid;

pub(crate) struct Writer {
    layout: Layout,
    /// `None` for raw video.
    header: Option<y4m::Header>,
    /// Whether frame metadata is the rest of a FRAME line.
    has_parameters: bool,
}

impl Writer {
    pub fn new(
        container: Container,
        layout: Layout,
        source: &Record,
        notices: &mut Notices,
    ) -> Result<Self> {
        let header = match (container, source) {
            (Container::Y4m, Record::Y4m(header)) => Some(header.clone()),
            (Container::Y4m, _) => {
                notices.add(format!(
                    "no y4m header is stored: the new one says {ASSUMED_RATE} frames a second"
                ));
                let full_range = match source {
                    Record::Raw { full_range } => *full_range,
                    _ => layout.color() == Color::Gray,
                };
                Some(y4m::Header::describing(layout, full_range).ok_or_else(|| {
                    unsupported!(
                        "y4m cannot hold {layout} without loss; write numbered pictures \
                         (-o frame%04d.png) or raw planes (-o OUT.yuv)"
                    )
                })?)
            }
            (_, Record::Raw { .. }) => None,
            _ => {
                let name = pix_fmt(layout).map_or(String::new(), |name| format!(" ({name})"));
                notices.add(format!("raw video has no header: it is {layout}{name}"));
                None
            }
        };
        Ok(Self {
            layout,
            header,
            has_parameters: matches!(source, Record::Y4m(_)),
        })
    }

    pub fn write_header(&self, out: &mut dyn Write) -> Result<()> {
        if let Some(header) = &self.header {
            write_all(out, &mut [&header.line[..], b"\n"].map(IoSlice::new))?;
        }
        Ok(())
    }

    pub fn write_frame(&self, frame: &Frame, starts_file: bool, out: &mut dyn Write) -> Result<()> {
        if starts_file {
            self.write_header(out)?;
        }
        if !same_samples(frame.layout(), self.layout) {
            let (first, now) = (self.layout, frame.layout());
            return Err(unsupported!("the frames change from {first} to {now}"));
        }
        let mut frame = Cow::Borrowed(frame);
        if needs_swap(self.layout) {
            swap_bytes(frame.to_mut().samples_mut());
        }
        let mut parts = Vec::new();
        if self.header.is_some() {
            let parameters = match self.has_parameters {
                true => frame.metadata(),
                false => b"",
            };
            if !y4m::is_frame_parameters(parameters) {
                return Err(invalid("a FRAME line"));
            }
            parts.extend([FRAME, parameters, b"\n"].map(IoSlice::new));
        }
        for part in file_order(self.layout) {
            parts.push(IoSlice::new(&frame.bytes()[part]));
        }
        Ok(write_all(out, &mut parts)?)
    }
}

/// One system call for a FRAME line and its samples, where the writer allows.
fn write_all(out: &mut dyn Write, mut parts: &mut [IoSlice<'_>]) -> io::Result<()> {
    while !parts.is_empty() {
        match out.write_vectored(parts) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut parts, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
