//! `rcv decode`.

use std::fs::File;
use std::io::{self, IoSlice, Write};
use std::path::Path;

use rcv_codec::{DecodeOptions, Decoder};
use rcv_media::convert::{Container, Destination, Origin, Pattern, Sink, SinkOptions};

use crate::args::{Common, Decode};
use crate::batch::{self, Done, Tally, Target};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Output, Outputs};
use crate::progress::Meter;
use crate::staging::{Draft, Staged};
use crate::{console, input, text};

pub fn run(args: &Decode, common: &Common) -> Result<Status> {
    let target = Target::new(&args.inputs, args.output.as_deref())?;
    let container = match target {
        Target::Path(path) => Container::from_path(path)
            .map_err(|error| Failure::from(error).about(&output::name(path)))?,
        _ => None,
    };
    let options = DecodeOptions::new().memory_limit(args.memory.limit());
    let decoding = Decoding {
        args,
        options: options.salvage(args.salvage).threads(common.threads),
        container,
        target,
        outputs: Outputs::new(&args.inputs, common.force),
    };
    // The bytes that were read for a few frames say nothing about them.
    let describe: batch::Describe = match args.frames {
        Some(_) => |tally| text::bytes(tally.written),
        None => batch::sizes,
    };
    let status = batch::run(&args.inputs, common, describe, |index| {
        decoding.decode_file(index)
    });
    // A player or `head` that has seen enough is no failure.
    Ok(if status == Status::ClosedPipe {
        Status::Done
    } else {
        status
    })
}

struct Decoding<'a> {
    args: &'a Decode,
    options: DecodeOptions,
    /// The format that `-o` asks for.
    container: Option<Container>,
    target: Target<'a>,
    outputs: Outputs<'a>,
}

impl Decoding<'_> {
    fn decode_file(&self, index: usize) -> Result<Done> {
        let input = &self.args.inputs[index];
        let name = input::name(input);
        let mut decoder = Decoder::new(input::open(input)?, &self.options)?;
        let mut status = Status::Done;
        let parse = |metadata| Origin::parse(decoder.layout(), metadata, self.args.memory.limit());
        let origin = match parse(decoder.metadata()) {
            Err(error) if self.args.salvage => {
                console::warn(&format!(
                    "{name}: the source's metadata is left out: {error}"
                ));
                status = Status::Damaged;
                parse(b"")?
            }
            origin => origin?,
        };
        let path = self.target.place(origin.default_output(input));
        let is_stream = output::is_stream(&path);
        let numbered = match self.target {
            Target::Path(path) if !is_stream => Pattern::parse(path).is_some(),
            _ => origin.is_numbered(),
        };
        let options = SinkOptions {
            container: self.container,
            numbered,
            frames: self.args.frames.clone(),
            first_frame: decoder.info().first_frame().unwrap_or(0),
        };
        let sink = Sink::new(origin, &options)?;

        let mut files = Files::new(&self.outputs, index, &path, numbered && !is_stream)?;
        let copied = copy_frames(&mut decoder, sink, &mut files);
        let damage = decoder.damage();
        if !damage.is_empty() {
            super::report_damage(&name, damage);
            status = Status::Damaged;
        }
        let (frames, notices) = copied?;
        let tally = Tally {
            read: decoder.bytes_read(),
            written: files.written,
            frames,
        };
        files.commit()?;
        for notice in notices {
            console::warn(&format!("{name}: {notice}"));
        }
        Ok(Done {
            status,
            output: Some((path, tally)),
        })
    }
}

/// Gives the sink the frames it wants. Returns how many it wrote, and what it has to tell.
fn copy_frames(
    decoder: &mut Decoder<File>,
    mut sink: Sink,
    files: &mut Files,
) -> Result<(u64, Vec<String>)> {
    let wanted = sink.wanted();
    let mut meter = Meter::new(|| {
        let end = decoder.frame_count().ok()??.min(wanted.end);
        end.checked_sub(wanted.start)
    });
    if wanted.start > 0 {
        decoder.seek(wanted.start)?;
    }
    while decoder.position() < wanted.end {
        let Some(frame) = decoder.next_frame()? else {
            break;
        };
        sink.write_frame(frame, files)?;
        meter.frame(frame.bytes().len());
    }
    let finished = sink.finish(files)?;
    Ok((finished.frames, finished.notices))
}

/// The output of one input: a file, or one for each frame. They get their names together.
struct Files<'a> {
    outputs: &'a Outputs<'a>,
    input: usize,
    pattern: Option<Pattern>,
    current: Option<Output>,
    /// The earlier frames' files, closed.
    finished: Vec<Staged>,
    written: u64,
}

impl<'a> Files<'a> {
    fn new(outputs: &'a Outputs, input: usize, path: &Path, is_pattern: bool) -> Result<Self> {
        let pattern = Pattern::parse(path).filter(|_| is_pattern);
        let current = pattern
            .is_none()
            .then(|| outputs.create(path, input, Draft::Hidden));
        Ok(Self {
            outputs,
            input,
            pattern,
            current: current.transpose()?,
            finished: Vec::new(),
            written: 0,
        })
    }

    fn commit(self) -> io::Result<()> {
        self.finished.into_iter().try_for_each(Staged::commit)?;
        self.current.map_or(Ok(()), Output::commit)
    }
}

impl Destination for Files<'_> {
    fn start_file(&mut self, number: u64) -> io::Result<()> {
        if let Some(pattern) = &self.pattern {
            let next = self
                .outputs
                .create(&pattern.path(number), self.input, Draft::Hidden);
            let next = next.map_err(|failure| io::Error::other(failure.message()))?;
            self.finished
                .extend(self.current.replace(next).and_then(|output| output.staged));
        }
        Ok(())
    }
}

impl Write for Files<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[IoSlice]) -> io::Result<usize> {
        let output = self
            .current
            .as_mut()
            .expect("a sink starts a file before it writes");
        let count = output.writer.write_vectored(slices)?;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
