//! The files that users bring, each built here and taken through the codec and back.

mod apng;
mod dpx;
mod image_crate;
mod numbered;
mod packed;
mod png_files;
mod stills;
mod support;
mod tiff;
mod untrusted;
mod video;
