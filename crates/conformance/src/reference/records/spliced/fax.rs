//! "Fax", with the names of ITU-T T.4. The `fax` crate gives only its tables of codes.

use fax::Bits;
use fax::maps::{EOL, Mode, black, mode, white};

use crate::reference::records::pnm::pack;
use crate::reference::tools::{Tool, meet, meet_as, meet_if};

pub fn stream<'a>(
    method: i64,
    rows: impl Iterator<Item = &'a [u8]>,
    width: i64,
    recipe: &[u8],
) -> Vec<u8> {
    let (mut stream, mut above, mut recipe) = (Stream::default(), Vec::new(), recipe.iter());
    for bytes in rows {
        let bits = bytes
            .iter()
            .flat_map(|byte| (0..8).map(move |i| byte << i >= 0x80));
        let row: Vec<_> = bits.take(width as usize).collect();
        let mut by_runs = method != 8;
        if method == 5 {
            stream.zeros(stream.missing(0));
        } else if method < 8 {
            let Some(&byte) = recipe.next() else {
                meet(Tool::FaxRecipeEnds);
                break;
            };
            stream.lead(byte as usize / 2);
            if method == 7 {
                by_runs = byte % 2 == 0;
                meet_as(Tool::FaxRowByRuns, by_runs as i64);
                stream.0.push(by_runs as i64);
            }
        }
        if by_runs {
            stream.by_runs(&row);
        } else {
            stream.by_the_row_above(&row, &above);
        }
        above = row;
    }
    pack(stream.0.into_iter(), 1)
}

/// The first change to `colour` to the right of `from`, or `width`. All outside the row is white.
fn change(row: &[bool], from: i64, colour: bool, width: i64) -> i64 {
    let at = |x: i64| x >= 0 && row.get(x as usize) == Some(&true);
    (from + 1..width)
        .find(|&x| at(x) == colour && at(x - 1) != colour)
        .unwrap_or(width)
}

/// A bit in each element.
#[derive(Default)]
struct Stream(Vec<i64>);

impl Stream {
    fn code(&mut self, code: Option<Bits>) {
        let Bits { data, len } = code.expect("T.4 has the code");
        self.0.extend((0..len).rev().map(|i| data as i64 >> i & 1));
    }

    fn zeros(&mut self, count: usize) {
        self.0.resize(self.0.len() + count, 0);
    }

    /// The bits missing to a whole byte, after `more` others.
    fn missing(&self, more: usize) -> usize {
        (8 - (self.0.len() + more) % 8) % 8
    }

    fn lead(&mut self, l: usize) {
        meet_as(Tool::FaxLead, l.min(3) as i64);
        if l > 0 {
            self.zeros(if l == 1 { self.missing(12) } else { l - 2 });
            self.code(Some(EOL));
        }
    }

    fn run(&mut self, mut length: i64, colour: bool) {
        let table = if colour { black::encode } else { white::encode };
        meet_if(length >= 2560 + 64, Tool::FaxLongRun);
        while length >= 64 {
            let make_up = (length / 64 * 64).min(2560);
            self.code(table(make_up as u16));
            length -= make_up;
        }
        self.code(table(length as u16));
    }

    fn by_runs(&mut self, row: &[bool]) {
        let (mut a0, mut colour, width) = (-1, false, row.len() as i64);
        while a0 < width {
            let a1 = change(row, a0, !colour, width);
            self.run(a1 - a0.max(0), colour);
            (a0, colour) = (a1, !colour);
        }
    }

    fn by_the_row_above(&mut self, row: &[bool], above: &[bool]) {
        let (mut a0, mut colour, width) = (-1, false, row.len() as i64);
        while a0 < width {
            let (a1, b1) = (
                change(row, a0, !colour, width),
                change(above, a0, !colour, width),
            );
            let (a2, b2) = (
                change(row, a1, colour, width),
                change(above, b1, colour, width),
            );
            if b2 < a1 {
                meet_as(Tool::FaxMode, 7);
                self.code(mode::encode(Mode::Pass));
                a0 = b2;
            } else if (a1 - b1).abs() <= 3 {
                meet_as(Tool::FaxMode, a1 - b1 + 3);
                self.code(mode::encode(Mode::Vertical((a1 - b1) as i8)));
                (a0, colour) = (a1, !colour);
            } else {
                meet_as(Tool::FaxMode, 8);
                self.code(mode::encode(Mode::Horizontal));
                self.run(a1 - a0.max(0), colour);
                self.run(a2 - a1, !colour);
                a0 = a2;
            }
        }
    }
}
