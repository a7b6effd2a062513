//! `rcv decode`.

mod files;

use std::fs::File;
use std::path::Path;

use rcv_codec::{DecodeOptions, Decoder};
use rcv_media::convert::{Container, Origin, Pattern, Sink, SinkOptions};

use crate::args::{Common, Decode};
use crate::batch::{self, Done, Tally};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Outputs};
use crate::plan::{Plan, Reads, Target};
use crate::progress::Meter;
use crate::{console, hints, input, names, text};
use files::{Files, Names};

pub fn run(args: &Decode, common: &Common) -> Result<Status> {
    if args.output.is_none() {
        hints::check_last_input(&args.inputs, args.recursive, Reads::Rcv)?;
    }
    let plan = Plan::new(
        &args.inputs,
        args.output.as_deref(),
        args.recursive,
        Reads::Rcv,
    )?;
    let container = match plan.target {
        Target::Path(path) => container_of(path)?,
        _ => None,
    };
    let options = DecodeOptions::new().memory_limit(args.memory.limit());
    let decoding = Decoding {
        args,
        options: options.salvage(args.salvage).threads(common.threads),
        container,
        plan: &plan,
        outputs: Outputs::new(&plan.inputs, common.force),
    };
    // The bytes that were read for a few frames say nothing about them.
    let describe: batch::Describe = match args.frames {
        Some(_) => |tally| text::bytes(tally.written),
        None => batch::sizes,
    };
    let status = batch::run(&plan, common, describe, |index| {
        let done = decoding.decode_file(index);
        done.map_err(|failure| {
            if args.salvage {
                failure.despite_salvage()
            } else {
                failure
            }
        })
    });
    // A player or `head` that has seen enough is no failure.
    Ok(if status == Status::ClosedPipe {
        Status::Done
    } else {
        status
    })
}

/// The format that the name of an output asks for.
fn container_of(path: &Path) -> Result<Option<Container>> {
    let name = output::name(path);
    if names::is_rcv(path) {
        console::warn(&format!(
            "{name}: despite its name, it will hold the source's format"
        ));
    }
    Container::from_path(path).map_err(|error| Failure::from(error).about(&name))
}

struct Decoding<'a> {
    args: &'a Decode,
    options: DecodeOptions,
    /// The format that `-o` asks for.
    container: Option<Container>,
    plan: &'a Plan<'a>,
    outputs: Outputs<'a>,
}

impl Decoding<'_> {
    fn decode_file(&self, index: usize) -> Result<Done> {
        let input = &self.plan.inputs[index];
        let name = input::name(input);
        let mut decoder = Decoder::new(input::open(input)?, &self.options)?;
        let mut status = Status::Done;
        let parse = |metadata| Origin::parse(decoder.layout(), metadata, decoder.spare_memory());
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
        let kept = names::kept_in(input).filter(|_| self.args.recursive && !origin.is_numbered());
        let mut beside = match kept {
            Some(kept) if origin.changes_format() => kept.with_added_extension("mkv"),
            Some(kept) => kept,
            None => origin.default_output(input),
        };
        let mut container = self.container;
        if let (Some(_), Some(extension)) = (&self.args.frames, origin.extension_of_excerpts()) {
            beside.set_extension(extension);
            container = container.or(Container::from_extension(extension));
        }
        let path = self.plan.place(index, beside);
        let is_stream = output::is_stream(&path);
        let numbered = match self.plan.target {
            Target::Path(path) if !is_stream => Pattern::parse(path)
                .is_some_and(|pattern| !(pattern.is_doubtful() && self.fits_one_file(&origin))),
            _ => origin.is_numbered(),
        };
        let options = SinkOptions {
            container,
            numbered,
            frames: self.args.frames.clone(),
            first_frame: decoder.info().first_frame().unwrap_or(0),
            salvage: self.args.salvage,
        };
        // Beside an .rcv that was given a name of its own, the files take that name.
        let is_beside = self.args.output.is_none() && !self.args.recursive;
        let names = match self.plan.target {
            Target::Path(_) => Names::Typed,
            _ if is_beside && !origin.is_named_after_its_files(input) => Names::Made,
            _ => Names::Own,
        };
        let sink = Sink::new(origin, &options)?;

        let pattern = Pattern::parse(&path).filter(|_| numbered && !is_stream);
        // Files that take their own names do not follow the pattern.
        let shown = match &pattern {
            Some(pattern) if names == Names::Own && self.args.output.is_some() => {
                pattern.directory().join("")
            }
            _ => path.clone(),
        };
        let mut files = Files::new(&self.outputs, index, &path, pattern.zip(Some(names)))?;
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
        let files = files.close()?;
        for notice in notices {
            console::warn(&format!("{name}: {notice}"));
        }
        Ok(Done {
            status,
            output: Some((shown, tally)),
            files,
        })
    }

    /// Whether the output needs no numbers.
    fn fits_one_file(&self, origin: &Origin) -> bool {
        (self.args.frames.as_ref()).is_some_and(|frames| frames.end - frames.start == 1)
            || origin.is_one_file(self.container)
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
