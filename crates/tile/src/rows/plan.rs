//! How much the encoder spends on a plane. Nothing here is part of the format.

use super::taps::{GUIDES, PairCounts, Source, TERMS};

/// What the plan depends on.
#[derive(Clone, Copy, Debug)]
pub struct Situation {
    /// The plane's place in the coding order.
    pub position: usize,
    /// Its width and height.
    pub size: (usize, usize),
    /// Whether the planes are red, green and blue, which have much in common.
    pub rgb: bool,
    /// Whether there is an earlier frame.
    pub moving: bool,
    /// How many guides the plane has.
    pub guides: usize,
    /// Whether the next plane has the same size.
    pub leads: bool,
}

impl Situation {
    pub fn area(self) -> usize {
        self.size.0 * self.size.1
    }

    /// The pairs of taps wanted from each of [`TERMS`], where the frame has it.
    pub fn counts(self) -> PairCounts {
        let mut counts = match (self.moving, self.position, self.rgb) {
            (false, 0, _) => [6, 0, 0, 0, 0, 0, 3, 0, 0],
            (false, _, true) => [4, 0, 5, 3, 0, 0, 2, 1, 1],
            (false, _, false) => [4, 0, 0, 0, 1, 1, 3, 1, 1],
            (true, 0, _) => [4, 5, 0, 0, 0, 0, 2, 0, 0],
            (true, _, true) => [4, 3, 4, 4, 1, 1, 3, 1, 1],
            (true, _, false) => [3, 4, 0, 0, 1, 1, 2, 1, 1],
        };
        for (count, (_, source)) in counts.iter_mut().zip(TERMS) {
            *count *= u8::from(source.guide() < Some(self.guides));
        }
        PairCounts(counts)
    }

    /// Whether the plane guides the next.
    pub fn is_guide(self) -> bool {
        self.leads && self.guides < GUIDES && self.position < 2
    }

    /// Log2 of how few turns are counted: fewer, once there has been plenty to learn from.
    pub fn thinning(self, frames: usize) -> u32 {
        (self.area() * (frames + 1) / 60_000).clamp(1, 64).ilog2()
    }

    /// How many steps of each pass the filters are fitted to, `age` frames after they were new.
    pub fn fitted_steps(self, age: usize) -> usize {
        match (age, self.position) {
            (0, _) => (self.area() / 128).clamp(1, 240),
            (_, 0) if age < 4 || age.is_multiple_of(4) => 96,
            (_, 1..) if age % 8 == 1 => 64,
            _ => 0,
        }
    }
}

/// The share of a pair of taps in the activity, by its place among its source's.
pub fn activity_shares(source: Source, index: usize, parity: usize) -> [f32; 2] {
    let shares = match (source, parity) {
        (Source::Sizes, 0) => [[5, 8], [5, 3], [2, 3], [2, 1]][index],
        (Source::Sizes, _) => [[8, 6], [8, 2], [3, 2], [3, 1]][index],
        _ => [[1, 3], [1, 0]][index],
    };
    shares.map(|share: u8| share.into())
}
