//! The files that users bring, each built here and taken through the codec and back.

mod apng;
mod image_crate;
mod numbered;
mod png_files;
mod stills;
mod support;
mod untrusted;
mod video;
