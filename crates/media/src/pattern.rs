//! File names with a frame number in them.

use std::io;
use std::path::{Path, PathBuf};

use crate::record::MAX_DIGITS;

/// A path whose file name has a `%d` or `%0Nd`, as in `frame%04d.png`.
#[derive(Clone, Debug)]
pub struct Pattern {
    directory: PathBuf,
    prefix: String,
    pub(crate) digits: u8,
    suffix: String,
}

impl Pattern {
    /// `None` if the file name has no number field. Of several, the last counts.
    pub fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.rmatch_indices('%').find_map(|(at, _)| {
            let (width, suffix) = name[at + 1..].split_once('d')?;
            let digits = match width.as_bytes() {
                [] => 0,
                [b'0', ..] => width.parse().ok().filter(|&n| n <= MAX_DIGITS)?,
                _ => return None,
            };
            Some(Self {
                directory: path.parent()?.into(),
                prefix: name[..at].into(),
                digits,
                suffix: suffix.into(),
            })
        })
    }

    /// The file with this number.
    pub fn path(&self, number: u64) -> PathBuf {
        self.directory.join(self.name(number))
    }

    /// The path without its number field, from which to name the whole sequence.
    pub fn plain_path(&self) -> PathBuf {
        let unnamed = self.prefix.is_empty() && self.suffix.find('.').unwrap_or(0) == 0;
        let prefix = if unnamed { "frames" } else { &self.prefix };
        self.directory.join(format!("{prefix}{}", self.suffix))
    }

    fn name(&self, number: u64) -> String {
        let digits = usize::from(self.digits);
        format!("{}{number:0digits$}{}", self.prefix, self.suffix)
    }

    /// The numbers of the files that exist, in order.
    pub(crate) fn existing(&self) -> io::Result<Vec<u64>> {
        let number_of = |name: &str| {
            let field = name.strip_prefix(&self.prefix)?;
            // Stored numbers have 63 bits.
            let number: i64 = field.strip_suffix(&self.suffix)?.parse().ok()?;
            u64::try_from(number).ok().filter(|&n| self.name(n) == name)
        };
        let mut numbers = Vec::new();
        for entry in Path::new(".").join(&self.directory).read_dir()? {
            numbers.extend(entry?.file_name().to_str().and_then(number_of));
        }
        numbers.sort_unstable();
        Ok(numbers)
    }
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
}
