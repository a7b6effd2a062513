//! A file that is written under another name and gets its own only when it is whole.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{interrupt, system};

/// What a file is called while it is being written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Draft {
    /// A hidden name.
    Hidden,
    /// `NAME.partial.rcv`, for a source that cannot be read again. It has this name from the start,
    /// because a killed process cannot rename it.
    Partial,
}

impl Draft {
    /// The name to try for the `attempt`th time, from 1.
    fn name(self, destination: &Path, attempt: u32) -> PathBuf {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        match self {
            Self::Hidden => {
                let (process, serial) = (std::process::id(), SERIAL.fetch_add(1, Relaxed));
                destination.with_file_name(format!(".rcv-{process}-{serial}.tmp"))
            }
            Self::Partial if attempt == 1 => destination.with_extension("partial.rcv"),
            Self::Partial => destination.with_extension(format!("partial-{attempt}.rcv")),
        }
    }
}

/// A file on its way to `destination`. Unless it is committed or kept, a drop or a signal removes it.
pub struct Staged {
    path: PathBuf,
    destination: PathBuf,
    overwrite: bool,
    draft: Draft,
}

impl Staged {
    /// Makes an empty file beside `destination`, as private as `source`. It never replaces one, so
    /// an earlier partial capture is safe.
    pub fn create(
        destination: PathBuf,
        overwrite: bool,
        draft: Draft,
        source: Option<&Metadata>,
    ) -> io::Result<(Self, File)> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).create_new(true);
        if let Some(source) = source {
            system::keep_private(&mut options, source);
        }
        let mut files = interrupt::temporary_files();
        let mut attempt = 1;
        loop {
            let path = draft.name(&destination, attempt);
            match options.open(&path) {
                Ok(file) => {
                    files.insert(path.clone());
                    return Ok((
                        Self {
                            path,
                            destination,
                            overwrite,
                            draft,
                        },
                        file,
                    ));
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                Err(error) => return Err(error),
            }
        }
    }

    /// Notes that the file now holds something. From here on nothing removes a [`Draft::Partial`].
    pub fn keep_if_partial(&self) {
        if self.draft == Draft::Partial {
            interrupt::allow_capture_to_stop();
            interrupt::temporary_files().remove(&self.path);
        }
    }

    /// Where the file stays if it is not committed.
    pub fn kept(&self) -> Option<&Path> {
        let is_temporary = interrupt::temporary_files().contains(&self.path);
        (!is_temporary).then_some(&self.path)
    }

    /// Gives the file its name.
    pub fn commit(self) -> io::Result<()> {
        let mut files = interrupt::temporary_files();
        if self.overwrite {
            fs::rename(&self.path, &self.destination)?;
        } else {
            rename_without_replacing(&self.path, &self.destination)?;
        }
        files.remove(&self.path);
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut files = interrupt::temporary_files();
        if files.remove(&self.path) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Another program may have made `to` since it was checked. Linking fails in that case.
fn rename_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(_) if fs::symlink_metadata(to).is_ok() => Err(ErrorKind::AlreadyExists.into()),
        // Some file systems have no links.
        Err(_) => fs::rename(from, to),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_appears_meanwhile_is_not_replaced() {
        let dir = tempfile::tempdir().unwrap();
        let destination = dir.path().join("a.rcv");
        let (staged, _) = Staged::create(destination.clone(), false, Draft::Hidden, None).unwrap();
        fs::write(&destination, "theirs").unwrap();
        assert_eq!(
            staged.commit().unwrap_err().kind(),
            ErrorKind::AlreadyExists
        );
        assert_eq!(fs::read(&destination).unwrap(), b"theirs");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
