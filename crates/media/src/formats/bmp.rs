//! Windows and OS/2 bitmaps.

use std::io::{Cursor, Read, Write};
use std::sync::Arc;

use image::codecs::bmp::{BmpDecoder, BmpEncoder};
use rcv_codec::{Color, Layout};

use super::interleaved;
use crate::bare::Bare;
use crate::endian;
use crate::error::{Notices, Result, malformed, unsupported};
use crate::format::{Exporter, Format, Opened, Record, Request};
use crate::input::Input;
use crate::picture::{Alpha, Extras, Look, Palette, PaletteForm, View, full_scale};
use crate::splice::{self, About, Packing, Placed, Run, Shape, Slot};

/// Version 1's record: a picture, and nothing of its file.
const BARE_KIND: u8 = 0x88;
const FILE_HEADER: u64 = 14;
/// The sizes of OS/2's header, of Windows' first, and of the first with a mask for alpha.
const CORE_HEADER: u64 = 12;
const INFO_HEADER: u64 = 40;
const ALPHA_HEADER: u64 = 56;
/// The largest header, with a profile's offset and length at its end.
const PROFILE_HEADER: u64 = 124;

/// Values of the compression field.
const UNCOMPRESSED: u64 = 0;
const BIT_FIELDS: u64 = 3;
const ALPHA_BIT_FIELDS: u64 = 6;

pub(crate) struct Bmp;

impl Format for Bmp {
    fn name(&self) -> &'static str {
        "BMP"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["bmp"]
    }

    fn recognises(&self, start: &[u8]) -> bool {
        // Many a text starts with these letters, but not with a header's small size after them.
        start.starts_with(b"BM") && start.get(15).is_none_or(|&high| high == 0)
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        Ok(Some(Header::read(input)?.number(2, 4)))
    }

    fn layout(&self, input: &mut Input) -> Result<Layout> {
        Ok(Header::read(input)?.place(input)?.shape.layout)
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let header = Header::read(input)?;
        let mut placed = match header.place(input) {
            Err(_) if request.viewing.is_some() => {
                let file = input.rest()?;
                let decoder = BmpDecoder::new(Cursor::new(&file));
                let frame = interleaved::decode("BMP", decoder, file.len(), request)?;
                return Ok(Opened::still(frame, vec![BARE_KIND]));
            }
            placed => placed?,
        };
        if placed.shape.look.alpha == Alpha::Padding && has_alpha(input, &placed)? {
            placed.shape.look.alpha = Alpha::Straight;
        }
        let mut about = About::new("bmp", header.number(38, 4) != 0);
        if header.size() >= PROFILE_HEADER && header.0.get(70..74) == Some(b"DEBM") {
            let start = FILE_HEADER + header.number(126, 4);
            about.profile = start..start + header.number(130, 4);
        }
        splice::open_still(about, placed, input, request)
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        Ok((kind == BARE_KIND).then(|| Bare::still("bmp", body, layout)))
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(Self))
    }
}

impl Exporter for Bmp {
    fn write(
        &mut self,
        view: View,
        _: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let keeps_gray = !view.look.shown_layout(view.frame.layout())?.has_alpha();
        interleaved::export("BMP", view, keeps_gray, out, notices, |frame, file| {
            interleaved::encode("BMP", BmpEncoder::new(file), frame)
        })
    }
}

/// Whether the fourth bytes of a file that declares no alpha are more than padding. ffmpeg and
/// Pillow put alpha there.
fn has_alpha(input: &mut Input, placed: &Placed) -> Result<bool> {
    let span = placed.span();
    let mut pixels = input.peeking(span.start).take(span.end - span.start);
    let (mut block, mut first) = (Vec::new(), None);
    while pixels.by_ref().take(1 << 16).read_to_end(&mut block)? > 0 {
        let mut fourths = block.as_chunks::<4>().0.iter().map(|pixel| pixel[3]);
        if fourths.any(|byte| byte != *first.get_or_insert(byte)) {
            return Ok(true);
        }
        block.clear();
    }
    Ok(!matches!(first, None | Some(0 | u8::MAX)))
}

struct Header(Vec<u8>);

impl Header {
    fn read(input: &mut Input) -> Result<Self> {
        let header = Self(input.peek(0, FILE_HEADER + PROFILE_HEADER)?);
        match (header.0.len() as u64) < FILE_HEADER + header.size().clamp(CORE_HEADER, INFO_HEADER)
        {
            true => Err(malformed!("the BMP is cut short in its header")),
            false => Ok(header),
        }
    }

    /// Little-endian, and 0 past the end.
    fn number(&self, at: usize, size: usize) -> u64 {
        endian::little(self.0.get(at..at + size).unwrap_or_default())
    }

    fn size(&self) -> u64 {
        self.number(14, 4)
    }

