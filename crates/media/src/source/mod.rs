//! Any input, as a layout, some metadata and a run of frames.

mod numbered;
mod still;

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rcv_codec::{Frame, Layout};

use crate::container::Container;
use crate::error::{Notices, Result, malformed, unsupported};
use crate::fingerprint::Fingerprint;
use crate::input::Input;
use crate::pattern::Pattern;
use crate::range;
use crate::record::Record;
use crate::sniff::sniff;
use crate::video::{self, RawFormat};
use numbered::Numbered;
use still::{Animation, Still};

/// How much larger than a PNG its .rcv may be.
const PNG_ALLOWANCE: u64 = 128;
/// A larger PNG is dropped from memory while it is coded, and read again if it has to be kept.
const MOST_TO_HOLD: usize = 16 << 20;

/// How to read an input.
#[derive(Clone, Debug, Default)]
pub struct SourceOptions {
    /// The frames to take. An open end is `u64::MAX`.
    pub frames: Option<Range<u64>>,
    /// Keep what it takes to restore a PNG byte for byte.
    pub exact: bool,
    /// Read headerless frames of this format, whatever the content looks like.
    pub raw: Option<RawFormat>,
    /// Keep a [`Fingerprint`] of everything given out.
    pub fingerprint: bool,
}

impl SourceOptions {
    fn range(&self) -> Range<u64> {
        self.frames.clone().unwrap_or(range::ALL)
    }
}

enum Frames {
    Video(video::Reader),
    /// `None` once it has been given, or if the metadata holds the file.
    Still(Option<Frame>),
    Animation(Animation),
    Numbered(Numbered),
}

/// The bytes of a PNG, in case the codec does worse than they do.
enum Original {
    Held(Arc<Vec<u8>>),
    OnDisk { path: PathBuf, checksum: u32 },
}

/// An input, recognised by its content.
pub struct Source {
    layout: Layout,
    metadata: Vec<u8>,
    frames: Frames,
    frame_count: Option<u64>,
    /// The size of a still's file.
    still_bytes: u64,
    original: Option<Original>,
    fingerprint: Option<Fingerprint>,
    notices: Notices,
}

impl Source {
    /// Opens a file or, if there is none and `path` is a [`Pattern`], the files that it matches.
    pub fn open(path: &Path, options: &SourceOptions) -> Result<Self> {
        let Some(pattern) = Pattern::parse(path).filter(|_| !path.exists()) else {
            return Self::from_input(Input::open(path)?, Some(path), options);
        };
        if options.raw.is_some() {
            return Err(unsupported!("numbered files must be pictures, not raw"));
        }
        let mut notices = Notices::default();
        let (files, record) =
            Numbered::open(pattern, options.range(), options.exact, &mut notices)?;
        let source = Self::new(files.layout, &record, Frames::Numbered(files), options);
        Ok(Self { notices, ..source })
    }

