//! Codes the samples that are not holes, one symbol each.

use super::filter::{ABSENT, FRACTION_BITS, Neighbours, TAPS};
use crate::Sample;
use crate::runs::coder::{Distribution, SymbolCoder};
use crate::runs::number::{bit_length, code_number, fold, unfold};

/// Columns on each side of a row.
const MARGIN: usize = 2;

/// The size of error that a hole counts as, and the most that a reading does.
const HOLE_ERROR: i32 = 2 << FRACTION_BITS;
const LARGEST_ERROR: i32 = 1 << 16;

/// Half octaves in the sum of eight errors.
const LEVELS: usize = 2 * 20;

/// By the level of the errors nearby, and by whether the neighbours are whole.
pub type Distributions = [[Distribution; 2]; LEVELS];

/// The last three rows of readings and the last two of errors, newest first.
pub struct Rows {
    readings: [Vec<i32>; 3],
    errors: [Vec<i32>; 2],
    last: i32,
}

impl Rows {
    /// An upper bound on the bytes for each column.
    pub const COLUMN_BYTES: usize = 5 * 4 * (1 + 2 * MARGIN);

    pub fn new(width: usize) -> Self {
        let row = |value| vec![value; width + 2 * MARGIN];
        Self {
            readings: [ABSENT; 3].map(row),
            errors: [HOLE_ERROR; 2].map(row),
            last: 0,
        }
    }

    /// Codes the next row's readings, where `mask` is 0, and returns the row. A decoder's `source`
    /// is empty.
    #[inline(always)]
    pub fn code<C: SymbolCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        (distributions, weights): (&mut Distributions, &[i32; TAPS]),
        mask: &[u8],
        source: &[S],
    ) -> &[i32] {
        self.readings.rotate_right(1);
        self.errors.rotate_right(1);
        let ([row, above, higher], [errors, errors_above]) = (&mut self.readings, &mut self.errors);
        row.fill(ABSENT);
        errors.fill(HOLE_ERROR);
        let (width, bits) = (mask.len(), S::STORAGE_BITS);
        let (row, errors) = (&mut row[MARGIN..][..width], &mut errors[MARGIN..][..width]);
        let (above, errors_above) = (&above[1..][..width + 2], &errors_above[1..][..width + 2]);
        let (higher, mut x) = (&higher[MARGIN..][..width], 0);
        while let Some(holes) = mask[x..].iter().position(|&is_hole| is_hole == 0) {
            x += holes;
            let (mut w, mut ww, mut error_w) = (ABSENT, ABSENT, HOLE_ERROR);
            while x < width && mask[x] == 0 {
                let neighbours =
                    Neighbours([above[x + 1], w, above[x], above[x + 2], ww, higher[x]]);
                let predicted = neighbours.predict(weights, self.last);
                let nearest = (predicted + (1 << FRACTION_BITS) / 2) >> FRACTION_BITS;
                let fraction = predicted - (nearest << FRACTION_BITS);
                // Folding puts -1 before 1, so that side must be the likelier.
                let sign = if fraction < 0 { 1 } else { -1 };
                let nearby =
                    3 * error_w + errors_above[x] + 2 * (errors_above[x + 1] + errors_above[x + 2]);
                let nearby = nearby as u32 + 2;
                let octave = bit_length(nearby) - 2;
                let level = 2 * octave + (nearby >> octave) as usize % 2;
                let setting = usize::from(neighbours.are_whole());
                let wanted = if C::ENCODES {
                    i32::from(source[x].into())
                } else {
                    0
                };
                let number = fold(((wanted - nearest) * sign) as u32, bits);
                let number = code_number(coder, &mut distributions[level][setting], number).0;
                let decoded = (nearest + unfold(number) as i32 * sign) & ((1 << bits) - 1);
                (ww, w) = (w, if C::ENCODES { wanted } else { decoded });
                error_w = ((w << FRACTION_BITS) - predicted).abs().min(LARGEST_ERROR);
                (row[x], errors[x], self.last) = (w, error_w, w);
                x += 1;
            }
        }
        row
    }
}
