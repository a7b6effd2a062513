//! The `rcv` binary, run as a user runs it.

mod batches;
mod clips;
mod damage;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod faults;
mod files;
mod habits;
#[cfg(unix)]
mod heritage;
mod images;
#[cfg(unix)]
mod movies;
#[cfg(unix)]
mod players;
#[cfg(unix)]
mod processes;
mod sources;
mod support;
mod trees;
