//! Other people's formats for the rcv lossless codec.
//!
//! The stable API makes .rcv a format of the [`image`] crate. For video, frame by frame, see
//! [`rcv_codec`].
//!
//! ```
//! use image::{DynamicImage, Rgb, RgbImage};
//!
//! let picture = RgbImage::from_fn(64, 48, |x, y| Rgb([x as u8, y as u8, 128]));
//! let mut file = Vec::new();
//! picture.write_with_encoder(rcv_media::RcvEncoder::new(&mut file))?;
//!
//! rcv_media::register();
//! assert_eq!(image::load_from_memory(&file)?, DynamicImage::from(picture));
//! # Ok::<(), image::ImageError>(())
//! ```

mod arrays;
mod bare;
mod canvas;
mod check;
mod deflate;
mod endian;
mod error;
mod fingerprint;
mod format;
mod formats;
mod image_io;
mod input;
mod movie;
mod open;
mod origin;
mod parallel;
mod pattern;
mod picture;
mod pictures;
mod pixels;
mod playback;
mod range;
mod sequence;
mod sink;
mod source;
mod splice;
mod squeeze;
mod thumbnail;
mod whole;
mod wire;

#[cfg(fuzzing)]
pub use deflate::description;
pub use image_io::{RcvDecoder, RcvEncoder, register};

/// Files of every supported format to frames and back, for the `rcv` command and Python.
///
/// Outside the stable API: anything here may change in any release.
#[doc(hidden)]
pub mod convert {
    pub use crate::arrays::{
        ArrayDescription, ArrayForm, ArrayPicture, ArrayReader, ArrayWriter, Conversions,
    };
    pub use crate::error::{Error, Result};
    pub use crate::formats::{Container, RawFormat};
    pub use crate::movie::description::{Stream, StreamKind};
    pub use crate::movie::pcm::Pcm;
    pub use crate::movie::timing::{FieldOrder, Timing, clock};
    pub use crate::origin::{Moment, Origin, Sound};
    pub use crate::parallel::set_single_threaded;
    pub use crate::pattern::Pattern;
    pub use crate::playback::Playback;
    pub use crate::sequence::NextFile;
    pub use crate::sink::{Destination, Finished, Sink, SinkOptions};
    pub use crate::source::{Expected, Source, SourceOptions};
    pub use crate::thumbnail::thumbnail;
}