    fn place(&self, input: &mut Input) -> Result<Placed> {
        let signed = |at| self.number(at, 4) as i32;
        let (width, height, bits, compression) = match self.size() {
            CORE_HEADER => (
                self.number(18, 2) as i32,
                self.number(20, 2) as i32,
                self.number(24, 2),
                UNCOMPRESSED,
            ),
            INFO_HEADER.. => (
                signed(18),
                signed(22),
                self.number(28, 2),
                self.number(30, 4),
            ),
            size => return Err(unsupported!("it has an unknown header, of {size} bytes")),
        };
        if width <= 0 || height == 0 {
            return Err(malformed!("the BMP has a size of {width}x{height}"));
        }
        let (width, rows, offset) = (width as u32, height.unsigned_abs(), self.number(10, 4));
        let mask = |channel: usize| self.number(54 + 4 * channel, 4) as u32;
        let has_alpha_mask = compression == ALPHA_BIT_FIELDS || self.size() >= ALPHA_HEADER;
        let (layout, look, packing) = match (compression, bits) {
            (UNCOMPRESSED, 1 | 2 | 4 | 8) => {
                let (layout, look) = self.indexed(input, width, rows, bits as u8)?;
                (
                    layout,
                    look,
                    Packing::pixels(vec![Slot::new(0, bits as u8)], false, width.into()),
                )
            }
            (UNCOMPRESSED, 16) => masked(width, rows, 16, [0x7c00, 0x3e0, 0x1f, 0])?,
            (UNCOMPRESSED, 24) => masked(width, rows, 24, [0xff_0000, 0xff00, 0xff, 0])?,
            (UNCOMPRESSED, 32) => masked(width, rows, 32, [0xff_0000, 0xff00, 0xff, 0])?,
            (BIT_FIELDS | ALPHA_BIT_FIELDS, 16 | 32) => {
                let alpha = if has_alpha_mask { mask(3) } else { 0 };
                masked(width, rows, bits as u32, [mask(0), mask(1), mask(2), alpha])?
            }
            (UNCOMPRESSED, _) => return Err(unsupported!("it has {bits} bits a pixel")),
            _ => return Err(unsupported!("its pixels are compressed")),
        };
        let packing = Packing {
            is_upward: height > 0,
            ..packing.aligned(4)
        };
        let shape = Shape {
            layout,
            look,
            packings: vec![packing],
        };
        Ok(Placed::in_order(
            shape,
            offset,
            [Run::whole(0, width.into(), rows.into())],
        ))
    }

    fn indexed(
        &self,
        input: &mut Input,
        width: u32,
        height: u32,
        depth: u8,
    ) -> Result<(Layout, Look)> {
        let (form, entry) = match self.size() {
            CORE_HEADER => (PaletteForm::Bgr, 3),
            _ => (PaletteForm::Bgrx, 4),
        };
        let start = FILE_HEADER + self.size();
        let length = self.number(10, 4).saturating_sub(start).min(entry << depth);
        let palette = Palette {
            form,
            bytes: input.peek(start, length)?,
        };
        let white = full_scale(depth);
        let is_gray =
            (palette.colors().0.into_iter()).eq((0..=white).map(|i| [i * 255 / white; 3]));
        let layout = Layout::new(
            width,
            height,
            if is_gray { Color::Gray } else { Color::Indexed },
            depth,
        )?;
        let palette = if is_gray { Palette::default() } else { palette };
        Ok((
            layout,
            Look {
                palette,
                ..Look::of(layout)
            },
        ))
    }
}

/// Pixels of `bits` bits, in which red, green, blue and alpha have these masks.
fn masked(
    width: u32,
    height: u32,
    bits: u32,
    mut masks: [u32; 4],
) -> Result<(Layout, Look, Packing)> {
    // A spare fourth byte may be alpha all the same, so it gets a plane.
    let is_padded = bits == 32 && masks[3] == 0 && masks[0] | masks[1] | masks[2] == 0xff_ffff;
    if is_padded {
        masks[3] = 0xff00_0000;
    }
    let planes = if masks[3] == 0 { 3 } else { 4 };
    let mut channels: Vec<usize> = (0..planes).collect();
    channels.sort_by_key(|&channel| masks[channel]);
    let (mut slots, mut used) = (Vec::new(), 0);
    for channel in channels {
        let (start, count) = (masks[channel].trailing_zeros(), masks[channel].count_ones());
        let is_whole =
            (1..=16).contains(&count) && (masks[channel] >> start).trailing_ones() == count;
        if !is_whole || start < used || start + count > bits {
            return Err(unsupported!("its colour masks are irregular"));
        }
        slots.extend((used..start).map(|_| Slot::spare(1)));
        slots.push(Slot::new(channel as u16, count as u8));
        used = start + count;
    }
    slots.extend((used..bits).map(|_| Slot::spare(1)));
    let depths = [0, 1, 2, planes - 1].map(|channel| masks[channel].count_ones() as u8);
    let depth = depths.into_iter().fold(1, u8::max);
    let layout = Layout::new(width, height, Color::Rgb, depth)?.with_alpha(planes == 4);
    let mut look = Look {
        whites: depths.map(full_scale),
        ..Look::of(layout)
    };
    if is_padded {
        look.alpha = Alpha::Padding;
    }
    let word = if bits == 24 { 1 } else { bits as u8 / 8 };
    Ok((
        layout,
        look,
        Packing::words(slots, word, false, width.into()).low_first(),
    ))
}
