//! TIFF's LZW. Every writer takes the longest string, so the recipe only says when the table is
//! cleared: it lists how many codes come before each clear code.

use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};

use super::bits::{BitReader, BitWriter};
use crate::wire::{Fields, put_number};

const CLEAR: u16 = 256;
const END: u16 = 257;
const FIRST_STRING: usize = 258;
const MAX_WIDTH: u8 = 12;
/// The slots of the hash table: four for each string.
const SLOT_BITS: u8 = MAX_WIDTH + 2;

/// The bits in the code that follows `codes` others since the last clear code.
fn width(codes: usize, is_old: bool) -> u8 {
    let largest = FIRST_STRING + codes - usize::from(is_old);
    (largest.ilog2() as u8 + 1).min(MAX_WIDTH)
}

/// A string of bits that starts at the lowest of each byte is the mirror of one that does not.
fn mirror(code: u16, width: u8, is_old: bool) -> u16 {
    if is_old {
        code.reverse_bits() >> (16 - width)
    } else {
        code
    }
}

/// Fills `rows`. Returns how many bytes it gave them, and the recipe.
pub(super) fn decompress(stream: &[u8], rows: &mut [u8], is_old: bool) -> (usize, Vec<u8>) {
    let configuration = match is_old {
        true => Configuration::new(BitOrder::Lsb, 8),
        false => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    let (mut read, mut done) = (0, 0);
    while done < rows.len() {
        let step = decoder.decode_bytes(&stream[read..], &mut rows[done..]);
        (read, done) = (read + step.consumed_in, done + step.consumed_out);
        if !matches!(step.status, Ok(LzwStatus::Ok)) || step.consumed_in + step.consumed_out == 0 {
            break;
        }
    }

    let mirrored: Option<Vec<_>> =
        is_old.then(|| stream.iter().map(|b| b.reverse_bits()).collect());
    let mut bits = BitReader::new(mirrored.as_deref().unwrap_or(stream));
    let (mut recipe, mut codes) = (Vec::new(), 0);
    loop {
        let width = width(codes, is_old);
        match mirror(bits.read(width), width, is_old) {
            code if code == END || bits.is_past_end() => return (done, recipe),
            CLEAR => put_number(&mut recipe, std::mem::take(&mut codes) as u64),
            _ => codes += 1,
        }
    }
}

pub(super) fn compress(mut rows: &[u8], recipe: &[u8], is_old: bool) -> Vec<u8> {
    let (mut recipe, mut bits) = (Fields(recipe), BitWriter::default());
    // Each slot has a string's code in its low bits, and above that its prefix and its last byte.
    let mut table = vec![0u32; 1 << SLOT_BITS];
    loop {
        let until_clear: Option<usize> = recipe.number().ok();
        let mut codes = 0;
        while let (Some(&first), true) = (rows.first(), Some(codes) != until_clear) {
            let (mut code, mut length) = (u32::from(first), 1);
            while let Some(&byte) = rows.get(length) {
                let key = code << 8 | u32::from(byte);
                let mut slot = (key.wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS)) as usize;
                while table[slot] != 0 && table[slot] >> MAX_WIDTH != key {
                    slot = (slot + 1) % (1 << SLOT_BITS);
                }
                if table[slot] == 0 {
                    if FIRST_STRING + codes < 1 << MAX_WIDTH {
                        table[slot] = key << MAX_WIDTH | (FIRST_STRING + codes) as u32;
                    }
                    break;
                }
                (code, length) = (table[slot] % (1 << MAX_WIDTH), length + 1);
            }
            let width = width(codes, is_old);
            bits.write(mirror(code as u16, width, is_old), width);
            (rows, codes) = (&rows[length..], codes + 1);
        }
        let (code, width) = (
            if Some(codes) == until_clear {
                CLEAR
            } else {
                END
            },
            width(codes, is_old),
        );
        bits.write(mirror(code, width, is_old), width);
        if code == END {
            let stream = bits.finish().into_iter();
            return stream
                .map(|byte| if is_old { byte.reverse_bits() } else { byte })
                .collect();
        }
        if codes > 0 {
            table.fill(0);
        }
    }
}
