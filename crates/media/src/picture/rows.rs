//! Row-by-row access to frames of either sample width.

use rcv_codec::{Color, Frame, Layout};

use crate::error::Result;

/// One row of each plane.
pub(crate) type Rows = [Vec<u16>];

/// The largest value of `depth` bits.
pub(crate) fn full_scale(depth: u8) -> u16 {
    u16::MAX >> (16 - depth)
}

/// A layout of the same size.
pub(crate) fn reshape(layout: Layout, color: Color, alpha: bool, depth: u8) -> Result<Layout> {
    Ok(Layout::new(layout.width(), layout.height(), color, depth)?.with_alpha(alpha))
}

pub(crate) fn new_rows(layout: Layout) -> Vec<Vec<u16>> {
    let row = |plane| vec![0; layout.plane_size(plane).0];
    (0..layout.planes()).map(row).collect()
}

/// Fills `row` with a plane's samples from number `start` on.
pub(crate) fn read_plane(frame: &Frame, plane: usize, start: usize, row: &mut [u16]) {
    if frame.layout().bytes_per_sample() == 1 {
        let samples = &frame.plane::<u8>(plane)[start..][..row.len()];
        row.iter_mut()
            .zip(samples)
            .for_each(|(r, &s)| *r = s.into());
    } else {
        row.copy_from_slice(&frame.plane(plane)[start..][..row.len()]);
    }
}

/// Puts `row` into a plane from sample number `start` on.
pub(crate) fn write_plane(row: &[u16], plane: usize, start: usize, frame: &mut Frame) {
    if frame.layout().bytes_per_sample() == 1 {
        let samples = &mut frame.plane_mut::<u8>(plane)[start..][..row.len()];
        samples.iter_mut().zip(row).for_each(|(s, &r)| *s = r as u8);
    } else {
        frame.plane_mut(plane)[start..][..row.len()].copy_from_slice(row);
    }
}

/// Reads row `y` of a frame whose planes are all full size.
pub(crate) fn read(frame: &Frame, y: usize, rows: &mut Rows) {
    for (plane, row) in rows.iter_mut().enumerate() {
        read_plane(frame, plane, y * row.len(), row);
    }
}

/// Writes row `y` of a frame whose planes are all full size.
pub(crate) fn write(rows: &Rows, y: usize, frame: &mut Frame) {
    for (plane, row) in rows.iter().enumerate() {
        write_plane(row, plane, y * row.len(), frame);
    }
}

/// A frame of `layout`, each row of which `convert` makes from that row of `frame`.
pub(super) fn transform(
    frame: &Frame,
    layout: Layout,
    mut convert: impl FnMut(&Rows, &mut Rows),
) -> Result<Frame> {
    let mut result = Frame::new(layout)?;
    let (mut source, mut target) = (new_rows(frame.layout()), new_rows(layout));
    for y in 0..layout.height() as usize {
        read(frame, y, &mut source);
        convert(&source, &mut target);
        write(&target, y, &mut result);
    }
    Ok(result)
}
