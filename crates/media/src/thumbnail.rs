//! A small PNG of the first picture of any .rcv, for file managers.

use std::borrow::Cow;
use std::io::{Read, Seek, Write};

use rcv_codec::{DecodeOptions, Frame, Layout};

use crate::error::{Notices, Result};
use crate::format::Exporter;
use crate::formats::Png;
use crate::picture::{Extras, Look, View, rows};
use crate::pictures::Pictures;

/// Writes a PNG of 8 bits whose longer side has at most `size` pixels.
pub fn thumbnail(
    file: impl Read + Seek,
    size: u32,
    options: &DecodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let notices = &mut Notices::default();
    let small = Pictures::new(file, options)?.read(0, |view| {
        let picture = view.into_picture(notices)?;
        shrink(picture.frame(), picture.max(), size)
    })?;
    let view = View {
        look: Look::of(small.layout()),
        frame: Cow::Owned(small),
    };
    Png.write(view, &mut Extras::default(), out, notices)
}

/// Each sample is the mean of those that it covers.
fn shrink(frame: &Frame, white: u16, size: u32) -> Result<Frame> {
    let own = frame.layout();
    let (width, height) = own.plane_size(0);
    let longer = width.max(height) as u64;
    let side = |side: usize| (side as u64 * longer.min(size.into()) / longer).max(1) as u32;
    let layout =
        Layout::new(side(width), side(height), own.color(), 8)?.with_alpha(own.has_alpha());
    let (columns, lines) = layout.plane_size(0);
    let share = |n: usize, parts: usize, all: usize| {
        let edge = |n: usize| (n as u64 * all as u64 / parts as u64) as usize;
        edge(n)..edge(n + 1)
    };
    let (mut small, mut row) = (Frame::new(layout)?, vec![0; width]);
    for (plane, samples) in small.planes_mut::<u8>().into_iter().enumerate() {
        for (y, line) in samples.chunks_exact_mut(columns).enumerate() {
            let (mut sums, covered) = (vec![0u64; width], share(y, lines, height));
            for y in covered.clone() {
                rows::read_plane(frame, plane, y * width, &mut row);
                (sums.iter_mut().zip(&row))
                    .for_each(|(sum, &sample)| *sum += u64::from(sample.min(white)));
            }
            for (x, sample) in line.iter_mut().enumerate() {
                let sums = &sums[share(x, columns, width)];
                let full = (sums.len() * covered.len()) as u64 * u64::from(white);
                *sample = ((sums.iter().sum::<u64>() * 255 + full / 2) / full) as u8;
            }
        }
    }
    Ok(small)
}
