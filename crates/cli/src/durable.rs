//! Getting files and their names onto the disk, in an order that survives a power cut.
//!
//! A file is synced before it is renamed, and its folder after. Each step is taken for many files
//! before the next starts, so that one wait for the disk serves them all.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::failure::{Failure, Result};
use crate::heritage::Heritage;
use crate::staging::Staged;
use crate::text;

/// Waits until the disk has `file`, unless its file system has no way to.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

/// Windows cannot open a folder, nor can anyone open one that is only for dropping files in.
fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).map_or(Ok(()), |folder| sync(&folder))
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|it| !it.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Gives closed files their names. If one of a set cannot be synced, none of that set is renamed.
pub fn commit(sets: &[&[Staged]]) -> Vec<Result<()>> {
    let mut results: Vec<_> = sets.iter().map(|_| Ok(())).collect();
    let mut for_all = |step: &mut dyn FnMut(&Staged) -> io::Result<()>| {
        for (set, result) in sets.iter().zip(&mut results) {
            if result.is_ok() {
                let mut take = |file| step(file).map_err(|error| file.failure(error));
                *result = set.iter().try_for_each(&mut take);
            }
        }
    };
    // Opened anew, since a sequence has more files than may be open at once.
    for_all(&mut |file| sync(&file.reopen()?));
    for_all(&mut Staged::rename);
    let mut synced = HashMap::new();
    for_all(&mut |file| {
        let folder = folder_of(file.destination());
        let result = synced.entry(folder.to_owned());
        let result = result.or_insert_with(|| sync_folder(folder).map_err(|e| e.to_string()));
        result.clone().map_err(io::Error::other)
    });
    results
}

/// Makes those of `folders` that are missing, and their parents, which have no heritage.
pub fn make_folders<'a>(folders: impl IntoIterator<Item = (&'a Path, Heritage)>) -> Result<()> {
    let cannot =
        |path: &Path, error| Failure::Failed(format!("cannot make {}: {error}", text::path(path)));
    let mut changed = BTreeSet::new();
    for (folder, heritage) in folders {
        let is_missing = |path: &&Path| !path.as_os_str().is_empty() && !path.is_dir();
        let missing: Vec<_> = folder.ancestors().take_while(is_missing).collect();
        for &path in missing.iter().rev() {
            let made = match path == folder {
                true => heritage.create_folder(path),
                false => Heritage::of([]).create_folder(path),
            };
            // Another program may have been quicker.
            made.or_else(|error| path.is_dir().then_some(()).ok_or(cannot(path, error)))?;
            changed.insert(folder_of(path));
        }
    }
    let sync = |folder| sync_folder(folder).map_err(|error| cannot(folder, error));
    changed.into_iter().try_for_each(sync)
}
