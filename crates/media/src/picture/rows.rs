//! Row-by-row access to frames of either sample width.

use rcv_codec::{Color, Frame, Layout, Sample};

use crate::error::Result;

/// One row of each plane.
pub(super) type Rows = [Vec<u16>];

/// A layout of the same size.
pub(super) fn reshape(layout: Layout, color: Color, alpha: bool, depth: u8) -> Result<Layout> {
    Ok(Layout::new(layout.width(), layout.height(), color, depth)?.with_alpha(alpha))
}

pub(super) fn new_rows(layout: Layout) -> Vec<Vec<u16>> {
    let row = |plane| vec![0; layout.plane_size(plane).0];
    (0..layout.planes()).map(row).collect()
}

/// Reads the rows that cover row `y` of the picture.
pub(super) fn read(frame: &Frame, y: usize, rows: &mut Rows) {
    fn widen<S: Sample>(samples: &[S], row: &mut [u16]) {
        row.iter_mut()
            .zip(samples)
            .for_each(|(r, &s)| *r = s.into());
    }
    let layout = frame.layout();
    for (plane, row) in rows.iter_mut().enumerate() {
        let is_halved = layout.color() == Color::Yuv420 && matches!(plane, 1 | 2);
        let start = (y >> u32::from(is_halved)) * row.len();
        match layout.bytes_per_sample() {
            1 => widen(&frame.plane::<u8>(plane)[start..], row),
            _ => widen(&frame.plane::<u16>(plane)[start..], row),
        }
    }
}

/// Writes row `y` of a frame whose planes are all full size.
pub(super) fn write(rows: &Rows, y: usize, frame: &mut Frame) {
    for (plane, row) in rows.iter().enumerate() {
        let start = y * row.len();
        if frame.layout().bytes_per_sample() == 1 {
            let samples = frame.plane_mut::<u8>(plane)[start..].iter_mut();
            samples.zip(row).for_each(|(s, &r)| *s = r as u8);
        } else {
            frame.plane_mut(plane)[start..][..row.len()].copy_from_slice(row);
        }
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
