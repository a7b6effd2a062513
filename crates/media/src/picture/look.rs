//! What a frame's samples mean to someone who looks at them.

use rcv_codec::{Color, Layout};

use super::rows::full_scale;
use crate::error::Result;
use crate::movie::timing::UNSPECIFIED;
use crate::wire::{Fields, invalid, put_number, put_string};

/// What the first channels are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorSpace {
    Gray,
    Rgb,
    Cmyk,
    Yuv,
    /// Into [`Look::palette`].
    Indices,
}

/// What the channel after the colours is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Alpha {
    /// Data of no known meaning, if there is one.
    None,
    Straight,
    Premultiplied,
    /// It only fills a word.
    Padding,
}

/// How a file lists its colours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PaletteForm {
    #[default]
    Rgb,
    Bgr,
    /// With a spare byte after each colour.
    Bgrx,
    /// All reds, all greens and all blues, of 16 bits each.
    LittleEndianPlanes,
    BigEndianPlanes,
}

/// A palette in its file's own form, so that storing it beside that file costs next to nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Palette {
    pub form: PaletteForm,
    pub bytes: Vec<u8>,
}

impl Palette {
    /// The colours, and their depth: 8 unless that would lose something.
    pub fn colors(&self) -> (Vec<[u16; 3]>, u8) {
        let listed = |size: usize, order: [usize; 3]| {
            let color = |entry: &[u8]| order.map(|i| u16::from(entry[i]));
            (self.bytes.chunks_exact(size).map(color).collect(), 8)
        };
        let read = match self.form {
            PaletteForm::Rgb => return listed(3, [0, 1, 2]),
            PaletteForm::Bgr => return listed(3, [2, 1, 0]),
            PaletteForm::Bgrx => return listed(4, [2, 1, 0]),
            PaletteForm::LittleEndianPlanes => u16::from_le_bytes,
            PaletteForm::BigEndianPlanes => u16::from_be_bytes,
        };
        let values: Vec<u16> = self.bytes.as_chunks().0.iter().map(|&v| read(v)).collect();
        // Writers widen 8 bits in three ways: not at all, by a shift, or by repeating the byte.
        let is_multiple = |&unit: &u16| values.iter().all(|v| v % unit == 0 && v / unit < 256);
        let unit = [1, 256, 257].into_iter().find(is_multiple);
        let count = values.len() / 3;
        let color = |i: usize| [0, 1, 2].map(|c| values[c * count + i] / unit.unwrap_or(1));
        (
            (0..count).map(color).collect(),
            if unit.is_some() { 8 } else { 16 },
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Look {
    pub space: ColorSpace,
    pub alpha: Alpha,
    /// The full value of each channel. The last also serves those after it.
    pub whites: [u16; 4],
    /// Exif's: 1 is upright, and from 5 to 8 rows are columns.
    pub orientation: u8,
    /// Channels beyond the planes lie below them: each plane is this many pictures tall.
    pub bands: u16,
    pub palette: Palette,
    /// For YUV and gray: whether samples use their whole range, not video's narrower one.
    pub is_full_range: bool,
    /// Whether odd and even rows are two fields, each with its own rows of chroma.
    pub is_interlaced: bool,
    /// For YUV: H.273's code for its matrix.
    pub matrix: u8,
    /// Whether half of the range stands for 0.
    pub is_signed: bool,
    /// PNG's `tRNS`: an opacity for each index, or else the one colour that is transparent.
    pub transparency: Option<Vec<u16>>,
}

impl Look {
    /// Of frames about which no more is known than their layout.
    pub fn of(layout: Layout) -> Self {
        let space = match layout.color() {
            Color::Gray => ColorSpace::Gray,
            Color::Rgb => ColorSpace::Rgb,
            Color::Indexed => ColorSpace::Indices,
            _ => ColorSpace::Yuv,
        };
        Self {
            space,
            alpha: if layout.has_alpha() {
                Alpha::Straight
            } else {
                Alpha::None
            },
            whites: [full_scale(layout.depth()); 4],
            orientation: 1,
            bands: 1,
            palette: Palette::default(),
            is_full_range: space == ColorSpace::Gray,
            is_interlaced: false,
            matrix: UNSPECIFIED,
            is_signed: false,
            transparency: None,
        }
    }

    /// The channels that make a colour.
    pub fn colors(&self) -> usize {
        match self.space {
            ColorSpace::Gray | ColorSpace::Indices => 1,
            ColorSpace::Rgb | ColorSpace::Yuv => 3,
            ColorSpace::Cmyk => 4,
        }
    }

    pub fn has_alpha(&self) -> bool {
        matches!(self.alpha, Alpha::Straight | Alpha::Premultiplied)
    }

    /// Appends all but the transparency and the matrix, which other records hold.
    pub fn pack(&self, out: &mut Vec<u8>) {
        let flags = u8::from(self.is_full_range)
            | u8::from(self.is_interlaced) << 1
            | u8::from(self.is_signed) << 2;
        out.extend([self.space as u8, self.alpha as u8, flags, self.orientation]);
        for number in [self.bands].iter().chain(&self.whites) {
            put_number(out, (*number).into());
        }
        out.push(self.palette.form as u8);
        put_string(out, &self.palette.bytes);
    }

    /// Reads an untrusted look, and checks that it suits `layout`.
    pub fn unpack(fields: &mut Fields, layout: Layout) -> Result<Self> {
        use {ColorSpace::*, PaletteForm as Form};
        const WHAT: &str = "the look of a picture";
        let alphas = [
            Alpha::None,
            Alpha::Straight,
            Alpha::Premultiplied,
            Alpha::Padding,
        ];
        let forms = [
            Form::Rgb,
            Form::Bgr,
            Form::Bgrx,
            Form::LittleEndianPlanes,
            Form::BigEndianPlanes,
        ];
        let space = fields.choice(&[Gray, Rgb, Cmyk, Yuv, Indices], WHAT)?;
        let (alpha, flags) = (fields.choice(&alphas, WHAT)?, fields.byte()?);
        let look = Self {
            space,
            alpha,
            orientation: fields.byte()?,
            bands: fields.number()?,
            whites: [
                fields.number()?,
                fields.number()?,
                fields.number()?,
                fields.number()?,
            ],
            palette: Palette {
                form: fields.choice(&forms, WHAT)?,
                bytes: fields.string()?.to_vec(),
            },
            is_full_range: flags & 1 != 0,
            is_interlaced: flags & 2 != 0,
            matrix: UNSPECIFIED,
            is_signed: flags & 4 != 0,
            transparency: None,
        };
        let channels = layout.planes() * usize::from(look.bands);
        let is_valid = flags < 8
            && (1..=8).contains(&look.orientation)
            && look.colors() + usize::from(look.has_alpha()) <= channels
            && layout.height().is_multiple_of(look.bands.into())
            && (look.bands == 1 || layout.planes() == 1)
            && (space == Yuv) == (Self::of(layout).space == Yuv)
            && (look.whites.iter()).all(|white| (1..=full_scale(layout.depth())).contains(white));
        is_valid.then_some(look).ok_or_else(|| invalid(WHAT))
    }
}
