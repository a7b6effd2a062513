//! Video with no header, whose size and pixel format the user gives.

mod names;

use std::io::{ErrorKind, Write};
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::{Frame, Layout};

pub use names::RawFormat;
pub(super) use names::{pix_fmt, place};

use super::clip::{Clip, Framing, read_planes, write_planes};
use crate::canvas::same_samples;
use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::format::{Access, Decoded, Exporter, Format, Opened, Record, Request, Restorer};
use crate::input::Input;
use crate::picture::{Extras, Look, View};
use crate::range;
use crate::splice::{self, About, Part, Placed, Spliced};
use crate::wire::invalid;

/// The records of little-endian planes: in video's range, and in the full one.
const KINDS: [u8; 2] = [0x81, 0x82];

pub(crate) struct Raw;

impl Format for Raw {
    fn name(&self) -> &'static str {
        "raw video"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["yuv", "raw"]
    }

    fn recognises(&self, _: &[u8]) -> bool {
        false
    }

    fn access(&self) -> Access {
        Access::Streamed
    }

    fn open(&self, _: &mut Input, _: &mut Request) -> Result<Opened> {
        Err(unsupported!("raw video needs --size and --pix-fmt"))
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        match (KINDS.contains(&kind), body) {
            (false, _) => Ok(None),
            (true, []) => Ok(Some(Arc::new(Planes {
                layout,
                is_full_range: kind == KINDS[1],
            }))),
            (true, _) => Err(invalid("raw video has no header")),
        }
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(NewPlanes(None)))
    }

    fn holds_many(&self) -> bool {
        true
    }
}

impl RawFormat {
    /// Starts to read `input` as frames of this format.
    pub(crate) fn open(&self, input: &mut Input, request: &Request) -> Result<Opened> {
        let packed = self.packed.clone().map(|placed| {
            let about = About {
                variant: self.name.clone(),
                ..About::new("yuv", false)
            };
            let record = Spliced {
                about: about.named(&request.extension),
                length: 0,
                pictures: 0,
                head: Vec::new(),
                first: Part::plain(&placed.shape, placed.runs.iter().map(|run| run.run), &[]).bytes,
                canvas: self.layout,
                limit: u64::MAX,
            };
            (placed, record)
        });
        let record = match &packed {
            Some((placed, record)) => placed.check().map(|()| record.pack())?,
            None => vec![KINDS[usize::from(self.is_full_range)]],
        };
        let frames = Frames {
            layout: self.layout,
            packed,
        };

        // A wrong --size is better caught before the whole file has been coded with it.
        let (range, size) = (request.range.clone(), frames.size());
        if let Some(length) = input
            .remaining()
            .filter(|n| n % size != 0 && range.end > n / size)
        {
            return Err(malformed!(
                "{length} bytes is not a whole number of {size}-byte frames ({}): frame {} is cut \
                 short at byte {length}; check --size and --pix-fmt{}",
                self.layout,
                length / size,
                range::advice(range.start, length / size)
            ));
        }
        Ok(Clip::new(frames, input, range)?.opened(self.layout, record, input))
    }
}

struct Frames {
    layout: Layout,
    packed: Option<(Placed, Spliced)>,
}

impl Framing for Frames {
    fn size(&self) -> u64 {
        (self.packed.as_ref()).map_or(self.layout.frame_bytes() as u64, |(placed, _)| {
            placed.span().end
        })
    }

    fn read_samples(&mut self, input: &mut Input, frame: &mut Frame) -> Result<()> {
        let Some((placed, record)) = &self.packed else {
            return Ok(read_planes(input, frame)?);
        };
        let offset = input.offset();
        let placed = placed.clone().moved(offset);
        match splice::cut(
            input,
            &placed,
            placed.span().end,
            frame,
            &mut Notices::default(),
        ) {
            Ok(part) => *frame.metadata_mut() = record.frame_metadata(offset, &part.bytes),
            Err(Error::Io(error)) if error.kind() == ErrorKind::UnexpectedEof => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

struct Planes {
    layout: Layout,
    is_full_range: bool,
}

impl Record for Planes {
    fn format(&self) -> &str {
        "yuv"
    }

    fn describe(&self, _: &str) -> String {
        format!("raw {}", names::pix_fmt(self.layout).unwrap_or_default())
    }

    fn first(&self) -> (Layout, Look) {
        (
            self.layout,
            Look {
                is_full_range: self.is_full_range,
                ..Look::of(self.layout)
            },
        )
    }

    fn restorer(self: Arc<Self>, _: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        Ok(Some(Box::new(Raw)))
    }
}

impl Restorer for Raw {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        _: &mut Notices,
    ) -> Result<()> {
        write_planes(&[], &decoded.frame, out)
    }
}

/// Has the layout of the first frame, once that is written.
struct NewPlanes(Option<Layout>);

impl Exporter for NewPlanes {
    fn write(
        &mut self,
        view: View,
        _: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let (frame, _) = view.into_video(notices)?;
        match (self.0, frame.layout()) {
            (None, layout) => drop(self.write_empty(layout, out, notices)?),
            (Some(first), now) if same_samples(first, now) => {}
            (Some(first), now) => {
                return Err(unsupported!("the frames change from {first} to {now}"));
            }
        }
        write_planes(&[], &frame, out)
    }

    fn write_empty(
        &mut self,
        layout: Layout,
        _: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<bool> {
        let name = names::pix_fmt(layout).map_or(String::new(), |name| format!(" ({name})"));
        notices.add(format!("raw video has no header: it is {layout}{name}"));
        self.0 = Some(layout);
        Ok(true)
    }
}
