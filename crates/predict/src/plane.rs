//! Borrowed views of sample planes.

mod sealed {
    pub trait Sealed: bytemuck::Pod {}
    impl Sealed for u8 {}
    impl Sealed for u16 {}
}

/// How a sample is stored: `u8` for depths up to 8 bits, and `u16` above.
// This is in the stable API. The hidden items have names that no user's trait is likely to share.
pub trait Sample:
    sealed::Sealed + Copy + Default + Ord + Into<u16> + Send + Sync + 'static
{
    /// Width of the storage. Any value that fits is legal, whatever the nominal depth.
    #[doc(hidden)]
    const STORAGE_BITS: u32;

    /// Keeps the low [`Self::STORAGE_BITS`] bits of `value`.
    #[doc(hidden)]
    fn from_low_bits(value: u16) -> Self;

    /// The same slice as bytes, if samples are bytes.
    #[doc(hidden)]
    fn as_narrow(samples: &[Self]) -> Option<&[u8]>;
}

impl Sample for u8 {
    const STORAGE_BITS: u32 = 8;

    #[inline(always)]
    fn from_low_bits(value: u16) -> Self {
        value as u8
    }

    #[inline(always)]
    fn as_narrow(samples: &[Self]) -> Option<&[u8]> {
        Some(samples)
    }
}

impl Sample for u16 {
    const STORAGE_BITS: u32 = 16;

    #[inline(always)]
    fn from_low_bits(value: u16) -> Self {
        value
    }

    #[inline(always)]
    fn as_narrow(_: &[Self]) -> Option<&[u8]> {
        None
    }
}

/// A rectangle in the samples of one plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    /// First column.
    pub x: usize,
    /// First row.
    pub y: usize,
    /// Number of columns.
    pub width: usize,
    /// Number of rows.
    pub height: usize,
}

impl Rect {
    /// Number of samples inside.
    pub fn area(&self) -> usize {
        self.width * self.height
    }
}

/// A whole plane of a frame, row after row with no gaps. It is never empty.
#[derive(Clone, Copy, Debug)]
pub struct Plane<'a, S> {
    /// `width * height` samples.
    pub samples: &'a [S],
    /// Samples in a row.
    pub width: usize,
    /// Number of rows.
    pub height: usize,
}

impl<'a, S: Copy> Plane<'a, S> {
    /// Row `y`.
    #[inline(always)]
    pub fn row(&self, y: usize) -> &'a [S] {
        &self.samples[y * self.width..][..self.width]
    }

    /// The rows of `rect`, from the top.
    pub fn rows(&self, rect: Rect) -> impl Iterator<Item = &'a [S]> + Clone + use<'a, S> {
        let plane = *self;
        (rect.y..rect.y + rect.height).map(move |y| &plane.row(y)[rect.x..][..rect.width])
    }

    /// The sample at (`x`, `y`), or the nearest one if that is outside the plane.
    #[inline(always)]
    pub fn clamped(&self, x: isize, y: isize) -> S {
        let row = self.row(y.clamp(0, self.height as isize - 1) as usize);
        row[x.clamp(0, self.width as isize - 1) as usize]
    }
}
