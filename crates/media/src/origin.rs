//! What an .rcv was made from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rcv_codec::{Color, Frame, Layout};

use crate::bare::Bare;
use crate::error::Result;
use crate::format::Record;
use crate::formats::{self, Container, Y4m};
use crate::movie::description::{Movie, Stream};
use crate::movie::item::{Cargo, Item};
use crate::movie::timing::Timing;
use crate::sequence::{self, Member, Sequence};
use crate::squeeze;

/// The first bytes of records. No UTF-8 text starts with one, so an application's own notes are
/// told apart.
const RECORD_STARTS: std::ops::RangeInclusive<u8> = 0x80..=0xbf;
/// The width of the number in names for frames that never had any.
const DEFAULT_DIGITS: u8 = 4;

/// What the metadata of a stream is.
pub(crate) enum Metadata {
    None,
    /// Some other application's.
    Foreign,
    /// A record of this kind, which a later rcv has added.
    Unknown(u8),
    File,
    Sequence(Sequence),
}

/// What one frame holds beside its samples.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Moment {
    /// When its picture is due, in nanoseconds. `None` if it has no picture or no time of its own.
    pub time: Option<i64>,
    /// What it has of the first stream of PCM.
    pub sound: Vec<Sound>,
}

/// A stretch of sound.
#[derive(Debug)]
#[non_exhaustive]
pub struct Sound {
    /// How many samples of each channel come before it.
    pub first: u64,
    /// When it starts, in nanoseconds.
    pub time: i64,
    /// As a WAV file has them: little-endian, and unsigned only if a sample has one byte.
    pub bytes: Vec<u8>,
}

/// A stream's metadata, checked against its layout.
pub struct Origin {
    pub(crate) layout: Layout,
    pub(crate) metadata: Metadata,
    /// Of the source, or of the first of its files.
    pub(crate) record: Arc<dyn Record>,
    /// What is left of the memory limit.
    pub(crate) limit: u64,
}

impl Origin {
    /// `metadata` may be empty, or some other application's. What is made of it takes no more
    /// than `memory_limit` bytes.
    pub fn parse(layout: Layout, metadata: &[u8], memory_limit: u64) -> Result<Self> {
        // A body is held twice as it is read, and once more as it is written.
        let most = memory_limit / 3;
        let (metadata, record, used) = match metadata {
            [] => (Metadata::None, None, 0),
            [first, ..] if !RECORD_STARTS.contains(first) => (Metadata::Foreign, None, 0),
            [first, rest @ ..] => {
                let (kind, body) = squeeze::record_body(*first, rest, most)?;
                let left = most.saturating_sub(body.len() as u64);
                let found = match sequence::KINDS.contains(&kind) {
                    true => Sequence::unpack(kind, &body, layout, left)?
                        .map(|files| (files.shared.clone(), Metadata::Sequence(files))),
                    false => formats::record(kind, &body, layout, left)?
                        .map(|record| (record, Metadata::File)),
                };
                let (record, metadata) = found.unzip();
                (
                    metadata.unwrap_or(Metadata::Unknown(kind)),
                    record,
                    body.len() as u64,
                )
            }
        };
        let record = record.unwrap_or_else(|| {
            let is_yuv = !matches!(layout.color(), Color::Gray | Color::Indexed | Color::Rgb);
            let is_video = is_yuv || (layout.color() == Color::Gray && !layout.is_still());
            let format = match (is_video && Y4m::holds(layout), is_yuv) {
                (true, _) => "y4m",
                (false, true) => "yuv",
                (false, false) => "png",
            };
            Arc::new(Bare {
                format,
                layout,
                is_still: false,
                profile: Vec::new(),
            })
        });
        Ok(Self {
            layout,
            metadata,
            record,
            limit: memory_limit.saturating_sub(used),
        })
    }

    pub(crate) fn sequence(&self) -> Option<&Sequence> {
        match &self.metadata {
            Metadata::Sequence(sequence) => Some(sequence),
            _ => None,
        }
    }

    /// Whether each frame is by default a file of its own.
    pub fn is_numbered(&self) -> bool {
        match &self.metadata {
            Metadata::File => false,
            Metadata::Sequence(sequence) => !sequence.is_joined(),
            _ => !self.layout.is_still() && self.record.format() == "png",
        }
    }

    /// Whether all of the source comes back as one file in this format, or else in its own.
    pub fn is_one_file(&self, container: Option<Container>) -> bool {
        let is_own = container.is_none_or(|container| container.covers(self.record.format()));
        self.layout.is_still()
            || is_own && !self.is_numbered()
            || container.is_some_and(Container::holds_many)
    }

    /// Whether the source is a file of a set length, which no frames can be added to.
    pub fn is_complete(&self) -> bool {
        let has_length = self.record.pictures().is_some() || self.record.is_whole();
        matches!(self.metadata, Metadata::File) && has_length
    }

