//! The one pixel format in which a player gets every picture of a clip.

use std::borrow::Cow;
use std::io::{Read, Seek};

use rcv_codec::{Color, Frame, Layout};

use crate::canvas::{self, same_samples};
use crate::error::{Notices, Result, unsupported};
use crate::picture::rows::reshape;
use crate::picture::{ColorSpace, Look, View};
use crate::pictures::Pictures;

pub struct Pixels {
    pub layout: Layout,
    /// ffmpeg's tag for planes of that layout.
    pub tag: [u8; 4],
    pub is_full_range: bool,
}

fn tag(layout: Layout) -> Option<[u8; 4]> {
    let (depth, planes) = (layout.depth(), b'0' + layout.planes() as u8);
    let (family, sampling, depths): (_, _, &[u8]) = match (layout.color(), layout.has_alpha()) {
        (Color::Gray, false) if depth == 8 => return Some(*b"Y800"),
        (Color::Yuv420, false) if depth == 8 => return Some(*b"I420"),
        (Color::Yuv422, false) if depth == 8 => return Some(*b"Y42B"),
        (Color::Yuv411, false) if depth == 8 => return Some(*b"Y41B"),
        (Color::Yuv444, false) if depth == 8 => return Some(*b"444P"),
        (Color::Gray, false) => (b'Y', 0, &[9, 10, 12, 16]),
        (Color::Rgb, false) => (b'G', 0, &[8, 9, 10, 12, 14, 16]),
        (Color::Rgb, true) => (b'G', 0, &[8, 10, 12, 16]),
        (color, has_alpha) => {
            let samplings = [(Color::Yuv420, 11), (Color::Yuv422, 10), (Color::Yuv444, 0)];
            let (_, sampling) = samplings.into_iter().find(|known| known.0 == color)?;
            let depths: &[u8] = if has_alpha {
                &[8, 9, 10, 16]
            } else {
                &[9, 10, 12, 14, 16]
            };
            (b'Y', sampling, depths)
        }
    };
    depths
        .contains(&depth)
        .then_some([family, planes, sampling, depth])
}

impl Pixels {
    /// The samples as they are stored if players know them, and otherwise gray or RGB.
    pub fn choose(pictures: &Pictures<impl Read + Seek>) -> Result<Self> {
        let ((own, look), frames) = (pictures.first(), pictures.canvas());
        let is_alike = same_samples(own, frames);
        if let Some(tag) = tag(frames).filter(|_| is_alike && look.is_plain(own)) {
            return Ok(Self {
                layout: frames,
                tag,
                is_full_range: look.is_full_range,
            });
        }
        // Later pictures may have colours or transparency that the first has not.
        let may_vary = !is_alike
            || pictures.origin().sequence().is_some() && look.space == ColorSpace::Indices;
        let first = look.shown_layout(own)?;
        let has_alpha = first.has_alpha() || may_vary;
        let color = if has_alpha { Color::Rgb } else { first.color() };
        let depth = 8 * first.bytes_per_sample().max(frames.bytes_per_sample()) as u8;
        let size = if is_alike {
            first
        } else {
            Look {
                orientation: look.orientation,
                ..Look::of(frames)
            }
            .shown_layout(frames)?
        };
        let layout = reshape(size, color, has_alpha, depth)?;
        let tag = tag(layout).expect("players know gray, and RGB with or without alpha");
        Ok(Self {
            layout,
            tag,
            is_full_range: true,
        })
    }

    pub fn convert<'a>(&self, view: View<'a>, notices: &mut Notices) -> Result<Cow<'a, Frame>> {
        let (own, layout) = (view.frame.layout(), self.layout);
        if same_samples(own, layout) && view.look.is_plain(own) {
            return Ok(view.frame);
        }
        let unlike = || unsupported!("a picture of {own} cannot be shown among those of {layout}");
        if !matches!(layout.color(), Color::Gray | Color::Rgb) {
            return Err(unlike());
        }
        let picture = view.into_picture(notices)?.scale(layout.depth(), notices)?;
        let picture = picture.conform(layout.color(), layout.has_alpha(), "this clip")?;
        if !canvas::fits(picture.layout(), layout) {
            return Err(unlike());
        }
        let mut frame = Frame::new(layout)?;
        canvas::embed(&mut picture.into_frame(), &mut frame);
        Ok(Cow::Owned(frame))
    }
}
