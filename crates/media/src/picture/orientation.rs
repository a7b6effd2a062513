//! Turns a picture the right way up.

use rcv_codec::{Frame, Layout, Sample};

use crate::error::Result;

/// The first of Exif's orientations in which rows are columns.
const FIRST_TRANSPOSED: u8 = 5;

/// The layout of a picture once it is upright.
pub(super) fn upright_layout(layout: Layout, orientation: u8) -> Result<Layout> {
    if orientation < FIRST_TRANSPOSED {
        return Ok(layout);
    }
    let turned = Layout::new(
        layout.height(),
        layout.width(),
        layout.color(),
        layout.depth(),
    )?;
    Ok(turned.with_alpha(layout.has_alpha()))
}

/// `frame`, whose planes are all full size, as Exif's `orientation` says to show it.
pub(super) fn upright(frame: &Frame, orientation: u8) -> Result<Frame> {
    let mut turned = Frame::new(upright_layout(frame.layout(), orientation)?)?;
    match frame.layout().bytes_per_sample() {
        1 => turn::<u8>(frame, &mut turned, orientation),
        _ => turn::<u16>(frame, &mut turned, orientation),
    }
    Ok(turned)
}

fn turn<S: Sample>(from: &Frame, to: &mut Frame, orientation: u8) {
    let (width, height) = from.layout().plane_size(0);
    let shown_width = to.layout().width() as usize;
    let is_leftward = matches!(orientation, 2 | 3 | 7 | 8);
    let is_upward = matches!(orientation, 3 | 4 | 6 | 7);
    for (plane, samples) in to.planes_mut::<S>().into_iter().enumerate() {
        let source = from.plane::<S>(plane);
        for (y, row) in samples.chunks_exact_mut(shown_width).enumerate() {
            for (x, sample) in row.iter_mut().enumerate() {
                let (x, y) = if orientation < FIRST_TRANSPOSED {
                    (x, y)
                } else {
                    (y, x)
                };
                let x = if is_leftward { width - 1 - x } else { x };
                let y = if is_upward { height - 1 - y } else { y };
                *sample = source[y * width + x];
            }
        }
    }
}
