//! Random values for the fields of a plane header.

use fastrand::Rng;

use crate::reference::lanes::header::PlaneHeader;

/// A field equal to the old header's is sent as such wherever the syntax allows.
pub struct Choices {
    /// Only the number of its filters counts, and its classes do not.
    pub new: PlaneHeader,
    pub restarts: bool,
    pub skips: bool,
    /// The class tree gives a class below this, or else below the number of filters.
    pub classes: Option<usize>,
}

/// A number below `2^bits`, each length as likely as the next.
pub fn any_size(bits: i64, rng: &mut Rng) -> i64 {
    let length = rng.i64(0..=bits);
    rng.i64(0..1 << length)
}

impl Choices {
    pub fn random(old: &PlaneHeader, offered: [bool; 8], bits: i64, rng: &mut Rng) -> Self {
        let first = old.filters.is_empty();
        let mut new = old.clone();
        let top = (1 << bits) - 1;
        new.low = any_size(bits - 1, rng);
        new.high = if rng.u8(..12) == 0 {
            new.low
        } else {
            top - any_size(bits - 1, rng)
        };
        match rng.u8(..6) {
            0 => new.table = any_table(top, rng),
            1..3 => new.table.clear(),
            _ => {}
        }
        let restarts = first || rng.u8(..3) == 0;
        if restarts {
            choose_levels(&mut new, bits, rng);
        }
        if first || rng.bool() {
            // Much more than this, and the residuals feed on themselves and grow without end.
            new.weights = [(); 13].map(|()| any_size(4, rng));
            new.weights[rng.usize(..13)] = any_size(12, rng);
        }
        if first || rng.bool() {
            choose_setup(&mut new, offered, rng);
        }
        for source in (0..8).filter(|&source| !offered[source]) {
            new.counts[source] = 0;
            if source >= 5 {
                new.weights[2 * source - 4..][..2].fill(0);
            }
        }
        Self {
            new,
            restarts,
            skips: rng.u8(..3) == 0,
            classes: None,
        }
    }
}

pub fn any_table(top: i64, rng: &mut Rng) -> Vec<i64> {
    let (mut entry, mut step) = (rng.i64(0..top / 2), 1);
    let mut table = Vec::new();
    while entry <= top && table.len() < 60 {
        table.push(entry);
        if rng.bool() {
            step = 1 + any_size(top.ilog2() as i64 - 2, rng);
        }
        entry += step;
    }
    table
}

fn choose_levels(new: &mut PlaneHeader, bits: i64, rng: &mut Rng) {
    /// At 8 contexts each, these fit the limit of 255.
    const MOST_LEVELS: usize = 31;
    new.scale = rng.i64(0..=bits - 4);
    new.ring = rng.i64(0..2);
    new.fraction_bins = [rng.i64(0..64), rng.i64(0..64)];
    let sparseness = rng.u8(2..12);
    new.starts = (0..64)
        .filter(|&bin| bin == 0 || rng.u8(..sparseness) == 0)
        .take(MOST_LEVELS)
        .collect();
}

fn choose_setup(new: &mut PlaneHeader, offered: [bool; 8], rng: &mut Rng) {
    new.thinning = rng.i64(0..4);
    new.retained = rng.u8(..5) > 0;
    new.coarseness = rng.i64(0..8);
    new.filters = vec![Default::default(); [1, 1, 2, 3, 5, 8, 17, 32][rng.usize(..8)]];
    new.counts = [2 * rng.usize(1..=10), 0, 0, 0, 0, 0, 0, 0];
    let mut guides: Vec<usize> = (1..8).filter(|&source| offered[source]).collect();
    rng.shuffle(&mut guides);
    for source in guides {
        let wanted = [0, 1, 5, 21, rng.usize(..21)][rng.usize(..5)];
        new.counts[source] = wanted.min(64 - new.counts.iter().sum::<usize>());
    }
}
