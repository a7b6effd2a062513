//! Opening outputs without destroying anything, and writing to them.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, IoSlice, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rcv_media::convert::Pattern;

use crate::failure::{Failure, Result};
use crate::input::{self, is_standard};
use crate::staging::{Draft, Staged};
use crate::system::{self, FileId};
use crate::text;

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
    /// For each output, the index of the input it is made from.
    claims: Mutex<HashMap<PathBuf, usize>>,
}

impl<'a> Outputs<'a> {
    pub fn new(inputs: &'a [PathBuf], force: bool) -> Self {
        let id = |path: &PathBuf| match is_standard(path) {
            true => system::file_id(&system::unbuffered(io::stdin()).ok()?),
            false => system::path_id(path),
        };
        let input_ids = inputs.iter().filter_map(id).collect();
        Self {
            inputs,
            input_ids,
            force,
            claims: Mutex::default(),
        }
    }

    /// Reserves `path` for input number `input`, unless another has it. Gives the one that does.
    pub fn claim(&self, path: &Path, input: usize) -> usize {
        let folder = path.parent().map(|folder| Path::new(".").join(folder));
        let folder = folder.and_then(|folder| folder.canonicalize().ok());
        let key = folder
            .zip(path.file_name())
            .map_or(path.into(), |(folder, name)| folder.join(name));
        let mut claims = self.claims.lock().unwrap_or_else(PoisonError::into_inner);
        *claims.entry(key).or_insert(input)
    }

    /// Opens `path` as the output of input number `input`.
    pub fn create(&self, path: &Path, input: usize, draft: Draft) -> Result<Output> {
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

        if !is_stream && id.is_some_and(|id| self.is_input(&id, path)) {
            return refuse("is also an input; choose another output with -o");
        }
        if existing.as_ref().is_some_and(Metadata::is_dir) {
            return refuse("is a folder");
        }
        if !is_stream && !is_stdout {
            let owner = self.claim(path, input);
            if owner != input {
                let other = input::name(&self.inputs[owner]);
                return refuse(&format!(
                    "is already the output of {other}; name another with -o"
                ));
            }
            if !self.force && fs::symlink_metadata(path).is_ok() {
                return refuse("already exists; use -f to overwrite it");
            }
        }

        let (staged, file) = if is_stdout {
            (None, stdout)
        } else if existing.is_some_and(|file| !file.is_file()) {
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
            let source = fs::metadata(&self.inputs[input])
                .ok()
                .filter(Metadata::is_file);
            let created = Staged::create(
                target.unwrap_or(path.into()),
                self.force,
                draft,
                source.as_ref(),
            );
            created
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
        })
    }

    /// Whether the existing file at `path` is an input, or a frame of a numbered one.
    fn is_input(&self, id: &FileId, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let numbers = name
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|digits| digits.parse().ok());
        let patterns = || self.inputs.iter().filter_map(|input| Pattern::parse(input));
        let mut frames =
            numbers.flat_map(|number| patterns().map(move |pattern| pattern.path(number)));
        self.input_ids.contains(id)
            || frames.any(|frame| system::path_id(&frame).as_ref() == Some(id))
    }
}

/// An open output. Dropping it without [`Output::commit`] leaves no file behind.
pub struct Output {
    pub writer: Writer,
    /// None for a stream.
    pub staged: Option<Staged>,
}

impl Output {
    /// Waits until the disk has the bytes.
    pub fn sync(&self) -> io::Result<()> {
        let synced = if self.staged.is_some() {
            self.writer.file.sync_all()
        } else {
            Ok(())
        };
        synced.map_err(|error| cannot_write(&self.writer.name, error))
    }

    /// Gives the finished file its name.
    pub fn commit(self) -> io::Result<()> {
        let Self {
            writer: Writer { name, file },
            staged,
        } = self;
        drop(file);
        staged
            .map_or(Ok(()), Staged::commit)
            .map_err(|error| cannot_write(&name, error))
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
