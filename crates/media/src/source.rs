//! Any input, as a layout, some metadata and a run of frames.

use std::io::{BufRead, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rcv_codec::{Frame, Layout};

use crate::error::{Notices, Result, malformed, unsupported};
use crate::fingerprint::{Digest, Fingerprint};
use crate::format::{Access, Format, Opened, Reader, Request};
use crate::formats::{self, RawFormat, Y4m};
use crate::input::Input;
use crate::pattern::Pattern;
use crate::{open, range, sequence, squeeze};

/// How much larger than its source an .rcv may be before it is worth storing the source whole:
/// about what that takes.
const ALLOWANCE: u64 = 128;

/// How to read an input.
#[derive(Clone, Debug, Default)]
pub struct SourceOptions {
    /// The frames to take. An open end is `u64::MAX`.
    pub frames: Option<Range<u64>>,
    /// Keep what it takes to restore every byte, whatever the format.
    pub exact: bool,
    /// Read headerless frames of this format, whatever the content looks like.
    pub raw: Option<RawFormat>,
    /// Take numbered files even if numbers are missing among them.
    pub allow_gaps: bool,
    /// Keep hashes of all that is read, for [`Source::expected`].
    pub fingerprint: bool,
}

impl SourceOptions {
    fn request(&self, path: Option<&Path>) -> Request {
        let extension = path.and_then(Path::extension).unwrap_or_default();
        Request {
            range: self.frames.clone().unwrap_or(range::ALL),
            is_exact: self.exact,
            extension: extension.to_string_lossy().into(),
            path: path.map(Path::to_owned),
            ..Request::default()
        }
    }
}

/// What the .rcv of a source must give back.
pub struct Expected {
    /// Of the stream.
    pub(crate) fingerprint: u64,
    /// Of each file.
    pub(crate) digests: Vec<Digest>,
    /// The source, if it is to be read a second time instead.
    pub(crate) again: Option<Arc<dyn AsRef<Path> + Send + Sync>>,
}

/// An input, recognised by its content.
pub struct Source {
    input: Input,
    layout: Layout,
    metadata: Vec<u8>,
    pictures: Option<u64>,
    is_exact: bool,
    first: Option<Frame>,
    reader: Option<Box<dyn Reader>>,
    frames_given: u64,
    /// Whether every frame was asked for.
    is_all: bool,
    /// The format and the extension of a file that can start again, to be stored whole.
    fallback: Option<(&'static dyn Format, String)>,
    is_stream: bool,
    fingerprint: Option<Fingerprint>,
    notices: Notices,
}

impl Source {
    /// Opens a file or, if there is none and `path` is a [`Pattern`], the files that it matches.
    pub fn open(path: &Path, options: &SourceOptions) -> Result<Self> {
        let Some(pattern) = Pattern::parse(path).filter(|_| !path.exists()) else {
            let input = Input::open(path)?.with_digest(options.fingerprint);
            return Self::from_input(input, options.raw.as_ref(), options.request(Some(path)));
        };
        if options.raw.is_some() {
            return Err(unsupported!("numbered files must be pictures, not raw"));
        }
        let mut request = options.request(None);
        let opened = sequence::open_numbered(
            &pattern,
            options.allow_gaps,
            options.fingerprint,
            &mut request,
        )?;
        Ok(Self::new(
            Input::bytes(Vec::new()).with_digest(options.fingerprint),
            opened,
            request,
        ))
    }

    /// Reads a stream that cannot seek. It needs no buffer of its own.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        options: &SourceOptions,
    ) -> Result<Self> {
        let input = Input::pipe(reader).with_digest(options.fingerprint);
        Self::from_input(input, options.raw.as_ref(), options.request(None))
    }

    pub(crate) fn from_input(
        mut input: Input,
        raw: Option<&RawFormat>,
        mut request: Request,
    ) -> Result<Self> {
        if let Some(raw) = raw {
            if formats::identify(&mut input).is_ok_and(|format| format.name() == Y4m.name()) {
                return Err(unsupported!(
                    "this is y4m, which has its own header: leave out --size and --pix-fmt"
                ));
            }
            let opened = raw.open(&mut input, &request)?;
            return Ok(Self::new(input, opened, request));
        }
        let format = formats::identify(&mut input)?;
        if format.access() == Access::Streamed {
            let opened = format.open(&mut input, &mut request)?;
            return Ok(Self::new(input, opened, request));
        }
        if format.access() == Access::Anywhere {
            input.spool()?;
        }
        let (range, extension) = (request.range.clone(), request.extension.clone());
        let is_stream = sequence::is_stream(format, &mut input)?;
        let opened = match is_stream {
            true => sequence::open_joined(format, &mut input, &mut request)?,
            false => {
                input.spool()?;
                open::open(format, &mut input, &mut request, true)?
            }
        };
        let count = opened.pictures.unwrap_or(1);
        match range {
            Range { start: 0, end } if end >= count => {}
            _ if is_stream => {}
            range if range.start >= count => return Err(range::past_the_end(&range, count)),
            _ => {
                let name = format.name();
                return Err(unsupported!(
                    "--frames cannot split this {name} file, which comes back only whole; \
                     `rcv decode --frames` picks pictures from its .rcv"
                ));
            }
        }
        let can_start_again = match is_stream {
            true => input.remaining().is_some() && request.range == range::ALL,
            false => opened.pictures.is_some(),
        };
        let fallback = can_start_again.then_some((format, extension));
        Ok(Self {
            fallback,
            is_stream,
            ..Self::new(input, opened, request)
        })
    }

    fn new(input: Input, opened: Opened, request: Request) -> Self {
        let metadata = squeeze::record(opened.record);
        Self {
            fingerprint: input
                .digest()
                .map(|_| Fingerprint::new(opened.layout, &metadata)),
            input,
            layout: opened.layout,
            metadata,
            pictures: opened.pictures,
            is_exact: opened.is_exact,
            first: opened.first,
            reader: opened.reader,
            frames_given: 0,
            is_all: request.range.end == range::ALL.end,
            fallback: None,
            is_stream: false,
            notices: request.notices,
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
        let is_filled = match (self.first.take(), &mut self.reader) {
            (Some(first), _) => {
                *frame = first;
                true
            }
            (None, Some(reader)) => reader.read_frame(&mut self.input, frame, &mut self.notices)?,
            (None, None) => false,
        };
        if is_filled {
            self.frames_given += 1;
            self.fingerprint
                .iter_mut()
                .for_each(|fingerprint| fingerprint.add(frame));
        } else if self.is_all && !self.input.fill_buf()?.is_empty() {
            return Err(malformed!("the file grew while it was being encoded"));
        }
        Ok(is_filled)
    }

    /// How many pictures there are in all, if that is known. For y4m it is an estimate.
    pub fn frame_count(&self) -> Option<u64> {
        self.pictures
    }

    /// The bytes of input that the frames so far stand for.
    pub fn bytes_read(&self) -> u64 {
        (self.reader.as_ref()).map_or(self.input.offset(), |reader| reader.bytes_read(&self.input))
    }

    /// Whether the input is a pipe whose frames are coded as they come, and cannot be read again.
    pub fn is_live(&self) -> bool {
        self.input.remaining().is_none()
    }

    /// Whether another program reads it, so that its notices are about what that leaves out.
    pub fn converts_streams(&self) -> bool {
        (self.reader.as_ref()).is_some_and(|reader| reader.file_to_read_again().is_some())
    }

    /// What the user should be told, since the last call.
    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices.take()
    }

    /// The size beyond which to call [`Self::keep_original`] and encode again, if that can be done.
    pub fn size_cap(&self) -> Option<u64> {
        self.fallback.as_ref()?;
        Some(self.input.offset() + self.input.remaining()? + ALLOWANCE)
    }

    /// Starts again as a source that is stored whole.
    pub fn keep_original(&mut self) -> Result<()> {
        let (format, extension) = (self.fallback.take())
            .ok_or_else(|| unsupported!("this input cannot be stored whole"))?;
        let mut input = std::mem::replace(&mut self.input, Input::bytes(Vec::new()));
        (self.first, self.reader) = (None, None);
        let shown = Some((self.layout, self.pictures.unwrap_or(self.frames_given)));
        let open = if self.is_stream {
            open::whole_spliced
        } else {
            open::whole
        };
        let opened = open(format, &mut input, &extension, shown, true)?;
        *self = Self::new(input, opened, Request::default());
        let name = format.name();
        self.notices.add(format!(
            "the {name} is smaller than its coded form, so the file is kept as it is"
        ));
        Ok(())
    }

    /// Once every frame has been read, and if the options asked for hashes: what to check for.
    pub fn expected(&mut self) -> Option<Expected> {
        let fingerprint = self.fingerprint.as_ref()?.finish();
        let own = match self.is_exact {
            true => Digest::Bytes(self.input.digest()?),
            false => Digest::Content(fingerprint),
        };
        let digests = self
            .reader
            .as_mut()
            .and_then(|reader| reader.take_digests());
        Some(Expected {
            fingerprint,
            digests: digests.unwrap_or(vec![own]),
            again: (self.reader.as_ref()).and_then(|reader| reader.file_to_read_again()),
        })
    }
}
