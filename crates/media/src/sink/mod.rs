//! Any output, fed with the frames of an .rcv.

mod still;

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use rcv_codec::Frame;

use crate::container::Container;
use crate::error::{Notices, Result, malformed, unsupported};
use crate::formats::png::{self, Parsed};
use crate::origin::Origin;
use crate::picture::{Picture, Viewer};
use crate::record::Record;
use crate::wire::invalid;
use crate::{range, video};
use still::Extras;

/// What to write.
#[derive(Clone, Debug, Default)]
pub struct SinkOptions {
    /// The format, if not the source's own.
    pub container: Option<Container>,
    /// One file a frame.
    pub numbered: bool,
    /// The frames to write. An open end is `u64::MAX`.
    pub frames: Option<Range<u64>>,
    /// Where the stream starts in the source that it is a part of. It offsets file numbers.
    pub first_frame: u64,
}

/// Where the bytes go. It needs no buffer.
pub trait Destination: Write {
    /// Called before each file of a numbered output.
    fn start_file(&mut self, number: u64) -> io::Result<()>;
}

/// Numbered files follow one another.
impl Destination for Vec<u8> {
    fn start_file(&mut self, _: u64) -> io::Result<()> {
        Ok(())
    }
}

/// What a sink has done.
#[derive(Debug)]
pub struct Finished {
    /// Frames written.
    pub frames: u64,
    /// What the user should be told.
    pub notices: Vec<String>,
}

enum Mode {
    /// y4m or raw, of frames as they are stored.
    Video(video::Writer),
    /// y4m or raw, of pictures. The first one settles the layout.
    PictureVideo(Option<video::Writer>),
    /// An APNG: all the frames as they are stored, or some of them composed.
    Animation { writer: png::Writer, is_whole: bool },
    /// One file a picture.
    Stills,
}

/// Writes frames in the source's format or another.
pub struct Sink {
    origin: Origin,
    /// A PNG that was kept whole, and supplies the frames itself.
    kept: Option<(Vec<u8>, Parsed)>,
    container: Container,
    mode: Mode,
    /// For an APNG, which needs one viewer for all its frames.
    viewer: Option<Viewer>,
    range: Range<u64>,
    /// The file number of frame 0, if the output is numbered.
    first_file: Option<u64>,
    /// The number of the next frame to be fed.
    next: u64,
    written: u64,
    notices: Notices,
}

impl Sink {
    /// Refuses what cannot be written, as far as that shows without a frame. Writes nothing.
    pub fn new(mut origin: Origin, options: &SinkOptions) -> Result<Self> {
        let container = options.container.unwrap_or(origin.container());
        let range = options.frames.clone().unwrap_or(range::ALL);
        let kept = origin.unwrap_kept()?;
        let mut notices = Notices::default();
        if matches!(origin.record, Record::Foreign) {
            notices.add("the stream has metadata of another application, which is left out");
        }
        let first_number = match origin.record {
            Record::Numbered { first, .. } => first,
            _ => 0,
        };
        let viewer = (origin.is_animation()).then(|| Viewer::new(origin.layout, &origin.record));
        let viewer = viewer.transpose()?;
        let mode = choose_mode(&origin, container, options, viewer.as_ref(), &mut notices)?;
        Ok(Self {
            next: match viewer.is_some() || kept.is_some() {
                true => 0,
                false => range.start,
            },
            first_file: (options.numbered)
                .then(|| first_number.saturating_add(options.first_frame)),
            origin,
            kept,
            container,
            mode,
            viewer,
            range,
            written: 0,
            notices,
        })
    }

    /// The frames of the stream to feed, in order. An APNG needs them from its first.
    pub fn wanted(&self) -> Range<u64> {
        match (&self.kept, &self.viewer) {
            (Some(_), _) => range::ALL,
            (None, Some(_)) => 0..self.range.end,
            (None, None) => self.range.clone(),
        }
    }

    /// Takes the next of the [`Self::wanted`] frames.
    pub fn write_frame(&mut self, frame: &Frame, out: &mut dyn Destination) -> Result<()> {
        if self.kept.is_some() {
            return Err(invalid("a stream that keeps a PNG whole has frames too"));
        }
        let number = self.next;
        self.next += 1;
        if number < self.range.start {
            if let Some(viewer) = &mut self.viewer {
                viewer.show(frame, &mut self.notices)?;
            }
            return Ok(());
        }
        if let Some(first) = self.first_file {
            out.start_file(first.saturating_add(number))?;
        }
        self.emit(frame, self.written == 0 || self.first_file.is_some(), out)?;
        self.written += 1;
        Ok(())
    }

