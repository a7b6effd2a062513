//! The constant pools of Java class files, sorted by kind of entry (JVM specification, 4.4).

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::data;

/// The JDK's classes that are used when the corpus has none.
const JDK_CLASSES: &str = "regex:/java.base/java/(lang|math|time|util)/.*";

const MAGIC: [u8; 4] = [0xCA, 0xFE, 0xBA, 0xBE];
const UTF8_TAG: u8 = 1;

/// By kind, one sequence for each byte of an entry: every first byte, every second byte, and so on.
#[derive(Default)]
pub struct Pools {
    pub files: usize,
    pub kinds: BTreeMap<&'static str, Vec<Vec<u8>>>,
}

/// The name and the bytes of an entry with this tag.
fn kind(tag: u8) -> Result<(&'static str, usize)> {
    Ok(match tag {
        UTF8_TAG => ("Utf8 length", 2),
        3 => ("Integer", 4),
        4 => ("Float", 4),
        5 => ("Long", 8),
        6 => ("Double", 8),
        7 => ("Class", 2),
        8 => ("String", 2),
        9 => ("FieldRef", 4),
        10 => ("MethodRef", 4),
        11 => ("InterfaceRef", 4),
        12 => ("NameAndType", 4),
        15 => ("Newer kinds", 3),
        16 | 19 | 20 => ("Newer kinds", 2),
        17 | 18 => ("Newer kinds", 4),
        _ => bail!("the constant pool has an unknown tag, {tag}"),
    })
}

impl Pools {
    /// The pools of the class files in `corpus/classes`, or else of the installed JDK's, if any.
    pub fn find(corpus: &Path) -> Result<Self> {
        let mut pools = Self::default();
        pools.add_folder(&corpus.join("classes"))?;
        if pools.files == 0 {
            let scratch = tempfile::tempdir()?;
            if extract_jdk(scratch.path()).is_some() {
                pools.add_folder(scratch.path())?;
            }
        }
        Ok(pools)
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        for path in data::entries(folder)? {
            if path.is_dir() && !path.is_symlink() {
                self.add_folder(&path)?;
            } else if data::has_extension(&path, &["class"]) {
                self.add(&data::read(&path)?)
                    .with_context(|| path.display().to_string())?;
            }
        }
        Ok(())
    }

    fn add(&mut self, mut class: &[u8]) -> Result<()> {
        let mut take = |count| {
            class
                .split_off(..count)
                .context("the constant pool is cut short")
        };
        let number = |bytes: &[u8]| usize::from(u16::from_be_bytes([bytes[0], bytes[1]]));
        ensure!(take(8)?.starts_with(&MAGIC), "not a class file");
        let count = take(2)?;
        self.push("Pool count", count);
        let mut slot = 1;
        while slot < number(count) {
            let tag = take(1)?[0];
            let (name, size) = kind(tag)?;
            let entry = take(size)?;
            self.push("Tag", &[tag]);
            self.push(name, entry);
            if tag == UTF8_TAG {
                take(number(entry))?
                    .iter()
                    .for_each(|&byte| self.push("Utf8 text", &[byte]));
            }
            // A Long or a Double takes two slots.
            slot += size.div_ceil(4);
        }
        self.files += 1;
        Ok(())
    }

    fn push(&mut self, kind: &'static str, entry: &[u8]) {
        let sequences = self.kinds.entry(kind).or_default();
        sequences.resize(sequences.len().max(entry.len()), Vec::new());
        for (sequence, &byte) in sequences.iter_mut().zip(entry) {
            sequence.push(byte);
        }
    }
}

/// Unpacks [`JDK_CLASSES`] from the JDK whose `jimage` is on the path.
fn extract_jdk(into: &Path) -> Option<()> {
    let name = format!("jimage{}", std::env::consts::EXE_SUFFIX);
    let path = std::env::var_os("PATH")?;
    let jimage: PathBuf =
        std::env::split_paths(&path).find_map(|dir| dir.join(&name).canonicalize().ok())?;
    let modules = jimage.parent()?.with_file_name("lib").join("modules");
    let mut command = Command::new(jimage);
    command
        .args(["extract", "--include", JDK_CLASSES, "--dir"])
        .arg(into)
        .arg(modules);
    command.output().ok()?.status.success().then_some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// "hi", a Long, which takes two slots, and a Class.
    const CLASS: &[u8] = b"\xCA\xFE\xBA\xBE\0\0\0\x34\0\x05\x01\0\x02hi\x0512345678\x07\0\x01";

    #[test]
    fn entries_are_sorted_by_kind_and_byte() {
        let mut pools = Pools::default();
        pools.add(CLASS).unwrap();
        pools
            .add(&[CLASS, b"the rest of the class"].concat())
            .unwrap();
        assert_eq!(pools.kinds["Tag"], [[1, 5, 7, 1, 5, 7]]);
        assert_eq!(pools.kinds["Utf8 text"], [b"hihi"]);
        assert_eq!(pools.kinds["Long"][7], b"88");
        assert_eq!(pools.kinds["Class"], [[0, 0], [1, 1]]);
    }

    #[test]
    fn a_cut_or_foreign_file_is_an_error() {
        assert!((0..CLASS.len()).all(|cut| Pools::default().add(&CLASS[..cut]).is_err()));
        assert!(Pools::default().add(b"not a class file").is_err());
    }
}
