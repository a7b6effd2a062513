//! Reads a frame's rows.

use rcv_entropy::kernel;
use rcv_predict::motion::{Compensated, MotionField};
use rcv_predict::simd::Isa;

use super::lines::BORDER;
use crate::lanes::values::Ranks;
use crate::{Plane, Sample, TilePlane};

/// The tile's `part` of `plane` after any motion, through `ranks` if there are any.
pub fn reader<'a, I: Isa + 'a, S: Sample>(
    isa: I,
    (plane, part): (Plane<'a, S>, TilePlane),
    motion: Option<&'a MotionField>,
    ranks: &'a Ranks,
) -> impl FnMut(isize, &mut [u8]) + 'a {
    let mut view = Compensated::new(
        plane,
        part.rect,
        (part.shift_x, part.shift_y),
        motion,
        BORDER,
    );
    move |y, row| {
        kernel!(isa, view.row(y, row, |sample| sample.into() as u8));
        ranks.replace(row, u16::from, |rank| rank as u8);
    }
}
