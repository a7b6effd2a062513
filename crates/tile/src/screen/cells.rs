//! Small adaptive probabilities for contexts too many to list, found by hash.

use rcv_entropy::logistic::stretch;
use rcv_entropy::mixing::RATE;

/// A cell whose count is full learns as if it had seen this many bins.
const SETTLED_COUNT: usize = 24;

/// What has followed one context: its probability less a half in 12 bits, then a count in 4.
#[derive(Clone, Copy, Default)]
pub struct Cell(i16);

impl Cell {
    /// The number of values that [`Self::state`] has.
    pub const STATES: usize = 128;

    /// Whether the context has occurred before.
    #[inline(always)]
    pub fn seen(self) -> bool {
        self.0 != 0
    }

    /// The logit of a 1.
    #[inline(always)]
    pub fn logit(self) -> i32 {
        stretch(self.0 as u16 ^ 0x8000)
    }

    /// A summary, under which a counter can learn what such a history is worth.
    #[inline(always)]
    pub fn state(self) -> usize {
        const CLASS: [u8; 16] = [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6, 6, 7];
        usize::from(CLASS[self.0 as usize & 15]) << 4 | usize::from(self.0 as u16 >> 12)
    }

    #[inline(always)]
    fn updated(self, bin: bool) -> Self {
        let (level, count) = (i32::from(self.0 >> 4), self.0 & 15);
        let goal = if bin { 2047 } else { -2048 };
        let rate = i32::from(
            RATE[if count == 15 {
                SETTLED_COUNT
            } else {
                count as usize
            }],
        );
        let level = level + (((goal - level) * rate + (1 << 15)) >> 16);
        Self((level as i16) << 4 | (count + 1).min(15))
    }
}

/// A hash table of rows of `WIDTH` words: a check, and cells 1 to `WIDTH - 1`.
#[derive(Clone)]
pub struct CellTable<const WIDTH: usize> {
    rows: Vec<[i16; WIDTH]>,
    shift: u32,
}

impl<const WIDTH: usize> CellTable<WIDTH> {
    /// A table of `2^bits` empty rows.
    pub fn new(bits: u32) -> Self {
        Self {
            rows: vec![[0; WIDTH]; 1 << bits],
            shift: 64 - bits,
        }
    }

    /// The rows for `keys`. One that another key held is emptied.
    #[inline(always)]
    pub fn find(&mut self, keys: &[u64], rows: &mut [usize]) {
        for (key, row) in keys.iter().zip(rows) {
            *row = (key >> self.shift) as usize;
            let (words, check) = (&mut self.rows[*row], (key >> 24) as i16);
            if words[0] != check {
                *words = [0; WIDTH];
                words[0] = check;
            }
        }
    }

    /// Cell `node` of `row`.
    #[inline(always)]
    pub fn get(&self, row: usize, node: usize) -> Cell {
        Cell(self.rows[row][node % WIDTH])
    }

    /// Teaches `bin` to cell `node` of each of `rows`.
    #[inline(always)]
    pub fn update(&mut self, rows: &[usize], node: usize, bin: bool) {
        for &row in rows {
            let word = &mut self.rows[row][node % WIDTH];
            *word = Cell(*word).updated(bin).0;
        }
    }
}
