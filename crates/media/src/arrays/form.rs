//! The array that a picture makes: its samples as they are stored, unless those mean nothing alone.

use std::borrow::Cow;

use rcv_codec::{Color, Frame, Layout};

use crate::error::{Notices, Result};
use crate::formats::interleaved;
use crate::picture::{Alpha, ColorSpace, Look, View};

/// Which pictures become plain colours.
#[derive(Clone, Copy, Debug)]
pub struct Conversions {
    /// YUV becomes RGB.
    pub converts_yuv: bool,
    /// Palettes and colour keys stay apart from the samples, if they fit 8-bit colours.
    pub keeps_palette: bool,
}

impl Conversions {
    fn apply_to(self, layout: Layout, look: &Look) -> bool {
        match look.space {
            ColorSpace::Yuv => self.converts_yuv,
            ColorSpace::Cmyk => false,
            ColorSpace::Indices if look.palette.bytes.is_empty() => false,
            ColorSpace::Indices => {
                let is_simple = (layout.color(), layout.planes()) == (Color::Indexed, 1)
                    && layout.depth() <= 8
                    && look.palette.colors().1 == 8;
                !(self.keeps_palette && is_simple)
            }
            ColorSpace::Gray | ColorSpace::Rgb => {
                let used = &look.whites[..look.colors() + usize::from(look.has_alpha())];
                let keeps_key = self.keeps_palette
                    && matches!((layout.depth(), layout.planes()), (8, _) | (16, 1));
                used.iter().any(|&white| white != used[0])
                    || look.transparency.is_some() && !keeps_key
            }
        }
    }
}

/// The shape and the type of a picture's array, and what its numbers mean.
#[derive(Clone, Debug)]
pub struct ArrayForm {
    /// Rows, columns, and channels if there are several. YUV has a shape for each plane.
    pub shapes: Vec<Vec<usize>>,
    /// NumPy's name for the samples.
    pub dtype: &'static str,
    /// What the first channels are: `gray`, `rgb`, `cmyk`, `yuv` or `indices`.
    pub space: &'static str,
    /// What the next is: `none`, `straight` or `premultiplied`.
    pub alpha: &'static str,
    /// The full value of a sample, counted from its lowest.
    pub white: u16,
    /// Red, green and blue for each index.
    pub palette: Vec<u8>,
    /// An opacity for each index, or else the one colour that is transparent.
    pub transparency: Option<Vec<u16>>,
}

impl ArrayForm {
    /// Of a picture that is yet to be decoded.
    pub(super) fn expected(layout: Layout, look: Look, conversions: Conversions) -> Result<Self> {
        if !conversions.apply_to(layout, &look) {
            return Ok(Self::new(layout, &look, true));
        }
        let shown = unturned(look).shown_layout(layout)?;
        Ok(Self::new(shown, &Look::of(shown), true))
    }

    /// A depth of 1 is only nominal, so the samples must also `fit_bool`.
    fn new(layout: Layout, look: &Look, fit_bool: bool) -> Self {
        let plane = |plane| {
            let (width, height) = layout.plane_size(plane);
            vec![height / usize::from(look.bands), width]
        };
        let shapes = match (look.space, channels(layout, look)) {
            (ColorSpace::Yuv, planes) => (0..planes).map(plane).collect(),
            (_, 1) => vec![plane(0)],
            (_, channels) => vec![[plane(0), vec![channels]].concat()],
        };
        let is_intensity = matches!(look.space, ColorSpace::Gray | ColorSpace::Rgb);
        let colors = look.palette.colors().0;
        Self {
            shapes,
            dtype: match (layout.depth(), look.is_signed) {
                (1, false) if is_intensity && fit_bool => "bool",
                (..=8, false) => "uint8",
                (..=8, true) => "int8",
                (_, false) => "uint16",
                (_, true) => "int16",
            },
            space: match look.space {
                ColorSpace::Gray => "gray",
                ColorSpace::Rgb => "rgb",
                ColorSpace::Cmyk => "cmyk",
                ColorSpace::Yuv => "yuv",
                ColorSpace::Indices if colors.is_empty() => "gray",
                ColorSpace::Indices => "indices",
            },
            alpha: match look.alpha {
                Alpha::Straight => "straight",
                Alpha::Premultiplied => "premultiplied",
                Alpha::None | Alpha::Padding => "none",
            },
            white: look.whites[0],
            palette: colors.as_flattened().iter().map(|&c| c as u8).collect(),
            transparency: look.transparency.clone(),
        }
    }
}

/// An array has its rows as the file has them, however a viewer would turn it.
fn unturned(look: Look) -> Look {
    Look {
        orientation: 1,
        ..look
    }
}

fn channels(layout: Layout, look: &Look) -> usize {
    match look.alpha {
        Alpha::Padding => look.colors(),
        _ => layout.planes() * usize::from(look.bands),
    }
}

/// A decoded picture, ready to be copied into its array.
pub struct ArrayPicture<'a>(View<'a>);

impl<'a> ArrayPicture<'a> {
    pub(super) fn new(View { frame, look }: View<'a>, conversions: Conversions) -> Result<Self> {
        if !conversions.apply_to(frame.layout(), &look) {
            return Ok(Self(View { frame, look }));
        }
        let look = unturned(look);
        let picture = View { frame, look }.into_picture(&mut Notices::default())?;
        Ok(Self(View {
            look: Look::of(picture.layout()),
            frame: Cow::Owned(picture.frame().clone()),
        }))
    }

    /// Of its array.
    pub fn form(&self) -> ArrayForm {
        let (frame, look) = (&*self.0.frame, &self.0.look);
        let fit_bool = frame.layout().depth() == 1 && frame.bytes().iter().max() <= Some(&1);
        ArrayForm::new(frame.layout(), look, fit_bool)
    }

    /// Fills `array`, which has the bytes of its [form](Self::form), in C's order.
    pub fn copy_to(&self, array: &mut [u8]) {
        let (frame, look) = (&*self.0.frame, &self.0.look);
        let (layout, channels) = (frame.layout(), channels(frame.layout(), look));
        if look.space == ColorSpace::Yuv || channels == 1 {
            array.copy_from_slice(&frame.bytes()[..array.len()]);
        } else if channels == layout.planes() {
            interleaved::from_frame(frame, array);
        } else {
            interleave(frame, channels, array);
        }
        if look.is_signed {
            // A signed sample is stored with half of its range added.
            let half = 1u16 << (layout.depth() - 1);
            add_to_samples(array, layout, half.wrapping_neg());
        }
    }
}

/// Takes the first `channels` planes or bands, which lie one after another either way.
fn interleave(frame: &Frame, channels: usize, array: &mut [u8]) {
    let size = frame.layout().bytes_per_sample();
    let planes = frame.bytes().chunks_exact(array.len() / channels);
    for (channel, plane) in planes.take(channels).enumerate() {
        let places = array.chunks_exact_mut(size).skip(channel).step_by(channels);
        for (place, sample) in places.zip(plane.chunks_exact(size)) {
            place.copy_from_slice(sample);
        }
    }
}

/// Adds `amount` to each sample, modulo the size that samples of `layout` have.
pub(super) fn add_to_samples(samples: &mut [u8], layout: Layout, amount: u16) {
    if layout.bytes_per_sample() == 1 {
        (samples.iter_mut()).for_each(|sample| *sample = sample.wrapping_add(amount as u8));
    } else {
        for sample in samples.as_chunks_mut().0 {
            *sample = (u16::from_ne_bytes(*sample).wrapping_add(amount)).to_ne_bytes();
        }
    }
}
