//! Composes the frames of an APNG as a player shows them.

use std::borrow::Cow;

use rcv_codec::{Frame, Layout};

use super::geometry::Region;
use super::skeleton::{Blend, Control, Dispose, Skeleton};
use crate::error::{Notices, Result};
use crate::format::Animation;
use crate::picture::rows::{self, Rows, reshape};
use crate::picture::{Look, View, full_scale};

pub(super) struct Compositor {
    controls: std::vec::IntoIter<Option<Control>>,
    /// Of what is shown.
    layout: Layout,
    /// What the next frame is drawn on.
    canvas: Option<Frame>,
}

impl Animation for Compositor {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn show<'a>(&mut self, view: View<'a>, notices: &mut Notices) -> Result<View<'a>> {
        notices.add("the animation's frames are composed as a player shows them");
        let picture = view.into_picture(notices)?.widen(notices)?;
        let picture = picture.conform(self.layout.color(), self.layout.has_alpha(), "PNG")?;
        let frame = self
            .draw(picture.frame())?
            .unwrap_or_else(|| picture.frame().clone());
        Ok(View {
            frame: Cow::Owned(frame),
            look: Look::of(self.layout),
        })
    }
}

impl Compositor {
    /// For images whose colours have the layout `colors`.
    pub fn new(skeleton: &Skeleton, colors: Layout) -> Result<Self> {
        let controls: Vec<_> = skeleton.images().collect();
        let has_alpha = colors.has_alpha() || Self::uncovers_background(&controls, colors);
        let depth = 8 * colors.bytes_per_sample() as u8;
        Ok(Self {
            controls: controls.into_iter(),
            layout: reshape(colors, colors.color(), has_alpha, depth)?,
            canvas: None,
        })
    }

    /// Whether the transparent background shows, even if every frame is opaque.
    fn uncovers_background(controls: &[Option<Control>], layout: Layout) -> bool {
        let mut controls = controls.iter().flatten().peekable();
        let is_partial = |c: &&Control| c.region != Region::whole(layout);
        let first = controls.peek();
        first.is_some_and(|first| is_partial(first) || first.dispose == Dispose::Restore)
            || controls.any(|control| control.dispose == Dispose::Clear)
    }

    /// The animation once `image`, of 8 or 16 bits, is drawn. `None` if it is no part of it.
    fn draw(&mut self, image: &Frame) -> Result<Option<Frame>> {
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
