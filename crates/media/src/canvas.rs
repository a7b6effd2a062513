//! Pictures of several layouts in one stream: each lies in the top left corner of a frame that is
//! large and deep enough for them all, plane for plane.

use std::borrow::Cow;

use rcv_codec::{Color, Frame, Layout};

use crate::error::Result;
use crate::picture::{full_scale, rows};

/// Whether two layouts describe the same samples, be they a still or a clip.
pub(crate) fn same_samples(a: Layout, b: Layout) -> bool {
    a.with_still(false) == b.with_still(false)
}

fn is_subsampled(layout: Layout) -> bool {
    matches!(
        layout.color(),
        Color::Yuv420 | Color::Yuv422 | Color::Yuv411
    )
}

/// The layout that has this many full planes, from 1 to 4.
pub(crate) fn with_planes(width: u32, height: u32, planes: usize, depth: u8) -> Result<Layout> {
    let color = if planes < 3 { Color::Gray } else { Color::Rgb };
    Ok(Layout::new(width, height, color, depth)?.with_alpha(planes.is_multiple_of(2)))
}

/// The layout of frames that are only there to carry metadata.
pub(crate) fn dot() -> Result<Layout> {
    with_planes(1, 1, 1, 8)
}

/// Whether a picture of layout `own` can lie on `canvas`.
pub(crate) fn fits(own: Layout, canvas: Layout) -> bool {
    same_samples(own, canvas)
        || !is_subsampled(own)
            && !is_subsampled(canvas)
            && own.width() <= canvas.width()
            && own.height() <= canvas.height()
            && own.planes() <= canvas.planes()
            && own.depth() <= canvas.depth()
}

/// A canvas for both, or else `canvas` as it is.
pub(crate) fn widen(canvas: Layout, own: Layout) -> Layout {
    if fits(own, canvas) || is_subsampled(own) || is_subsampled(canvas) {
        return canvas;
    }
    let both = with_planes(
        own.width().max(canvas.width()),
        own.height().max(canvas.height()),
        own.planes().max(canvas.planes()),
        own.depth().max(canvas.depth()),
    );
    both.unwrap_or(canvas)
}

/// Puts `own`, which fits, on `canvas`. It may be left with the samples that `canvas` had.
pub(crate) fn embed(own: &mut Frame, canvas: &mut Frame) {
    if own.layout() == canvas.layout() {
        std::mem::swap(own, canvas);
    } else if same_samples(own.layout(), canvas.layout()) {
        canvas.bytes_mut().copy_from_slice(own.bytes());
    } else {
        canvas.bytes_mut().fill(0);
        copy_corner(own, canvas, own.layout(), u16::MAX);
    }
}

/// The picture of layout `own`, which fits, on `canvas`.
pub(crate) fn extract(canvas: &Frame, own: Layout) -> Result<Cow<'_, Frame>> {
    if same_samples(own, canvas.layout()) {
        return Ok(Cow::Borrowed(canvas));
    }
    let mut frame = Frame::new(own)?;
    // What salvage made up may not suit the picture's depth.
    let most = if canvas.is_exact() {
        u16::MAX
    } else {
        full_scale(own.depth())
    };
    copy_corner(canvas, &mut frame, own, most);
    Ok(Cow::Owned(frame))
}

fn copy_corner(from: &Frame, to: &mut Frame, corner: Layout, most: u16) {
    let mut row = vec![0; corner.width() as usize];
    for plane in 0..corner.planes() {
        for y in 0..corner.height() as usize {
            rows::read_plane(from, plane, y * from.layout().width() as usize, &mut row);
            row.iter_mut()
                .for_each(|sample| *sample = most.min(*sample));
            rows::write_plane(&row, plane, y * to.layout().width() as usize, to);
        }
    }
}
