//! Lossless WebP.

use std::io::{Cursor, Write};
use std::ops::Range;
use std::sync::Arc;

use image::ImageEncoder;
use image::codecs::webp::{WebPDecoder, WebPEncoder};
use rcv_codec::{Color, Layout};

use super::interleaved;
use crate::bare::Bare;
use crate::error::{Notices, Result, malformed, unsupported};
use crate::format::{Decoded, Exporter, Format, Opened, Record, Request, Restorer};
use crate::input::Input;
use crate::picture::{Extras, Look, View};
use crate::wire::{Fields, invalid, put_string};

/// Version 1's record: a picture and its profile, and nothing else of its file.
const BARE_KIND: u8 = 0x8a;
const KIND: u8 = 0x93;
/// `RIFF`, a length and `WEBP`.
const FILE_HEADER: usize = 12;
/// A name and a length.
const CHUNK_HEADER: usize = 8;
/// The byte of a `VP8L` chunk, and the bit in it, that hints at alpha.
const HINT_AT: usize = CHUNK_HEADER + 4;
const HINT: u8 = 0x10;

pub(crate) struct WebP;

impl Format for WebP {
    fn name(&self) -> &'static str {
        "WebP"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["webp"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        start.starts_with(b"RIFF") && start.get(8..12) == Some(b"WEBP")
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        Ok(chunk_length(&input.peek(0, CHUNK_HEADER as u64)?).map(|length| length as u64))
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let file = input.rest()?;
        let split =
            chunk_length(&file).and_then(|length| file.split_at_checked(length.max(FILE_HEADER)));
        let (riff, tail) = split.ok_or_else(|| malformed!("the WebP is cut short"))?;
        let (body, mut start) = (&riff[FILE_HEADER..], 0);
        let mut image = None;
        for chunk in chunks(body) {
            match &chunk[..4] {
                b"ANIM" | b"ANMF" => return Err(unsupported!("it is animated")),
                b"VP8 " => return Err(unsupported!("it is lossy")),
                b"VP8L" if chunk.len() > HINT_AT => {
                    image = image.or(Some(start..start + chunk.len()))
                }
                _ => {}
            }
            start += chunk.len();
        }
        let image = image.ok_or_else(|| malformed!("the WebP has no whole image chunk"))?;

        // The picture alone, and hinting at alpha: `image` drops alpha that is not announced.
        let mut alone = body[image.clone()].to_vec();
        let hint = alone[HINT_AT] & HINT;
        alone[HINT_AT] |= HINT;
        let decoder = WebPDecoder::new(Cursor::new(riff_of(&[&alone])?));
        let frame = interleaved::decode("WebP", decoder, file.len(), request)?;
        request.allow_new_bytes()?;

        let mut record = vec![KIND, (hint != 0).into()];
        put_string(&mut record, &body[..image.start]);
        put_string(&mut record, &body[image.end..]);
        record.extend(tail);
        Ok(Opened::still(
            interleaved::without_idle_alpha(frame, hint != 0)?,
            record,
        ))
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        if kind != KIND {
            return Ok((kind == BARE_KIND).then(|| Bare::still("webp", body, layout)));
        }
        if (layout.color(), layout.depth()) != (Color::Rgb, 8) {
            return Err(invalid("WebP has no such layout"));
        }
        let mut fields = Fields(body);
        Ok(Some(Arc::new(Remains {
            layout,
            hint: fields.choice(&[0, HINT], "a flag")?,
            before: fields.string()?.to_vec(),
            after: fields.string()?.to_vec(),
            tail: fields.0.to_vec(),
        })))
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(Self))
    }
}

/// The length of the chunk that starts `bytes`, with its header but not its padding.
fn chunk_length(bytes: &[u8]) -> Option<usize> {
    let size = u32::from_le_bytes(*bytes.get(4..)?.first_chunk()?);
    CHUNK_HEADER.checked_add(size as usize)
}

/// Each whole chunk, with its header and its padding.
fn chunks(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = chunk_length(bytes).filter(|&length| length <= bytes.len())?;
        bytes.split_off(..length.next_multiple_of(2).min(bytes.len()))
    })
}

fn riff_of(chunks: &[&[u8]]) -> Result<Vec<u8>> {
    let body = chunks.concat();
    let size = u32::try_from(4 + body.len()).map_err(|_| unsupported!("a WebP ends at 4 GiB"))?;
    Ok([b"RIFF", &size.to_le_bytes()[..], b"WEBP", &body].concat())
}

impl Exporter for WebP {
    fn write(
        &mut self,
        view: View,
        extras: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        // WebP is always RGB, which a profile of gray does not describe.
        let is_rgb = view.look.shown_layout(view.frame.layout())?.color() == Color::Rgb;
        interleaved::export("WebP", view, true, out, notices, |frame, file| {
            let mut encoder = WebPEncoder::new_lossless(file);
            (extras.profile)
                .take_if(|profile| is_rgb && encoder.set_icc_profile(profile.clone()).is_ok());
            (extras.exif).take_if(|exif| encoder.set_exif_metadata(exif.clone()).is_ok());
            interleaved::encode("WebP", encoder, frame)
        })
    }
}

/// A file without its image chunk.
struct Remains {
    layout: Layout,
    hint: u8,
    /// The chunks before and after it.
    before: Vec<u8>,
    after: Vec<u8>,
    /// What follows the last chunk.
    tail: Vec<u8>,
}

impl Record for Remains {
    fn format(&self) -> &str {
        "webp"
    }

    fn pictures(&self) -> Option<u64> {
        Some(1)
    }

    fn first(&self) -> (Layout, Look) {
        (self.layout, Look::of(self.layout))
    }

    fn extras(&self) -> Extras {
        /// More would not be read.
        const MOST_NAMED: usize = 8;
        let mut extras = Extras::default();
        for chunk in chunks(&self.before).chain(chunks(&self.after)) {
            let data = &chunk[CHUNK_HEADER..chunk_length(chunk).unwrap_or(CHUNK_HEADER)];
            match &chunk[..4] {
                b"VP8X" => {}
                b"ICCP" => extras.profile = Some(data.to_vec()),
                b"EXIF" => {
                    extras.exif = Some(data.strip_prefix(b"Exif\0\0").unwrap_or(data).to_vec())
                }
                _ if extras.others.len() == MOST_NAMED => {}
                name => extras
                    .others
                    .push(name.trim_ascii().escape_ascii().to_string()),
            }
        }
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
        let remains = self.take().ok_or_else(|| invalid("a WebP has one frame"))?;
        let mut alone = Vec::new();
        interleaved::encode(
            "WebP",
            WebPEncoder::new_lossless(&mut alone),
            &decoded.frame,
        )?;
        let image = &mut alone[FILE_HEADER..];
        image[HINT_AT] = image[HINT_AT] & !HINT | remains.hint;
        out.write_all(&riff_of(&[&remains.before, image, &remains.after])?)?;
        Ok(out.write_all(&remains.tail)?)
    }
}
