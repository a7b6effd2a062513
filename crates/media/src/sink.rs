//! Any output, fed with the frames of an .rcv.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Frame;

use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::format::{Animation, Decoded, Exporter, Record, Restorer};
use crate::formats::Container;
use crate::movie::description::Movie;
use crate::origin::{Metadata, Origin};
use crate::picture::View;
use crate::range;
use crate::sequence::{Member, NextFile};
use crate::whole::Gathering;
use crate::wire::invalid;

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
    /// Whether frames may be missing, so that a file is written even if it cannot be whole.
    pub salvage: bool,
}

/// Where the bytes go. It needs no buffer.
pub trait Destination: Write {
    /// Called before each file of a numbered output. Otherwise such files follow one another.
    fn start_file(&mut self, _file: &NextFile) -> io::Result<()> {
        Ok(())
    }

    /// Writes over the first bytes of the file that has just ended, unless it cannot seek.
    fn rewrite_start(&mut self, _bytes: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

impl Destination for Vec<u8> {}
impl Destination for io::Sink {}

/// What a sink has done.
#[derive(Debug)]
pub struct Finished {
    /// Pictures written.
    pub frames: u64,
    /// What the user should be told.
    pub notices: Vec<String>,
}

enum Mode {
    /// One file, the source's own.
    Restoring(Box<dyn Restorer>),
    /// The pictures of a source that is stored whole, which come once it is all there.
    Gathering(Gathering),
    /// Picture by picture, into the new file that is open if there is one.
    Converting(Option<Box<dyn Exporter>>),
}

/// Writes frames in the source's format or another.
pub struct Sink {
    origin: Origin,
    options: SinkOptions,
    mode: Mode,
    animation: Option<Box<dyn Animation>>,
    range: Range<u64>,
    /// The frames to be fed, and the number of the next.
    wanted: Range<u64>,
    next: u64,
    /// The number of the last file that was started.
    last_file: Option<i128>,
    written: u64,
    notices: Notices,
}

impl Sink {
    /// Writes nothing yet.
    pub fn new(origin: Origin, options: &SinkOptions) -> Result<Self> {
        let mut notices = Notices::default();
        match origin.metadata {
            Metadata::Foreign => {
                notices.add("the stream has metadata of another application, which is left out")
            }
            Metadata::Unknown(_) => notices.add(format!(
                "it was made from {}; these are its frames, and not the source's own file",
                origin.describe()
            )),
            _ => {}
        }
        let (record, range) = (&origin.record, options.frames.clone().unwrap_or(range::ALL));
        let is_file = matches!(origin.metadata, Metadata::File);
        let pictures = record.pictures().filter(|_| is_file);
        let is_all = range.start == 0 && range.end >= pictures.unwrap_or(range::ALL.end);
        let may_restore = is_file
            && is_own(options.container, &**record)
            && (!options.numbered || pictures == Some(1))
            && (is_all || !record.is_whole());
        let restorer = may_restore.then(|| record.clone().restorer(range.clone()));
        let animation = record.animation()?.filter(|_| is_file);
        let start = if animation.is_some() { 0 } else { range.start };
        let (mode, wanted) = match restorer.transpose()?.flatten() {
            Some(restorer) if is_all => (Mode::Restoring(restorer), range::ALL),
            Some(restorer) => (Mode::Restoring(restorer), start..range.end),
            None if is_file && record.is_whole() => (
                Mode::Gathering(Gathering::new(record.clone(), origin.limit)?),
                range::ALL,
            ),
            None => match origin.movie() {
                Some(movie) if range.start >= movie.pictures => {
                    return Err(range::past_the_end(&range, movie.pictures));
                }
                Some(movie) => convert_movie(movie, &**record, options, range.clone()),
                None => (Mode::Converting(None), start..range.end),
            },
        };
        Ok(Self {
            origin,
            options: options.clone(),
            mode,
            animation,
            range,
            next: wanted.start,
            wanted,
            last_file: None,
            written: 0,
            notices,
        })
    }

    /// One that does all that giving the source back takes, but runs no other program.
    pub fn checking(origin: Origin) -> Result<Self> {
        let checker = origin.record.checker();
        let options = SinkOptions {
            numbered: origin.is_numbered(),
            ..SinkOptions::default()
        };
        let sink = Self::new(origin, &options)?;
        Ok(Self {
            mode: checker.map_or(sink.mode, Mode::Restoring),
            ..sink
        })
    }

    /// The frames of the stream to feed, in order. An APNG needs them from its first.
    pub fn wanted(&self) -> Range<u64> {
        self.wanted.clone()
    }

    /// Takes the next of the [`Self::wanted`] frames.
    pub fn write_frame(&mut self, frame: &Frame, out: &mut dyn Destination) -> Result<()> {
        let number = self.next;
        self.next += 1;
        if matches!(self.mode, Mode::Restoring(_)) {
            self.start_only_file(out)?;
        }
        match &mut self.mode {
            Mode::Restoring(restorer) => {
                self.written += u64::from(number >= self.range.start);
                restorer.write_frame(&frame.into(), out, &mut self.notices)
            }
            Mode::Gathering(whole) => {
                whole
                    .restorer
                    .write_frame(&frame.into(), &mut whole.file, &mut self.notices)
            }
            Mode::Converting(open) => {
                let mut number = number;
                if let Some(movie) = self.origin.movie() {
                    if let Some(exporter) = open {
                        exporter.carry(&frame.into(), out, &mut self.notices)?;
                    }
                    match movie.picture_in(number) {
                        Some(picture) if self.range.contains(&picture) => number = picture,
                        _ => return Ok(()),
                    }
                }
                let member = self
                    .origin
                    .member(frame, self.options.first_frame.saturating_add(number))?;
                self.write_member(member, number, out)
            }
        }
    }

    /// Starts the one file of a numbered output that is the source's own, unless that is done.
    fn start_only_file(&mut self, out: &mut dyn Destination) -> Result<()> {
        match self.last_file {
            None => self.start_file(None, 0, &*self.origin.record.clone(), out),
            Some(_) => Ok(()),
        }
    }

    fn start_file(
        &mut self,
        file: Option<NextFile>,
        frame: u64,
        record: &dyn Record,
        out: &mut dyn Destination,
    ) -> Result<()> {
        let first = self.origin.sequence().map_or(0, |sequence| sequence.first)
            + i128::from(self.options.first_frame);
        let number = self
            .last_file
            .map_or(first + i128::from(frame), |last| last + 1);
        let mut file = file.unwrap_or(NextFile {
            number,
            ..NextFile::default()
        });
        file.extension = record.extension().into();
        self.last_file = Some(file.number);
        if self.options.numbered {
            out.start_file(&file)?;
        }
        Ok(())
    }

    fn write_member(
        &mut self,
        member: Member,
        number: u64,
        out: &mut dyn Destination,
    ) -> Result<()> {
        let Member {
            record,
            decoded,
            file,
        } = member;
        let sequence = self.origin.sequence();
        let (is_member, is_joined) = (sequence.is_some(), sequence.is_some_and(|s| s.is_joined()));
        // Frames past the source's own pictures only carry bytes, unless files have been joined.
        let is_past =
            !is_member && self.origin.pictures(self.origin.frame_of(number) + 1) <= number;
        if is_past && (self.origin.movie().is_some() || record.view(&decoded)?.is_none()) {
            return Ok(());
        }
        if number < self.range.start {
            return self.view(&*record, &decoded).map(drop);
        }
        self.start_file(file, number, &*record, out)?;
        self.written += 1;

        // A format that holds many pictures takes numbered files as its pages or frames.
        let container = self
            .options
            .container
            .or(Container::from_extension(record.format()));
        let is_alone =
            self.range.end - self.range.start == 1 || !container.is_some_and(|c| c.0.holds_many());
        let is_apart =
            self.options.numbered || is_joined || is_member && is_alone && self.written == 1;
        if is_apart
            && is_own(self.options.container, &*record)
            && matches!(self.mode, Mode::Converting(None))
        {
            let own = if is_member {
                range::ALL
            } else {
                number..number + 1
            };
            if let Some(restorer) = record.clone().restorer(own)?
                && self.restore(restorer, &*record, &decoded, out)?
            {
                return Ok(());
            }
        }
        if !record.is_whole() {
            return self.export(container, record, &decoded, out);
        }
        let (frame, origin) = Gathering::new(record, self.origin.limit)?.first_frame()?;
        let Member {
            record, decoded, ..
        } = origin.member(&frame, 0)?;
        self.export(container, record, &decoded, out)
    }

    /// Writes the file that one frame makes. False if salvage's samples do not suit its record.
    fn restore(
        &mut self,
        mut restorer: Box<dyn Restorer>,
        record: &dyn Record,
        decoded: &Decoded,
        out: &mut dyn Write,
    ) -> Result<bool> {
        let mut write = |out: &mut dyn Write| {
            if !record.is_whole() {
                restorer.write_frame(decoded, out, &mut self.notices)?;
            }
            restorer
                .finish(out)?
                .map_or(Ok(()), |missing| Err(invalid(&missing)))
        };
        if decoded.is_exact {
            return write(out).map(|()| true);
        }
        let mut file = Vec::new();
        let is_written = write(&mut file).is_ok();
        Ok(is_written && out.write_all(&file).map(|()| true)?)
    }

    fn view<'a>(&mut self, record: &dyn Record, decoded: &'a Decoded) -> Result<View<'a>> {
        let view = record
            .view(decoded)?
            .ok_or_else(|| invalid("a frame has no picture"))?;
        match &mut self.animation {
            Some(animation) => animation.show(view, &mut self.notices),
            None => Ok(view),
        }
    }

