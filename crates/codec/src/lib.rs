//! The rcv lossless image and video codec.
//!
//! An [`Encoder`] turns [`Frame`]s into a `.rcv` stream on any [`Write`](std::io::Write), and
//! a [`Decoder`] turns it back from any [`Read`](std::io::Read). Neither needs to seek, and
//! both buffer for themselves. Frames are numbered from 0 within a file.
//!
//! ```
//! use rcv_codec::{Color, DecodeOptions, Decoder, EncodeOptions, Encoder, Layout};
//!
//! let layout = Layout::new(64, 48, Color::Yuv420, 8)?;
//! let mut encoder = Encoder::new(Vec::new(), layout, b"", &EncodeOptions::new())?;
//! for shade in 0..10 {
//!     let mut frame = encoder.new_frame()?;
//!     frame.bytes_mut().fill(shade);
//!     encoder.write_frame(frame)?;
//! }
//! let (file, _) = encoder.finish()?;
//!
//! let mut decoder = Decoder::new(std::io::Cursor::new(file), &DecodeOptions::new())?;
//! decoder.seek(7)?;
//! let frame = decoder.next_frame()?.expect("there are ten frames");
//! assert_eq!(frame.plane::<u8>(0)[0], 7);
//! # Ok::<(), rcv_codec::Error>(())
//! ```
//!
//! [`verify`], [`inspect`], [`repair`] and [`Joiner`] work on whole files.
//!
//! # Threads
//!
//! The calling thread does the reading and writing, and codes tiles whenever it would
//! otherwise wait. The others are borrowed from the current rayon pool, so it is safe to run
//! many encoders or decoders inside one pool. The bytes never depend on the number of threads.
//! With more threads than a frame has tiles, groups of frames are coded side by side, which holds
//! more frames in memory. If the system refuses to start rayon's pool, the caller works alone.

mod buffer;
mod damage;
mod decode;
mod encode;
mod files;
mod frame;
mod grid;
mod info;
mod join;
mod layout;
pub mod limits;
mod memory;
mod options;
mod schedule;

pub use damage::Damage;
pub use decode::Decoder;
pub use encode::Encoder;
pub use files::{Repaired, Summary, Verdict, inspect, repair, verify};
pub use frame::Frame;
pub use info::{StreamInfo, Totals};
pub use join::Joiner;
pub use layout::{Color, Layout};
pub use options::{DecodeOptions, EncodeOptions};
pub use rcv_format::{Error, Preset, Reset, Result};
pub use rcv_tile::Sample;
#[doc(hidden)]
pub use schedule::{pool_size, simulation};

/// The first bytes of every `.rcv` file.
pub const SIGNATURE: [u8; 4] = rcv_format::SIGNATURE;
