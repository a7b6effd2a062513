//! The formats of source files, one module each, and the list of them.

mod bmp;
pub(crate) mod clip;
mod dpx;
mod foreign;
pub(crate) mod interleaved;
mod png;
mod pnm;
mod qoi;
mod raw;
mod tiff;
pub(crate) mod video;
mod webp;
mod y4m;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use rcv_codec::Layout;

pub(crate) use self::png::Png;
pub use self::raw::RawFormat;
pub(crate) use self::y4m::Y4m;
use crate::error::Result;
use crate::format::{Format, Record, SIGNATURE_BYTES};
use crate::input::Input;
use crate::movie::{self, record::Stored};
use crate::splice::{self, Spliced};

/// Of two that have an extension, the first writes it.
static FORMATS: &[&dyn Format] = &[
    &Y4m,
    &raw::Raw,
    &Png,
    &pnm::Pnm::PBM,
    &pnm::Pnm::PGM,
    &pnm::Pnm::PPM,
    &pnm::Pnm::PAM,
    &pnm::Pnm::ANY,
    &tiff::Tiff,
    &dpx::Dpx,
    &bmp::Bmp,
    &qoi::Qoi,
    &webp::WebP,
    &video::Video::MOV,
    &video::Video::MP4,
    &video::Video::AVI,
    &video::Video::MATROSKA,
    &video::Video::NUT,
    &video::Video::GIF,
];

/// The format of the present file of `input`.
pub(crate) fn identify(input: &mut Input) -> Result<&'static dyn Format> {
    let start = input.peek(0, SIGNATURE_BYTES)?;
    let found = FORMATS.iter().find(|format| format.recognises(&start));
    found.copied().ok_or_else(|| {
        let headed = FORMATS
            .iter()
            .filter(|format| format.name() != raw::Raw.name());
        let names: Vec<_> = headed.map(|format| format.name()).collect();
        let (last, others) = names.split_last().expect("several formats");
        foreign::unreadable(&start, &format!("{} or {last}", others.join(", ")))
    })
}

/// Reads an untrusted record of one file, which may inflate to `limit` bytes. `None` if its kind
/// needs a newer rcv.
pub(crate) fn record(
    kind: u8,
    body: &[u8],
    layout: Layout,
    limit: u64,
) -> Result<Option<Arc<dyn Record>>> {
    if kind == splice::KIND {
        return Ok(Some(Arc::new(Spliced::unpack(body, layout, limit)?)));
    }
    if kind == movie::description::KIND {
        return Ok(Some(Arc::new(Stored::unpack(body, layout, limit)?)));
    }
    let mut answers = FORMATS
        .iter()
        .map(|format| format.record(kind, body, layout));
    answers.find_map(Result::transpose).transpose()
}

/// A file format that can be asked for.
#[derive(Clone, Copy)]
pub struct Container(pub(crate) &'static dyn Format);

impl Container {
    /// The format with this extension, which is in lower case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        FORMATS
            .iter()
            .map(|&format| Self(format))
            .find(|format| format.covers(extension))
    }

    /// The format that a path's extension asks for. `None` if the extension means nothing here,
    /// and an error if it names a format that rcv does not write.
    pub fn from_path(path: &Path) -> Result<Option<Self>> {
        let extension = path.extension().unwrap_or_default();
        let extension = extension.to_string_lossy().to_ascii_lowercase();
        let found = Self::from_extension(&extension);
        match foreign::unwritable(&extension, &Self::writable()).filter(|_| found.is_none()) {
            Some(error) => Err(error),
            None => Ok(found),
        }
    }

    /// Whether one new file takes any number of frames.
    pub(crate) fn holds_many(self) -> bool {
        self.0.holds_many()
    }

    /// The extensions of the formats in which any picture can be written.
    pub(crate) fn writable() -> String {
        let formats = FORMATS.iter().filter(|format| format.exporter().is_some());
        formats
            .map(|format| format.extensions()[0])
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Whether a file with this extension is one of this format.
    pub(crate) fn covers(self, extension: &str) -> bool {
        self.0.extensions().contains(&extension)
    }
}

impl fmt::Debug for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}