    fn export(
        &mut self,
        container: Option<Container>,
        record: Arc<dyn Record>,
        decoded: &Decoded,
        out: &mut dyn Destination,
    ) -> Result<()> {
        let view = self.view(&*record, decoded)?;
        let (format, mut exporter) = self.exporter(container)?;
        if self.written > 1 && !self.options.numbered && !format.0.holds_many() {
            return Err(unsupported!(
                "there are several frames, and one {} file holds one; pick it with --frames, or \
                 write numbered files (-o frame%04d.{})",
                format.0.name(),
                format.0.extensions()[0]
            ));
        }
        let mut extras = record.extras();
        exporter.write(view, &mut extras, out, &mut self.notices)?;
        extras.report(format.0.name(), &mut self.notices);
        match self.options.numbered {
            true => self.end_file(exporter, out)?,
            false => self.mode = Mode::Converting(Some(exporter)),
        }
        Ok(())
    }

    fn end_file(&mut self, mut file: Box<dyn Exporter>, out: &mut dyn Destination) -> Result<()> {
        file.finish(out, &mut self.notices)?;
        Ok((file.better_start()).map_or(Ok(()), |start| out.rewrite_start(&start))?)
    }

    /// The file that is open, or a new one.
    fn exporter(&mut self, container: Option<Container>) -> Result<(Container, Box<dyn Exporter>)> {
        let open = match &mut self.mode {
            Mode::Converting(open) => open.take(),
            _ => None,
        };
        let found = container.and_then(|format| {
            Some((
                format,
                open.or_else(|| new_file(format, &*self.origin.record))?,
            ))
        });
        found.ok_or_else(|| {
            unsupported!(
                "rcv makes no new {} files: it only gives back one that it was given, whole; for \
                 these frames, write numbered files (-o frame%04d.png) or one of {}",
                container.map_or(self.origin.record.format(), |format| format.0.name()),
                Container::writable()
            )
        })
    }

