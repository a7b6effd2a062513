//! Video files. Uncompressed MOV and AVI are read here, and come back byte for byte. Losslessly
//! compressed video is read by the user's ffmpeg, and its content comes back as Matroska.

mod avi;
mod compressed;
mod ffmpeg;
pub(crate) mod matroska;
mod mov;
mod pixels;
mod survey;
mod uncompressed;

use super::foreign;
use crate::error::{Notices, Result};
use crate::format::{Access, Exporter, Format, Opened, Request};
use crate::input::Input;
use survey::Survey;

type Surveyor = fn(&mut Input, &mut Notices) -> Result<Option<Survey>>;

pub(crate) struct Video {
    name: &'static str,
    extensions: &'static [&'static str],
    /// ffmpeg's name for it.
    demuxer: &'static str,
    recognises: fn(&[u8]) -> bool,
    /// Finds its uncompressed pictures.
    surveyor: Option<Surveyor>,
}

fn has(start: &[u8], at: usize, any: &[&[u8]]) -> bool {
    let rest = start.get(at..).unwrap_or_default();
    any.iter().any(|bytes| rest.starts_with(bytes))
}

impl Video {
    pub const MOV: Self = Self {
        name: "MOV",
        extensions: &["mov", "qt"],
        demuxer: "mov",
        recognises: |start| has(start, 4, &[b"ftypqt", b"moov", b"mdat", b"wide", b"free"]),
        surveyor: Some(mov::survey),
    };
    pub const MP4: Self = Self {
        name: "MP4",
        extensions: &["mp4", "m4v"],
        recognises: |start| has(start, 4, &[b"ftyp"]) && !foreign::is_still(start),
        ..Self::MOV
    };
    pub const AVI: Self = Self {
        name: "AVI",
        extensions: &["avi"],
        demuxer: "avi",
        recognises: |start| has(start, 0, &[b"RIFF"]) && has(start, 8, &[b"AVI "]),
        surveyor: Some(avi::survey),
    };
    pub const MATROSKA: Self = Self {
        name: "Matroska",
        extensions: &["mkv"],
        demuxer: "matroska",
        recognises: |start| has(start, 0, &[b"\x1a\x45\xdf\xa3"]),
        surveyor: None,
    };
    pub const NUT: Self = Self {
        name: "NUT",
        extensions: &["nut"],
        demuxer: "nut",
        recognises: |start| has(start, 0, &[b"nut/multimedia"]),
        surveyor: None,
    };
    pub const GIF: Self = Self {
        name: "GIF",
        extensions: &["gif"],
        demuxer: "gif",
        recognises: |start| has(start, 0, &[b"GIF87a", b"GIF89a"]),
        surveyor: None,
    };
}

impl Format for Video {
    fn name(&self) -> &'static str {
        self.name
    }

    fn extensions(&self) -> &'static [&'static str] {
        self.extensions
    }

    fn recognises(&self, start: &[u8]) -> bool {
        (self.recognises)(start)
    }

    fn access(&self) -> Access {
        Access::Anywhere
    }

    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened> {
        let survey = (self.surveyor).map(|survey| survey(input, &mut request.notices));
        match survey.transpose()?.flatten() {
            Some(survey) => uncompressed::open(self.extensions[0], survey, input, request),
            None => compressed::open(self.extensions[0], self.demuxer, input, request),
        }
    }

    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        (self.holds_many()).then(|| Box::new(matroska::export::NewFile::default()) as _)
    }

    fn holds_many(&self) -> bool {
        self.name == Self::MATROSKA.name
    }
}
