//! The Quite OK Image format.

use std::io::{self, Cursor, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use image::codecs::qoi::{QoiDecoder, QoiEncoder};
use rcv_codec::{Color, Layout};

use super::interleaved;
use crate::bare::Bare;
use crate::endian;
use crate::error::{Notices, Result, malformed};
use crate::format::{Decoded, Exporter, Format, Opened, Record, Request, Restorer};
use crate::input::Input;
use crate::picture::{Extras, Look, View};
use crate::wire::{Fields, invalid};

/// Version 1's record: a picture, and nothing of its file.
const BARE_KIND: u8 = 0x89;
const KIND: u8 = 0x92;
const HEADER_BYTES: usize = 14;
/// Where the header has the number of channels, and then the colour space.
const CHANNELS_AT: usize = 12;
const END_MARK_BYTES: u64 = 8;

pub(crate) struct Qoi;

impl Format for Qoi {
    fn name(&self) -> &'static str {
        "QOI"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["qoi"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(b"qoif")
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        match measure(input.peeking(0)) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            length => Ok(Some(length?)),
        }
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let mut file = input.rest()?;
        let length = measure(&file[..])
            .ok()
            .filter(|&length| length <= file.len() as u64);
        let length = length.ok_or_else(|| malformed!("the QOI is cut short"))? as usize;
        let record = [&[KIND], &file[CHANNELS_AT..HEADER_BYTES], &file[length..]].concat();
        // The number of channels is only a hint: a file that says 3 can have alpha.
        let announces_alpha = std::mem::replace(&mut file[CHANNELS_AT], 4) == 4;
        let decoder = QoiDecoder::new(Cursor::new(&file[..length]));
        let frame = interleaved::decode("QOI", decoder, length, request)?;
        request.allow_new_bytes()?;
        Ok(Opened::still(
            interleaved::without_idle_alpha(frame, announces_alpha)?,
            record,
        ))
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        if kind != KIND {
            return Ok((kind == BARE_KIND).then(|| Bare::still("qoi", body, layout)));
        }
        if (layout.color(), layout.depth()) != (Color::Rgb, 8) {
            return Err(invalid("QOI has no such layout"));
        }
        let mut fields = Fields(body);
        let hints = fields.array()?;
        Ok(Some(Arc::new(Remains {
            layout,
            hints,
            tail: fields.0.to_vec(),
        })))
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(Self))
    }
}

/// The length of the file that `reader` starts with. No field gives it, so its pixels are counted.
fn measure(mut reader: impl Read) -> io::Result<u64> {
    let mut header = [0; HEADER_BYTES];
    reader.read_exact(&mut header)?;
    let side = |at: usize| endian::big(&header[at..at + 4]);
    let (mut pixels, mut length) = (side(4) * side(8), HEADER_BYTES as u64);
    let mut operation = [0; 5];
    while pixels > 0 {
        reader.read_exact(&mut operation[..1])?;
        let (bytes, count) = match operation[0] {
            0xff => (5, 1),
            0xfe => (4, 1),
            run @ 0xc0.. => (1, run - 0xbf),
            0x80.. => (2, 1),
            _ => (1, 1),
        };
        reader.read_exact(&mut operation[1..bytes])?;
        (pixels, length) = (pixels.saturating_sub(count.into()), length + bytes as u64);
    }
    Ok(length + END_MARK_BYTES)
}

impl Exporter for Qoi {
    fn write(
        &mut self,
        view: View,
        _: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        interleaved::export("QOI", view, false, out, notices, |frame, file| {
            interleaved::encode("QOI", QoiEncoder::new(file), frame)
        })
    }
}

/// A file without its pixels.
struct Remains {
    layout: Layout,
    /// The header's last two bytes.
    hints: [u8; 2],
    /// What follows the end mark.
    tail: Vec<u8>,
}

impl Record for Remains {
    fn format(&self) -> &str {
        "qoi"
    }

    fn pictures(&self) -> Option<u64> {
        Some(1)
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, Look::of(self.layout))
    }

    fn extras(&self) -> Extras {
        let linear = (self.hints[1] != 0).then(|| "the mark of linear light".into());
        let extras = Extras {
            others: Vec::from_iter(linear),
            ..Extras::default()
        };
        extras.with_tail(&self.tail)
    }

    fn restorer(self: Arc<Self>, _: Range<u64>) -> Result<Option<Box<dyn Restorer>>> {
        Ok(Some(Box::new(Some(self))))
    }
}

/// Empty once its one picture is written.
impl Restorer for Option<Arc<Remains>> {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        _: &mut Notices,
    ) -> Result<()> {
        let remains = self.take().ok_or_else(|| invalid("a QOI has one frame"))?;
        let mut file = Vec::new();
        interleaved::encode("QOI", QoiEncoder::new(&mut file), &decoded.frame)?;
        file[CHANNELS_AT..HEADER_BYTES].copy_from_slice(&remains.hints);
        file.extend(&remains.tail);
        Ok(out.write_all(&file)?)
    }
}
