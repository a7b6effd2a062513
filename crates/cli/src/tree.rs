//! Finding the files in a tree of folders, for `-r`.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::system::{self, FileId};
use crate::{console, input, text};

/// How the `._NAME` files start, in which macOS keeps attributes on other systems' disks.
const APPLE_DOUBLE: &[u8] = b"\0\x05\x16\x07";

/// What lies under a folder, in the order of the names. Paths are relative to that folder.
#[derive(Default)]
pub struct Tree {
    pub files: Vec<PathBuf>,
    /// The root first, and every folder before those in it.
    pub folders: Vec<PathBuf>,
    /// How many entries the user was told are left out.
    pub left_out: u64,
    /// Whether the user was told of a folder that cannot be read.
    pub has_failed: bool,
}

impl Tree {
    /// Lists `root`, but not the `output` folder inside it.
    pub fn read(root: &Path, output: Option<&Path>) -> Self {
        let mut tree = Self::default();
        tree.visit(root, Path::new(""), &output.and_then(system::path_id));
        tree
    }

    fn visit(&mut self, folder: &Path, relative: &Path, output: &Option<FileId>) {
        self.folders.push(relative.into());
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.unwrap_or_else(|error| {
            console::warn(&format!("{}: {error}", text::path(folder)));
            self.has_failed = true;
            Vec::new()
        });
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for entry in entries {
            let (path, name) = (entry.path(), entry.file_name());
            let relative = relative.join(&name);
            let is_apple_double = || {
                name.as_encoded_bytes().starts_with(b"._")
                    && input::starts_with(&path, APPLE_DOUBLE)
            };
            let why = match fs::metadata(&path) {
                Err(_) if path.is_symlink() => "it is a link that leads nowhere",
                // Not following these is what rules out loops.
                Ok(it) if it.is_dir() && path.is_symlink() => "it is a link to a folder",
                Ok(it) if it.is_dir() && output.is_some() && system::path_id(&path) == *output => {
                    "it is the output folder"
                }
                Ok(it) if it.is_dir() => {
                    self.visit(&path, &relative, output);
                    continue;
                }
                Ok(it) if !it.is_file() => "it is a pipe, a socket or a device",
                Ok(_) if is_apple_double() => "it holds only the attributes of a file from macOS",
                // Any other error is reported when the file is opened.
                _ => {
                    self.files.push(relative);
                    continue;
                }
            };
            console::warn(&format!("{}: left out: {why}", text::path(&path)));
            self.left_out += 1;
        }
    }
}
