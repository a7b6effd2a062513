//! "Descriptions of deflate streams": blocks and their codes.

mod search;
mod tokens;

use std::collections::HashMap;

use super::deflate_blocks::{CODE_LENGTH_ORDER, Code, Coded, Output, fixed_codes};
use crate::reference::binary::{BinaryDecoder, Flag, Number};
use crate::reference::screen::arithmetic::{Inputs, Mixer, lg, tuple};
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Result, reject_if};
use search::Search;
use tokens::Tokens;

const MALFORMED: &str = "malformed description";

/// The Adler-32 of the stream that is described.
pub fn checksum(description: &[u8]) -> Result<&[u8]> {
    description.get(2..6).ok_or(MALFORMED)
}

pub fn rebuild(description: &[u8], input: &[u8]) -> Result<Vec<u8>> {
    let adler = checksum(description)?;
    let mut stream = Stream {
        data: BinaryDecoder::new(&description[6..]),
        numbers: HashMap::new(),
        output: Output::default(),
    };
    let (search, mut tokens) = (Search::new(input), Tokens::new());
    let (mut symbols, mut last) = (Mixer::new(5), [0; 320]);
    let (mut takes_the_rest, n) = (Flag::default(), input.len() as i64);
    let (mut p, mut kind) = (0, 0);
    for _ in 0..description.len() {
        kind = stream.field(3, "kinds", kind)?;
        let codes = match kind >> 1 {
            0 => stream.pad().map(|()| None)?,
            1 => Some(fixed_codes()),
            2 => Some(stream.codes(&mut symbols, &mut last)?),
            _ => return Err(MALFORMED),
        };
        meet_as(Tool::DescribedBlock, kind);
        let mut end = n;
        if !stream.data.flag(&mut takes_the_rest) {
            let k = stream.number("size_bits", 0);
            // No input has 2^40 bytes.
            reject_if(k > 40, MALFORMED)?;
            end = if k == 0 {
                p
            } else {
                p + (1 << (k - 1)) + stream.data.bits(k - 1)
            };
            reject_if(end >= n, MALFORMED)?;
        }
        meet_if(end == p, Tool::DescribedEmptyBlock);
        if let Some(codes) = codes {
            while p < end {
                let (length, symbols) = tokens.decode(&mut stream.data, &search, &codes, p, end)?;
                for (code, coded) in codes.iter().zip(symbols) {
                    stream.write(code, coded)?;
                }
                p += length;
            }
            stream.write(&codes[0], Coded::plain(256))?;
        } else {
            reject_if(end - p > 65535, MALFORMED)?;
            stream.output.put_stored(&input[p as usize..end as usize]);
            tokens.role.resize(end as usize, 0);
            p = end;
        }
        if kind % 2 == 1 {
            stream.pad()?;
            reject_if(p != n, MALFORMED)?;
            return Ok([&description[..2], &stream.output.bytes, adler].concat());
        }
    }
    Err(MALFORMED)
}

struct Stream<'a> {
    data: BinaryDecoder<'a>,
    /// By name and subscript.
    numbers: HashMap<(&'static str, i64), Number>,
    output: Output,
}

impl Stream<'_> {
    fn number(&mut self, name: &'static str, subscript: i64) -> i64 {
        self.data
            .number(self.numbers.entry((name, subscript)).or_default())
    }

    fn field(&mut self, k: usize, name: &'static str, subscript: i64) -> Result<i64> {
        let value = self.number(name, subscript);
        reject_if(value >= 1 << k, MALFORMED)?;
        self.output.put(value as usize, k);
        Ok(value)
    }

    fn pad(&mut self) -> Result<()> {
        let padding = self.field(self.output.missing(), "padding", 0)?;
        meet_if(padding != 0, Tool::DescribedPadding);
        Ok(())
    }

    fn write(&mut self, code: &Code, coded: Coded) -> Result<()> {
        reject_if(code.lengths[coded.symbol] == 0, MALFORMED)?;
        self.output.put_coded(code, coded);
        Ok(())
    }

    fn codes(&mut self, mixer: &mut Mixer, last: &mut [i64; 320]) -> Result<[Code; 2]> {
        let literals = 257 + self.field(5, "literal_count", 0)? as usize;
        let distances = 1 + self.field(5, "distance_count", 0)? as usize;
        let sent = 4 + self.field(4, "small_count", 0)? as usize;
        let mut small = [0; 19];
        for &s in &CODE_LENGTH_ORDER[..sent] {
            small[s] = self.field(3, "small_length", s as i64)?;
        }
        let small_code = code(&small)?;

        let places: Vec<usize> = (0..literals).chain(288..288 + distances).collect();
        let (mut now, mut filled, mut before) = ([0; 320], 0, 0);
        while let Some(&i) = places.get(filled) {
            let part = [128, 255, 287].iter().filter(|&&bound| i > bound).count() as i64;
            let alike = now[if part == 1 { 256 - i } else { i.max(2) - 2 }];
            let mut s = 0;
            for k in (0..5).rev() {
                let m = s + (1 << k);
                let [zero, one]: [i64; 2] = [s, m].map(|from| {
                    let lengths = small.iter().skip(from as usize).take(1 << k);
                    lengths.filter(|&&l| l > 0).map(|l| 128 >> l).sum()
                });
                let node = if k == 4 {
                    5
                } else if m > 16 {
                    4
                } else {
                    k
                };
                let side = |v: i64| (v + 8 - m).clamp(0, 15);
                let inputs = Inputs {
                    contexts: vec![
                        tuple![m, before, part],
                        tuple![m, last[i], last[i] == before],
                        tuple![node, side(before), side(last[i])],
                        tuple![node, side(before), side(alike), part == 1],
                    ],
                    logits: vec![lg(one) - lg(zero)],
                    selectors: Vec::new(),
                };
                if one > 0 && (zero == 0 || mixer.decode(&mut self.data, inputs)) {
                    s = m;
                }
            }
            self.write(&small_code, Coded::plain(s as usize))?;
            meet_as(Tool::DescribedCodeLength, s);
            reject_if(s == 16 && filled == 0, MALFORMED)?;
            let count;
            (before, count) = match s {
                16 => (before, 3 + self.field(2, "run", s)?),
                17 => (0, 3 + self.field(3, "run", s)?),
                18 => (0, 11 + self.field(7, "run", s)?),
                _ => (s, 1),
            };
            let run = places
                .get(filled..filled + count as usize)
                .ok_or(MALFORMED)?;
            if run[0] < 288 && run[run.len() - 1] >= 288 {
                meet(Tool::DescribedRunAcrossCodes);
            }
            run.iter().for_each(|&place| now[place] = before);
            filled += run.len();
        }
        *last = now;
        Ok([code(&now[..288])?, code(&now[288..])?])
    }
}

fn code(lengths: &[i64]) -> Result<Code> {
    let used = lengths.iter().filter(|&&length| length > 0);
    let sum: f64 = used.map(|&length| 0.5f64.powi(length as i32)).sum();
    reject_if(sum > 1.0, MALFORMED)?;
    Ok(Code::canonical(
        lengths.iter().map(|&l| l as usize).collect(),
    ))
}
