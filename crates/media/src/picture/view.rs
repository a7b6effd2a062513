//! Turns stored samples into a picture: palettes, colour keys, CMYK, YUV and orientation.

use std::borrow::Cow;

use rcv_codec::{Color, Frame, Layout};

use super::look::{Alpha, ColorSpace, Look};
use super::plain::Picture;
use super::rows::{self, Rows, full_scale};
use super::{orientation, yuv};
use crate::error::{Notices, Result};

/// Samples as they are stored, and what they mean.
pub(crate) struct View<'a> {
    pub frame: Cow<'a, Frame>,
    pub look: Look,
}

/// Makes one row of a picture from that row of each channel.
type Convert<'a> = Box<dyn Fn(&Rows, &mut Rows) + 'a>;

impl Look {
    /// Whether a video format takes samples of `layout` as they are.
    pub fn is_plain(&self, layout: Layout) -> bool {
        let bare = Self {
            is_full_range: self.is_full_range,
            is_interlaced: self.is_interlaced,
            matrix: self.matrix,
            ..Self::of(layout)
        };
        *self == bare && layout.depth() >= 8
    }

    /// The layout of the picture that samples of `layout` show.
    pub fn shown_layout(&self, layout: Layout) -> Result<Layout> {
        orientation::upright_layout(self.converted(layout)?.0, self.orientation)
    }

    /// The layout and the white of the colours, before they are turned.
    fn converted(&self, layout: Layout) -> Result<(Layout, u16)> {
        let storage = 8 * layout.bytes_per_sample() as u8;
        let is_even = self.whites.iter().all(|&white| white == self.whites[0]);
        let (color, depth) = match self.space {
            ColorSpace::Indices if !self.palette.bytes.is_empty() => {
                (Color::Rgb, Some(self.palette.colors().1))
            }
            ColorSpace::Gray | ColorSpace::Indices => (Color::Gray, (!is_even).then_some(storage)),
            ColorSpace::Rgb | ColorSpace::Cmyk => (Color::Rgb, (!is_even).then_some(storage)),
            ColorSpace::Yuv => (Color::Rgb, Some(storage)),
        };
        let height = layout.height() / u32::from(self.bands);
        let shown = Layout::new(
            layout.width(),
            height,
            color,
            depth.unwrap_or(layout.depth()),
        )?;
        let has_alpha = self.has_alpha() || self.transparency.is_some();
        Ok((
            shown.with_alpha(has_alpha),
            depth.map_or(self.whites[0], full_scale),
        ))
    }
}

impl<'a> View<'a> {
    /// Samples for a video format, which has depths from 8 up and takes the largest value for
    /// white; and whether they use their whole range.
    pub fn into_video(self, notices: &mut Notices) -> Result<(Cow<'a, Frame>, bool)> {
        if self.look.is_plain(self.frame.layout()) {
            return Ok((self.frame, self.look.is_full_range));
        }
        let mut picture = self.into_picture(notices)?;
        if picture.layout().depth() < 8 || !picture.is_full_scale() {
            picture = picture.widen(notices)?;
        }
        Ok((picture.frame, true))
    }

    pub fn into_picture(self, notices: &mut Notices) -> Result<Picture<'a>> {
        let Self { mut frame, look } = self;
        let layout = frame.layout();
        let (shape, max) = look.converted(layout)?;
        let used = look.colors() + usize::from(look.has_alpha());
        if layout.planes() * usize::from(look.bands) > used && look.alpha != Alpha::Padding {
            notices.add("the channels beyond colour and alpha are left out");
        }
        if look.is_signed {
            notices.add("signed samples are raised by half of their range");
        }
        let is_as_stored = shape == layout.with_still(false)
            && look.whites == [max; 4]
            && matches!(look.space, ColorSpace::Gray | ColorSpace::Rgb)
            && look.alpha != Alpha::Premultiplied
            && look.transparency.is_none();
        if !is_as_stored {
            let convert = converter(&look, layout, max, notices);
            let mut converted = Frame::new(shape)?;
            let row = |channel: usize| vec![0; layout.plane_size(channel % layout.planes()).0];
            let mut channels: Vec<_> = (0..used).map(row).collect();
            let mut colors = rows::new_rows(shape);
            for y in 0..shape.height() as usize {
                read_channels(&frame, &look, y, &mut channels);
                convert(&channels, &mut colors);
                if look.alpha == Alpha::Premultiplied {
                    divide_by_alpha(&mut colors, max);
                }
                rows::write(&colors, y, &mut converted);
            }
            frame = Cow::Owned(converted);
        }
        if look.alpha == Alpha::Premultiplied {
            notices.add("premultiplied colours are divided by their alpha, which rounds them");
        }
        if look.orientation != 1 {
            frame = Cow::Owned(orientation::upright(&frame, look.orientation)?);
        }
        Ok(Picture { frame, max })
    }
}

