//! The fax codes of ITU-T T.4 and T.6, which leave a writer no choice within a row.
//!
//! The `fax` crate has their tables. It has no two-dimensional Group 3, and hides the framing.

use fax::maps::{Mode, black, mode, white};

use super::bits::{BitReader, BitWriter};

/// An end-of-line code is this many zeros and a one.
const END_ZEROS: u8 = 11;
/// Runs of this length and more take a make-up code first.
const MAKE_UP: u32 = 64;
const LONGEST_MAKE_UP: u32 = 2560;
/// The furthest that a vertical code reaches.
const REACH: i64 = 3;

/// What precedes a row of Group 3, in the high seven bits of its byte in the recipe. The low bit
/// is set if the row refers to the one above.
mod lead {
    pub const NOTHING: u8 = 0;
    /// Zeros, and an end-of-line code that ends a byte.
    pub const ALIGNED: u8 = 1;
    /// An end-of-line code. Each value above this one adds a zero before it.
    pub const BARE: u8 = 2;
    pub const MOST: u8 = 127;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fax {
    /// Runs alone, with each row starting a byte.
    Huffman,
    Group3,
    Group3TwoDimensional,
    Group4,
}

/// The columns at which a row changes colour. It starts white.
type Changes = Vec<u32>;

impl Fax {
    /// Fills `rows`. Returns how many bytes it gave them, and the recipe.
    pub(super) fn decompress(
        self,
        stream: &[u8],
        rows: &mut [u8],
        stride: usize,
        width: u64,
    ) -> (usize, Vec<u8>) {
        let width = width.min(8 * stride as u64) as u32;
        let (mut bits, mut recipe, mut above) =
            (BitReader::new(stream), Vec::new(), Changes::new());
        for (y, row) in rows.chunks_exact_mut(stride).enumerate() {
            let mut is_vertical = self == Self::Group4;
            match self {
                Self::Huffman => bits.position = bits.position.next_multiple_of(8),
                Self::Group4 => {}
                _ => {
                    let lead = read_lead(&mut bits);
                    is_vertical = self == Self::Group3TwoDimensional && bits.read(1) == 0;
                    recipe.push(lead << 1 | u8::from(is_vertical));
                }
            }
            let changes = read_row(&mut bits, is_vertical.then_some(&above), width);
            let Some(changes) = changes.filter(|_| !bits.is_past_end()) else {
                return (y * stride, recipe);
            };
            for black in changes.chunks(2) {
                for x in black[0]..black.get(1).copied().unwrap_or(width) {
                    row[x as usize / 8] |= 0x80 >> (x % 8);
                }
            }
            above = changes_of(row, width);
        }
        (rows.len(), recipe)
    }

