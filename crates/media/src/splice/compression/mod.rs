//! Compressed strips, made again bit for bit.
//!
//! Each method's compressor is fixed, but for the choices that a *recipe* lists. Wherever its
//! result still departs from the file, the rest of the strip is kept as it is.

mod bits;
mod fax;
mod lzw;
mod packbits;
mod zlib;

pub(crate) use fax::Fax;

use super::packing::{Packing, Run};
use crate::error::Result;
use crate::wire::{Fields, invalid};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Method {
    #[default]
    None,
    PackBits,
    Lzw,
    /// As libtiff wrote it before 1992: lowest bits first, and growing its codes one code later.
    OldLzw,
    Zlib,
    Fax(Fax),
}

/// In the order of their codes.
const METHODS: [Method; 9] = [
    Method::None,
    Method::PackBits,
    Method::Lzw,
    Method::OldLzw,
    Method::Zlib,
    Method::Fax(Fax::Huffman),
    Method::Fax(Fax::Group3),
    Method::Fax(Fax::Group3TwoDimensional),
    Method::Fax(Fax::Group4),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Compression {
    pub method: Method,
    /// Whether each word has had the same word of the pattern before it taken away.
    pub is_predicted: bool,
    /// Whether the bits of each compressed byte are in reverse order.
    pub is_reversed: bool,
}

/// What a compressed strip holds.
pub(super) struct Strip {
    /// All the rows of its run.
    pub rows: Vec<u8>,
    /// How many of their bytes the strip had. The rest are made up.
    pub present: u64,
    pub recipe: Vec<u8>,
    /// How many of the strip's bytes the rows and the recipe give back.
    pub matched: usize,
}

impl Compression {
    pub(super) fn pack(self, out: &mut Vec<u8>) {
        let code = METHODS.iter().position(|&method| method == self.method);
        let flags = u8::from(self.is_predicted) | u8::from(self.is_reversed) << 1;
        out.extend([code.expect("every method has a code") as u8, flags]);
    }

    pub(super) fn unpack(fields: &mut Fields) -> Result<Self> {
        let method = fields.choice(&METHODS, "a strip's compression")?;
        match fields.byte()? {
            flags @ ..4 => Ok(Self {
                method,
                is_predicted: flags & 1 != 0,
                is_reversed: flags & 2 != 0,
            }),
            _ => Err(invalid("a strip's compression")),
        }
    }

    /// Decompresses `stream`, and tries to make it again.
    pub(super) fn open(self, stream: &[u8], packing: &Packing, run: &Run) -> Strip {
        let reversed = self.is_reversed.then(|| reverse(stream.to_vec()));
        let stream = reversed.as_deref().unwrap_or(stream);
        let stride = packing.stride as usize;
        let mut rows = vec![0; stride * run.rows as usize];
        let (present, recipe) = match self.method {
            Method::None => (
                std::io::Read::read(&mut &*stream, &mut rows).unwrap_or(0),
                Vec::new(),
            ),
            Method::PackBits => packbits::decompress(stream, &mut rows, stride),
            Method::Lzw | Method::OldLzw => {
                lzw::decompress(stream, &mut rows, self.method == Method::OldLzw)
            }
            Method::Zlib => zlib::decompress(stream, &mut rows),
            Method::Fax(fax) => fax.decompress(stream, &mut rows, stride, run.width),
        };
        let again = self.compress(&rows, &recipe, stride, run.width);
        let matched = again.iter().zip(stream).take_while(|(a, b)| a == b).count();
        if self.is_predicted {
            predict(&mut rows, packing, false);
        }
        Strip {
            rows,
            present: present as u64,
            recipe,
            matched,
        }
    }

    /// Compresses `rows`. A recipe that does not suit them gives other bytes, or fewer.
    pub(super) fn close(
        self,
        mut rows: Vec<u8>,
        recipe: &[u8],
        packing: &Packing,
        run: &Run,
    ) -> Vec<u8> {
        if self.is_predicted {
            predict(&mut rows, packing, true);
        }
        let stream = self.compress(&rows, recipe, packing.stride as usize, run.width);
        if self.is_reversed {
            reverse(stream)
        } else {
            stream
        }
    }

    fn compress(self, rows: &[u8], recipe: &[u8], stride: usize, width: u64) -> Vec<u8> {
        match self.method {
            Method::None => rows.to_vec(),
            Method::PackBits => packbits::compress(rows, recipe, stride),
            Method::Lzw | Method::OldLzw => {
                lzw::compress(rows, recipe, self.method == Method::OldLzw)
            }
            Method::Zlib => zlib::compress(rows, recipe),
            Method::Fax(fax) => fax.compress(rows, recipe, stride, width),
        }
    }
}

fn reverse(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes
        .iter_mut()
        .for_each(|byte| *byte = byte.reverse_bits());
    bytes
}

/// TIFF's horizontal predictor: takes differences if `is_forward`, and otherwise sums them.
fn predict(rows: &mut [u8], packing: &Packing, is_forward: bool) {
    fn each<const N: usize>(
        row: &mut [u8],
        distance: usize,
        is_big_endian: bool,
        is_forward: bool,
    ) {
        let shift = |byte: usize| 8 * if is_big_endian { N - 1 - byte } else { byte };
        let value = |word: [u8; N]| (0..N).fold(0, |all, i| all | u32::from(word[i]) << shift(i));
        let words = row.as_chunks_mut::<N>().0;
        for start in 0..distance.min(words.len()) {
            let mut before = 0u32;
            for word in words[start..].iter_mut().step_by(distance) {
                let old = value(*word);
                let new = if is_forward {
                    old.wrapping_sub(before)
                } else {
                    old.wrapping_add(before)
                };
                before = if is_forward { old } else { new };
                *word = std::array::from_fn(|i| (new >> shift(i)) as u8);
            }
        }
    }
    let work = match packing.word {
        1 => each::<1>,
        2 => each::<2>,
        _ => each::<4>,
    };
    for row in rows.chunks_exact_mut(packing.stride as usize) {
        work(row, packing.slots.len(), packing.is_big_endian, is_forward);
    }
}
