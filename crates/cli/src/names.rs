//! What a file's name says about it.

use std::path::{Path, PathBuf, is_separator};

use rcv_media::convert::Container;

pub fn is_rcv(path: &Path) -> bool {
    (path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("rcv"))
}

/// Whether the extension is that of a format which rcv reads and writes.
pub fn is_of_known_format(path: &Path) -> bool {
    matches!(Container::from_path(path), Ok(Some(_)))
}

/// Whether the extension is that of some format for pictures or video, other than .rcv.
pub fn is_of_any_format(path: &Path) -> bool {
    !matches!(Container::from_path(path), Ok(None))
}

pub fn ends_as_folder(path: &Path) -> bool {
    path.to_string_lossy().ends_with(is_separator)
}

/// A folder's own name, even if it is given as `.` or `..`.
pub fn of_folder(path: &Path) -> Option<PathBuf> {
    match path.file_name() {
        Some(name) => Some(name.into()),
        None => Some(path.canonicalize().ok()?.file_name()?.into()),
    }
}

/// `a.tif` for `a.tif.rcv`: the whole name of a source, which `encode -r` has kept.
pub fn kept_in(path: &Path) -> Option<PathBuf> {
    Some(path.with_extension("")).filter(|name| is_rcv(path) && is_of_known_format(name))
}