    /// Ends the output.
    pub fn finish(mut self, out: &mut dyn Destination) -> Result<Finished> {
        let count = self.origin.pictures(self.next);
        let record = self.origin.record.clone();
        let is_whole = record.is_whole() && self.origin.sequence().is_none();
        if self.written == 0 && !is_whole {
            if self.range.start > 0 {
                return Err(range::past_the_end(&self.range, count));
            }
            // Only video may be empty.
            let is_unknown = matches!(self.origin.metadata, Metadata::Unknown(_));
            if record.pictures().is_some() || self.options.numbered || is_unknown {
                return Err(self.no_frames());
            }
        }
        match std::mem::replace(&mut self.mode, Mode::Converting(None)) {
            Mode::Gathering(whole) => return convert_whole(whole, &self.options, out),
            Mode::Restoring(mut restorer) => {
                self.start_only_file(out)?;
                match restorer.finish(out)? {
                    Some(missing) if !self.options.salvage => return Err(invalid(&missing)),
                    missing => missing
                        .into_iter()
                        .for_each(|missing| self.notices.add(missing)),
                }
                self.written = self.origin.pictures(self.written);
            }
            Mode::Converting(Some(exporter)) => self.end_file(exporter, out)?,
            Mode::Converting(None) if self.written > 0 => {}
            Mode::Converting(None) => {
                let container = self
                    .options
                    .container
                    .or(Container::from_extension(record.format()));
                let (_, mut exporter) = self.exporter(container)?;
                if !exporter.write_empty(self.origin.layout, out, &mut self.notices)? {
                    return Err(self.no_frames());
                }
            }
        }
        range::note_early_end(&self.range, count, &mut self.notices);
        Ok(Finished {
            frames: self.written,
            notices: self.notices.take(),
        })
    }

