//! y4m and raw planar video: frames that go to and from a file as they lie in memory.

mod raw;
mod reader;
mod writer;
pub(crate) mod y4m;

use std::ops::Range;

use rcv_codec::{Color, Layout};

pub use raw::RawFormat;
pub(crate) use raw::pix_fmt;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;

/// The byte ranges of a frame in file order. ffmpeg's planar RGB starts with green.
fn file_order(layout: Layout) -> Vec<Range<usize>> {
    let whole = layout.frame_bytes();
    let plane = whole / layout.planes();
    match layout.color() {
        Color::Rgb => vec![plane..3 * plane, 0..plane, 3 * plane..whole],
        _ => Vec::from_iter(Some(0..whole)),
    }
}

/// Whether the samples of `layout` differ in byte order from a file's, which is little-endian.
fn needs_swap(layout: Layout) -> bool {
    cfg!(target_endian = "big") && layout.bytes_per_sample() == 2
}

fn swap_bytes(samples: &mut [u16]) {
    samples.iter_mut().for_each(|s| *s = s.swap_bytes());
}
