//! When and how the pictures of a clip are shown.

use std::fmt;

/// Times are in nanoseconds.
pub(crate) const SECOND: i64 = 1_000_000_000;
pub(crate) const MILLISECOND: i64 = 1_000_000;
pub(crate) const MICROSECOND: i64 = 1_000;
/// About 36 years, either way. A few such times can be added without overflow.
pub(crate) const MAX_TIME: i64 = 1 << 60;
/// H.273's code for primaries, a transfer or a matrix that nobody has stated.
pub(crate) const UNSPECIFIED: u8 = 2;

/// How the two fields of a picture follow each other. The codes are Matroska's and QuickTime's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldOrder {
    /// There are no fields.
    Progressive = 0,
    /// ffmpeg's `tt`.
    Top = 1,
    /// The source does not say.
    Unknown = 2,
    /// ffmpeg's `bb`.
    Bottom = 6,
    /// ffmpeg's `tb`, which it plays top field first.
    TopSwapped = 9,
    /// ffmpeg's `bt`, which it plays bottom field first.
    BottomSwapped = 14,
}

impl FieldOrder {
    pub(crate) fn from_code(code: u64) -> Option<Self> {
        use FieldOrder::*;
        [Progressive, Top, Unknown, Bottom, TopSwapped, BottomSwapped]
            .into_iter()
            .find(|&order| order as u64 == code)
    }

    /// Whether the top field is shown first. `None` unless the pictures are interlaced.
    pub fn is_top_first(self) -> Option<bool> {
        match self {
            Self::Progressive | Self::Unknown => None,
            order => Some(matches!(order, Self::Top | Self::TopSwapped)),
        }
    }
}

impl fmt::Display for FieldOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.is_top_first() {
            Some(true) => "top first",
            Some(false) => "bottom first",
            None if *self == Self::Progressive => "progressive",
            None => "unknown",
        })
    }
}

/// What a player needs to know beside the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// Pictures a second, as a fraction with no zero in it. If that varies, the usual rate.
    pub rate: (u32, u32),
    /// The width of a pixel to its height, or (0, 0) if that is unknown.
    pub aspect: (u32, u32),
    /// The order of the fields.
    pub fields: FieldOrder,
    /// H.273's codes for the primaries, the transfer and the matrix.
    pub colors: [u8; 3],
}

impl Timing {
    /// For pictures that came with none. The rate is ffmpeg's default.
    pub(crate) const ASSUMED: Self = Self {
        rate: (25, 1),
        aspect: (0, 0),
        fields: FieldOrder::Unknown,
        colors: [UNSPECIFIED; 3],
    };

    /// When picture `number` is due, at a steady rate.
    pub fn time_of(&self, number: u64) -> i64 {
        time(i128::from(number) * i128::from(self.rate.1), self.rate.0)
    }
}

/// The time that `count` units take, of which a second has `per_second`.
pub(crate) fn time(count: i128, per_second: u32) -> i64 {
    let per_second = i128::from(per_second.max(1));
    let scaled = count.saturating_mul(SECOND.into());
    let nearest = scaled.saturating_add(per_second / 2).div_euclid(per_second);
    nearest.clamp((-MAX_TIME).into(), MAX_TIME.into()) as i64
}

/// `a` to `b` in its lowest terms. `None` if either is 0 or too large.
pub(crate) fn ratio(a: u64, b: u64) -> Option<(u32, u32)> {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let reduced = |n: u64| {
        u32::try_from(n.checked_div(divisor)?)
            .ok()
            .filter(|&n| n > 0)
    };
    reduced(a).zip(reduced(b))
}

/// As in `0:01:02.500`.
pub fn clock(time: i64) -> String {
    let milliseconds = (time.max(0) + MILLISECOND / 2) / MILLISECOND;
    let (seconds, minutes) = (milliseconds / 1000, milliseconds / 60_000);
    format!(
        "{}:{:02}:{:02}.{:03}",
        minutes / 60,
        minutes % 60,
        seconds % 60,
        milliseconds % 1000
    )
}
