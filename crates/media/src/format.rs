//! The trait that every format of source file implements, and the parts that it hands out.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rcv_codec::{Frame, Layout};

use crate::canvas::same_samples;
use crate::error::{Notices, Result, unsupported};
use crate::fingerprint::Digest;
use crate::input::Input;
use crate::movie::description::Movie;
use crate::movie::timing::Timing;
use crate::picture::{Extras, Look, View};
use crate::range;

/// The bytes that [`Format::recognises`] is given: less than any y4m header with a frame.
pub(crate) const SIGNATURE_BYTES: u64 = 16;

/// A format of source files: how to tell one, read one, and write a new one.
pub(crate) trait Format: Sync {
    /// For messages.
    fn name(&self) -> &'static str;

    /// In lower case. The first stands for the format in records.
    fn extensions(&self) -> &'static [&'static str];

    /// The one of those that suits a file that starts with `start`.
    fn own_extension(&self, _start: &[u8]) -> &'static str {
        self.extensions()[0]
    }

    /// Whether a file that starts with `start` has this format.
    fn recognises(&self, start: &[u8]) -> bool;

    fn access(&self) -> Access {
        Access::InOrder
    }

    /// Where the present file ends by its own account, so that another may follow it. Only peeks.
    fn length(&self, _input: &mut Input) -> Result<Option<u64>> {
        Ok(None)
    }

    /// The layout that [`Self::open`] will give. It need not read the samples.
    fn layout(&self, input: &mut Input) -> Result<Layout> {
        Ok(self.open(input, &mut Request::default())?.layout)
    }

    /// Starts to read the whole of `input`, which can seek unless the access is
    /// [`Access::Streamed`]. On [`Unsupported`](crate::error::Error::Unsupported), the file is
    /// stored whole.
    fn open(&self, input: &mut Input, request: &mut Request) -> Result<Opened>;

    /// Opens `input` to be stored whole, if the format has a record of its own for that.
    fn open_whole(&self, _input: &mut Input) -> Result<Option<Opened>> {
        Ok(None)
    }

    /// Reads an untrusted record for frames of `layout`, if its kind is this format's own.
    fn record(&self, _kind: u8, _body: &[u8], _layout: Layout) -> Result<Option<Arc<dyn Record>>> {
        Ok(None)
    }

    /// A writer of one new file, for pictures from any source.
    fn exporter(&self) -> Option<Box<dyn Exporter>> {
        None
    }

    /// Whether a new file takes more than one picture.
    fn holds_many(&self) -> bool {
        false
    }
}

/// How a format's files are read, which matters for a pipe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// Frame by frame, without end. Such a file is never stored whole.
    Streamed,
    /// Its length can be found from its start, as it arrives.
    InOrder,
    /// Its parts may lie anywhere.
    Anywhere,
}

/// How to read one file.
pub(crate) struct Request {
    /// The frames to take.
    pub range: Range<u64>,
    /// Whether every byte must come back, whatever the format.
    pub is_exact: bool,
    /// Set if the pictures are only to be shown, and then to the memory that they may take.
    pub viewing: Option<u64>,
    /// The extension of the file's name, if it has one.
    pub extension: String,
    /// Where the file is, for a program that must open it too.
    pub path: Option<PathBuf>,
    /// A frame to use again.
    pub spare: Option<Frame>,
    pub notices: Notices,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            range: range::ALL,
            is_exact: false,
            viewing: None,
            extension: String::new(),
            path: None,
            spare: None,
            notices: Notices::default(),
        }
    }
}

impl Request {
    /// Any picture may have this many bytes.
    const ALWAYS_PLAUSIBLE: u64 = 16 << 20;
    /// Beyond that, a file that beats deflate's best ratio twice over is as small as it can get.
    const BEST_RATIO: u64 = 2048;

    /// Refuses frames that are out of step with the `length` of the file that claims them.
    pub fn check_size(&self, layout: Layout, length: u64) -> Result<()> {
        let bytes = layout.frame_bytes() as u64;
        match self.viewing {
            // The frame, and its copies on the way to another format.
            Some(limit) if bytes > limit / 4 => Err(unsupported!(
                "a picture of {layout} needs more memory than the limit"
            )),
            None if bytes
                > length
                    .saturating_mul(Self::BEST_RATIO)
                    .max(Self::ALWAYS_PLAUSIBLE) =>
            {
                Err(unsupported!(
                    "it has only {length} bytes for a picture of {layout}"
                ))
            }
            _ => Ok(()),
        }
    }

    /// A frame for samples of `layout`, with any content.
    pub fn frame(&mut self, layout: Layout) -> Result<Frame> {
        match self
            .spare
            .take_if(|spare| same_samples(spare.layout(), layout))
        {
            Some(frame) => Ok(frame),
            None => Ok(Frame::new(layout)?),
        }
    }

    /// Refuses to take the samples of a file that is to come back byte for byte.
    pub fn allow_new_bytes(&self) -> Result<()> {
        match self.is_exact {
            true => Err(unsupported!("--exact needs its very bytes")),
            false => Ok(()),
        }
    }
}

/// A file whose frames are ready to be read.
pub(crate) struct Opened {
    pub layout: Layout,
    /// Its kind and its body, not yet compressed.
    pub record: Vec<u8>,
    /// How many pictures it will give, if that is known.
    pub pictures: Option<u64>,
    /// Whether the record and the frames give back every byte.
    pub is_exact: bool,
    /// The first frame, if it had to be read already.
    pub first: Option<Frame>,
    /// The frames after that.
    pub reader: Option<Box<dyn Reader>>,
}

