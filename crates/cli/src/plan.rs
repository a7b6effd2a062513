//! From the command line to the files to work on, and where their outputs go.

use std::fs;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result, Status};
use crate::heritage::Heritage;
use crate::input::is_standard;
use crate::tree::Tree;
use crate::{console, durable, hints, names, text};

/// What a command takes as input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reads {
    Sources,
    Rcv,
}

/// What `-o` means for the inputs.
pub enum Target<'a> {
    /// Each output lies beside its input.
    Beside,
    Folder(&'a Path),
    /// Just this file or stream.
    Path(&'a Path),
}

impl<'a> Target<'a> {
    fn new(inputs: &[PathBuf], output: Option<&'a Path>, has_tree: bool) -> Result<Self> {
        let usage = |message: &str| Err(Failure::Usage(message.into()));
        let has_stdin = inputs.iter().any(|path| is_standard(path));
        let many = inputs.len() > 1 || has_tree;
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
        let is_folder = names::ends_as_folder(path) || (path.is_dir() && !is_standard(path));
        if !is_folder && (!many || path == Path::new("/dev/null")) {
            return Ok(Self::Path(path));
        }
        if has_stdin {
            return usage("standard input has no name to use in a folder; name a file with -o");
        }
        // A tree's copy may well be called `scans.2024`.
        let is_named_as_file = match has_tree {
            true => names::is_rcv(path) || names::is_of_any_format(path),
            false => path.extension().is_some(),
        };
        if !is_folder && (is_standard(path) || path.exists() || is_named_as_file) {
            let subject = if has_tree { "-r" } else { "several inputs" };
            let hint = hints::one_clip(inputs, path).unwrap_or_default();
            return usage(&format!(
                "with {subject}, -o names a folder, as in -o out/{hint}"
            ));
        }
        Ok(Self::Folder(path))
    }
}

/// The files of one run.
pub struct Plan<'a> {
    pub inputs: Vec<PathBuf>,
    /// For each input that was found in a tree, its folder in the mirror.
    mirrored: Vec<Option<PathBuf>>,
    pub target: Target<'a>,
    /// How many entries of trees the user was told are left out.
    pub left_out: u64,
    /// How reading the trees went.
    pub status: Status,
}

impl<'a> Plan<'a> {
    /// Lists the trees among `named` if `recursive`, and then makes the output's folders.
    pub fn new(
        named: &[PathBuf],
        output: Option<&'a Path>,
        recursive: bool,
        reads: Reads,
    ) -> Result<Self> {
        let is_tree = |path: &PathBuf| recursive && path.is_dir() && !is_standard(path);
        let mut plan = Self {
            inputs: Vec::new(),
            mirrored: Vec::new(),
            target: Target::new(named, output, named.iter().any(is_tree))?,
            left_out: 0,
            status: Status::Done,
        };
        let mut folders = Vec::new();
        for path in named {
            if !is_tree(path) {
                plan.inputs.push(path.clone());
                plan.mirrored.push(None);
                continue;
            }
            // One tree fills the output folder. Several keep their names in it.
            let top = (named.len() > 1).then(|| names::of_folder(path));
            let top = top.flatten().unwrap_or_default();
            for folder in plan.add_tree(path, &top, output, reads) {
                let heritage = Heritage::of(fs::metadata(path.join(&folder)));
                folders.push((top.join(folder), heritage));
            }
        }
        if let Target::Folder(root) = plan.target {
            folders.push((PathBuf::new(), Heritage::of([])));
            for (folder, _) in &mut folders {
                *folder = root.join(&folder);
            }
            durable::make_folders(folders.iter().map(|(path, from)| (path.as_path(), *from)))?;
        }
        Ok(plan)
    }

    /// Takes the files under `root`, to be mirrored under `top`. Gives its folders.
    fn add_tree(
        &mut self,
        root: &Path,
        top: &Path,
        output: Option<&Path>,
        reads: Reads,
    ) -> Vec<PathBuf> {
        let tree = Tree::read(root, output);
        // Sources lie beside their .rcv files by default, so these get one line between them.
        let is_wanted = |file: &PathBuf| names::is_rcv(file) == (reads == Reads::Rcv);
        let (files, others): (Vec<_>, Vec<_>) = tree.files.into_iter().partition(is_wanted);
        if !others.is_empty() {
            let why = match reads {
                Reads::Sources => "already",
                Reads::Rcv => "not",
            };
            let (root, list) = (text::path(root), text::some_paths(&others));
            console::warn(&format!("{root}: left out, as {why} .rcv: {list}"));
        }
        self.left_out += tree.left_out + others.len() as u64;
        if tree.has_failed {
            self.status = Status::Failed;
        }
        for file in files {
            self.mirrored.push(file.parent().map(|it| top.join(it)));
            self.inputs.push(root.join(file));
        }
        tree.folders
    }

    /// Whether input number `index` was found in a tree, and not named by the user.
    pub fn was_found(&self, index: usize) -> bool {
        self.mirrored[index].is_some()
    }

    /// The output of input number `index`, which would by default be `beside` it.
    pub fn place(&self, index: usize, beside: PathBuf) -> PathBuf {
        match self.target {
            Target::Beside => beside,
            Target::Folder(folder) => {
                let mut path = folder.to_owned();
                path.extend(&self.mirrored[index]);
                path.join(beside.file_name().unwrap_or_default())
            }
            Target::Path(path) => path.into(),
        }
    }
}
