//! Messages. They are escaped, they keep clear of the progress bar, and they never panic.

use std::io::{self, Write};

use crate::{progress, text};

/// Tells of something that went as asked, on standard error.
pub fn say(message: &str) {
    // There is nowhere left to report a failure to write to standard error.
    let _ = write(io::stderr(), message);
}

/// Tells of an error, or of something lost or changed. `--quiet` does not hide it.
///
/// A message goes on in indented lines. Any other line break is part of a name or an argument.
pub fn warn(message: &str) {
    let parts = message.split("\n  ");
    let lines: Vec<_> = parts.map(|line| text::escape(line.as_bytes())).collect();
    say(&format!("rcv: {}", lines.join("\n  ")));
}

/// Prints what a command was asked to find out, on standard output. Its reader may leave early.
pub fn answer(message: &str) -> io::Result<()> {
    match write(io::stdout(), message) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// One write for the whole message, so that those of parallel jobs do not mingle.
fn write(mut stream: impl Write, message: &str) -> io::Result<()> {
    let lines = message
        .split('\n')
        .map(|line| text::escape(line.as_bytes()) + "\n");
    let text: String = lines.collect();
    progress::suspend(|| stream.write_all(text.as_bytes()))
}
