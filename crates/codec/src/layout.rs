//! The size and meaning of a stream's pictures.

use std::fmt;

use rcv_format::Picture;
use rcv_format::limits::check;

use crate::{Error, Result};

/// What a picture's planes hold, alpha aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Color {
    /// One plane of intensities.
    Gray,
    /// One plane of palette indices. The palette itself belongs in the metadata.
    Indexed,
    /// Y, then Cb and Cr at half the width and half the height.
    Yuv420,
    /// Y, then Cb and Cr at half the width.
    Yuv422,
    /// Y, then Cb and Cr at a quarter of the width.
    Yuv411,
    /// Y, Cb and Cr at full size.
    Yuv444,
    /// Red, green and blue.
    Rgb,
}

impl Color {
    /// In the order of their codes in the header, which are their discriminants.
    const ALL: [Self; 7] = [
        Self::Gray,
        Self::Indexed,
        Self::Yuv420,
        Self::Yuv422,
        Self::Yuv411,
        Self::Yuv444,
        Self::Rgb,
    ];
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Gray => "gray",
            Self::Indexed => "indexed",
            Self::Yuv420 => "YUV 4:2:0",
            Self::Yuv422 => "YUV 4:2:2",
            Self::Yuv411 => "YUV 4:1:1",
            Self::Yuv444 => "YUV 4:4:4",
            Self::Rgb => "RGB",
        })
    }
}

/// The geometry of every frame in a stream. It is always within the [`limits`](crate::limits).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub(crate) picture: Picture,
    still: bool,
}

impl Layout {
    /// A layout for video with no alpha. `depth` is 1 to 16 bits. It is only nominal: any
    /// value that fits a sample's storage is kept.
    pub fn new(width: u32, height: u32, color: Color, depth: u8) -> Result<Self> {
        if width == 0 || height == 0 {
            return Err(Error::Invalid(format!(
                "a picture of {width}x{height} is empty"
            )));
        }
        if !(1..=16).contains(&depth) {
            return Err(Error::Invalid(format!(
                "a depth of {depth} bits is not from 1 to 16"
            )));
        }
        Picture::check_size(width.into(), height.into())?;
        // Four planes of two bytes must be addressable, which binds on 32-bit machines.
        let pixels = u64::from(width) * u64::from(height);
        check("the number of pixels", pixels, isize::MAX as u64 / 8)?;
        let picture = Picture {
            width,
            height,
            color: color as u8,
            alpha: false,
            depth,
        };
        Ok(Self {
            picture,
            still: false,
        })
    }

    pub(crate) fn from_picture(picture: Picture) -> Result<Self> {
        let color = Color::ALL[usize::from(picture.color)];
        Ok(
            Self::new(picture.width, picture.height, color, picture.depth)?
                .with_alpha(picture.alpha),
        )
    }

    /// Sets whether a full-size alpha plane follows the others.
    #[must_use]
    pub fn with_alpha(mut self, alpha: bool) -> Self {
        self.picture.alpha = alpha;
        self
    }

    /// Sets whether the stream is a single picture. A still holds one frame at most, is
    /// tiled to suit that, and needs less memory.
    #[must_use]
    pub fn with_still(mut self, still: bool) -> Self {
        self.still = still;
        self
    }

    /// Pixels in a row.
    pub fn width(&self) -> u32 {
        self.picture.width
    }

    /// Rows of pixels.
    pub fn height(&self) -> u32 {
        self.picture.height
    }

    /// What the planes hold.
    pub fn color(&self) -> Color {
        Color::ALL[usize::from(self.picture.color)]
    }

    /// Nominal bits a sample.
    pub fn depth(&self) -> u8 {
        self.picture.depth
    }

    /// Whether the last plane is alpha.
    pub fn has_alpha(&self) -> bool {
        self.picture.alpha
    }

    /// Whether the stream is a single picture.
    pub fn is_still(&self) -> bool {
        self.still
    }

    /// The number of planes, alpha included.
    pub fn planes(&self) -> usize {
        let colors = if matches!(self.color(), Color::Gray | Color::Indexed) {
            1
        } else {
            3
        };
        colors + usize::from(self.has_alpha())
    }

    /// A plane's width and height. Subsampled sizes round up.
    ///
    /// # Panics
    /// If there is no such plane.
    pub fn plane_size(&self, plane: usize) -> (usize, usize) {
        assert!(plane < self.planes(), "{self} has no plane {plane}");
        let (x, y) = self.shifts(plane);
        (
            self.width().div_ceil(1 << x) as usize,
            self.height().div_ceil(1 << y) as usize,
        )
    }

    /// 1 for depths up to 8 bits, and 2 above.
    pub fn bytes_per_sample(&self) -> usize {
        usize::from(self.depth().div_ceil(8))
    }

    /// Bytes in all the planes of a frame.
    pub fn frame_bytes(&self) -> usize {
        self.samples_before(self.planes()) * self.bytes_per_sample()
    }

    /// Log2 of a plane's horizontal and vertical subsampling.
    pub(crate) fn shifts(&self, plane: usize) -> (u32, u32) {
        match (plane, self.color()) {
            (1 | 2, Color::Yuv420) => (1, 1),
            (1 | 2, Color::Yuv422) => (1, 0),
            (1 | 2, Color::Yuv411) => (2, 0),
            _ => (0, 0),
        }
    }

    /// Samples in the first `planes` planes.
    pub(crate) fn samples_before(&self, planes: usize) -> usize {
        (0..planes)
            .map(|plane| self.plane_size(plane))
            .map(|(width, height)| width * height)
            .sum()
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let alpha = if self.has_alpha() { " with alpha" } else { "" };
        let (depth, plural) = (self.depth(), if self.depth() == 1 { "" } else { "s" });
        write!(
            f,
            "{}x{} {}{alpha}, {depth} bit{plural}",
            self.width(),
            self.height(),
            self.color()
        )
    }
}
