//! Writes pictures as the pages of a new, uncompressed file.

use std::io::Write;

use rcv_codec::Color;

use super::directory::tag;
use super::page::photometric;
use crate::error::{Notices, Result, unsupported};
use crate::format::Exporter;
use crate::picture::{Alpha, ColorSpace, Extras, View};
use crate::splice::{self, Flip, Packing, Shape, Slot};

/// Types of values, each with its size.
const SHORT: (u16, usize) = (3, 2);
const LONG: (u16, usize) = (4, 4);
const RATIONAL: (u16, usize) = (5, 8);
const UNDEFINED: (u16, usize) = (7, 1);

/// Each page is its samples, its long values and its directory. The link that leads to a page
/// comes just before it, so nothing is written twice.
#[derive(Default)]
pub(super) struct Pages {
    written: u64,
}

impl Exporter for Pages {
    fn write(
        &mut self,
        mut view: View,
        extras: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        // Samples that need no arithmetic on the way keep their signs.
        let is_signed = view.look.is_signed
            && matches!(view.frame.layout().depth(), 8 | 16)
            && matches!(view.look.space, ColorSpace::Gray | ColorSpace::Rgb)
            && view.look.alpha != Alpha::Premultiplied;
        view.look.is_signed &= !is_signed;
        let mut picture = view.into_picture(notices)?.for_depths(&[1], notices)?;
        // Many readers fail on gray with alpha. A profile of gray does not describe RGB.
        let is_widened = picture.layout().planes() == 2;
        let profile = extras.profile.take_if(|_| !is_widened);
        if is_widened {
            picture = picture.conform(Color::Rgb, true, "TIFF")?;
        }
        let layout = picture.layout();
        let slots = (0..layout.planes() as u16).map(|channel| Slot {
            flip: if is_signed { Flip::Sign } else { Flip::None },
            ..Slot::new(channel, layout.depth())
        });
        let shape = Shape::plain(
            layout,
            Packing::pixels(slots.collect(), false, layout.width().into()),
        );
        if self.written == 0 {
            out.write_all(b"II*\0")?;
            self.written = 4;
        }

        let (start, length) = (
            self.written + 4,
            shape.packings[0].stride * u64::from(layout.height()),
        );
        let shorts = |value: u64, count: usize| (SHORT, (value as u16).to_le_bytes().repeat(count));
        let long = |value: u64| (LONG, (value as u32).to_le_bytes().to_vec());
        let one = || (RATIONAL, 1u32.to_le_bytes().repeat(2));
        let meaning = if layout.color() == Color::Rgb {
            photometric::RGB
        } else {
            photometric::BLACK_IS_ZERO
        };
        let mut entries = vec![
            (tag::WIDTH, long(layout.width().into())),
            (tag::HEIGHT, long(layout.height().into())),
            (tag::BITS, shorts(layout.depth().into(), layout.planes())),
            (tag::COMPRESSION, shorts(1, 1)),
            (tag::PHOTOMETRIC, shorts(meaning, 1)),
            (tag::STRIP_OFFSETS, long(start)),
            (tag::CHANNELS, shorts(layout.planes() as u64, 1)),
            (tag::STRIP_ROWS, long(layout.height().into())),
            (tag::STRIP_BYTES, long(length)),
            (tag::X_RESOLUTION, one()),
            (tag::Y_RESOLUTION, one()),
            (tag::RESOLUTION_UNIT, shorts(1, 1)),
        ];
        // 2 is alpha that the colours have not been multiplied by.
        entries.extend(
            layout
                .has_alpha()
                .then(|| (tag::EXTRA_CHANNELS, shorts(2, 1))),
        );
        entries.extend(is_signed.then(|| (tag::SAMPLE_FORMAT, shorts(2, layout.planes()))));
        entries.extend(profile.map(|profile| (tag::PROFILE, (UNDEFINED, profile))));

        // Values and directories start at even offsets.
        let mut values = vec![0; length as usize % 2];
        let mut directory = (entries.len() as u16).to_le_bytes().to_vec();
        for (tag, ((kind, size), mut bytes)) in entries {
            directory.extend([tag, kind].map(u16::to_le_bytes).as_flattened());
            directory.extend(((bytes.len() / size) as u32).to_le_bytes());
            bytes.resize(bytes.len().next_multiple_of(4).max(4), 0);
            if bytes.len() > 4 {
                directory.extend(((start + length + values.len() as u64) as u32).to_le_bytes());
                values.extend(bytes);
            } else {
                directory.extend(bytes);
            }
        }
        let link = start + length + values.len() as u64;
        self.written = link + directory.len() as u64;
        if self.written > u32::MAX.into() {
            return Err(unsupported!(
                "a new TIFF ends at 4 GiB; write numbered files, or PNG"
            ));
        }
        out.write_all(&(link as u32).to_le_bytes())?;
        splice::write_picture(&shape, picture.frame(), out)?;
        Ok(out.write_all(&[values, directory].concat())?)
    }

    fn finish(&mut self, out: &mut dyn Write, _: &mut Notices) -> Result<()> {
        Ok(out.write_all(&[0; 4])?)
    }
}
