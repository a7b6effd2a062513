//! What can go wrong, in words. `rcv-codec` exports these types in its stable API.

use std::{fmt, io};

/// The result of any call in the library.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure. Its `Display` gives the whole cause, but for the name of the file.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The reader or writer failed, or the system refused memory.
    Io(io::Error),
    /// The input is some other kind of file.
    NotRcv,
    /// The file needs a newer decoder, for the feature named.
    Unsupported(String),
    /// The file stops before its end mark.
    #[non_exhaustive]
    Truncated {
        /// The file's length.
        offset: u64,
        /// Whole frames before the cut.
        frames: u64,
    },
    /// The file has bytes that no encoder wrote.
    #[non_exhaustive]
    Damaged {
        /// Where they were noticed.
        offset: u64,
        /// The frame that was being read, if any.
        frame: Option<u64>,
        /// What is wrong.
        reason: &'static str,
    },
    /// A quantity is past one of the `limits`.
    #[non_exhaustive]
    Limit {
        /// The quantity's name.
        what: &'static str,
        /// Its value.
        value: u64,
        /// The largest value allowed.
        limit: u64,
    },
    /// Decoding could need more than `DecodeOptions::memory_limit`.
    #[non_exhaustive]
    Memory {
        /// The least limit, in bytes, that would do.
        needed: u64,
        /// The limit given.
        limit: u64,
    },
    /// The caller's arguments make no sense.
    Invalid(String),
    /// A seek went past the end.
    #[non_exhaustive]
    NoSuchFrame {
        /// The frame asked for.
        frame: u64,
        /// Frames in the file.
        frames: u64,
    },
    /// A part cannot be joined to those before it.
    Mismatch(String),
    /// The recovery data is absent or does not suffice.
    Unrepairable(String),
}

/// Variants that may gain fields cannot be written out in another crate.
#[doc(hidden)]
impl Error {
    /// Damage that belongs to no frame.
    pub fn damaged(offset: u64, reason: &'static str) -> Self {
        Self::Damaged {
            offset,
            frame: None,
            reason,
        }
    }

    /// Damage met while reading `frame`.
    pub fn damaged_frame(offset: u64, frame: u64, reason: &'static str) -> Self {
        Self::Damaged {
            offset,
            frame: Some(frame),
            reason,
        }
    }

    /// [`Self::Memory`].
    pub fn memory(needed: u64, limit: u64) -> Self {
        Self::Memory { needed, limit }
    }

    /// [`Self::NoSuchFrame`].
    pub fn no_such_frame(frame: u64, frames: u64) -> Self {
        Self::NoSuchFrame { frame, frames }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Io(error) => error.fmt(f),
            Self::NotRcv => f.write_str("not an rcv file"),
            Self::Unsupported(what) => write!(f, "needs a newer version of rcv: it has {what}"),
            Self::Truncated { offset, frames } => {
                write!(
                    f,
                    "cut short at byte {offset}, after {}",
                    count_frames(*frames)
                )
            }
            Self::Damaged {
                offset,
                frame: Some(frame),
                reason,
            } => {
                write!(f, "damaged at byte {offset}, near frame {frame}: {reason}")
            }
            Self::Damaged { offset, reason, .. } => write!(f, "damaged at byte {offset}: {reason}"),
            Self::Limit { what, value, limit } => {
                write!(f, "{what} is {value}, above the limit of {limit}")
            }
            Self::Memory { needed, limit } => {
                let (needed, limit) = (needed.div_ceil(1 << 20), limit >> 20);
                write!(
                    f,
                    "needs up to {needed} MiB of memory, above the limit of {limit} MiB"
                )
            }
            Self::Invalid(why) => f.write_str(why),
            Self::NoSuchFrame { frame, frames } => {
                write!(
                    f,
                    "there is no frame {frame}: the file has {}",
                    count_frames(*frames)
                )
            }
            Self::Mismatch(why) => write!(f, "cannot be joined: {why}"),
            Self::Unrepairable(why) => write!(f, "cannot be repaired: {why}"),
        }
    }
}

fn count_frames(frames: u64) -> String {
    format!("{frames} frame{}", if frames == 1 { "" } else { "s" })
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io(error) => error.source(),
            _ => None,
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