/// Reads the rows that cover row `y` of the picture.
fn read_channels(frame: &Frame, look: &Look, y: usize, channels: &mut Rows) {
    let layout = frame.layout();
    for (channel, row) in channels.iter_mut().enumerate() {
        let (band, plane) = (channel / layout.planes(), channel % layout.planes());
        let height = layout.plane_size(plane).1 / usize::from(look.bands);
        let y = match layout.color() == Color::Yuv420 && matches!(plane, 1 | 2) {
            true if look.is_interlaced => (y / 4 * 2 + y % 2).min(height - 1),
            true => y / 2,
            false => y,
        };
        rows::read_plane(frame, plane, (band * height + y) * row.len(), row);
    }
}

fn converter<'a>(look: &'a Look, layout: Layout, max: u16, notices: &mut Notices) -> Convert<'a> {
    // `sample` of `channel`, on the scale of the picture.
    let scaled = move |channel: usize, sample: u16| match u32::from(look.whites[channel.min(3)]) {
        white if white == u32::from(max) => sample,
        white => ((u32::from(sample).min(white) * u32::from(max) + white / 2) / white) as u16,
    };
    let copy = move |channel: usize, from: &Rows, to: &mut [u16]| {
        (to.iter_mut().zip(&from[channel])).for_each(|(out, &s)| *out = scaled(channel, s));
    };
    match look.space {
        ColorSpace::Yuv => {
            let conversion = yuv::Conversion::new(layout, look.is_full_range, look.matrix);
            notices.add(format!(
                "converted from YUV to RGB ({conversion}): a picture to look at, not the exact \
                 samples"
            ));
            Box::new(move |from, to| conversion.convert(from, to, max))
        }
        ColorSpace::Cmyk => {
            notices.add("converted from CMYK to RGB: a picture to look at, not the exact samples");
            Box::new(move |from, to| {
                let light =
                    |c: usize, x: usize| u32::from(max.saturating_sub(scaled(c, from[c][x])));
                for (channel, row) in to[..3].iter_mut().enumerate() {
                    for (x, out) in row.iter_mut().enumerate() {
                        *out = (light(channel, x) * light(3, x) / u32::from(max)) as u16;
                    }
                }
                (to.get_mut(3).into_iter()).for_each(|alpha| copy(4, from, alpha));
            })
        }
        ColorSpace::Indices if !look.palette.bytes.is_empty() => {
            let colors = look.palette.colors().0;
            Box::new(move |from, to| {
                for (x, index) in from[0].iter().map(|&index| usize::from(index)).enumerate() {
                    // Indices past the end of the palette are opaque black, as browsers show them.
                    [to[0][x], to[1][x], to[2][x]] = colors.get(index).copied().unwrap_or_default();
                    if let Some(opacities) = &look.transparency {
                        to[3][x] = opacities.get(index).copied().unwrap_or(max);
                    }
                }
                if look.has_alpha() {
                    copy(1, from, &mut to[3]);
                }
            })
        }
        space => {
            if space == ColorSpace::Indices {
                notices.add("there is no palette: its indices are written as grays");
            }
            Box::new(move |from, to| {
                (0..from.len()).for_each(|channel| copy(channel, from, &mut to[channel]));
                if let Some(key) = &look.transparency {
                    for (x, alpha) in to[from.len()].iter_mut().enumerate() {
                        let is_key = from.iter().zip(key).all(|(row, &key)| row[x] == key);
                        *alpha = if is_key { 0 } else { max };
                    }
                }
            })
        }
    }
}

fn divide_by_alpha(rows: &mut Rows, max: u16) {
    let (alpha, colors) = rows.split_last_mut().expect("a picture has channels");
    for row in colors {
        for (sample, &alpha) in row.iter_mut().zip(&*alpha).filter(|(_, alpha)| **alpha > 0) {
            let (value, alpha) = (u32::from(*sample) * u32::from(max), u32::from(alpha));
            *sample = ((value + alpha / 2) / alpha).min(max.into()) as u16;
        }
    }
}
