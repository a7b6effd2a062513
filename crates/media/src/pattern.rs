//! File names with a frame number in them.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};

/// The widest number field: the digits of a `u64`.
pub(crate) const MAX_DIGITS: u8 = 20;

/// A path whose file name has a `%d` or `%0Nd`, as in `frame%04d.png`. It need not be UTF-8.
#[derive(Clone, Debug)]
pub struct Pattern {
    directory: PathBuf,
    prefix: Vec<u8>,
    pub(crate) digits: u8,
    suffix: Vec<u8>,
}

impl Pattern {
    /// `None` if the file name has no number field. Of several, the last counts.
    pub fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.as_encoded_bytes();
        (0..name.len()).rev().find_map(|at| {
            let field = name[at..].strip_prefix(b"%")?;
            let end = field.iter().position(|&byte| byte == b'd')?;
            let digits = match &field[..end] {
                [] => 0,
                width @ [b'0', ..] => str::from_utf8(width).ok()?.parse().ok()?,
                _ => return None,
            };
            (digits <= MAX_DIGITS).then_some(Self {
                directory: path.parent()?.into(),
                prefix: name[..at].into(),
                digits,
                suffix: field[end + 1..].into(),
            })
        })
    }

    /// The pattern that stands for all of `paths`, if they differ only in a number.
    pub fn guess(paths: &[PathBuf]) -> Option<PathBuf> {
        // The first may be negative, and its sign is no part of the prefix.
        let model = paths.last()?;
        let name = model.file_name()?.as_encoded_bytes();
        let mut start = name.len();
        let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        runs.rev().find_map(|run| {
            start -= run.len();
            let (prefix, suffix) = (&name[..start], &name[start + run.len()..]);
            let fields = ["%d".into(), format!("%0{}d", run.len())];
            let spell = |field: String| os_string([prefix, field.as_bytes(), suffix].concat());
            let mut candidates = fields
                .map(spell)
                .map(|n| model.with_file_name(n))
                .into_iter();
            candidates.find(|candidate| {
                Self::parse(candidate).is_some_and(|it| paths.iter().all(|path| it.matches(path)))
            })
        })
    }

    /// Whether the field runs on into a word, as in `50%done.png`, and so may be an accident.
    pub fn is_doubtful(&self) -> bool {
        self.suffix.first().is_some_and(u8::is_ascii_alphanumeric)
    }

    /// The folder that holds the files. It is empty for the current one.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// The name of the file with this number. As in C, a sign counts towards the width.
    pub fn name(&self, number: impl Into<i128>) -> OsString {
        let field = format!("{:01$}", number.into(), usize::from(self.digits));
        os_string([&self.prefix, field.as_bytes(), &self.suffix].concat())
    }

    /// The file with this number.
    pub fn path(&self, number: impl Into<i128>) -> PathBuf {
        self.directory.join(self.name(number))
    }

    /// The path without its number field, from which to name the whole sequence.
    pub fn plain_path(&self) -> PathBuf {
        let unnamed = self.prefix.is_empty() && matches!(self.suffix[..], [] | [b'.', ..]);
        let prefix: &[u8] = if unnamed { b"frames" } else { &self.prefix };
        self.directory
            .join(os_string([prefix, &self.suffix].concat()))
    }

    /// The number and the name of each file that matches, in the order of the numbers.
    ///
    /// Numbers may be negative, and the extension may be in another case. So two files can have
    /// one number, as `f1.png` and `f1.PNG` do.
    pub fn files(&self) -> io::Result<Vec<(i64, OsString)>> {
        let mut files = Vec::new();
        for entry in Path::new(".").join(&self.directory).read_dir()? {
            let name = entry?.file_name();
            files.extend(self.number(&name).map(|number| (number, name)));
        }
        files.sort_unstable();
        Ok(files)
    }

    fn matches(&self, path: &Path) -> bool {
        let number = path.file_name().and_then(|name| self.number(name));
        number.is_some() && path.parent() == Some(&self.directory)
    }

    fn number(&self, name: &OsStr) -> Option<i64> {
        let rest = name.as_encoded_bytes().strip_prefix(&self.prefix[..])?;
        let (field, suffix) = rest.split_at(rest.len().checked_sub(self.suffix.len())?);
        let dot = self.suffix.iter().rposition(|&byte| byte == b'.');
        let stem = &self.suffix[..dot.unwrap_or(self.suffix.len())];
        let field = str::from_utf8(field).ok()?;
        let number: i64 = field.parse().ok()?;
        let is_padded_to = |width: u8| field == format!("{:01$}", number, usize::from(width));
        // Some programs count the sign towards the width, and some do not.
        let is_spelled = is_padded_to(self.digits) || (number < 0 && is_padded_to(self.digits + 1));
        (is_spelled && suffix.starts_with(stem) && suffix.eq_ignore_ascii_case(&self.suffix))
            .then_some(number)
    }
}

/// A name from pieces of others, which were cut beside ASCII characters.
pub(crate) fn os_string(bytes: Vec<u8>) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(bytes);
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&bytes).into_owned().into();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_number_field_makes_a_pattern() {
        let paths = |text: &str| {
            let pattern = Pattern::parse(Path::new(text))?;
            Some([pattern.path(7), pattern.plain_path()])
        };
        for (text, seventh, plain) in [
            ("a/f%04d.png", "a/f0007.png", "a/f.png"),
            ("%d.png", "7.png", "frames.png"),
            ("50%-%02d%.png", "50%-07%.png", "50%-%.png"),
        ] {
            assert_eq!(paths(text), Some([seventh.into(), plain.into()]));
        }
        for text in ["f.png", "my%20dog.png", "%d/f.png", "f%099d.png"] {
            assert_eq!(paths(text), None, "{text}");
        }
    }

    #[test]
    fn files_may_be_negative_or_have_their_extension_in_another_case() {
        let directory = tempfile::tempdir().unwrap();
        let frames = [
            (-10, "f-010a.png"),
            (-2, "f-0002a.png"),
            (0, "f0000a.png"),
            (1, "f0001a.PNG"),
            (12345, "f12345a.Png"),
        ];
        let strangers = "f1a.png f+002a.png f-000a.png f0003A.png F0004a.png f00005a.png fa.png f";
        for name in strangers.split(' ').chain(frames.map(|frame| frame.1)) {
            std::fs::write(directory.path().join(name), "").unwrap();
        }
        let pattern = Pattern::parse(&directory.path().join("f%04da.png")).unwrap();
        let expected = frames.map(|(number, name)| (number, name.into()));
        assert_eq!(pattern.files().unwrap(), expected);
    }

    #[test]
    fn a_guess_covers_every_name() {
        for (names, pattern) in [
            ("a/v2_0099.png a/v2_0100.png", Some("a/v2_%04d.png")),
            ("f1.jp2 f10.jp2 f9.jp2", Some("f%d.jp2")),
            ("f.-001_4k.png f.0000_4k.png", Some("f.%04d_4k.png")),
            ("a/f1.png b/f2.png", None),
            ("f1.png g2.png", None),
            ("a.png b.png", None),
        ] {
            let paths: Vec<_> = names.split(' ').map(PathBuf::from).collect();
            assert_eq!(Pattern::guess(&paths), pattern.map(PathBuf::from));
        }
    }
}
