//! Opening outputs without destroying anything, and writing to them.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Metadata, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, IoSlice, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use crate::failure::{Failure, Result};
use crate::heritage::Heritage;
use crate::input::{self, is_standard};
use crate::staging::{Draft, Staged};
use crate::system::{self, FileId};
use crate::{console, durable, text};

/// An output as messages show it.
pub fn name(path: &Path) -> String {
    if is_standard(path) {
        "standard output".into()
    } else {
        text::path(path)
    }
}

/// Whether `path` is standard output, a FIFO or a device, which are written in place.
pub fn is_stream(path: &Path) -> bool {
    is_standard(path) || fs::metadata(path).is_ok_and(|file| system::is_stream(&file))
}

fn cannot_write(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

/// Opens the outputs of one run. None may be an input, or the output of another input.
pub struct Outputs<'a> {
    inputs: &'a [PathBuf],
    input_ids: HashSet<FileId>,
    force: bool,
    /// By a hash of the path, which keeps a long sequence's claims small.
    claims: Mutex<HashMap<u64, Claim>>,
    hasher: RandomState,
}

#[derive(Clone, Copy)]
struct Claim {
    /// The index of the input that the output is made from.
    input: usize,
    is_opened: bool,
}

impl<'a> Outputs<'a> {
    pub fn new(inputs: &'a [PathBuf], force: bool) -> Self {
        let id = |path: PathBuf| match is_standard(&path) {
            true => system::file_id(&system::unbuffered(io::stdin()).ok()?),
            false => system::path_id(&path),
        };
        let files = inputs.iter().flat_map(|input| input::paths(input));
        Self {
            inputs,
            input_ids: files.filter_map(id).collect(),
            force,
            claims: Mutex::default(),
            hasher: RandomState::new(),
        }
    }

    /// What input number `input` hands down to its outputs.
    pub fn heritage(&self, input: usize) -> Heritage {
        Heritage::of(input::metadata(&self.inputs[input]))
    }

    /// Reserves `path` for input number `input`, unless another has it.
    pub fn reserve(&self, path: &Path, input: usize) {
        self.claim(path, input, false);
    }

    /// Gives the claim on `path` as it stood before any opening.
    fn claim(&self, path: &Path, input: usize, opens: bool) -> Claim {
        let folder = path.parent().map(|folder| Path::new(".").join(folder));
        let folder = folder.and_then(|folder| folder.canonicalize().ok());
        let key = folder
            .zip(path.file_name())
            .map_or(path.into(), |(folder, name)| folder.join(name));
        let mut claims = self.claims.lock().unwrap_or_else(PoisonError::into_inner);
        let claim = claims.entry(self.hasher.hash_one(key)).or_insert(Claim {
            input,
            is_opened: false,
        });
        let before = *claim;
        claim.is_opened |= opens && claim.input == input;
        before
    }

    /// Opens `path` as an output of input number `input`.
    pub fn create(
        &self,
        path: &Path,
        input: usize,
        mut heritage: Heritage,
        draft: Draft,
    ) -> Result<Output> {
        let name = name(path);
        let refuse = |why: &str| Err(Failure::Failed(format!("{name} {why}")));
        let fail = |error| cannot_write(&name, error);

        let stdout = system::unbuffered(io::stdout())?;
        let stdout_id = system::file_id(&stdout);
        let id = if is_standard(path) {
            system::file_id(&stdout)
        } else {
            system::path_id(path)
        };
        // /dev/stdout leads to wherever the shell has sent it, which must not be renamed over.
        let is_stdout = is_standard(path) || (id.is_some() && id == stdout_id);
        let existing = if is_stdout {
            stdout.metadata()
        } else {
            fs::metadata(path)
        }
        .ok();
        let is_stream = existing.as_ref().is_some_and(system::is_stream);

        if !is_stream && id.is_some_and(|id| self.input_ids.contains(&id)) {
            return refuse("is also an input; choose another output with -o");
        }
        if existing.as_ref().is_some_and(Metadata::is_dir) {
            return refuse("is a folder");
        }
        if !is_stream && !is_stdout {
            let claim = self.claim(path, input, true);
            if claim.input != input {
                let other = input::name(&self.inputs[claim.input]);
                return refuse(&format!(
                    "is already the output of {other}; name another with -o"
                ));
            }
            if claim.is_opened {
                return refuse("is the name of two frames; name the frames with -o");
            }
            if !self.force && fs::symlink_metadata(path).is_ok() {
                return refuse("already exists; use -f to overwrite it");
            }
        }

        let (staged, file) = if is_stdout {
            (None, stdout)
        } else if existing.as_ref().is_some_and(|file| !file.is_file()) {
            (
                None,
                OpenOptions::new().write(true).open(path).map_err(fail)?,
            )
        } else {
            // Write through a symbolic link, as a shell's `>` does.
            let target = path
                .is_symlink()
                .then(|| path.canonicalize().ok())
                .flatten();
            if let Some(replaced) = &existing {
                heritage.narrow_to(replaced);
            }
            Staged::create(
                target.as_deref().unwrap_or(path),
                self.force,
                draft,
                &heritage,
            )
            .map(|(staged, file)| (Some(staged), file))
            .map_err(fail)?
        };
        if is_stream {
            if file.is_terminal() && !self.force {
                let advice = "is a terminal; name a file with -o, or use a pipe";
                return Err(Failure::Usage(format!("{name} {advice}")));
            }
            system::widen_pipe(&file);
        }
        Ok(Output {
            writer: Writer {
                name,
                file: Arc::new(file),
            },
            staged,
            modified: heritage.modified,
        })
    }
}

/// An open output. Unless it is closed and then committed, it leaves no file behind.
pub struct Output {
    pub writer: Writer,
    /// None for a stream.
    pub staged: Option<Staged>,
    modified: Option<SystemTime>,
}

impl Output {
    /// Waits until the disk has the bytes.
    pub fn sync(&self) -> io::Result<()> {
        let sync = |_| durable::sync(&self.writer.file);
        let synced = self.staged.as_ref().map_or(Ok(()), sync);
        synced.map_err(|error| cannot_write(&self.writer.name, error))
    }

    /// Ends the writing. Gives the file for [`durable::commit`], unless this is a stream.
    pub fn close(self) -> Result<Option<Staged>> {
        let Writer { name, file } = self.writer;
        if self.staged.is_some() {
            if let Some(Err(error)) = self.modified.map(|time| file.set_modified(time)) {
                console::warn(&format!(
                    "{name}: cannot set its modification time: {error}"
                ));
            }
            system::start_writeback(&file);
        }
        // Whichever handle is closed first gets the error.
        let file = Arc::try_unwrap(file).or_else(|shared| shared.try_clone());
        match (file.and_then(system::close), self.staged) {
            (Ok(()), staged) => Ok(staged),
            (Err(error), Some(staged)) => Err(staged.failure(error)),
            (Err(error), None) => Err(cannot_write(&name, error).into()),
        }
    }

    /// Closes a run's only output, and gives it its name.
    pub fn commit(self) -> Result<()> {
        let file = self.close()?;
        durable::commit(&[file.as_slice()]).into_iter().collect()
    }
}

/// An unbuffered handle on an output, whose errors name it.
#[derive(Clone)]
pub struct Writer {
    pub name: String,
    pub file: Arc<File>,
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file
            .write(bytes)
            .map_err(|error| cannot_write(&self.name, error))
    }

    fn write_vectored(&mut self, slices: &[IoSlice]) -> io::Result<usize> {
        self.file
            .write_vectored(slices)
            .map_err(|error| cannot_write(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
