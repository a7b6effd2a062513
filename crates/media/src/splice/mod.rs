//! Files that are bytes, samples in some packing, and more bytes.
//!
//! A format only says where its samples lie and how they are packed. Every other bit is kept, so
//! a wrong guess can cost size but never data, and restoring a file needs no parser.

mod compression;
mod cut;
mod packer;
mod packing;
mod part;
mod reader;
mod record;
mod restorer;

pub(crate) use compression::{Compression, Fax, Method};
pub(crate) use cut::{Located, Placed, cut};
pub(crate) use packing::{Flip, Packing, Run, Slot};
pub(crate) use part::{Part, Shape};
pub(crate) use reader::{MOST_BETWEEN, Plan, open, open_still, open_whole};
pub(crate) use record::{About, KIND, Spliced};
pub(crate) use restorer::write_picture;
