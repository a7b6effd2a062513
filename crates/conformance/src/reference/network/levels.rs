//! "Levels" and "Block modes".

use super::arithmetic::{max, min};
use crate::reference::binary::{BinaryDecoder, Flag, Number};
use crate::reference::container::header::{Header, Part};
use crate::reference::operators::{ceil, len, one_if, u16};
use crate::reference::tools::{Tool, meet, meet_as};
use crate::reference::{Plane, Result, reject_if};

pub const MODELLED: i64 = 0;
const UNCHANGED: i64 = 1;
const FLAT: i64 = 2;

pub struct Levels {
    pub low: i64,
    pub high: i64,
    pub white: i64,
    /// Empty if there is none.
    list: Vec<i64>,
}

impl Levels {
    pub fn decode(data: &mut BinaryDecoder, header: &Header) -> Result<Self> {
        let (least, greatest) = (
            data.bits(header.storage_bits()),
            data.bits(header.storage_bits()),
        );
        reject_if(least > greatest, "wrong sample range")?;
        let listed = greatest - least >= 2 && data.bits(1) == 1;
        meet_as(Tool::Levels, one_if(listed));
        if !listed {
            let white = (1 << header.depth).max(greatest + 1);
            return Ok(Self {
                low: least,
                high: greatest,
                white,
                list: Vec::new(),
            });
        }
        let (mut same, mut gap) = ([Flag::default(); 8], [Number::default(); 8]);
        let (mut level, mut g, mut list) = (least, 0, vec![least]);
        while level < greatest {
            let c = len(g).min(7) as usize;
            if !data.flag(&mut same[c]) {
                g = data.number(&mut gap[c]);
            }
            level += g + 1;
            reject_if(level > greatest, "level out of range")?;
            list.push(level);
        }
        let n = list.len() as i64;
        Ok(Self {
            low: 0,
            high: n - 1,
            white: n,
            list,
        })
    }

    pub fn sample(&self, number: i64) -> i64 {
        if self.list.is_empty() {
            number
        } else {
            self.list[number as usize]
        }
    }

    /// The number of a sample of the reference.
    pub fn number(&self, sample: i64) -> i64 {
        if self.list.is_empty() {
            return sample;
        }
        self.list
            .partition_point(|&entry| entry <= sample)
            .saturating_sub(1) as i64
    }

    pub fn bound(&self, v: f32) -> f32 {
        min(max(v, self.low as f32), self.high as f32)
    }

    /// Each block's mode, and the numbers of the blocks that are not modelled. `past` holds the
    /// numbers of the reference's whole plane.
    pub fn decode_blocks(
        &self,
        data: &mut BinaryDecoder,
        part: &Part,
        past: Option<&Plane>,
    ) -> Result<(Plane, Plane)> {
        let mut modes = Plane::filled(ceil(part.width, 16), ceil(part.height, 16), FLAT);
        let mut levels = Plane::filled(modes.width, modes.height, self.low);
        if self.low == self.high {
            meet(Tool::OneLevel);
        } else {
            self.decode_modes(data, past.is_some(), &mut modes, &mut levels)?;
        }
        let numbers = Plane::from_fn(part.width, part.height, |x, y| match past {
            Some(past) if modes.at(x / 16, y / 16) == UNCHANGED => past.at(part.x + x, part.y + y),
            _ => levels.at(x / 16, y / 16),
        });
        Ok((modes, numbers))
    }

    fn decode_modes(
        &self,
        data: &mut BinaryDecoder,
        inter: bool,
        modes: &mut Plane,
        levels: &mut Plane,
    ) -> Result<()> {
        let [mut unchanged, mut flat] = [[[Flag::default(); 3]; 3]; 2];
        let (mut step, mut level) = (Number::default(), self.low);
        for y in 0..modes.height {
            for x in 0..modes.width {
                let (a, b) = (
                    modes.at_or_zero(x - 1, y) as usize,
                    modes.at_or_zero(x, y - 1) as usize,
                );
                let mode = if inter && data.flag(&mut unchanged[a][b]) {
                    UNCHANGED
                } else if data.flag(&mut flat[a][b]) {
                    level = u16(level + data.signed(&mut step));
                    reject_if(
                        level < self.low || level > self.high,
                        "flat block out of range",
                    )?;
                    levels.set(x, y, level);
                    FLAT
                } else {
                    MODELLED
                };
                meet_as(Tool::BlockMode, mode);
                modes.set(x, y, mode);
            }
        }
        Ok(())
    }
}
