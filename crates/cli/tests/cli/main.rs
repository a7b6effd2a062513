//! The `rcv` binary, run as a user runs it.

mod batches;
mod clips;
mod damage;
mod files;
mod images;
#[cfg(unix)]
mod processes;
mod support;