impl Opened {
    /// One picture, whose compressed bytes will be made anew.
    pub fn still(frame: Frame, record: Vec<u8>) -> Self {
        Self {
            layout: frame.layout().with_still(true),
            record,
            pictures: Some(1),
            is_exact: false,
            first: Some(frame),
            reader: None,
        }
    }
}

/// The frames of one input.
pub(crate) trait Reader: Send {
    /// Fills `frame`, and its metadata, which is empty. False at the end.
    fn read_frame(
        &mut self,
        input: &mut Input,
        frame: &mut Frame,
        notices: &mut Notices,
    ) -> Result<bool>;

    /// The bytes of input that the frames so far stand for.
    fn bytes_read(&self, input: &Input) -> u64 {
        input.offset()
    }

    /// What each file must restore to, if the input is several.
    fn take_digests(&mut self) -> Option<Vec<Digest>> {
        None
    }

    /// The source, if the only check of its frames is to read it a second time.
    fn file_to_read_again(&self) -> Option<Arc<dyn AsRef<Path> + Send + Sync>> {
        None
    }
}

/// A decoded frame, as one record sees it.
pub(crate) struct Decoded<'a> {
    pub frame: Cow<'a, Frame>,
    pub metadata: &'a [u8],
    /// False if salvage made it up.
    pub is_exact: bool,
}

impl<'a> From<&'a Frame> for Decoded<'a> {
    fn from(frame: &'a Frame) -> Self {
        Self {
            frame: Cow::Borrowed(frame),
            metadata: frame.metadata(),
            is_exact: frame.is_exact(),
        }
    }
}

/// All of a source file but its samples.
pub(crate) trait Record: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The first of its format's [extensions](Format::extensions).
    fn format(&self) -> &str;

    /// The extension of the file that it restores.
    fn extension(&self) -> &str {
        self.format()
    }

    /// A few words on a source of the format called `name`, safe to print.
    fn describe(&self, name: &str) -> String {
        name.into()
    }

    /// A header that is text. It comes from the file: escape it before showing it.
    fn header_text(&self) -> Option<&[u8]> {
        None
    }

    /// How many pictures the file has, if the record says.
    fn pictures(&self) -> Option<u64> {
        None
    }

    /// Whether the file is stored whole, so that the frames are not its pictures.
    fn is_whole(&self) -> bool {
        false
    }

    /// The layout and the look of the first picture.
    fn first(&self) -> (Layout, Look);

    /// The picture in a frame, if it holds one.
    fn view<'a>(&self, decoded: &'a Decoded) -> Result<Option<View<'a>>> {
        let (frame, look) = (Cow::Borrowed(&*decoded.frame), self.first().1);
        Ok(Some(View { frame, look }))
    }

    /// Set if each picture is drawn over those before it.
    fn animation(&self) -> Result<Option<Box<dyn Animation>>> {
        Ok(None)
    }

    fn extras(&self) -> Extras {
        Extras::default()
    }

    fn timing(&self) -> Option<Timing> {
        None
    }

    /// Set if its frames carry their times, and perhaps sound.
    fn movie(&self) -> Option<&Arc<Movie>> {
        None
    }

    /// Checks all that the frames carry, if writing the source's own format takes another program.
    fn checker(&self) -> Option<Box<dyn Restorer>> {
        None
    }

    /// A writer of the source's own file, if these of its `frames` make one.
    fn restorer(self: Arc<Self>, frames: Range<u64>) -> Result<Option<Box<dyn Restorer>>>;
}

/// Composes pictures that build on each other. It must be shown all of them, from the first.
pub(crate) trait Animation: Send {
    /// Of what it shows.
    fn layout(&self) -> Layout;

    fn show<'a>(&mut self, view: View<'a>, notices: &mut Notices) -> Result<View<'a>>;
}

/// Writes a source's own file from its frames.
pub(crate) trait Restorer {
    fn write_frame(
        &mut self,
        decoded: &Decoded,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()>;

    /// Ends the file. Returns what is missing from it, if its frames ended early.
    fn finish(&mut self, _out: &mut dyn Write) -> Result<Option<String>> {
        Ok(None)
    }
}

/// Writes a new file.
pub(crate) trait Exporter {
    /// Called before the first picture, if the source says how they are shown.
    fn set_timing(&mut self, _: Timing) {}

    /// Offers the times and the other streams of these pictures. If they are taken, gives the
    /// frames to [carry](Self::carry).
    fn take_movie(&mut self, _: &Arc<Movie>, _pictures: Range<u64>) -> Option<Range<u64>> {
        None
    }

    /// Takes what rides with a frame, before its picture is written.
    fn carry(&mut self, _: &Decoded, _out: &mut dyn Write, _: &mut Notices) -> Result<()> {
        Ok(())
    }

    /// Adds a picture, and takes out of `extras` what goes with it.
    fn write(
        &mut self,
        view: View,
        extras: &mut Extras,
        out: &mut dyn Write,
        notices: &mut Notices,
    ) -> Result<()>;

    /// Ends a file that has had pictures.
    fn finish(&mut self, _out: &mut dyn Write, _: &mut Notices) -> Result<()> {
        Ok(())
    }

    /// Once it has ended: bytes that are better than its first ones, if it can still be changed.
    fn better_start(&self) -> Option<Vec<u8>> {
        None
    }

    /// Writes a file with no pictures of `layout`. False if there is no such file.
    fn write_empty(
        &mut self,
        _layout: Layout,
        _out: &mut dyn Write,
        _: &mut Notices,
    ) -> Result<bool> {
        Ok(false)
    }
}
