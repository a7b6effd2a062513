//! The ways a command can end.

use std::io;
use std::panic::{self, AssertUnwindSafe};

use crate::console;

pub type Result<T> = std::result::Result<T, Failure>;

const IF_TRUNCATED: &str = "; `rcv decode --salvage` gives the frames that are there";
const IF_DAMAGED: &str = "; try `rcv repair` if it has parity, or `rcv decode --salvage`";

/// How a run ended. Over several inputs the greatest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    Damaged,
    ClosedPipe,
    Failed,
    Usage,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Failed => 1,
            Self::Usage => 2,
            Self::Damaged => 3,
            // What a shell shows for a program that SIGPIPE ended.
            Self::ClosedPipe => 141,
        }
    }
}

/// Why a command, or its work on one input, stopped.
#[derive(Debug)]
pub enum Failure {
    /// The command line asks for something that cannot be done.
    Usage(String),
    Failed(String),
    /// A file in a tree is not for rcv. That is told, but is no error.
    LeftOut(String),
    /// The reader of the output has gone, which needs no message.
    ClosedPipe,
}

impl Failure {
    /// Rewrites the message.
    pub fn map(self, rewrite: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Usage(message) => Self::Usage(rewrite(message)),
            Self::Failed(message) => Self::Failed(rewrite(message)),
            Self::LeftOut(message) => Self::LeftOut(rewrite(message)),
            Self::ClosedPipe => self,
        }
    }

    /// Starts the message with the name of the file it concerns.
    pub fn about(self, name: &str) -> Self {
        self.map(|message| format!("{name}: {message}"))
    }

    /// Takes back the advice to use `--salvage`, for a run that has it.
    pub fn despite_salvage(self) -> Self {
        self.map(|message| message.replace(IF_TRUNCATED, "").replace(IF_DAMAGED, ""))
    }

    pub fn message(&self) -> &str {
        match self {
            Self::Usage(message) | Self::Failed(message) | Self::LeftOut(message) => message,
            Self::ClosedPipe => "the pipe was closed",
        }
    }

    /// Tells the user, and gives the status to exit with.
    pub fn report(self) -> Status {
        let status = match self {
            Self::Usage(_) => Status::Usage,
            Self::Failed(_) => Status::Failed,
            Self::LeftOut(_) => Status::Done,
            Self::ClosedPipe => return Status::ClosedPipe,
        };
        console::warn(self.message());
        status
    }
}

/// Runs `work`, and makes a failure of any panic in it. Unwinding removes its unfinished files.
pub fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(payload.downcast_ref::<&str>().copied());
        Err(Failure::Failed(format!(
            "rcv met a bug of its own ({}); RUST_BACKTRACE=1 shows where",
            cause.unwrap_or("a panic")
        )))
    })
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<rcv_codec::Error> for Failure {
    fn from(error: rcv_codec::Error) -> Self {
        use rcv_codec::Error;
        let advice = match error {
            Error::Io(error) => return error.into(),
            Error::Memory { .. } => "; --memory sets the limit",
            Error::Truncated { .. } => IF_TRUNCATED,
            Error::Damaged { .. } => IF_DAMAGED,
            Error::Unrepairable { .. } => "; `rcv decode --salvage` gives what is left",
            _ => "",
        };
        Self::Failed(format!("{error}{advice}"))
    }
}

impl From<rcv_media::convert::Error> for Failure {
    fn from(error: rcv_media::convert::Error) -> Self {
        use rcv_media::convert::Error;
        match error {
            Error::Io(error) => error.into(),
            Error::Codec(error) => error.into(),
            _ => Self::Failed(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failure_with_its_cause() {
        let row = std::hint::black_box(7);
        let fixed = contain::<()>(|| panic!("no row 7")).unwrap_err();
        let formatted = contain::<()>(|| panic!("no row {row}")).unwrap_err();
        for failure in [fixed, formatted] {
            assert!(failure.message().contains("bug of its own (no row 7)"));
        }
    }
}
