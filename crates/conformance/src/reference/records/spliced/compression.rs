//! "Compressed runs".

use std::collections::HashMap;

use super::fax;
use super::packing::Packing;
use crate::reference::container::fields::Fields;
use crate::reference::operators::len;
use crate::reference::records::deflate_blocks::Output;
use crate::reference::records::{description, number, string};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

pub struct Compression<'a> {
    method: i64,
    predicted: bool,
    reversed: bool,
    recipe: &'a [u8],
    pub size: i64,
}

impl<'a> Compression<'a> {
    pub fn read(fields: &mut Fields<'a>) -> Result<Self> {
        let (method, flags) = (fields.u8()?, fields.u8()?);
        reject_if(method > 8 || flags > 3, "unknown compression")?;
        Ok(Self {
            method,
            predicted: flags & 1 != 0,
            reversed: flags & 2 != 0,
            recipe: string(fields)?,
            size: number(fields)?,
        })
    }

    /// What the item gives, for a run of this `width`.
    pub fn bytes(&self, mut data: Vec<u8>, packing: &Packing, width: i64) -> Result<Vec<u8>> {
        let stride = packing.stride as usize;
        if self.predicted {
            data = data
                .chunks(stride)
                .flat_map(|row| predicted(row, packing))
                .collect();
        }
        let mut stream = match self.method {
            0 => data,
            1 => pack_bits(&data, stride, self.recipe),
            2 | 3 => lzw(&data, self.recipe, self.method == 3),
            4 => description::rebuild(self.recipe, &data).unwrap_or_default(),
            _ => fax::stream(self.method, data.chunks(stride), width, self.recipe),
        };
        if self.reversed {
            stream = reversed(&stream);
        }
        reject_if((stream.len() as i64) < self.size, "stream too short")?;
        meet_if(
            self.method == 4 && stream.is_empty(),
            Tool::RunDescriptionRejected,
        );
        if self.size > 0 {
            meet_as(Tool::Compression, self.method);
            meet_if(self.reversed, Tool::Reversed);
            meet_if(stream.len() as i64 > self.size, Tool::StreamCut);
        }
        stream.truncate(self.size as usize);
        Ok(stream)
    }
}

pub fn reversed(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|byte| byte.reverse_bits()).collect()
}

fn predicted(row: &[u8], packing: &Packing) -> Vec<u8> {
    let &Packing {
        word, big_endian, ..
    } = packing;
    let shift = |i| 8 * if big_endian { word - 1 - i } else { i };
    let value = |w: usize| -> i64 {
        (0..word)
            .map(|i| (row[w * word + i] as i64) << shift(i))
            .sum()
    };
    let mut bytes = Vec::new();
    for w in 0..row.len() / word {
        let before = w.checked_sub(packing.slots.len());
        before.inspect(|_| meet_as(Tool::PredictedWord, 2 * word as i64 + big_endian as i64));
        let difference = value(w) - before.map_or(0, value);
        bytes.extend((0..word).map(|i| (difference >> shift(i)) as u8));
    }
    bytes
}

fn pack_bits(data: &[u8], stride: usize, recipe: &[u8]) -> Vec<u8> {
    let (mut stream, mut place) = (Vec::new(), 0);
    for &d in recipe {
        if place >= data.len() {
            break;
        }
        let h = (d as usize + usual(&data[place..(place / stride + 1) * stride])) % 256;
        let (kind, count, step) = match h {
            0..=127 => (0, h + 1, h + 1),
            128 => (1, 0, 0),
            _ => (2, 1, 257 - h),
        };
        meet_as(Tool::PackBitsHeader, kind);
        stream.push(h as u8);
        stream.extend(data[place..].iter().take(count));
        place += step;
    }
    stream
}

fn usual(b: &[u8]) -> usize {
    let (n, m) = (b.len(), b.len().min(128));
    let pair = |i: usize| i + 1 < n && b[i] == b[i + 1];
    if pair(0) {
        return 257 - b[..m].iter().take_while(|&&byte| byte == b[0]).count();
    }
    let i = (1..m).find(|&i| pair(i) && (pair(i + 1) || pair(i + 2) || i + 2 == n));
    i.unwrap_or(m) - 1
}

fn lzw(mut data: &[u8], recipe: &[u8], old: bool) -> Vec<u8> {
    let fields = &mut Fields::new(recipe, "");
    let counts: Vec<_> = std::iter::from_fn(|| number(fields).ok()).collect();
    let mut counts = counts.into_iter().peekable();
    // Every string's start is in the table too, so a string is known by that code and its last byte.
    let (mut table, mut k) = (HashMap::new(), 0);
    let mut output = Output::default();
    loop {
        let bits = len(258 - old as i64 + k).min(12) as usize;
        let mut write = |code: i64| match old {
            true => output.put(code as usize, bits),
            false => output.put(
                (code as usize).reverse_bits() >> (usize::BITS as usize - bits),
                bits,
            ),
        };
        if counts.next_if_eq(&k).is_some() {
            meet_if(k > 0, Tool::LzwCleared);
            write(256);
            (table, k) = (HashMap::new(), 0);
            continue;
        }
        let Some(&first) = data.split_off_first() else {
            write(257);
            return if old {
                output.bytes
            } else {
                reversed(&output.bytes)
            };
        };
        let mut code = first as i64;
        while let Some(&longer) = data.first().and_then(|&next| table.get(&(code, next))) {
            (code, data) = (longer, &data[1..]);
        }
        write(code);
        if 258 + k >= 4096 {
            meet_as(Tool::LzwTableFull, old as i64);
        } else if let Some(&next) = data.first() {
            table.insert((code, next), 258 + k);
        }
        k += 1;
    }
}
