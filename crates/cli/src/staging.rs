//! A file that is written under another name and gets its own only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::failure::Failure;
use crate::heritage::Heritage;
use crate::{interrupt, text};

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

/// A file on its way to `destination`. Unless it is renamed or kept, a drop or a signal removes it.
pub struct Staged {
    path: Arc<Path>,
    destination: Box<Path>,
    overwrite: bool,
    draft: Draft,
}

impl Staged {
    /// Makes an empty file beside `destination`. It never replaces one, so an earlier partial
    /// capture is safe.
    pub fn create(
        destination: &Path,
        overwrite: bool,
        draft: Draft,
        heritage: &Heritage,
    ) -> io::Result<(Self, File)> {
        let mut files = interrupt::temporary_files();
        let mut attempt = 1;
        loop {
            let path: Arc<Path> = draft.name(destination, attempt).into();
            match heritage.create_file(&path) {
                Ok(file) => {
                    files.insert(path.clone());
                    return Ok((
                        Self {
                            path,
                            destination: destination.into(),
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

    /// Adds to the message where the file stays, if it does.
    pub fn explain(&self, failure: Failure) -> Failure {
        let is_temporary = interrupt::temporary_files().contains(&self.path);
        if is_temporary || !self.path.exists() {
            return failure;
        }
        let (kept, quoted) = (text::path(&self.path), text::quote(&self.path));
        let advice = format!("read them with `rcv decode --salvage {quoted}`");
        failure.map(|text| format!("{text}\n  the finished frames are kept in {kept}; {advice}"))
    }

    /// The failure that `error` is for this file.
    pub fn failure(&self, error: io::Error) -> Failure {
        let name = text::path(&self.destination);
        self.explain(Failure::Failed(format!("cannot write {name}: {error}")))
    }

    pub fn destination(&self) -> &Path {
        &self.destination
    }

    /// Opens the file in order to sync it, for which Windows wants the right to write.
    pub fn reopen(&self) -> io::Result<File> {
        File::options()
            .read(true)
            .write(cfg!(windows))
            .open(&self.path)
    }

    /// Gives the file its name.
    pub fn rename(&self) -> io::Result<()> {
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
        let (staged, _) =
            Staged::create(&destination, false, Draft::Hidden, &Heritage::of([])).unwrap();
        fs::write(&destination, "theirs").unwrap();
        assert_eq!(
            staged.rename().unwrap_err().kind(),
            ErrorKind::AlreadyExists
        );
        drop(staged);
        assert_eq!(fs::read(&destination).unwrap(), b"theirs");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
