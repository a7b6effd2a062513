//! Habits from other programs, and what to type instead.

use std::path::{Path, PathBuf};

use rcv_media::convert::Pattern;

use crate::failure::{Failure, Result};
use crate::input::{self, is_standard};
use crate::plan::Reads;
use crate::{names, text};

/// Refuses `rcv encode IN OUT` and `rcv decode IN OUT`, which would take OUT for an input.
pub fn check_last_input(inputs: &[PathBuf], recursive: bool, reads: Reads) -> Result<()> {
    let [first, between @ .., last] = inputs else {
        return Ok(());
    };
    let (command, is_named_as_output) = match reads {
        Reads::Sources => ("encode", names::is_rcv(last)),
        Reads::Rcv => ("decode", names::is_of_any_format(last)),
    };
    let is_output = if last.is_dir() {
        !recursive && between.is_empty() && !first.is_dir()
    } else if last.exists() {
        // Among many, it is more likely to be a stray match of `*`.
        let is_coded = || input::starts_with(last, &rcv_codec::SIGNATURE);
        between.is_empty() && is_named_as_output && is_coded() == (reads == Reads::Sources)
    } else {
        let is_folder = names::ends_as_folder(last) || (recursive && last.extension().is_none());
        is_named_as_output || is_folder || is_standard(last)
    };
    if !is_output {
        return Ok(());
    }
    let flag = if recursive { " -r" } else { "" };
    let more = if between.is_empty() { "" } else { " ..." };
    Err(Failure::Usage(format!(
        "{} would be read as an input; an output needs -o:\n  rcv {command}{flag} {}{more} -o {}",
        text::path(last),
        text::quote(first),
        text::quote(last),
    )))
}

/// The end of a message, for numbered `inputs` that were meant to go into the one file `output`.
pub fn one_clip(inputs: &[PathBuf], output: &Path) -> Option<String> {
    let is_coded = names::is_rcv(output) || is_standard(output);
    if !is_coded || inputs.iter().any(|input| input.is_dir()) {
        return None;
    }
    let output = text::quote(output);
    if inputs.iter().all(|input| names::is_rcv(input)) {
        return Some(format!("; `rcv concat IN... -o {output}` joins clips"));
    }
    let pattern = text::quote(&Pattern::guess(inputs)?);
    Some(format!(
        "; to make one clip of them, give their pattern:\n  rcv encode {pattern} -o {output}"
    ))
}

/// The pattern to type for a missing input that has another program's mark for a frame number, as
/// `f####.png`, `f@@@@.png`, `f$F4.png`, `f%4d.png`, `f[1-9].png` and a quoted `f*.png` have.
pub fn pattern_for(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.as_encoded_bytes();
    let is_mark = |byte: &u8| b"#@$%*?[]".contains(byte);
    let (start, end) = (
        name.iter().position(is_mark)?,
        name.iter().rposition(is_mark)?,
    );
    let is_of_mark = |byte: &&u8| b"$%".contains(&name[end]) && byte.is_ascii_alphanumeric();
    let end = end + name[end + 1..].iter().take_while(is_of_mark).count();
    let (prefix, suffix) = (&name[..start], &name[end + 1..]);

    let entries = Path::new(".").join(path.parent()?).read_dir().ok()?;
    let names = entries.flatten().map(|entry| entry.file_name());
    let mut files: Vec<_> = names
        .filter(|name| {
            let middle = name.as_encoded_bytes().strip_prefix(prefix);
            let middle = middle.and_then(|rest| rest.strip_suffix(suffix));
            middle.is_some_and(|middle| middle.iter().any(u8::is_ascii_digit))
        })
        .map(|name| path.with_file_name(name))
        .collect();
    files.sort();
    Pattern::guess(&files).filter(|pattern| pattern != path)
}