    pub(super) fn compress(self, rows: &[u8], recipe: &[u8], stride: usize, width: u64) -> Vec<u8> {
        let width = width.min(8 * stride as u64) as u32;
        let (mut bits, mut recipe, mut above) =
            (BitWriter::default(), recipe.iter(), Changes::new());
        for row in rows.chunks_exact(stride) {
            let mut is_vertical = self == Self::Group4;
            match self {
                Self::Huffman => bits.align(0),
                Self::Group4 => {}
                _ => {
                    let Some(choice) = recipe.next() else { break };
                    write_lead(choice >> 1, &mut bits);
                    if self == Self::Group3TwoDimensional {
                        is_vertical = choice & 1 != 0;
                        bits.write((!is_vertical).into(), 1);
                    }
                }
            }
            let changes = changes_of(row, width);
            write_row(&changes, is_vertical.then_some(&above), width, &mut bits);
            above = changes;
        }
        bits.finish()
    }
}

fn changes_of(row: &[u8], width: u32) -> Changes {
    let (mut changes, mut before) = (Changes::new(), 0u8);
    for (start, &byte) in (0..).step_by(8).zip(row) {
        let mut flips = byte ^ (byte >> 1 | before << 7);
        while flips != 0 {
            changes.push(start + flips.leading_zeros());
            flips ^= 0x80 >> flips.leading_zeros();
        }
        before = byte;
    }
    changes.retain(|&x| x < width);
    changes
}

fn read_lead(bits: &mut BitReader) -> u8 {
    let start = bits.position;
    while bits.read(1) == 0 && !bits.is_past_end() {}
    match (bits.position - start - 1).checked_sub(END_ZEROS.into()) {
        None => {
            bits.position = start;
            lead::NOTHING
        }
        Some(1..8) if bits.position.is_multiple_of(8) => lead::ALIGNED,
        Some(zeros) => (usize::from(lead::BARE) + zeros).min(lead::MOST.into()) as u8,
    }
}

fn write_lead(lead: u8, bits: &mut BitWriter) {
    match lead {
        lead::NOTHING => return,
        lead::ALIGNED => bits.align(END_ZEROS + 1),
        _ => (lead::BARE..lead).for_each(|_| bits.write(0, 1)),
    }
    bits.write(1, END_ZEROS + 1);
}

/// The first change after `position` away from `color` (0 is white), and the change after that.
/// `passed` counts the changes up to `position`, which never goes back.
fn next_two(
    changes: &Changes,
    passed: &mut usize,
    position: i64,
    color: usize,
    width: u32,
) -> [i64; 2] {
    while changes
        .get(*passed)
        .is_some_and(|&x| i64::from(x) <= position)
    {
        *passed += 1;
    }
    let first = *passed + (*passed + color) % 2;
    [first, first + 1].map(|i| changes.get(i).copied().unwrap_or(width).into())
}

fn read_row(bits: &mut BitReader, above: Option<&Changes>, width: u32) -> Option<Changes> {
    let (mut changes, mut position, mut passed) = (Changes::new(), -1, 0);
    while position < i64::from(width) && !bits.is_past_end() {
        let (color, start) = (changes.len() % 2, position.max(0));
        let mut change = |x: i64| {
            changes.push(u32::try_from(x).ok().filter(|_| x >= start)?.min(width));
            Some(x)
        };
        let Some(above) = above else {
            position = change(start + read_run(bits, color)?)?;
            continue;
        };
        let [b1, b2] = next_two(above, &mut passed, position, color, width);
        position = match mode::decode(bits)? {
            Mode::Pass => b2,
            Mode::Vertical(offset) => change(b1 + i64::from(offset))?,
            Mode::Horizontal => {
                let middle = change(start + read_run(bits, color)?)?;
                change(middle + read_run(bits, 1 - color)?)?
            }
            Mode::Extension | Mode::EOF => return None,
        };
    }
    Some(changes)
}

fn write_row(changes: &Changes, above: Option<&Changes>, width: u32, bits: &mut BitWriter) {
    let (mut position, mut color, mut passed, mut passed_above) = (-1, 0, 0, 0);
    while position < i64::from(width) {
        let start = position.max(0);
        let [a1, a2] = next_two(changes, &mut passed, position, color, width);
        match above.map(|above| next_two(above, &mut passed_above, position, color, width)) {
            None => {
                write_run(a1 - start, color, bits);
                (position, color) = (a1, 1 - color);
            }
            Some([_, b2]) if b2 < a1 => {
                write_code(mode::encode(Mode::Pass), bits);
                position = b2;
            }
            Some([b1, _]) if (a1 - b1).abs() <= REACH => {
                write_code(mode::encode(Mode::Vertical((a1 - b1) as i8)), bits);
                (position, color) = (a1, 1 - color);
            }
            Some(_) => {
                write_code(mode::encode(Mode::Horizontal), bits);
                write_run(a1 - start, color, bits);
                write_run(a2 - a1, 1 - color, bits);
                position = a2;
            }
        }
    }
}

fn read_run(bits: &mut BitReader, color: usize) -> Option<i64> {
    let mut run = 0;
    loop {
        let part = if color == 0 {
            white::decode(bits)
        } else {
            black::decode(bits)
        }?;
        run += i64::from(part);
        if u32::from(part) < MAKE_UP {
            return Some(run);
        }
    }
}

fn write_run(run: i64, color: usize, bits: &mut BitWriter) {
    let encode = if color == 0 {
        white::encode
    } else {
        black::encode
    };
    let mut run = run as u32;
    while run >= MAKE_UP {
        let part = (run - run % MAKE_UP).min(LONGEST_MAKE_UP);
        write_code(encode(part as u16), bits);
        run -= part;
    }
    write_code(encode(run as u16), bits);
}

fn write_code(code: Option<fax::Bits>, bits: &mut BitWriter) {
    let code = code.expect("the tables have every mode and every part of a run");
    bits.write(code.data, code.len);
}
