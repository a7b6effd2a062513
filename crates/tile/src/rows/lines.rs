//! The rows that a plane's taps read, in one buffer, so that a tap is an index.

use rcv_predict::neighbourhood::Offset;
use rcv_predict::simd::{Isa, LANES, Narrow};

use super::taps::{GUIDES, Source};

/// Steps that the entropy coder takes together, one for each of its sets of lanes.
pub const SETS: usize = 2;
/// The columns that one step covers, in either pass.
pub const STEP: usize = 2 * LANES;
/// How far taps reach to the left and right of a row.
pub const BORDER: usize = 4;
/// How far they reach above and below it.
pub const REACH: isize = 2;
/// Bytes between lines: two borders, and enough more to keep lines aligned.
const MARGIN: usize = STEP;
/// Rows of the last frame that are kept.
const LAST_ROWS: usize = 8;

/// The bytes of one step.
pub type Bytes = [u8; STEP];
/// Fills row `y` of a plane, from [`BORDER`] columns before it to as many after.
pub type RowReader<'a> = &'a mut dyn FnMut(isize, &mut [u8]);

/// Where one line is, or one tap, row after row.
#[derive(Clone, Copy, Debug)]
pub struct Track {
    first: usize,
    stride: usize,
    dy: isize,
    /// A guide's rows stop at its edges, and other lines come round again.
    rows: (isize, isize),
    mask: usize,
}

impl Track {
    /// Its index for column 0 of row `y`.
    #[inline(always)]
    pub fn at(&self, y: isize) -> usize {
        let row = (y + self.dy).max(self.rows.0).min(self.rows.1);
        self.first + (row as usize & self.mask) * self.stride
    }
}

/// The lines of every [`Source`], and one for the row being encoded. A line is named by the index
/// of its column 0.
#[derive(Debug, Default)]
pub struct Lines {
    pub bytes: Vec<u8>,
    pub width: usize,
    pub height: usize,
    /// The line of the row being encoded. It comes first, and is aligned to a vector.
    pub target: usize,
}

impl Lines {
    const FIXED: usize = 4 + LAST_ROWS;

    /// Bytes that a plane of this size takes, with guides or without.
    pub fn length(width: usize, height: usize, guides: bool) -> usize {
        let lines = Self::FIXED + usize::from(guides) * 3 * GUIDES * height;
        lines * Self::stride(width) + 3 * MARGIN
    }

    fn stride(width: usize) -> usize {
        MARGIN + width.next_multiple_of(SETS * STEP)
    }

    /// Makes room for a plane. Guides of its size are kept.
    pub fn reserve(&mut self, (width, height): (usize, usize), guides: bool) {
        let length = Self::length(width, height, guides);
        if self.bytes.len() < length {
            self.bytes = vec![0; length];
            self.target = self.bytes.as_ptr().align_offset(STEP) % STEP + MARGIN;
        }
        (self.width, self.height) = (width, height);
    }

    /// The number of steps in a pass.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.width.div_ceil(SETS * STEP) * SETS
    }

    /// The tap at `offset` in `source`.
    pub fn tap(&self, source: Source, (dx, dy): Offset) -> Track {
        let guide = |guide: usize, kind: usize| Self::FIXED + (3 * guide + kind) * self.height;
        let (line, mask) = match source {
            Source::Sizes => (1, 0),
            Source::Own => (2, 1),
            Source::Last => (4, LAST_ROWS - 1),
            Source::Guide(index) => (guide(index, 0), !0),
            Source::GuideResiduals(index) => (guide(index, 1), !0),
            Source::GuideSizes(index) => (guide(index, 2), !0),
        };
        let stride = Self::stride(self.width);
        Track {
            first: (self.target + line * stride).wrapping_add_signed(dx.into()),
            stride,
            dy: dy.into(),
            rows: match source.guide() {
                Some(_) => (0, self.height as isize - 1),
                None => (isize::MIN, isize::MAX),
            },
            mask,
        }
    }

    /// The lines of `source`.
    pub fn of(&self, source: Source) -> Track {
        self.tap(source, (0, 0))
    }

    /// The line's columns, and [`BORDER`] more on each side.
    #[inline(always)]
    pub fn bordered(&mut self, line: usize) -> &mut [u8] {
        &mut self.bytes[line - BORDER..][..self.width + 2 * BORDER]
    }

    /// The line's steps. Past the border they hold leftovers.
    #[inline(always)]
    pub fn line(&self, line: usize) -> &[Bytes] {
        &self.bytes[line..].as_chunks().0[..self.steps()]
    }

    /// The steps of several lines, in rising order, for writing.
    #[inline(always)]
    pub fn lines_mut<const N: usize>(&mut self, lines: [usize; N]) -> [&mut [Bytes]; N] {
        let (length, mut rest, mut passed) = (self.steps() * STEP, &mut self.bytes[..], 0);
        let mut found: [&mut [Bytes]; N] = std::array::from_fn(|_| Default::default());
        for index in 0..N {
            let line;
            (line, rest) = rest[lines[index] - passed..].split_at_mut(length);
            (found[index], passed) = (line.as_chunks_mut().0, lines[index] + length);
        }
        found
    }

    /// Copies a line, with its borders.
    pub fn copy(&mut self, from: usize, to: usize) {
        self.bytes
            .copy_within(from - BORDER..from + self.width + BORDER, to - BORDER);
    }

    /// Repeats the first and the last value of the pass `parity` into the borders.
    #[inline(always)]
    pub fn extend(&mut self, line: usize, parity: usize) {
        let last = self.width - 1 - (self.width - 1 - parity) % 2;
        let line = self.bordered(line);
        let (first, last, end) = (line[BORDER + parity], line[BORDER + last], line.len());
        line[..BORDER].fill(first);
        line[end - BORDER..].fill(last);
    }

    /// For each step of the pass `parity`, the mask of the lanes that are inside the plane.
    pub fn inside(&self, parity: usize) -> Vec<[i16; LANES]> {
        let mask = |column| -i16::from(column + parity < self.width);
        let step = |step| std::array::from_fn(|lane| mask(step * STEP + 2 * lane));
        (0..self.steps()).map(step).collect()
    }
}

/// Reads and writes the columns of one parity.
#[derive(Clone, Copy)]
pub struct Columns<I: Isa> {
    isa: I,
    /// A weight of 1 for these columns.
    picks: I::Narrow,
    /// The mask of the others.
    others: I::Narrow,
}

impl<I: Isa> Columns<I> {
    #[inline(always)]
    pub fn new(isa: I, parity: usize) -> Self {
        Self {
            isa,
            picks: isa.splat(1 << (8 * parity)),
            others: isa.splat(!(0xFF << (8 * parity))),
        }
    }

    #[inline(always)]
    pub fn get(self, bytes: &Bytes) -> I::Narrow {
        self.isa.load_bytes(bytes).weigh_bytes(self.picks)
    }

    /// `values` must be 0 to 255.
    #[inline(always)]
    pub fn set(self, bytes: &mut Bytes, values: I::Narrow) {
        *bytes = (self.isa.load_bytes(bytes) & self.others | (values * self.picks)).to_bytes();
    }
}
