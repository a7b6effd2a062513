//! YUV4MPEG2.

mod frames;
mod header;

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Layout;

use super::clip::{Clip, write_planes};
use crate::canvas::same_samples;
use crate::error::{Notices, Result, unsupported};
use crate::format::{Access, Decoded, Exporter, Format, Opened, Record, Request, Restorer};
use crate::input::Input;
use crate::movie::timing::Timing;
use crate::picture::{Extras, Look, View};
use crate::wire::invalid;
use frames::Lines;
use header::{FRAME, Header};

const KIND: u8 = 0x80;

pub(crate) struct Y4m;

impl Y4m {
    /// Whether it has a name for frames of `layout`.
    pub fn holds(layout: Layout) -> bool {
        Header::describing(layout, false, Timing::ASSUMED).is_some()
    }
}

impl Format for Y4m {
    fn name(&self) -> &'static str {
        "y4m"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["y4m"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(header::MAGIC)
    }

    fn access(&self) -> Access {
        Access::Streamed
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let lines = Lines::read_header(input)?;
        let (layout, mut record) = (lines.0.layout, vec![KIND]);
        lines.0.pack(&mut record);
        Ok(Clip::new(lines, input, request.range.clone())?.opened(layout, record, input))
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        (kind == KIND)
            .then(|| Ok(Arc::new(Header::unpack(body, layout)?) as _))
            .transpose()
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(NewClip(None, None)))
    }

    fn holds_many(&self) -> bool {
        true
    }
}

impl Record for Header {
    fn format(&self) -> &str {
        "y4m"
    }

    fn header_text(&self) -> Option<&[u8]> {
        Some(&self.line)
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, self.look())
    }

    fn timing(&self) -> Option<Timing> {
        Header::timing(self)
    }

    fn restorer(self: Arc<Self>, _: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        Ok(Some(Box::new(OwnClip([&self.line[..], b"\n"].concat()))))
    }
}

/// Holds the header until it is written.
struct OwnClip(Vec<u8>);

impl Restorer for OwnClip {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        _: &mut Notices,
    ) -> Result<()> {
        if !header::is_frame_parameters(decoded.metadata) {
            return Err(invalid("a FRAME line"));
        }
        let lead = [&std::mem::take(&mut self.0), FRAME, decoded.metadata, b"\n"].concat();
        write_planes(&lead, &decoded.frame, out)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<Option<String>> {
        Ok(out.write_all(&self.0).map(|()| None)?)
    }
}

/// Has the layout of the first frame, once that is written, and the source's timing.
struct NewClip(Option<Layout>, Option<Timing>);

impl NewClip {
    fn start(
        &mut self,
        layout: Layout,
        is_full_range: bool,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let timing = self.1.unwrap_or(Timing::ASSUMED);
        let header = Header::describing(layout, is_full_range, timing).ok_or_else(|| {
            unsupported!(
                "y4m cannot hold {layout} without loss; write numbered pictures \
                 (-o frame%04d.png) or raw planes (-o OUT.yuv)"
            )
        })?;
        if self.1.is_none() {
            notices.add(format!(
                "no y4m header is stored: the new one says {} frames a second",
                timing.rate.0
            ));
        }
        if !header.is_known_to_ffmpeg() {
            notices.add(format!(
                "ffmpeg has no y4m tag for {layout}, and will misread the file as 8 bits without a \
                 word; give it raw planes (-o OUT.yuv) instead"
            ));
        }
        self.0 = Some(layout);
        Ok(out.write_all(&[&header.line[..], b"\n"].concat())?)
    }
}

impl Exporter for NewClip {
    fn set_timing(&mut self, timing: Timing) {
        self.1 = Some(timing);
    }

    fn write(
        &mut self,
        view: View,
        _: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let (frame, is_full_range) = view.into_video(notices)?;
        match (self.0, frame.layout()) {
            (None, layout) => self.start(layout, is_full_range, out, notices)?,
            (Some(first), now) if same_samples(first, now) => {}
            (Some(first), now) => {
                return Err(unsupported!("the frames change from {first} to {now}"));
            }
        }
        write_planes(&[FRAME, b"\n"].concat(), &frame, out)
    }

    fn write_empty(
        &mut self,
        layout: Layout,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<bool> {
        self.start(layout, Look::of(layout).is_full_range, out, notices)
            .map(|()| true)
    }
}
