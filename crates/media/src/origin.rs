//! What an .rcv was made from.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use rcv_codec::{Color, Frame, Layout};

use crate::container::Container;
use crate::error::Result;
use crate::formats::png::Parsed;
use crate::record::Record;
use crate::video::{pix_fmt, y4m};

/// The width of the number in names for frames that never had any.
const DEFAULT_DIGITS: u8 = 4;

/// A stream's metadata, checked against its layout.
pub struct Origin {
    pub(crate) layout: Layout,
    pub(crate) record: Record,
    memory_limit: u64,
    embedded_frames: Option<u64>,
}

impl Origin {
    /// `metadata` may be empty, or some other application's. `memory_limit` bounds its inflation.
    pub fn parse(layout: Layout, metadata: &[u8], memory_limit: u64) -> Result<Self> {
        let record = Record::unpack(metadata, layout, memory_limit)?;
        let embedded_frames = match &record {
            Record::PngFile(_) => record.skeleton(layout)?.map(|s| s.images().count() as u64),
            _ => None,
        };
        Ok(Self {
            layout,
            record,
            memory_limit,
            embedded_frames,
        })
    }

    /// The format to write when none is asked for.
    pub fn container(&self) -> Container {
        let is_yuv = !matches!(
            self.layout.color(),
            Color::Gray | Color::Indexed | Color::Rgb
        );
        let is_video = is_yuv || (self.layout.color() == Color::Gray && !self.layout.is_still());
        match self.shared_record() {
            Record::Y4m(_) => Container::Y4m,
            Record::Raw { .. } => Container::Raw,
            Record::Png(_) | Record::PngFile(_) => Container::Png,
            Record::Pnm { header, .. } => header.container(),
            Record::Other { container, .. } => *container,
            _ if is_video && y4m::Header::describing(self.layout, false).is_some() => {
                Container::Y4m
            }
            _ if is_yuv => Container::Raw,
            _ => Container::Png,
        }
    }

    /// Whether each frame is by default a file of its own.
    pub fn is_numbered(&self) -> bool {
        match self.record {
            Record::Numbered { .. } => true,
            Record::None | Record::Foreign => {
                !self.layout.is_still() && !self.container().is_video()
            }
            _ => false,
        }
    }

    /// The output that sits beside `rcv_path`. It is a pattern if [`Self::is_numbered`].
    pub fn default_output(&self, rcv_path: &Path) -> PathBuf {
        let mut name = rcv_path.file_stem().unwrap_or_default().to_owned();
        name.push(match self.record {
            Record::Numbered { digits: 0, .. } => "%d".into(),
            Record::Numbered { digits, .. } => format!("%0{digits}d"),
            _ if self.is_numbered() => format!("%0{DEFAULT_DIGITS}d"),
            _ => String::new(),
        });
        name.push(format!(".{}", self.container().extension()));
        rcv_path.with_file_name(name)
    }

    /// A few words on the source, free of any text from the file.
    pub fn describe(&self) -> String {
        match &self.record {
            Record::None | Record::Foreign => "unknown".into(),
            Record::Raw { .. } => format!("raw {}", pix_fmt(self.layout).unwrap_or_default()),
            Record::PngFile(_) => "PNG, kept as it was".into(),
            Record::Png(skeleton) => {
                let animated = if self.is_animation() { "A" } else { "" };
                let exact = if skeleton.is_exact() { ", exact" } else { "" };
                format!("{animated}PNG{exact}")
            }
            Record::Numbered { .. } => format!("numbered {} files", self.container()),
            _ => self.container().to_string(),
        }
    }

    /// The y4m header line. It comes from the file: escape it before showing it.
    pub fn header_text(&self) -> Option<&[u8]> {
        match &self.record {
            Record::Y4m(header) => Some(&header.line),
            _ => None,
        }
    }

    /// The frames of a PNG that is kept whole in the metadata. The stream itself then has none.
    pub fn embedded_frames(&self) -> Option<u64> {
        self.embedded_frames
    }

    pub(crate) fn is_animation(&self) -> bool {
        matches!(&self.record, Record::Png(skeleton) if skeleton.images().nth(1).is_some())
    }

    /// The record of a frame that has none of its own.
    pub(crate) fn shared_record(&self) -> &Record {
        match &self.record {
            Record::Numbered { shared, .. } => shared,
            record => record,
        }
    }

    /// The record that describes `frame`.
    pub(crate) fn record_of(&self, frame: &Frame) -> Result<Cow<'_, Record>> {
        match (&self.record, frame.metadata()) {
            (Record::Numbered { .. }, own @ [_, ..]) => {
                Record::unpack_still(own, self.layout, self.memory_limit).map(Cow::Owned)
            }
            _ => Ok(Cow::Borrowed(self.shared_record())),
        }
    }

    /// Takes out a PNG that is kept whole, and becomes the origin of the frames in it.
    pub(crate) fn unwrap_kept(&mut self) -> Result<Option<(Vec<u8>, Parsed)>> {
        let Record::PngFile(file) = &mut self.record else {
            return Ok(None);
        };
        let file = std::mem::take(file);
        let parsed = Parsed::kept(&file, self.layout)?;
        self.record = Record::Png(parsed.skeleton.clone());
        Ok(Some((file, parsed)))
    }
}
