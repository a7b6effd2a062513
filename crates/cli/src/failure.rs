//! The ways a command can end.

use std::io;

use crate::console;

pub type Result<T> = std::result::Result<T, Failure>;

/// How a run ended. Over several inputs the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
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
    /// The reader of the output has gone, which needs no message.
    ClosedPipe,
}

impl Failure {
    /// Rewrites the message.
    pub fn map(self, rewrite: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Usage(message) => Self::Usage(rewrite(message)),
            Self::Failed(message) => Self::Failed(rewrite(message)),
            Self::ClosedPipe => self,
        }
    }

    /// Starts the message with the name of the file it concerns.
    pub fn about(self, name: &str) -> Self {
        self.map(|message| format!("{name}: {message}"))
    }

    pub fn message(&self) -> &str {
        match self {
            Self::Usage(message) | Self::Failed(message) => message,
            Self::ClosedPipe => "the pipe was closed",
        }
    }

    /// Tells the user, and gives the status to exit with.
    pub fn report(self) -> Status {
        let status = match self {
            Self::Usage(_) => Status::Usage,
            Self::Failed(_) => Status::Failed,
            Self::ClosedPipe => return Status::ClosedPipe,
        };
        console::warn(self.message());
        status
    }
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
            Error::Truncated { .. } => "; `rcv decode --salvage` gives the frames that are there",
            Error::Damaged { .. } => {
                "; try `rcv repair` if it has parity, or `rcv decode --salvage`"
            }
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
