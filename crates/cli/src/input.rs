//! Opening inputs: files, FIFOs and standard input.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use rcv_media::convert::Pattern;

use crate::failure::{Failure, Result};
use crate::progress::Meter;
use crate::{interrupt, system, text};

/// A pipe that is silent for this many milliseconds has nothing more for now.
const IDLE_MILLISECONDS: u16 = 20;

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// An input as messages show it.
pub fn name(path: &Path) -> String {
    if is_standard(path) {
        "standard input".into()
    } else {
        text::path(path)
    }
}

/// The pattern that an input is, unless there is a file of that very name.
pub fn pattern(path: &Path) -> Option<Pattern> {
    Pattern::parse(path).filter(|_| !path.exists())
}

/// The paths that a named input stands for: itself, or a pattern's files.
pub fn paths(path: &Path) -> Vec<PathBuf> {
    let Some(pattern) = pattern(path) else {
        return vec![path.into()];
    };
    let files = pattern.files().unwrap_or_default().into_iter();
    files.map(|(_, name)| path.with_file_name(name)).collect()
}

/// What the system knows of the regular files that an input stands for.
pub fn metadata(path: &Path) -> impl Iterator<Item = Metadata> + use<> {
    let look = |path: PathBuf| match is_standard(&path) {
        true => system::unbuffered(io::stdin())?.metadata(),
        false => fs::metadata(path),
    };
    paths(path)
        .into_iter()
        .flat_map(look)
        .filter(Metadata::is_file)
}

/// Whether `path` is a regular file that starts with `bytes`.
pub fn starts_with(path: &Path, bytes: &[u8]) -> bool {
    let mut start = vec![0; bytes.len()];
    let mut read = || File::open(path)?.read_exact(&mut start);
    path.is_file() && read().is_ok() && start == bytes
}

/// Opens an input, unbuffered.
pub fn open(path: &Path) -> Result<File> {
    let file = if is_standard(path) {
        system::unbuffered(io::stdin())?
    } else {
        File::open(path)?
    };
    if file.is_terminal() {
        return Err(Failure::Usage(
            "it is a terminal; name a file or use a pipe".into(),
        ));
    }
    if path.is_dir() && !is_standard(path) {
        let example = text::quote(&path.join(""));
        return Err(Failure::Failed(format!(
            "it is a folder; name its files, as in {example}*.rcv"
        )));
    }
    if length(&file).is_none() {
        system::widen_pipe(&file);
    }
    Ok(file)
}

/// Refuses an input that can be read only once.
pub fn check_seekable(path: &Path) -> Result<()> {
    match !is_standard(path) && path.metadata()?.is_file() {
        true => Ok(()),
        false => Err(Failure::Usage(
            "this needs a file, in which it can seek".into(),
        )),
    }
}

/// The length of a regular file. Anything else can be read only once.
pub fn length(file: &File) -> Option<u64> {
    file.metadata()
        .ok()
        .filter(|file| file.is_file())
        .map(|file| file.len())
}

/// An input that moves the progress bar as it is read.
pub struct Metered {
    file: File,
    meter: Meter,
}

impl Metered {
    pub fn open(path: &Path) -> Result<Self> {
        let file = open(path)?;
        let meter = Meter::new(|| length(&file));
        Ok(Self { file, meter })
    }
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.meter.bytes(count);
        Ok(count)
    }
}

/// A live source. It calls `on_idle` while it waits, and a signal ends it with an error.
pub struct Pipe<F> {
    pub file: File,
    pub on_idle: F,
}

impl<F: FnMut() -> io::Result<()>> Read for Pipe<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let is_readable = system::is_readable_within(&self.file, IDLE_MILLISECONDS);
            if interrupt::is_pending() {
                return Err(io::Error::other("interrupted"));
            }
            if is_readable {
                return self.file.read(buffer);
            }
            (self.on_idle)()?;
        }
    }
}
