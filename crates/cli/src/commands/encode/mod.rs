//! `rcv encode`.

mod naming;
mod shared;
mod spool;
mod verification;

use std::io::{ErrorKind, Seek};
use std::path::Path;

use rcv_codec::limits::DEFAULT_MEMORY;
use rcv_codec::{EncodeOptions, Encoder, Totals};
use rcv_media::convert::{self, RawFormat, Source, SourceOptions};
use tempfile::SpooledTempFile;

use crate::args::{Common, Encode};
use crate::batch::{self, Done, Tally};
use crate::failure::{Failure, Result, Status};
use crate::input::{self, Pipe};
use crate::output::{Output, Outputs};
use crate::plan::{Plan, Reads, Target};
use crate::staging::{Draft, Staged};
use crate::{console, hints, names, text};
use naming::Reversible;
use shared::SharedEncoder;
use spool::Spool;
use verification::Verification;

/// The most that waits in memory while it is not yet known whether storing the source whole is
/// smaller. A larger clip goes to a pipe as it is coded.
const MOST_TO_HOLD: u64 = 64 << 20;

pub fn run(args: &Encode, common: &Common) -> Result<Status> {
    let settings = Settings::new(args, common)?;
    if args.output.is_none() {
        hints::check_last_input(&args.inputs, args.recursive, Reads::Sources)?;
    }
    let plan = Plan::new(
        &args.inputs,
        args.output.as_deref(),
        args.recursive,
        Reads::Sources,
    )?;
    let outputs = Outputs::new(&plan.inputs, common.force);
    let reversible = args.recursive.then(|| Reversible::new(&plan.inputs));
    if reversible.is_none() {
        // In order, so that of two inputs with one output it is the first that gets it.
        for (index, input) in plan.inputs.iter().enumerate() {
            outputs.reserve(&plan.place(index, naming::swapped(input)), index);
        }
    }
    Ok(batch::run(&plan, common, describe, |index| {
        let (input, encoder) = (&plan.inputs[index], SharedEncoder::default());
        let (mut source, draft) = settings.open(input, plan.was_found(index), &encoder)?;
        let path = plan.place(
            index,
            match &reversible {
                Some(names) => names.name(input, &source),
                None => naming::swapped(input),
            },
        );
        let output = outputs.create(&path, index, outputs.heritage(index), draft)?;
        if matches!(plan.target, Target::Path(_)) && names::is_of_any_format(&path) {
            console::warn(&format!(
                "{}: despite its name, it will hold .rcv data; only `rcv decode` writes other formats",
                output.writer.name
            ));
        }
        let written = settings.write(&mut source, &encoder, &output, &input::name(input));
        let tally = written.map_err(|failure| {
            output
                .staged
                .iter()
                .fold(failure, |failure, file| file.explain(failure))
        })?;
        Ok(Done {
            status: Status::Done,
            files: Vec::from_iter(output.close()?),
            output: Some((path, tally)),
        })
    }))
}

/// Why `path` did not open. Trees hold all sorts of files, so one that `was_found` in a tree is at
/// fault only if its name promises a picture.
fn refusal(path: &Path, was_found: bool, error: convert::Error) -> Failure {
    let is_unreadable = matches!(error, convert::Error::Io(_));
    let is_declined = matches!(error, convert::Error::Declined(_));
    if was_found && (is_declined || !is_unreadable && !names::is_of_known_format(path)) {
        // Advice follows the first semicolon, and would be repeated for each file.
        let text = error.to_string();
        let cause = text.split("; ").next().unwrap_or_default();
        return Failure::LeftOut(format!("left out: {cause}"));
    }
    let is_missing = matches!(&error, convert::Error::Io(it) if it.kind() == ErrorKind::NotFound);
    match is_missing.then(|| hints::pattern_for(path)).flatten() {
        Some(pattern) => Failure::Failed(format!(
            "there is no such file; for the numbered pictures, type {}",
            text::quote(&pattern)
        )),
        None => error.into(),
    }
}

fn describe(tally: Tally) -> String {
    let change = 100.0 * (tally.written as f64 / tally.read.max(1) as f64 - 1.0);
    let verb = if change <= 0.0 { "saved" } else { "grew" };
    format!("{}, {verb} {:.1}%", batch::sizes(tally), change.abs())
}

/// The options for every input of a run.
struct Settings {
    source: SourceOptions,
    codec: EncodeOptions,
    parity: u64,
    verify: Option<Verification>,
}