    /// Reads a stream that cannot seek. It needs no buffer of its own.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        options: &SourceOptions,
    ) -> Result<Self> {
        Self::from_input(Input::pipe(reader)?, None, options)
    }

    fn from_input(input: Input, path: Option<&Path>, options: &SourceOptions) -> Result<Self> {
        let (layout, record, reader) = if let Some(raw) = options.raw {
            let is_y4m = input.start().starts_with(video::y4m::MAGIC);
            if is_y4m {
                return Err(unsupported!(
                    "this is y4m, which has its own header: leave out --size and --pix-fmt"
                ));
            }
            let (layout, full_range) = (raw.layout, raw.full_range);
            let reader = video::Reader::raw(input, raw, options.range())?;
            (layout, Record::Raw { full_range }, reader)
        } else {
            match sniff(input.start())? {
                Container::Y4m => {
                    let (reader, header) = video::Reader::y4m(input, options.range())?;
                    (header.layout, Record::Y4m(header), reader)
                }
                container => return Self::from_still(container, input, path, options),
            }
        };
        Ok(Self::new(layout, &record, Frames::Video(reader), options))
    }

    fn from_still(
        container: Container,
        mut input: Input,
        path: Option<&Path>,
        options: &SourceOptions,
    ) -> Result<Self> {
        let mut notices = Notices::default();
        let Still { frame, record, png } =
            Still::read(container, &mut input, options.exact, &mut notices)?;
        let mut layout = frame.layout();
        let count = record.skeleton(layout)?.map_or(1, |s| s.images().count()) as u64;
        match options.range() {
            Range { start: 0, end } if end >= count => {}
            range if range.start >= count => return Err(range::past_the_end(&range, count)),
            _ => {
                return Err(unsupported!(
                    "--frames cannot split an APNG, whose frames build on each other"
                ));
            }
        }

        let path = path.filter(|_| input.remaining().is_some());
        let original = png
            .as_ref()
            .filter(|(_, parsed)| parsed.can_be_kept())
            .map(|(file, _)| match path {
                Some(path) if file.len() > MOST_TO_HOLD => Original::OnDisk {
                    path: path.into(),
                    checksum: crc32fast::hash(file),
                },
                _ => Original::Held(file.clone()),
            });
        let frames = match png {
            Some((file, parsed)) if count > 1 => {
                Frames::Animation(Animation::new(file, parsed, frame))
            }
            None if container == Container::Png => {
                drop(frame);
                layout = layout.with_still(true);
                Frames::Still(None)
            }
            _ => Frames::Still(Some(frame)),
        };
        Ok(Self {
            still_bytes: input.offset(),
            original,
            notices,
            ..Self::new(layout, &record, frames, options)
        })
    }

    fn new(layout: Layout, record: &Record, frames: Frames, options: &SourceOptions) -> Self {
        let metadata = record.pack();
        Self {
            layout,
            frame_count: match &frames {
                Frames::Video(reader) => reader.expected_frames(),
                Frames::Still(frame) => Some(frame.is_some().into()),
                Frames::Animation(animation) => Some(animation.frames()),
                Frames::Numbered(files) => {
                    Some(files.numbers.end.saturating_sub(files.numbers.start))
                }
            },
            frames,
            still_bytes: 0,
            original: None,
            fingerprint: (options.fingerprint).then(|| Fingerprint::new(layout, &metadata)),
            metadata,
            notices: Notices::default(),
        }
    }

    /// The layout of every frame.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// The stream metadata from which the source is rebuilt.
    pub fn metadata(&self) -> &[u8] {
        &self.metadata
    }

    /// Fills `frame`, which must have this source's layout, and its metadata. False at the end.
    pub fn read_frame(&mut self, frame: &mut Frame) -> Result<bool> {
        assert_eq!(frame.layout(), self.layout, "a frame of another layout");
        frame.metadata_mut().clear();
        let is_filled = match &mut self.frames {
            Frames::Video(reader) => reader.read_frame(frame, &mut self.notices)?,
            Frames::Still(still) => still.take().map(|still| *frame = still).is_some(),
            Frames::Animation(animation) => animation.read_frame(frame)?,
            Frames::Numbered(files) => files.read_frame(frame, &mut self.notices)?,
        };
        if let Some(fingerprint) = self.fingerprint.as_mut().filter(|_| is_filled) {
            fingerprint.add(frame);
        }
        Ok(is_filled)
    }

    /// How many frames there are in all, if that is known. For y4m it is an estimate.
    pub fn frame_count(&self) -> Option<u64> {
        self.frame_count
    }

    /// The bytes of input that the frames so far stand for.
    pub fn bytes_read(&self) -> u64 {
        match &self.frames {
            Frames::Video(reader) => reader.bytes_read(),
            Frames::Numbered(files) => files.bytes_read,
            Frames::Still(_) | Frames::Animation(_) => self.still_bytes,
        }
    }

    /// What the user should be told, since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices.take()
    }

    /// For a PNG, the size beyond which to call [`Self::keep_original`] and encode again.
    pub fn size_cap(&self) -> Option<u64> {
        (self.original.is_some()).then_some(self.still_bytes + PNG_ALLOWANCE)
    }

    /// Starts again as a source with no frames, whose metadata is the whole PNG file.
    pub fn keep_original(&mut self) -> Result<()> {
        self.frames = Frames::Still(None);
        let file = match self.original.take() {
            None => return Err(unsupported!("only a PNG can be kept as it is")),
            Some(Original::Held(file)) => Arc::unwrap_or_clone(file),
            Some(Original::OnDisk { path, checksum }) => Some(std::fs::read(path)?)
                .filter(|file| crc32fast::hash(file) == checksum)
                .ok_or_else(|| malformed!("the file changed while it was being encoded"))?,
        };
        self.layout = self.layout.with_still(true);
        self.metadata = Record::PngFile(file).pack();
        self.frame_count = Some(0);
        if let Some(fingerprint) = &mut self.fingerprint {
            *fingerprint = Fingerprint::new(self.layout, &self.metadata);
        }
        self.notices
            .add("the PNG is smaller than its coded form, so the file is kept as it is");
        Ok(())
    }

    /// The hash of the metadata and the frames so far, if the options asked for one.
    pub fn fingerprint(&self) -> Option<u64> {
        self.fingerprint.as_ref().map(Fingerprint::finish)
    }
}
