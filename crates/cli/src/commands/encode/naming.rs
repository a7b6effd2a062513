//! The names of .rcv files.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use rcv_media::convert::{Origin, Source};

use crate::{input, names};

/// The input with its extension swapped, and without a pattern's number.
pub fn swapped(input: &Path) -> PathBuf {
    let plain = input::pattern(input).map(|pattern| pattern.plain_path());
    plain.unwrap_or(input.into()).with_extension("rcv")
}

/// Names for `-r`, from which `decode -r` gets the sources' own names back.
pub struct Reversible {
    /// How many inputs could end up with each swapped name.
    rivals: HashMap<OsString, usize>,
}

impl Reversible {
    pub fn new(inputs: &[PathBuf]) -> Self {
        let mut rivals = HashMap::new();
        // Any other input keeps its extension.
        let may_swap =
            |path: &&PathBuf| names::is_of_known_format(path) || path.extension().is_none();
        for input in inputs.iter().filter(may_swap) {
            *rivals.entry(key(input)).or_default() += 1;
        }
        Self { rivals }
    }

    /// `a.rcv` if that is unambiguous, and otherwise `a.tif.rcv`.
    pub fn name(&self, input: &Path, source: &Source) -> PathBuf {
        let short = swapped(input);
        let comes_back = || {
            let origin = Origin::parse(source.layout(), source.metadata(), u64::MAX);
            origin.is_ok_and(|origin| origin.default_output(&short) == input)
        };
        let is_alone = self.rivals.get(&key(input)) == Some(&1);
        if !input.is_file() || (is_alone && names::kept_in(&short).is_none() && comes_back()) {
            return short;
        }
        input.with_added_extension("rcv")
    }
}

/// The output's file system may not tell `A.rcv` from `a.rcv`.
fn key(input: &Path) -> OsString {
    input.with_extension("").as_os_str().to_ascii_lowercase()
}
