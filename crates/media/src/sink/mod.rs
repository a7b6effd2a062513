//! Any output, fed with the frames of an .rcv.

mod destination;
mod pictures;

use std::ops::Range;
use std::sync::Arc;

use rcv_codec::Frame;

use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::format::{Animation, Exporter, Record, Restorer};
use crate::formats::Container;
use crate::movie::description::Movie;
use crate::origin::{Metadata, Origin};
use crate::range;
use crate::sequence::NextFile;
use crate::whole::Gathering;
use crate::wire::invalid;
pub use destination::Destination;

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
