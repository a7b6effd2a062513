//! What can go wrong, and what is merely worth saying.

use std::{fmt, io};

/// The result of a conversion.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a conversion failed. The text gives the cause; the caller adds the file's name.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// Reading or writing failed.
    Io(io::Error),
    /// The codec refused.
    Codec(rcv_codec::Error),
    /// The input breaks the rules of its format.
    Malformed(String),
    /// The input is sound, but what was asked cannot be done without loss.
    Unsupported(String),
    /// The input is sound, but there is nothing for rcv to gain from it.
    Declined(String),
}

impl Error {
    /// The same error, saying which of several files it is about.
    pub(crate) fn in_file(self, path: &std::path::Path) -> Self {
        self.reworded(|text| format!("{}: {text}", path.display()))
    }

    /// The same kind of error, with more said.
    pub(crate) fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        let text = reword(self.to_string());
        match self {
            Self::Io(error) => Self::Io(io::Error::new(error.kind(), text)),
            Self::Malformed(_) => Self::Malformed(text),
            Self::Declined(_) => Self::Declined(text),
            Self::Codec(_) | Self::Unsupported(_) => Self::Unsupported(text),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::Codec(error) => error.fmt(f),
            Self::Malformed(text) | Self::Unsupported(text) | Self::Declined(text) => {
                f.write_str(text)
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<rcv_codec::Error> for Error {
    fn from(error: rcv_codec::Error) -> Self {
        match error {
            rcv_codec::Error::Io(error) => Self::Io(error),
            other => Self::Codec(other),
        }
    }
}

macro_rules! malformed {
    ($($text:tt)*) => { $crate::error::Error::Malformed(format!($($text)*)) };
}
macro_rules! unsupported {
    ($($text:tt)*) => { $crate::error::Error::Unsupported(format!($($text)*)) };
}
pub(crate) use {malformed, unsupported};

/// The start of some bytes from a file, safe to print.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let more = if bytes.len() > SHOWN { "..." } else { "" };
    format!("{}{more}", bytes[..bytes.len().min(SHOWN)].escape_ascii())
}

/// Things the user should be told, each once however many frames raise it.
#[derive(Default)]
pub(crate) struct Notices(Vec<String>);

impl Notices {
    /// More than anyone reads; it keeps a long run of odd files from filling memory.
    const MOST: usize = 100;

    pub fn add(&mut self, notice: impl Into<String>) {
        let notice = notice.into();
        if self.0.len() < Self::MOST && !self.0.contains(&notice) {
            self.0.push(notice);
        }
    }

    pub fn append(&mut self, other: Self) {
        other.0.into_iter().for_each(|notice| self.add(notice));
    }

    pub fn take(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0)
    }
}
