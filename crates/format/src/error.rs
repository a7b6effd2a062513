//! What can go wrong with a container.

use std::io;

/// The result of reading or writing a container.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure. `rcv-codec` puts each into words.
#[derive(Debug)]
pub enum Error {
    /// The reader or writer failed.
    Io(io::Error),
    /// The input is some other kind of file.
    NotRcv,
    /// The file needs a newer decoder: the name of a field and its unknown value.
    Unsupported(&'static str, u64),
    /// The file stops before its end mark.
    Truncated {
        /// The file's length.
        offset: u64,
        /// Whole frames before the cut.
        frames: u64,
    },
    /// Bytes that no encoder wrote.
    Damaged {
        /// Where they were noticed.
        offset: u64,
        /// The frame that was being read, if any.
        frame: Option<u64>,
        /// What is wrong.
        reason: &'static str,
    },
    /// A quantity is past a limit.
    Limit {
        /// The quantity's name.
        what: &'static str,
        /// Its value.
        value: u64,
        /// The largest value allowed.
        limit: u64,
    },
    /// The recovery data does not suffice, with the reason.
    Unrepairable(String),
}

impl Error {
    /// Damage that belongs to no frame.
    pub(crate) fn damaged(offset: u64, reason: &'static str) -> Self {
        Self::Damaged {
            offset,
            frame: None,
            reason,
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
