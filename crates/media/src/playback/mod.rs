//! Any .rcv as an uncompressed Matroska file that is never written: any part of it is made on
//! demand, so a player can seek in it.

mod file;
mod pixels;
mod sound;

pub use file::Playback;
