//! Text for people and programs: escaping, and figures with their units.

use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Whether a terminal would act on `c` instead of showing it, or reorder the text around it.
fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Untrusted bytes as one line that is safe on a terminal.
pub fn escape(bytes: &[u8]) -> String {
    let mut line = String::new();
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if is_unsafe(c) {
                line.extend(c.escape_default());
            } else {
                line.push(c);
            }
        }
        line.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    line
}

/// A path as messages show it.
pub fn path(path: &Path) -> String {
    escape(path.as_os_str().as_encoded_bytes())
}

/// "a, b, c and 7 more".
pub fn some_paths(paths: &[PathBuf]) -> String {
    const SHOWN: usize = 10;
    let shown: Vec<_> = paths.iter().take(SHOWN).map(|it| path(it)).collect();
    match paths.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// A path as one word of a suggested command, which a shell reads back as that path.
pub fn quote(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    if let [b'-', _, ..] = bytes {
        return quote(&Path::new(".").join(path));
    }
    let is_plain = |c: char| c.is_alphanumeric() || "%+,-./:@_".contains(c);
    match path.to_str().filter(|text| !text.contains(is_unsafe)) {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => text.into(),
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        None => format!("$'{}'", bytes.escape_ascii()),
    }
}

/// A JSON string in printable ASCII, so that it is safe on a terminal too.
pub fn json(text: &str) -> String {
    let mut quoted = String::from('"');
    for unit in text.encode_utf16() {
        let _ = match u8::try_from(unit).map(char::from) {
            Ok(c @ ('"' | '\\')) => write!(quoted, "\\{c}"),
            Ok(c @ ' '..='~') => write!(quoted, "{c}"),
            _ => write!(quoted, "\\u{unit:04x}"),
        };
    }
    quoted + "\""
}

/// A size in decimal units, to three digits.
pub fn bytes(count: u64) -> String {
    if count < 1000 {
        return format!("{count} B");
    }
    let (mut value, mut unit) = (count as f64, "B");
    for larger in ["kB", "MB", "GB", "TB"] {
        if value >= 999.5 {
            (value, unit) = (value / 1000.0, larger);
        }
    }
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$} {unit}")
}

/// "1 frame", "2 frames".
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaping_keeps_letters_and_disarms_controls() {
        let hostile = ["é\x1b[2J\n\u{9b}\u{202e}".as_bytes(), b"\xff"].concat();
        assert_eq!(escape(&hostile), r"é\u{1b}[2J\n\u{9b}\u{202e}\xff");
    }

    #[cfg(unix)]
    #[test]
    fn a_shell_reads_a_quoted_path_back() {
        use std::ffi::OsStr;
        use std::os::unix::ffi::OsStrExt;

        let printable: Vec<_> = (b' '..=b'~').collect();
        let all: Vec<_> = (1..=u8::MAX).collect();
        for name in [&printable[..], &all, b"", b"~", b"\x01a", "é f".as_bytes()] {
            let quoted = quote(OsStr::from_bytes(name).as_ref());
            assert!(!quoted.contains(is_unsafe));
            let mut bash = std::process::Command::new("bash");
            bash.args(["-c", &format!("printf '%s|' {quoted}")]);
            assert_eq!(bash.output().unwrap().stdout, [name, b"|"].concat());
        }
        let plain = ["a/é%04d.png", "-", "-f"].map(|name| quote(name.as_ref()));
        assert_eq!(plain, ["a/é%04d.png", "-", "./-f"]);
    }

    #[test]
    fn json_is_ascii_and_reads_back() {
        let text: String = ('\0'..='\u{200}').chain(['\u{202e}', '🎞']).collect();
        let quoted = json(&text);
        assert!(quoted.bytes().all(|byte| (b' '..=b'~').contains(&byte)));
        assert_eq!(serde_json::from_str::<String>(&quoted).unwrap(), text);
    }

    #[test]
    fn sizes_have_three_digits() {
        let sizes = [999, 1000, 99_949, 99_950, 999_500, 20_680_951].map(bytes);
        assert_eq!(
            sizes,
            [
                "999 B", "1.00 kB", "99.9 kB", "100 kB", "1.00 MB", "20.7 MB"
            ]
        );
    }
}
