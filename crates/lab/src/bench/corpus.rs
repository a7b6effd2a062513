//! Finds the files to measure, and the sizes that `peers.tsv` lists for them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// The folders of a corpus that are measured. Its others are for training and conformance.
const MEASURED_FOLDERS: [&str; 5] = ["video", "kodak", "photo", "screen", "deep"];

/// Bytes by peer, then by file name.
pub type Sizes = BTreeMap<String, BTreeMap<String, u64>>;

/// Files of one folder, which are averaged together.
pub struct Set {
    pub name: String,
    pub files: Vec<PathBuf>,
    /// What the `peers.tsv` beside the folder says about it.
    pub listed: Sizes,
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// Groups the clips and images under `paths` by their folder.
pub fn find(paths: &[PathBuf]) -> Result<Vec<Set>> {
    let mut files = Vec::new();
    for path in paths {
        let found = files_under(path).with_context(|| path.display().to_string())?;
        ensure!(
            !found.is_empty(),
            "{} holds no y4m or PNG file",
            path.display()
        );
        files.extend(found);
    }
    files
        .chunk_by(|a, b| a.parent() == b.parent())
        .map(|files| {
            let folder = files[0].parent().context("a file has no folder")?;
            let name = file_name(folder);
            let list = folder.with_file_name("peers.tsv");
            let listed = match fs::read_to_string(&list) {
                Ok(text) => {
                    listed_sizes(&text, &name).with_context(|| list.display().to_string())?
                }
                Err(_) => Sizes::new(),
            };
            Ok(Set {
                name,
                files: files.to_vec(),
                listed,
            })
        })
        .collect()
}

fn files_under(path: &Path) -> Result<Vec<PathBuf>> {
    let path = path.canonicalize()?;
    if path.is_file() {
        return Ok(vec![path]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(&path)? {
        let file = entry?.path();
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        if extension == "y4m" || extension == "png" {
            files.push(file);
        }
    }
    files.sort();
    for folder in MEASURED_FOLDERS.map(|name| path.join(name)) {
        if folder.is_dir() {
            files.extend(files_under(&folder)?);
        }
    }
    Ok(files)
}

/// Reads the rows of `set` from lines of set, file, peer and bytes, which follow a heading.
fn listed_sizes(text: &str, set: &str) -> Result<Sizes> {
    let mut sizes = Sizes::new();
    for (number, line) in (1..).zip(text.lines()) {
        let fields: Vec<_> = line.split('\t').map(str::trim).collect();
        if let [name, file, peer, bytes, ..] = fields[..]
            && name == set
            && number > 1
        {
            let bytes = bytes
                .parse()
                .with_context(|| format!("line {number}: {bytes:?}"))?;
            sizes
                .entry(peer.into())
                .or_default()
                .insert(file.into(), bytes);
        }
    }
    Ok(sizes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corpus_gives_its_measured_folders_with_their_listed_sizes() {
        let dir = tempfile::tempdir().unwrap();
        for file in [
            "video/b.y4m",
            "video/a.y4m",
            "video/notes.txt",
            "photo/c.PNG",
            "train-video/d.y4m",
        ] {
            let path = dir.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        let list = "set\tfile\tpeer\tbytes\r\nvideo\ta.y4m\tx264\t12\r\nphoto\tc.PNG\twebp\t7\r\n";
        fs::write(dir.path().join("peers.tsv"), list).unwrap();

        let sets = find(&[dir.path().into()]).unwrap();
        let names: Vec<_> = sets.iter().map(|set| set.name.as_str()).collect();
        assert_eq!(names, ["video", "photo"]);
        let files: Vec<_> = sets[0].files.iter().map(|path| file_name(path)).collect();
        assert_eq!(files, ["a.y4m", "b.y4m"]);
        assert_eq!(sets[0].listed.len(), 1);
        assert_eq!(sets[0].listed["x264"]["a.y4m"], 12);
    }
}
