//! Many stills as the frames of one clip: numbered files, or files joined in one stream.
//!
//! Each frame has the record of its own file, so they may differ in format, colour and depth.

mod joined;
mod members;
mod numbered;
mod record;

pub(crate) use joined::{is_stream, open_joined};
pub(crate) use numbered::open_numbered;
pub use record::NextFile;
pub(crate) use record::{KINDS, Member, Sequence};
