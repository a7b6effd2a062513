//! Composes the frames of an APNG as a player shows them.

use rcv_codec::{Frame, Layout};

use super::full_scale;
use super::rows::{self, Rows};
use crate::error::Result;
use crate::formats::png::{Blend, Control, Dispose, Region};

pub(super) struct Compositor {
    controls: std::vec::IntoIter<Option<Control>>,
    /// What the next frame is drawn on.
    canvas: Option<Frame>,
}

impl Compositor {
    pub fn new(controls: Vec<Option<Control>>) -> Self {
        Self {
            controls: controls.into_iter(),
            canvas: None,
        }
    }

    /// Whether the transparent background shows, even if every frame is opaque.
    pub fn uncovers_background(controls: &[Option<Control>], layout: Layout) -> bool {
        let mut controls = controls.iter().flatten().peekable();
        let is_partial = |c: &&Control| c.region != Region::whole(layout);
        let first = controls.peek();
        first.is_some_and(|first| is_partial(first) || first.dispose == Dispose::Restore)
            || controls.any(|control| control.dispose == Dispose::Clear)
    }

    /// The animation once `image`, of 8 or 16 bits, is drawn. `None` if it is no part of it.
    pub fn draw(&mut self, image: &Frame) -> Result<Option<Frame>> {
        let Some(control) = self.controls.next().flatten() else {
            return Ok(None);
        };
        let layout = image.layout();
        let mut canvas = self.canvas.take().map_or_else(|| Frame::new(layout), Ok)?;
        let mut shown = canvas.clone();
        let (mut source, mut target) = (rows::new_rows(layout), rows::new_rows(layout));
        let region = control.region;
        let columns = region.x as usize..(region.x + region.width) as usize;
        for y in region.y as usize..(region.y + region.height) as usize {
            rows::read(image, y, &mut source);
            rows::read(&canvas, y, &mut target);
            if control.blend == Blend::Over && layout.has_alpha() {
                let opaque = full_scale(layout.depth()).into();
                (columns.clone()).for_each(|x| blend(&source, &mut target, x, opaque));
            } else {
                for (source, target) in source.iter().zip(&mut target) {
                    target[columns.clone()].copy_from_slice(&source[columns.clone()]);
                }
            }
            rows::write(&target, y, &mut shown);
            if control.dispose == Dispose::Clear {
                (target.iter_mut()).for_each(|row| row[columns.clone()].fill(0));
            }
            if control.dispose != Dispose::Restore {
                rows::write(&target, y, &mut canvas);
            }
        }
        self.canvas = Some(canvas);
        Ok(Some(shown))
    }
}

/// Lays pixel `x` of `source` over that of `target`. The last row of each is alpha.
fn blend(source: &Rows, target: &mut Rows, x: usize, opaque: u64) {
    let alpha = source.len() - 1;
    let front = u64::from(source[alpha][x]);
    if front == 0 {
        return;
    }
    let (front, back) = (
        front * opaque,
        (opaque - front) * u64::from(target[alpha][x]),
    );
    let total = front + back;
    for (source, target) in source.iter().zip(&mut target[..alpha]) {
        let sum = u64::from(source[x]) * front + u64::from(target[x]) * back;
        target[x] = ((sum + total / 2) / total) as u16;
    }
    target[alpha][x] = ((total + opaque / 2) / opaque) as u16;
}