    /// The output that sits beside `rcv_path`. It is a pattern if [`Self::is_numbered`].
    pub fn default_output(&self, rcv_path: &Path) -> PathBuf {
        let mut name = rcv_path.file_stem().unwrap_or_default().to_owned();
        name.push(
            match self
                .sequence()
                .map_or(DEFAULT_DIGITS, |sequence| sequence.digits)
            {
                _ if !self.is_numbered() => String::new(),
                0 => "%d".into(),
                digits => format!("%0{digits}d"),
            },
        );
        name.push(format!(".{}", self.record.extension()));
        rcv_path.with_file_name(name)
    }

    /// Whether `rcv_path` has the name that its numbered files gave it, and none of its own.
    pub fn is_named_after_its_files(&self, rcv_path: &Path) -> bool {
        let stem = rcv_path.file_stem().unwrap_or_default().as_encoded_bytes();
        self.sequence()
            .is_some_and(|sequence| sequence.stem == stem)
    }

    /// A few words on the source, safe to print.
    pub fn describe(&self) -> String {
        let format = self.record.format();
        let name = Container::from_extension(format)
            .map_or(format.to_uppercase(), |known| known.0.name().into());
        match &self.metadata {
            Metadata::None | Metadata::Foreign => "unknown".into(),
            Metadata::Unknown(kind) => {
                format!("a kind of source ({kind:#04x}) that needs a newer rcv")
            }
            Metadata::File => self.record.describe(&name),
            Metadata::Sequence(sequence) if sequence.is_joined() => {
                format!("a stream of {name} pictures")
            }
            Metadata::Sequence(_) => format!("numbered {name} files"),
        }
    }

    /// The y4m header line. It comes from the file: escape it before showing it.
    pub fn header_text(&self) -> Option<&[u8]> {
        self.record.header_text()
    }

    /// The pictures of a source whose stream has `frames` frames. Some frames may only carry
    /// bytes, and a file that is stored whole needs none.
    pub fn pictures(&self, frames: u64) -> u64 {
        if let Some(movie) = self.movie() {
            return movie.pictures_before(frames);
        }
        match (&self.metadata, self.record.pictures()) {
            (Metadata::File, pictures) if self.record.is_whole() => pictures.unwrap_or(0),
            (Metadata::File, Some(pictures)) => pictures.min(frames),
            _ => frames,
        }
    }

    pub(crate) fn movie(&self) -> Option<&Arc<Movie>> {
        self.record.movie()
    }

    /// How the pictures are shown, if the source says.
    pub fn timing(&self) -> Option<Timing> {
        self.record.timing()
    }

    /// The nanoseconds that a stream of `frames` frames lasts, if the source says.
    pub fn duration(&self, frames: u64) -> Option<i64> {
        let steady = || Some(self.timing()?.time_of(frames));
        self.movie().map(|movie| movie.duration).or_else(steady)
    }

    /// The streams of a video file, in its order.
    pub fn streams(&self) -> &[Stream] {
        self.movie().map_or(&[], |movie| &movie.streams)
    }

    /// The time and the sound that ride with a frame.
    pub fn moment(&self, frame: &Frame) -> Result<Moment> {
        let cargo = |movie: &Arc<_>| Cargo::unpack(frame.metadata(), frame.is_exact(), movie);
        let Some(cargo) = self.movie().map(cargo).transpose()?.flatten() else {
            return Ok(Moment::default());
        };
        let first = (self.streams().iter()).position(|stream| stream.pcm.is_some());
        let mut sound = Vec::new();
        for item in &cargo.items {
            if let Item::Samples(samples) = item
                && Some(samples.stream) == first
            {
                let (first, time, mut bytes) = (samples.first, samples.time, samples.bytes()?);
                samples.pcm.make_plain(&mut bytes);
                sound.push(Sound { first, time, bytes });
            }
        }
        let time = cargo.picture().map(|picture| picture.0);
        Ok(Moment { time, sound })
    }

    /// The frame that holds a picture. A few frames of a video file may hold none.
    pub(crate) fn frame_of(&self, picture: u64) -> u64 {
        (self.movie()).map_or(picture, |movie| movie.frame_of(picture))
    }

    /// The extension for some of the pictures of a video file that comes back only whole.
    pub fn extension_of_excerpts(&self) -> Option<&'static str> {
        let extension = if Y4m::holds(self.layout) {
            "y4m"
        } else {
            "mkv"
        };
        (self.movie().filter(|movie| movie.is_exact())).map(|_| extension)
    }

    /// Whether it comes back in another format than its source had.
    pub fn changes_format(&self) -> bool {
        (self.movie()).is_some_and(|movie| movie.format != self.record.format())
    }

    /// The file that `frame` belongs to. It is number `index` of the source.
    pub(crate) fn member<'a>(&self, frame: &'a Frame, index: u64) -> Result<Member<'a>> {
        match self.sequence() {
            Some(sequence) => sequence.member(frame, index),
            None => Ok(Member {
                record: self.record.clone(),
                decoded: frame.into(),
                file: None,
            }),
        }
    }
}
