//! Many inputs in one run: working on them in parallel, committing their outputs, and the summaries.

use std::iter;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::Instant;

use crate::args::Common;
use crate::failure::{self, Failure, Result, Status};
use crate::plan::Plan;
use crate::staging::Staged;
use crate::{console, durable, input, output, progress, text};

/// The most inputs whose outputs wait for the disk together.
const GROUP: usize = 256;

/// Bytes and frames that went through a command.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub read: u64,
    pub written: u64,
    pub frames: u64,
}

/// How the work on one input ended, short of failure.
#[derive(Default)]
pub struct Done {
    pub status: Status,
    /// Where the output went and what it came to, if there is one.
    pub output: Option<(PathBuf, Tally)>,
    /// The output's files, closed, which the batch gives their names.
    pub files: Vec<Staged>,
}

/// Words a tally for the summary line.
pub type Describe = fn(Tally) -> String;

/// Calls `job` with the index of each input, in parallel. A failure, or even a panic, stops only
/// its own input.
pub fn run(
    plan: &Plan,
    common: &Common,
    describe: Describe,
    job: impl Fn(usize) -> Result<Done> + Sync,
) -> Status {
    let (inputs, start) = (&plan.inputs, Instant::now());
    if !common.quiet {
        progress::start(inputs.len());
    }
    let ledger = Mutex::new(Ledger {
        describe: (!common.quiet).then_some(describe),
        status: plan.status,
        total: Tally::default(),
        outputs: 0,
        left_out: 0,
    });
    let settle = |group| (ledger.lock().unwrap_or_else(PoisonError::into_inner)).settle(group);
    let next = AtomicUsize::new(0);

    thread::scope(|scope| {
        // While one thread waits for the disk, the next group gathers.
        let (sender, receiver) = mpsc::sync_channel(GROUP);
        let settle_all = move || {
            for first in &receiver {
                let waiting = receiver.try_iter().take(GROUP);
                settle(iter::once(first).chain(waiting).collect());
            }
        };
        // Without that thread there is no receiver, and each worker settles its own.
        let _ = (inputs.len() > 1).then(|| thread::Builder::new().spawn_scoped(scope, settle_all));
        let work = || {
            let indices = iter::repeat_with(|| next.fetch_add(1, Relaxed));
            for (index, input) in indices.map_while(|index| Some((index, inputs.get(index)?))) {
                let start = Instant::now();
                let result = refuse_folder(input).and_then(|()| failure::contain(|| job(index)));
                if let Err(unsent) = sender.send(Outcome {
                    input,
                    start,
                    result,
                }) {
                    settle(vec![unsent.0]);
                }
            }
        };
        // One file a thread at a time bounds the memory. A thread with none left helps with tiles.
        match inputs.len() == 1 || common.threads == 1 {
            true => work(),
            false => drop(rayon::broadcast(|_| work())),
        }
    });

    let ledger = ledger.into_inner().unwrap_or_else(PoisonError::into_inner);
    let taken = inputs.len() as u64 - ledger.left_out;
    if taken > 1 && ledger.outputs > 0 {
        let subject = format!("{} of {taken} files", ledger.outputs);
        ledger.summarize(&subject, ledger.total, start);
    }
    let left_out = plan.left_out + ledger.left_out;
    if left_out > 0 {
        console::warn(&format!("{} left out", text::count(left_out, "file")));
    }
    match taken {
        // A disk that is not mounted looks like this, and must not pass `verify`.
        0 => Failure::Failed("found no file to work on".into()).report(),
        _ => ledger.status,
    }
}

fn refuse_folder(input: &Path) -> Result<()> {
    match input.is_dir() && !input::is_standard(input) {
        true => Err(Failure::Failed(
            "it is a folder; add -r to take every file under it".into(),
        )),
        false => Ok(()),
    }
}

/// The work on one input, before its output has its name.
struct Outcome<'a> {
    input: &'a Path,
    start: Instant,
    result: Result<Done>,
}

/// What a run has come to so far.
struct Ledger {
    /// `None` for no summaries.
    describe: Option<Describe>,
    status: Status,
    total: Tally,
    outputs: u64,
    left_out: u64,
}

impl Ledger {
    /// Commits the outputs of a group, and tells the user about each.
    fn settle(&mut self, group: Vec<Outcome>) {
        let results = group.iter().map(|outcome| outcome.result.as_ref());
        let sets: Vec<&[Staged]> = results
            .map(|it| it.map_or(&[][..], |it| &it.files))
            .collect();
        for (committed, outcome) in durable::commit(&sets).into_iter().zip(group) {
            let name = input::name(outcome.input);
            let done = committed.and(outcome.result).unwrap_or_else(|failure| {
                self.left_out += u64::from(matches!(failure, Failure::LeftOut(_)));
                Done {
                    status: failure.about(&name).report(),
                    ..Done::default()
                }
            });
            self.status = self.status.max(done.status);
            if let Some((path, tally)) = done.output {
                let subject = format!("{name} -> {}", output::name(&path));
                self.summarize(&subject, tally, outcome.start);
                self.outputs += 1;
                self.total.read += tally.read;
                self.total.written += tally.written;
                self.total.frames += tally.frames;
            }
        }
    }

    fn summarize(&self, subject: &str, tally: Tally, start: Instant) {
        if let Some(describe) = self.describe {
            let frames = text::count(tally.frames, "frame");
            let (sizes, seconds) = (describe(tally), start.elapsed().as_secs_f64());
            console::say(&format!("{subject}: {sizes}, {frames}, {seconds:.2} s"));
        }
    }
}

/// "20.7 MB -> 7.51 MB".
pub fn sizes(tally: Tally) -> String {
    format!(
        "{} -> {}",
        text::bytes(tally.read),
        text::bytes(tally.written)
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heritage::Heritage;
    use crate::output::Outputs;
    use crate::plan::Reads;
    use crate::staging::Draft;

    #[test]
    fn a_panic_fails_its_own_input_and_leaves_nothing() {
        for threads in [1, 0] {
            let folder = tempfile::tempdir().unwrap();
            let inputs = ["a", "b", "c"].map(|name| folder.path().join(name));
            let plan = Plan::new(&inputs, None, false, Reads::Sources).unwrap();
            let outputs = Outputs::new(&inputs, false);
            let common = Common {
                threads,
                force: false,
                quiet: true,
            };
            let status = run(&plan, &common, sizes, |index| {
                let path = inputs[index].with_extension("rcv");
                let output = outputs.create(&path, index, Heritage::of([]), Draft::Hidden)?;
                assert_ne!(index, 1, "a reader's bug");
                Ok(Done {
                    files: Vec::from_iter(output.close()?),
                    ..Done::default()
                })
            });
            assert_eq!(status, Status::Failed);
            let entries = folder.path().read_dir().unwrap();
            let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
            names.sort();
            assert_eq!(names, ["a.rcv", "c.rcv"]);
        }
    }
}
