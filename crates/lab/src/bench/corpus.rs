//! Finds the files to measure, and the sizes that a corpus lists for them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use anyhow::{Context, Result, ensure};

/// The folders of a corpus that are measured. Its others are for training and conformance.
const MEASURED_FOLDERS: [&str; 7] = [
    "video",
    "kodak",
    "photo",
    "screen",
    "deep",
    "sensor",
    "screen-video",
];
/// The peers' sizes, which lie beside the folders.
const LISTS: [&str; 2] = ["peers.tsv", "clip-peers.tsv"];

/// Bytes by peer, then by [`listed_name`].
pub type Sizes = BTreeMap<String, BTreeMap<String, u64>>;

/// Files of one folder, which are averaged together.
pub struct Set {
    pub name: String,
    pub files: Vec<PathBuf>,
    /// What the lists beside the folder say about it.
    pub listed: Sizes,
}

#[derive(Clone, Copy)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// The parts of `NAME_WxH_PIXFMT.yuv`, or of that with `.xz`.
pub struct RawName {
    name: String,
    pub size: Size,
    pub pix_fmt: String,
}

impl RawName {
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.file_name()?.to_str()?;
        let stem = file
            .strip_suffix(".xz")
            .unwrap_or(file)
            .strip_suffix(".yuv")?;
        let (rest, pix_fmt) = stem.rsplit_once('_')?;
        let (name, size) = rest.rsplit_once('_')?;
        let (width, height) = size.split_once('x')?;
        Some(Self {
            name: name.into(),
            size: Size {
                width: width.parse().ok()?,
                height: height.parse().ok()?,
            },
            pix_fmt: pix_fmt.into(),
        })
    }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    (path.extension()).is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// A file's name, or just the NAME of a raw clip.
pub fn listed_name(path: &Path) -> String {
    RawName::of(path).map_or(file_name(path), |raw| raw.name)
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// Groups the clips and images under `paths` by their folder. If there are `words`, a file's name
/// must contain one.
pub fn find(paths: &[PathBuf], words: &[String]) -> Result<Vec<Set>> {
    let mut files = Vec::new();
    for path in paths {
        let found = files_under(path).with_context(|| path.display().to_string())?;
        ensure!(
            !found.is_empty(),
            "{} holds no clip or PNG file",
            path.display()
        );
        files.extend(found);
    }
    let is_wanted = |file: &PathBuf| words.iter().any(|word| listed_name(file).contains(word));
    files.retain(|file| words.is_empty() || is_wanted(file));
    ensure!(!files.is_empty(), "no name contains {}", words.join(" or "));
    files
        .chunk_by(|a, b| a.parent() == b.parent())
        .map(|files| {
            let folder = files[0].parent().context("a file has no folder")?;
            let name = file_name(folder);
            let mut listed = Sizes::new();
            for list in LISTS.map(|list| folder.with_file_name(list)) {
                let text = fs::read_to_string(&list).unwrap_or_default();
                read_sizes(&text, &name, &mut listed)
                    .with_context(|| list.display().to_string())?;
            }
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
        if has_extension(&file, "y4m")
            || has_extension(&file, "png")
            || RawName::of(&file).is_some()
        {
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
fn read_sizes(text: &str, set: &str, sizes: &mut Sizes) -> Result<()> {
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
    Ok(())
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
            "sensor/x_ray_4x2_gray16le.yuv.xz",
            "sensor/unsized.yuv.xz",
            "train-video/d.y4m",
        ] {
            let path = dir.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        let list = "set\tfile\tpeer\tbytes\r\nvideo\ta.y4m\tx264\t12\r\nphoto\tc.PNG\twebp\t7\r\n";
        fs::write(dir.path().join("peers.tsv"), list).unwrap();

        let sets = find(&[dir.path().into()], &[]).unwrap();
        let names: Vec<_> = sets.iter().map(|set| set.name.as_str()).collect();
        assert_eq!(names, ["video", "photo", "sensor"]);
        let files: Vec<_> = sets[0].files.iter().map(|path| file_name(path)).collect();
        assert_eq!(files, ["a.y4m", "b.y4m"]);
        assert_eq!(sets[0].listed.len(), 1);
        assert_eq!(sets[0].listed["x264"]["a.y4m"], 12);

        let chosen = find(&[dir.path().into()], &["ray".into(), "sized".into()]).unwrap();
        let files = chosen.iter().flat_map(|set| &set.files);
        assert!(files.map(|path| listed_name(path)).eq(["x_ray"]));
    }
}
