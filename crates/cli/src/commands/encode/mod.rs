//! `rcv encode`.

mod shared;
mod spool;

use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};

use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder};
use rcv_media::convert::{Fingerprint, Pattern, RawFormat, Source, SourceOptions};

use crate::args::{Common, Encode};
use crate::batch::{self, Done, Tally, Target};
use crate::failure::{Failure, Result, Status};
use crate::input::{self, Pipe};
use crate::output::{Output, Outputs};
use crate::staging::{Draft, Staged};
use crate::{console, text};
use shared::SharedEncoder;
use spool::Spool;

pub fn run(args: &Encode, common: &Common) -> Result<Status> {
    let settings = Settings::new(args, common)?;
    let target = Target::new(&args.inputs, args.output.as_deref())?;
    let outputs = Outputs::new(&args.inputs, common.force);
    let paths: Vec<_> = args
        .inputs
        .iter()
        .map(|input| target.place(default_output(input)))
        .collect();
    // Claimed in order, so that of two inputs with one output it is the first that gets it.
    for (index, path) in paths.iter().enumerate() {
        outputs.claim(path, index);
    }
    Ok(batch::run(&args.inputs, common, describe, |index| {
        let create = |draft| outputs.create(&paths[index], index, draft);
        let tally = settings.encode_file(&args.inputs[index], create)?;
        Ok(Done {
            status: Status::Done,
            output: Some((paths[index].clone(), tally)),
        })
    }))
}

fn default_output(input: &Path) -> PathBuf {
    let pattern = Pattern::parse(input).filter(|_| !input.exists());
    pattern
        .map_or(input.into(), |pattern| pattern.plain_path())
        .with_extension("rcv")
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
    verify: Option<DecodeOptions>,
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
        if let Some(frames) = &args.frames {
            codec = codec.first_frame(frames.start);
        }
        // What has just been encoded here is no stranger's file, so it needs no cap.
        let decoding = DecodeOptions::new()
            .memory_limit(u64::MAX)
            .threads(common.threads);
        Ok(Self {
            source,
            codec,
            verify: args.verify.then_some(decoding),
        })
    }

    fn encode_file(
        &self,
        path: &Path,
        create: impl FnOnce(Draft) -> Result<Output>,
    ) -> Result<Tally> {
        let encoder = SharedEncoder::default();
        let (mut source, is_pipe) = self.open(path, &encoder)?;
        let is_capture = is_pipe && source.size_cap().is_none() && !source.layout().is_still();
        let output = create(if is_capture {
            Draft::Partial
        } else {
            Draft::Hidden
        })?;
        if self.verify.is_some() && output.staged.is_none() {
            return Err(Failure::Usage(
                "--verify reads the output back, so -o must name a file".into(),
            ));
        }

        let result = self.write(&mut source, &encoder, &output, &input::name(path));
        let kept = output
            .staged
            .as_ref()
            .and_then(Staged::kept)
            .map(text::path);
        let committed = result.and_then(|tally| Ok(output.commit().map(|()| tally)?));
        committed.map_err(|failure| match kept {
            Some(kept) => failure.map(|message| {
                let advice = "read them with `rcv decode --salvage`";
                format!("{message}\nrcv: the finished frames are kept in {kept}; {advice}")
            }),
            None => failure,
        })
    }

    /// The source, and whether it is a pipe.
    fn open(&self, path: &Path, encoder: &SharedEncoder) -> Result<(Source, bool)> {
        let is_numbered = !path.exists() && Pattern::parse(path).is_some();
        if !input::is_standard(path) && (is_numbered || path.is_file()) {
            return Ok((Source::open(path, &self.source)?, false));
        }
        let file = input::open(path)?;
        if input::length(&file).is_some() {
            return Ok((Source::from_reader(file, &self.source)?, false));
        }
        let encoder = encoder.clone();
        let on_idle = move || encoder.flush();
        Ok((
            Source::from_reader(Pipe { file, on_idle }, &self.source)?,
            true,
        ))
    }

    /// Fills `output`, and checks it if asked.
    fn write(
        &self,
        source: &mut Source,
        encoder: &SharedEncoder,
        output: &Output,
        name: &str,
    ) -> Result<Tally> {
        let tell = |notices: Vec<String>| {
            for notice in notices {
                console::warn(&format!("{name}: {notice}"));
            }
        };
        let spool = Spool::new(output, source.size_cap().is_some());
        let keep = || output.staged.iter().for_each(Staged::keep_if_partial);
        let (mut spool, totals) = encoder.encode(source, spool, &self.codec, keep)?;
        tell(source.take_notices());
        let mut tally = Tally {
            read: source.bytes_read(),
            written: totals.bytes(),
            frames: totals.frames(),
        };
        let mut fingerprint = source.fingerprint();

        if source.size_cap().is_some_and(|cap| tally.written > cap) {
            source.keep_original()?;
            let wrapper =
                Encoder::new(Vec::new(), source.layout(), source.metadata(), &self.codec)?;
            let (wrapped, totals) = wrapper.finish()?;
            // The cap takes no account of parity, so the coded picture may still be the smaller.
            if totals.bytes() < tally.written {
                tell(source.take_notices());
                tally.written = totals.bytes();
                fingerprint = source.fingerprint();
                spool.replace(wrapped)?;
            }
        }
        spool.release()?;

        if let Some(options) = &self.verify {
            output.sync()?;
            let found = fingerprint_of(&output.writer.file, options);
            let found =
                found.map_err(|error| Failure::Failed(format!("verification failed: {error}")))?;
            if Some(found) != fingerprint {
                return Err(Failure::Failed(
                    "verification failed: the output differs from the source".into(),
                ));
            }
        }
        Ok(tally)
    }
}

fn fingerprint_of(mut file: &File, options: &DecodeOptions) -> rcv_codec::Result<u64> {
    file.rewind()?;
    let mut decoder = Decoder::new(file, options)?;
    let mut fingerprint = Fingerprint::new(decoder.layout(), decoder.metadata());
    while let Some(frame) = decoder.next_frame()? {
        fingerprint.add(frame);
    }
    Ok(fingerprint.finish())
}