    fn emit(&mut self, frame: &Frame, starts_file: bool, out: &mut dyn Write) -> Result<()> {
        let (container, notices) = (self.container, &mut self.notices);
        let record = self.origin.record_of(frame)?;
        let extras = || Extras::of(&record, frame.layout());
        let mut show = |notices: &mut Notices| match &mut self.viewer {
            Some(viewer) => viewer.show(frame, notices),
            None => Viewer::new(frame.layout(), &record)?.show(frame, notices),
        };
        match &mut self.mode {
            Mode::Video(writer) => writer.write_frame(frame, starts_file, out),
            Mode::PictureVideo(writer) => {
                let picture = for_video(show(notices)?, notices)?;
                extras()?.report(container, notices);
                let writer = match writer {
                    Some(writer) => writer,
                    None => {
                        let layout = picture.layout();
                        writer.insert(video::Writer::new(container, layout, &record, notices)?)
                    }
                };
                writer.write_frame(picture.frame(), starts_file, out)
            }
            Mode::Animation { writer, is_whole } if *is_whole => writer.write_frame(frame, out),
            Mode::Animation { writer, .. } => writer.write_frame(show(notices)?.frame(), out),
            Mode::Stills if !starts_file => Err(unsupported!(
                "there are several frames, and one {container} file holds one; pick it with \
                 --frames, or write numbered files (-o frame%04d.{})",
                container.extension()
            )),
            Mode::Stills if still::restore(container, &record, frame, out)? => Ok(()),
            Mode::Stills => still::convert(container, show(notices)?, extras()?, out, notices),
        }
    }

    /// Ends the output.
    pub fn finish(mut self, out: &mut dyn Destination) -> Result<Finished> {
        if let Some((file, parsed)) = self.kept.take() {
            self.write_kept(&file, &parsed, out)?;
        } else if let Mode::Animation { writer, .. } = &mut self.mode {
            // The chunk that counts the frames has gone out, so lost ones need stand-ins.
            let missing = writer.frames_left();
            if missing > 0 && self.written > 0 {
                let blank = Frame::new(writer.layout())?;
                (0..missing).try_for_each(|_| writer.write_frame(&blank, out))?;
                let notice = format!("the last {missing} frames are missing, and written blank");
                self.notices.add(notice);
            }
        }
        match &self.mode {
            _ if self.written > 0 => {}
            _ if self.range.start > 0 => return Err(range::past_the_end(&self.range, self.next)),
            Mode::Video(writer) if self.first_file.is_none() => writer.write_header(out)?,
            _ => return Err(malformed!("there is no frame to write")),
        }
        range::note_early_end(&self.range, self.next, &mut self.notices);
        Ok(Finished {
            frames: self.written,
            notices: self.notices.take(),
        })
    }

    fn write_kept(
        &mut self,
        file: &[u8],
        parsed: &Parsed,
        out: &mut dyn Destination,
    ) -> Result<()> {
        let count = parsed.skeleton.images().count() as u64;
        let is_whole = self.range.start == 0 && self.range.end >= count;
        if self.container == Container::Png && is_whole && (count == 1 || self.first_file.is_none())
        {
            self.first_file.map(|n| out.start_file(n)).transpose()?;
            (self.next, self.written) = (count, count);
            return Ok(out.write_all(file)?);
        }
        png::Frames::new(file, parsed).for_each(|frame| {
            self.write_frame(frame, out)?;
            Ok(self.next < self.range.end)
        })
    }
}

fn choose_mode(
    origin: &Origin,
    container: Container,
    options: &SinkOptions,
    viewer: Option<&Viewer>,
    notices: &mut Notices,
) -> Result<Mode> {
    let (layout, record) = (origin.layout, &origin.record);
    if container.is_video() {
        return Ok(match record {
            Record::None | Record::Foreign | Record::Y4m(_) | Record::Raw { .. } => {
                Mode::Video(video::Writer::new(container, layout, record, notices)?)
            }
            _ => Mode::PictureVideo(None),
        });
    }
    let (Record::Png(skeleton), Some(viewer), Container::Png, false) =
        (record, viewer, container, options.numbered)
    else {
        return Ok(Mode::Stills);
    };
    let count = skeleton.images().count();
    let range = options.frames.clone().unwrap_or(range::ALL);
    let within = |frame: u64| frame.min(count as u64) as usize;
    let range = within(range.start)..within(range.end);
    let (skeleton, layout) = match range.len() {
        ..=1 => return Ok(Mode::Stills),
        length if length == count => (Cow::Borrowed(skeleton), layout),
        _ => {
            let mut extras = Extras::of(record, layout)?;
            let layout = viewer.wide_layout()?;
            let excerpt = skeleton.excerpt(range, layout, extras.take_chunks());
            extras.report(container, notices);
            (Cow::Owned(excerpt), layout)
        }
    };
    Ok(Mode::Animation {
        is_whole: matches!(skeleton, Cow::Borrowed(_)),
        writer: png::Writer::new(skeleton.into_owned(), layout)?,
    })
}

/// Video formats have depths from 8 up, and take the largest value for white.
fn for_video<'a>(picture: Picture<'a>, notices: &mut Notices) -> Result<Picture<'a>> {
    match picture.layout().depth() >= 8 && picture.is_full_scale() {
        true => Ok(picture),
        false => picture.widen(notices),
    }
}
