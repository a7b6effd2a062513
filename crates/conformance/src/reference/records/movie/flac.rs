//! FLAC frames, from section 9 of RFC 9639.

use crate::reference::tools::{Tool, meet_as};
use crate::reference::{Result, reject_if};

const INVALID: &str = "invalid FLAC frame";

/// A CRC of `width` bits that starts from 0, highest bit first.
pub fn crc(bytes: &[u8], width: u32, polynomial: i64) -> i64 {
    let bits = (bytes.iter()).flat_map(|&byte| (0..8).rev().map(move |i| i64::from(byte >> i & 1)));
    bits.fold(0, |sum, bit| {
        let carry = sum >> (width - 1) ^ bit;
        (sum << 1 ^ (carry * polynomial)) % (1 << width)
    })
}

struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    fn unsigned(&mut self, count: i64) -> Result<i64> {
        let mut value = 0;
        for _ in 0..count {
            let byte = self.bytes.get(self.at / 8).ok_or(INVALID)?;
            value = value << 1 | i64::from(byte >> (7 - self.at % 8) & 1);
            self.at += 1;
        }
        Ok(value)
    }

    fn signed(&mut self, count: i64) -> Result<i64> {
        let value = self.unsigned(count)?;
        Ok(value - ((value << 1 >> count) << count))
    }

    fn several(&mut self, how_many: i64, count: i64) -> Result<Vec<i64>> {
        (0..how_many).map(|_| self.signed(count)).collect()
    }

    fn unary(&mut self) -> Result<i64> {
        let mut zeros = 0;
        while self.unsigned(1)? == 0 {
            zeros += 1;
        }
        Ok(zeros)
    }

    fn check(&mut self, width: u32, polynomial: i64) -> Result<()> {
        let sum = crc(&self.bytes[..self.at / 8], width, polynomial);
        reject_if(self.unsigned(width.into())? != sum, INVALID)
    }
}

/// Takes a frame off `bytes`, and gives its depth and its channels.
pub fn frame(bytes: &mut &[u8]) -> Result<(i64, Vec<Vec<i64>>)> {
    let bits = &mut Bits { bytes, at: 0 };
    reject_if(bits.unsigned(16)? >> 1 != 0x7FFC, INVALID)?;
    let (size, rate, assignment) = (bits.unsigned(4)?, bits.unsigned(4)?, bits.unsigned(4)?);
    let depth = [0, 8, 12, 0, 16, 20, 24, 32][bits.unsigned(3)? as usize];
    let reserved = size == 0 || matches!(rate, 0 | 15) || assignment > 10 || depth == 0;
    reject_if(bits.unsigned(1)? == 1 || reserved, INVALID)?;
    let ones = (bits.unsigned(8)? as u8).leading_ones();
    reject_if(matches!(ones, 1 | 8), INVALID)?;
    for _ in 1..ones {
        reject_if(bits.unsigned(8)? >> 6 != 2, INVALID)?;
    }
    let count = match size {
        1 => 192,
        2..=5 => 144 << size,
        6 | 7 => bits.unsigned(8 * (size - 5))? + 1,
        _ => 1 << size,
    };
    bits.unsigned([0, 8, 16, 16][(rate - 11).max(0) as usize])?;
    bits.check(8, 0x07)?;

    let side = [(8, 1), (9, 0), (10, 1)];
    let subframes = (0..if assignment < 8 { assignment + 1 } else { 2 })
        .map(|n| subframe(bits, count, depth + side.contains(&(assignment, n)) as i64));
    let mut channels = subframes.collect::<Result<Vec<_>>>()?;
    if let (8.., [left, right]) = (assignment, &mut channels[..]) {
        meet_as(Tool::FlacStereo, assignment - 8);
        for (a, b) in left.iter_mut().zip(right) {
            let sum = 2 * *a + (*b & 1);
            (*a, *b) = match assignment {
                8 => (*a, *a - *b),
                9 => (*a + *b, *b),
                _ => ((sum + *b) >> 1, (sum - *b) >> 1),
            };
        }
    }
    bits.at = bits.at.next_multiple_of(8);
    bits.check(16, 0x8005)?;
    *bytes = &bits.bytes[bits.at / 8..];
    Ok((depth, channels))
}

fn subframe(bits: &mut Bits, count: i64, depth: i64) -> Result<Vec<i64>> {
    const FIXED: [&[i64]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];
    let kind = bits.unsigned(7)?;
    let wasted = if bits.unsigned(1)? == 1 {
        bits.unary()? + 1
    } else {
        0
    };
    let depth = depth - wasted;
    reject_if(depth < 1, INVALID)?;
    let samples = match kind {
        0 => vec![bits.signed(depth)?; count as usize],
        1 => bits.several(count, depth)?,
        8..=12 => {
            let first = bits.several(kind - 8, depth)?;
            predicted(bits, first, FIXED[kind as usize - 8], 0, count, depth)?
        }
        32..=63 => {
            let first = bits.several(kind - 31, depth)?;
            let (precision, shift) = (bits.unsigned(4)? + 1, bits.signed(5)?);
            reject_if(precision == 16 || shift < 0, INVALID)?;
            let weights = bits.several(kind - 31, precision)?;
            predicted(bits, first, &weights, shift, count, depth)?
        }
        _ => return Err(INVALID),
    };
    meet_as(
        Tool::FlacSubframe,
        [1, 8, 32].iter().filter(|&&least| kind >= least).count() as i64,
    );
    Ok(samples.iter().map(|sample| sample << wasted).collect())
}

/// Reads the residual, and continues `samples` up to `count`.
fn predicted(
    bits: &mut Bits,
    mut samples: Vec<i64>,
    weights: &[i64],
    shift: i64,
    count: i64,
    depth: i64,
) -> Result<Vec<i64>> {
    let (width, partitions) = (4 + bits.unsigned(2)?, 1 << bits.unsigned(4)?);
    let each = count / partitions;
    reject_if(
        width > 5 || count % partitions != 0 || each < weights.len() as i64,
        INVALID,
    )?;
    for partition in 1..=partitions {
        let parameter = bits.unsigned(width)?;
        let escape = (parameter == (1 << width) - 1)
            .then(|| bits.unsigned(5))
            .transpose()?;
        while (samples.len() as i64) < partition * each {
            let residual = match escape {
                Some(width) => bits.signed(width)?,
                None => {
                    let folded = bits.unary()? << parameter | bits.unsigned(parameter)?;
                    folded >> 1 ^ -(folded & 1)
                }
            };
            let sum: i64 = (samples.iter().rev().zip(weights))
                .map(|(s, w)| s * w)
                .sum();
            let sample = residual + (sum >> shift);
            reject_if(!matches!(sample >> (depth - 1), -1 | 0), INVALID)?;
            samples.push(sample);
        }
    }
    Ok(samples)
}
