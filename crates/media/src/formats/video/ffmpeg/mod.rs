//! The user's ffmpeg, run as a program.

pub(super) mod choice;
pub(super) mod probe;
pub(super) mod process;
