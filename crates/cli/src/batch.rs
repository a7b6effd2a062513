//! Many inputs in one run: where their outputs go, working on them in parallel, and the summaries.

use std::fs;
use std::path::{Path, PathBuf, is_separator};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use crate::args::Common;
use crate::failure::{Failure, Result, Status};
use crate::input::{self, is_standard};
use crate::{console, output, progress, text};

/// What `-o` means for the inputs.
pub enum Target<'a> {
    /// Each output lies beside its input.
    Beside,
    Folder(&'a Path),
    /// Just this file or stream.
    Path(&'a Path),
}

impl<'a> Target<'a> {
    /// Makes the folder, if `output` is one that is missing.
    pub fn new(inputs: &[PathBuf], output: Option<&'a Path>) -> Result<Self> {
        let usage = |message: &str| Err(Failure::Usage(message.into()));
        let has_stdin = inputs.iter().any(|path| is_standard(path));
        let many = inputs.len() > 1;
        if has_stdin && many {
            return usage("standard input must be the only input");
        }
        let Some(path) = output else {
            return Ok(if has_stdin {
                Self::Path(Path::new("-"))
            } else {
                Self::Beside
            });
        };
        let is_folder =
            path.to_string_lossy().ends_with(is_separator) || (path.is_dir() && !is_standard(path));
        if !is_folder && (!many || path == Path::new("/dev/null")) {
            return Ok(Self::Path(path));
        }
        if has_stdin {
            return usage("standard input has no name to use in a folder; name a file with -o");
        }
        if !is_folder && (is_standard(path) || path.exists() || path.extension().is_some()) {
            return usage("with several inputs, -o names a folder, as in -o out/");
        }
        let cannot = |error| Failure::Failed(format!("cannot make {}: {error}", text::path(path)));
        fs::create_dir_all(path).map_err(cannot)?;
        Ok(Self::Folder(path))
    }

    /// The output of an input whose output would by default be `beside` it.
    pub fn place(&self, beside: PathBuf) -> PathBuf {
        match self {
            Self::Beside => beside,
            Self::Folder(folder) => folder.join(beside.file_name().unwrap_or_default()),
            Self::Path(path) => path.into(),
        }
    }
}

/// Bytes and frames that went through a command.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub read: u64,
    pub written: u64,
    pub frames: u64,
}

/// How the work on one input ended, short of failure.
pub struct Done {
    pub status: Status,
    /// Where the output went and what it came to, if there is one.
    pub output: Option<(PathBuf, Tally)>,
}

/// Words a tally for the summary line.
pub type Describe = fn(Tally) -> String;

/// Calls `job` with the index of each input, in parallel. A failure stops only its own input.
pub fn run(
    inputs: &[PathBuf],
    common: &Common,
    describe: Describe,
    job: impl Fn(usize) -> Result<Done> + Sync,
) -> Status {
    let start = Instant::now();
    if !common.quiet {
        progress::start(inputs.len());
    }
    let summarize = |subject: String, tally: Tally, start: Instant| {
        if !common.quiet {
            let (frames, seconds) = (
                text::count(tally.frames, "frame"),
                start.elapsed().as_secs_f64(),
            );
            console::say(&format!(
                "{subject}: {}, {frames}, {seconds:.2} s",
                describe(tally)
            ));
        }
    };
    let run_one = |index: usize| {
        let (name, start) = (input::name(&inputs[index]), Instant::now());
        let done = job(index).unwrap_or_else(|failure| Done {
            status: failure.about(&name).report(),
            output: None,
        });
        if let Some((path, tally)) = &done.output {
            summarize(format!("{name} -> {}", output::name(path)), *tally, start);
        }
        done
    };

    let next = AtomicUsize::new(0);
    let work = || -> Vec<Done> {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        indices
            .take_while(|&index| index < inputs.len())
            .map(run_one)
            .collect()
    };
    // One file a thread at a time bounds the memory. A thread with none left helps with tiles.
    let results = match inputs.len() == 1 || common.threads == 1 {
        true => work(),
        false => rayon::broadcast(|_| work()).into_iter().flatten().collect(),
    };

    let tallies: Vec<_> = results
        .iter()
        .filter_map(|done| Some(done.output.as_ref()?.1))
        .collect();
    if inputs.len() > 1 && !tallies.is_empty() {
        let sum = |part: fn(&Tally) -> u64| tallies.iter().map(part).sum();
        let total = Tally {
            read: sum(|t| t.read),
            written: sum(|t| t.written),
            frames: sum(|t| t.frames),
        };
        summarize(
            format!("{} of {} files", tallies.len(), inputs.len()),
            total,
            start,
        );
    }
    results
        .iter()
        .map(|done| done.status)
        .max()
        .unwrap_or(Status::Done)
}

/// "20.7 MB -> 7.51 MB".
pub fn sizes(tally: Tally) -> String {
    format!(
        "{} -> {}",
        text::bytes(tally.read),
        text::bytes(tally.written)
    )
}