    fn no_frames(&self) -> Error {
        match self.origin.metadata {
            Metadata::Unknown(_) => unsupported!("it was made from {}", self.origin.describe()),
            _ => malformed!("there is no frame to write"),
        }
    }
}

/// Whether the format that is asked for, if any, is that of `record`.
fn is_own(asked: Option<Container>, record: &dyn Record) -> bool {
    asked.is_none_or(|asked| asked.covers(record.format()))
}

fn new_file(format: Container, record: &dyn Record) -> Option<Box<dyn Exporter>> {
    let mut exporter = format.0.exporter()?;
    (record.timing().into_iter()).for_each(|timing| exporter.set_timing(timing));
    Some(exporter)
}

/// How to write these pictures of a movie in a new file, and the frames that it takes.
fn convert_movie(
    movie: &Arc<Movie>,
    record: &dyn Record,
    options: &SinkOptions,
    pictures: Range<u64>,
) -> (Mode, Range<u64>) {
    let format = (options.container).or(Container::from_extension(record.format()));
    let mut exporter =
        format.and_then(|format| new_file(format, record).filter(|_| !options.numbered));
    let frames = (exporter.as_mut()).and_then(|it| it.take_movie(movie, pictures.clone()));
    let own = movie.frame_of(pictures.start)..movie.frame_of(pictures.end);
    (Mode::Converting(exporter), frames.unwrap_or(own))
}

fn convert_whole(
    whole: Gathering,
    options: &SinkOptions,
    out: &mut dyn Destination,
) -> Result<Finished> {
    let (mut source, origin) = whole.open()?;
    let mut sink = Sink::new(origin, options)?;
    let (wanted, mut frame) = (sink.wanted(), Frame::new(source.layout())?);
    for number in 0..wanted.end {
        if !source.read_frame(&mut frame)? {
            sink.next = sink.next.min(number);
            break;
        }
        if number >= wanted.start {
            sink.write_frame(&frame, out)?;
        }
    }
    sink.finish(out)
}