impl Settings {
    fn new(args: &Encode, common: &Common) -> Result<Self> {
        let raw = args
            .size
            .zip(args.pix_fmt.as_ref())
            .map(|((width, height), name)| {
                RawFormat::new(width, height, &name.trim().to_lowercase())
            });
        let source = SourceOptions {
            frames: args.frames.clone(),
            exact: args.exact,
            allow_gaps: args.allow_gaps,
            raw: raw
                .transpose()
                .map_err(|error| Failure::Usage(error.to_string()))?,
            fingerprint: args.verify,
        };
        let mut codec = EncodeOptions::new().preset(args.preset).reset(args.reset);
        codec = codec
            .parity(args.parity.unwrap_or(0))
            .threads(common.threads);
        if let Some(frames) = args.keyint {
            codec = codec.keyint(frames);
        }
        if let Some((columns, rows)) = args.tiles {
            codec = codec.tiles(columns, rows);
        }
        if let Some(bytes) = args.memory {
            codec = codec.memory_limit(bytes);
        }
        if let Some(frames) = &args.frames {
            codec = codec.first_frame(frames.start);
        }
        let verification = Verification {
            threads: common.threads,
            memory: args.memory.unwrap_or(DEFAULT_MEMORY),
        };
        Ok(Self {
            source,
            codec,
            parity: args.parity.unwrap_or(0).into(),
            verify: args.verify.then_some(verification),
        })
    }

    /// The source, and how to write its output.
    fn open(
        &self,
        path: &Path,
        was_found: bool,
        encoder: &SharedEncoder,
    ) -> Result<(Source, Draft)> {
        if !input::is_standard(path) && (path.is_file() || !path.exists()) {
            let source = Source::open(path, &self.source);
            let source = source.map_err(|error| refusal(path, was_found, error))?;
            return Ok((source, Draft::Hidden));
        }
        let file = input::open(path)?;
        if input::length(&file).is_some() {
            return Ok((Source::from_reader(file, &self.source)?, Draft::Hidden));
        }
        let encoder = encoder.clone();
        let on_idle = move || encoder.flush();
        let source = Source::from_reader(Pipe { file, on_idle }, &self.source)?;
        let draft = if source.is_live() {
            Draft::Partial
        } else {
            Draft::Hidden
        };
        Ok((source, draft))
    }

    /// Fills `output`, and checks it if asked.
    fn write(
        &self,
        source: &mut Source,
        encoder: &SharedEncoder,
        output: &Output,
        name: &str,
    ) -> Result<Tally> {
        if self.verify.is_some() && output.staged.is_none() {
            return Err(Failure::Usage(
                "--verify reads the output back, so -o must name a file".into(),
            ));
        }
        let tell = |notices: Vec<String>| {
            for notice in notices {
                console::warn(&format!("{name}: {notice}"));
            }
        };
        let may_be_held = |cap: &u64| {
            output.staged.is_some() || source.layout().is_still() || *cap <= MOST_TO_HOLD
        };
        let cap = source.size_cap().filter(may_be_held);
        let spool = Spool::new(output, cap.is_some());
        let keep = || output.staged.iter().for_each(Staged::keep_if_partial);
        let (mut spool, totals) = encoder.encode(source, spool, &self.codec, &tell, keep)?;
        let mut notices = source.take_notices();
        let mut tally = Tally {
            read: source.bytes_read(),
            written: totals.bytes(),
            frames: totals.frames(),
        };
        let mut expected = source.expected();

        if cap.is_some_and(|cap| tally.written * 100 > cap * (100 + self.parity)) {
            let was_exact = !source.converts_streams();
            source.keep_original()?;
            let (mut whole, totals) = self.encode_whole(source)?;
            // The file's own share of parity may be more than its percentage.
            if totals.bytes() < tally.written {
                // Nothing is left out of a file that is stored whole.
                notices.retain(|_| was_exact);
                notices.extend(source.take_notices());
                tally.written = totals.bytes();
                expected = source.expected();
                whole.rewind()?;
                spool.replace(whole)?;
            }
        }
        tell(notices);
        spool.release()?;

        if let (Some(verification), Some(expected)) = (&self.verify, expected) {
            output.sync()?;
            verification
                .run(&output.writer.file, &expected)
                .map_err(|error| Failure::Failed(format!("verification failed: {error}")))?;
        }
        Ok(tally)
    }

    /// The .rcv of a source that has started again, to be stored whole.
    fn encode_whole(&self, source: &mut Source) -> Result<(SpooledTempFile, Totals)> {
        let file = tempfile::spooled_tempfile(MOST_TO_HOLD as usize);
        let mut encoder = Encoder::new(file, source.layout(), source.metadata(), &self.codec)?;
        loop {
            let mut frame = encoder.new_frame()?;
            if !source.read_frame(&mut frame)? {
                return Ok(encoder.finish()?);
            }
            encoder.write_frame(frame)?;
        }
    }
}
