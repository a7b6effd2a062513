//! The Netpbm formats: PBM, PGM, PPM and PAM.
//!
//! `image` rescales samples to 8 or 16 bits and drops the header, so these are read here.

mod header;
mod plain;

use std::io::Write;
use std::sync::Arc;

use rcv_codec::{Color, Layout};

use crate::error::{Notices, Result};
use crate::format::{Exporter, Format, Opened, Record, Request};
use crate::input::Input;
use crate::picture::{Extras, View};
use crate::splice::{self, About, Part, Spliced};
use crate::wire::Fields;
use header::Header;

/// Version 1's record: the header, and what follows the samples.
const HEADER_KIND: u8 = 0x86;

/// One of the formats, or all of them.
#[derive(Clone, Copy)]
pub(crate) struct Pnm(&'static str, &'static [&'static str]);

impl Pnm {
    /// Reads them all, and writes whichever suits the picture.
    pub const ANY: Self = Self("PNM", &["pnm", "pbm", "pgm", "ppm", "pam"]);
    pub const PBM: Self = Self("PBM", &["pbm"]);
    pub const PGM: Self = Self("PGM", &["pgm"]);
    pub const PPM: Self = Self("PPM", &["ppm"]);
    pub const PAM: Self = Self("PAM", &["pam"]);
}

impl Format for Pnm {
    fn name(&self) -> &'static str {
        self.0
    }

    fn extensions(&self) -> &'static [&'static str] {
        self.1
    }

    fn own_extension(&self, start: &[u8]) -> &'static str {
        header::extension(start)
    }

    fn recognises(&self, start: &[u8]) -> bool {
        self.0 == Self::ANY.0
            && matches!(start, [b'P', b'1'..=b'7', next, ..] if next.is_ascii_whitespace() || *next == b'#')
    }

    fn length(&self, input: &mut Input) -> Result<Option<u64>> {
        /// More than any writer puts between two pictures.
        const MOST_SPACE: u64 = 16;
        let header = Header::read(&mut input.peeking(0))?;
        if header.is_plain() {
            return Ok(None);
        }
        let end = header.place().span().end;
        let after = input.peek(end, MOST_SPACE)?;
        Ok(Some(
            end + (after.len() - after.trim_ascii_start().len()) as u64,
        ))
    }

    fn layout(&self, input: &mut Input) -> Result<Layout> {
        Ok(Header::read(input)?.layout)
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let header = Header::read(&mut input.peeking(0))?;
        if !header.is_plain() {
            return splice::open_still(about(&header), header.place(), input, request);
        }
        let file = input.rest()?;
        let mut text = file[header.text.len()..].to_vec();
        if request.viewing.is_some() {
            let lines = text.split(|byte| matches!(byte, b'\n' | b'\r'));
            let lines: Vec<_> = lines
                .filter_map(|line| line.split(|&byte| byte == b'#').next())
                .collect();
            text = lines.join(&b' ');
        }
        let mut binary = Input::bytes(plain::to_binary(&header, &text)?);
        request.allow_new_bytes()?;
        request
            .notices
            .add("plain PNM comes back as binary PNM with the same samples");
        let opened = self.open(&mut binary, request)?;
        Ok(Opened {
            is_exact: false,
            reader: None,
            ..opened
        })
    }

    fn record(&self, kind: u8, body: &[u8], layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        if kind != HEADER_KIND {
            return Ok(None);
        }
        let mut fields = Fields(body);
        let header = Header::unpack(fields.string()?, layout)?;
        let placed = header.place();
        Ok(Some(Arc::new(Spliced {
            about: about(&header),
            length: placed.span().end + fields.0.len() as u64,
            pictures: 1,
            first: Part::plain(&placed.shape, [placed.runs[0].run], fields.0).bytes,
            head: header.text,
            canvas: layout,
            limit: 0,
        })))
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        Some(Box::new(*self))
    }
}

fn about(header: &Header) -> About {
    About::new(header.extension(), header.text.contains(&b'#'))
}

impl Exporter for Pnm {
    fn write(
        &mut self,
        view: View,
        _: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()> {
        let picture = view.into_picture(notices)?;
        picture.check_range()?;
        let extension = match (self.1[0], picture.layout().planes()) {
            ("pnm", 1) => "pgm",
            ("pnm", 3) => "ppm",
            ("pnm", _) => "pam",
            (own, _) => own,
        };
        let picture = match extension {
            "pam" => picture,
            "ppm" => picture.conform(Color::Rgb, false, self.0)?,
            "pgm" => picture.conform(Color::Gray, false, self.0)?,
            _ => picture.conform(Color::Gray, false, self.0)?.into_bitmap()?,
        };
        let header = Header::new(extension, picture.layout(), picture.max());
        out.write_all(&header.text)?;
        splice::write_picture(&header.place().shape, picture.frame(), out)
    }
}
