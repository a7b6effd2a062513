//! Blocks that need no model: flat ones, and those that have not changed.

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;

use super::inputs::SKIP_BLOCK;
use super::surface::Surface;
use crate::Malformed;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Modelled,
    Unchanged,
    Flat,
}

/// Codes each block's mode, fills in those that are not modelled, and returns which they are.
///
/// A decoder passes zeros for `own`. `earlier` is the same place in the frame before.
pub fn code<C: BinCoder>(
    coder: &mut C,
    own: &mut Surface,
    earlier: Option<&Surface>,
    (low, high): (i32, i32),
) -> Result<Vec<bool>, Malformed> {
    let (width, height) = (own.width, own.height);
    let (columns, rows) = (width.div_ceil(SKIP_BLOCK), height.div_ceil(SKIP_BLOCK));
    if low == high {
        own.values.fill(low as f32);
        return Ok(vec![true; columns * rows]);
    }
    let mut modes: Vec<Mode> = Vec::with_capacity(columns * rows);
    let mut flags = [[[Flag::default(); 2]; 3]; 3];
    let (mut step, mut flat) = (Number::default(), low as u16);
    for index in 0..columns * rows {
        let (x, y) = (index % columns * SKIP_BLOCK, index / columns * SKIP_BLOCK);
        let spans = (y..height.min(y + SKIP_BLOCK))
            .map(|y| y * width + x..y * width + width.min(x + SKIP_BLOCK));
        let left = if x > 0 {
            modes[index - 1]
        } else {
            Mode::Modelled
        };
        let above = if y > 0 {
            modes[index - columns]
        } else {
            Mode::Modelled
        };
        let [is_unchanged, is_flat] = &mut flags[left as usize][above as usize];

        let unchanged = earlier.filter(|earlier| {
            let same = C::ENCODES
                && spans
                    .clone()
                    .all(|span| own.values[span.clone()] == earlier.values[span]);
            is_unchanged.code(coder, same)
        });
        if let Some(earlier) = unchanged {
            spans.for_each(|span| own.values[span.clone()].copy_from_slice(&earlier.values[span]));
            modes.push(Mode::Unchanged);
            continue;
        }
        let corner = own.at(x, y);
        let level = C::ENCODES && spans.clone().flatten().all(|at| own.values[at] == corner);
        if is_flat.code(coder, level) {
            flat = flat.wrapping_add_signed(
                step.code_signed(coder, (corner as u16).wrapping_sub(flat) as i16),
            );
            if !(low..=high).contains(&flat.into()) {
                return Err(Malformed("a flat block's value is out of range"));
            }
            spans.for_each(|span| own.values[span].fill(flat.into()));
            modes.push(Mode::Flat);
        } else {
            modes.push(Mode::Modelled);
        }
    }
    Ok(modes
        .into_iter()
        .map(|mode| mode != Mode::Modelled)
        .collect())
}
