//! Turns stored frames into pictures: palettes, colour keys, YUV and animation.

use std::borrow::Cow;

use rcv_codec::{Color, Frame, Layout};

use super::animation::Compositor;
use super::rows::{Rows, reshape, transform};
use super::{Picture, full_scale, yuv};
use crate::container::Container;
use crate::error::{Notices, Result};
use crate::formats::png::Skeleton;
use crate::record::Record;

/// How stored samples become colours.
enum Meaning {
    Direct,
    /// Indices whose palette is lost.
    BareIndices,
    /// RGBA for each of the 256 indices.
    Palette(Vec<[u8; 4]>),
    /// Direct, but this one colour is transparent.
    Keyed(Vec<u16>),
    Yuv(yuv::Conversion),
}

pub(crate) struct Viewer {
    meaning: Meaning,
    /// The layout and white of a frame's colours, before any composing.
    colors: Layout,
    max: u16,
    compositor: Option<Compositor>,
    has_alpha: bool,
}

impl Viewer {
    pub fn new(layout: Layout, record: &Record) -> Result<Self> {
        let skeleton = record.skeleton(layout)?;
        let chunk = |name| skeleton.as_deref()?.chunk(name);
        let (color, alpha, depth) = (layout.color(), layout.has_alpha(), layout.depth());
        let key = chunk(b"tRNS").filter(|key| !alpha && key.len() == 2 * layout.planes());
        let (meaning, colors) = match (color, chunk(b"PLTE"), key) {
            (Color::Indexed, Some(colors), _) => {
                let opacities = chunk(b"tRNS");
                let shape = reshape(layout, Color::Rgb, opacities.is_some(), 8)?;
                let palette = palette(colors, opacities.unwrap_or_default());
                (Meaning::Palette(palette), shape)
            }
            (Color::Indexed, None, _) => {
                let shape = reshape(layout, Color::Gray, alpha, depth)?;
                (Meaning::BareIndices, shape)
            }
            (Color::Gray | Color::Rgb, _, Some(key)) => {
                let key = key.as_chunks().0.iter().map(|&k| u16::from_be_bytes(k));
                (Meaning::Keyed(key.collect()), layout.with_alpha(true))
            }
            (Color::Gray | Color::Rgb, _, None) => (Meaning::Direct, layout),
            _ => {
                let conversion = yuv::Conversion::new(layout, is_full_range(record));
                let depth = 8 * layout.bytes_per_sample() as u8;
                let shape = reshape(layout, Color::Rgb, alpha, depth)?;
                (Meaning::Yuv(conversion), shape)
            }
        };
        let controls: Vec<_> = skeleton
            .as_deref()
            .into_iter()
            .flat_map(Skeleton::images)
            .collect();
        let is_animated = controls.len() > 1;
        Ok(Self {
            meaning,
            colors,
            max: match record {
                Record::Pnm { header, .. } => header.max,
                _ => full_scale(colors.depth()),
            },
            has_alpha: colors.has_alpha()
                || is_animated && Compositor::uncovers_background(&controls, layout),
            compositor: is_animated.then(|| Compositor::new(controls)),
        })
    }

    /// The layout of the pictures once widened.
    pub fn wide_layout(&self) -> Result<Layout> {
        let depth = 8 * self.colors.bytes_per_sample() as u8;
        reshape(self.colors, self.colors.color(), self.has_alpha, depth)
    }

    /// The picture of the next frame. An animation must be shown every frame from its first.
    pub fn show<'a>(&mut self, frame: &'a Frame, notices: &mut Notices) -> Result<Picture<'a>> {
        let picture = Picture {
            frame: self.colors_of(frame, notices)?,
            max: self.max,
        };
        let Some(compositor) = &mut self.compositor else {
            return Ok(picture);
        };
        notices.add("the animation's frames are composed as a player shows them");
        let picture = picture.widen(notices)?;
        let picture = picture.conform(self.colors.color(), self.has_alpha, Container::Png)?;
        Ok(match compositor.draw(picture.frame())? {
            Some(shown) => Picture::owning(shown, picture.max),
            None => picture,
        })
    }

    fn colors_of<'a>(&self, frame: &'a Frame, notices: &mut Notices) -> Result<Cow<'a, Frame>> {
        let converted = match &self.meaning {
            Meaning::Direct => return Ok(Cow::Borrowed(frame)),
            Meaning::BareIndices => {
                notices.add("there is no palette: its indices are written as grays");
                transform(frame, self.colors, |from, to| to.clone_from_slice(from))
            }
            Meaning::Palette(palette) => transform(frame, self.colors, |from, to| {
                for (channel, row) in to.iter_mut().enumerate() {
                    for (out, &index) in row.iter_mut().zip(&from[0]) {
                        *out = palette[usize::from(index)][channel].into();
                    }
                }
            }),
            Meaning::Keyed(key) => transform(frame, self.colors, |from, to| {
                key_out(key, self.max, from, to)
            }),
            Meaning::Yuv(conversion) => {
                notices.add(format!(
                    "converted from YUV to RGB ({conversion}): a picture to look at, not the \
                     exact samples"
                ));
                transform(frame, self.colors, |from, to| {
                    conversion.convert(from, to, self.max);
                })
            }
        };
        converted.map(Cow::Owned)
    }
}

fn is_full_range(record: &Record) -> bool {
    match record {
        Record::Y4m(header) => header.is_full_range(),
        _ => matches!(record, Record::Raw { full_range: true }),
    }
}

/// Indices past the end of the palette are opaque black, as browsers show them.
fn palette(colors: &[u8], opacities: &[u8]) -> Vec<[u8; 4]> {
    let entry = |index: usize| {
        let [red, green, blue] = colors.as_chunks().0.get(index).copied().unwrap_or_default();
        [
            red,
            green,
            blue,
            opacities.get(index).copied().unwrap_or(255),
        ]
    };
    (0..256).map(entry).collect()
}

fn key_out(key: &[u16], opaque: u16, from: &Rows, to: &mut Rows) {
    to[..from.len()].clone_from_slice(from);
    for (x, alpha) in to[from.len()].iter_mut().enumerate() {
        let is_key = from.iter().zip(key).all(|(row, &key)| row[x] == key);
        *alpha = if is_key { 0 } else { opaque };
    }
}
