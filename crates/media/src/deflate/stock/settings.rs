//! What zlib can be told to do.

/// zlib's strategies, in its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Plain,
    Filtered,
    Literals,
    Runs,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Plain, Self::Filtered, Self::Literals, Self::Runs];
}

/// The arguments of zlib's `deflateInit2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// 1 to 9.
    pub level: u8,
    pub method: Method,
    /// 1 to 9.
    pub memory_level: u8,
    /// 9 to 15.
    pub window_bits: u8,
}

impl Settings {
    pub fn to_bytes(self) -> [u8; 2] {
        [
            (self.method as u8) << 4 | self.level,
            self.window_bits << 4 | self.memory_level,
        ]
    }

    pub fn from_bytes([first, second]: [u8; 2]) -> Option<Self> {
        let settings = Self {
            level: first & 15,
            method: *Method::ALL.get(usize::from(first >> 4))?,
            memory_level: second & 15,
            window_bits: second >> 4,
        };
        let in_range = |level| (1..=9).contains(&level);
        (in_range(settings.level) && in_range(settings.memory_level) && settings.window_bits >= 9)
            .then_some(settings)
    }

    /// The settings in common use that would write this stream header, likeliest first.
    pub fn candidates(header: [u8; 2]) -> Vec<Self> {
        use Method::{Filtered, Literals, Plain, Runs};
        let searches: &[(u8, Method)] = match header[1] >> 6 {
            0 => &[(1, Plain), (1, Runs), (1, Literals)],
            1 => &[
                (5, Plain),
                (4, Plain),
                (3, Plain),
                (2, Plain),
                (5, Filtered),
                (4, Filtered),
            ],
            2 => &[(6, Filtered), (6, Plain)],
            _ => &[
                (9, Filtered),
                (9, Plain),
                (7, Filtered),
                (7, Plain),
                (8, Filtered),
                (8, Plain),
            ],
        };
        // libpng declares a smaller window than it used when the picture fits in it.
        let mut windows = vec![((header[0] >> 4) + 8).clamp(9, 15), 15];
        windows.dedup();
        let mut candidates = Vec::new();
        for window_bits in windows {
            for memory_level in [8, 9] {
                candidates.extend(searches.iter().map(|&(level, method)| Self {
                    level,
                    method,
                    memory_level,
                    window_bits,
                }));
            }
        }
        candidates
    }
}
