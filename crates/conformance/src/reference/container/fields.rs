//! "Fields".

use crate::reference::{Result, reject_if};

pub fn crc32(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
}

pub fn xxh3(seed: u64, bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot_with_seed(seed, bytes)
}

/// Takes fields from the front of a string of bytes.
pub struct Fields<'a> {
    pub rest: &'a [u8],
    /// The cause to give if the bytes end within a field.
    too_short: &'static str,
}

impl<'a> Fields<'a> {
    pub fn new(rest: &'a [u8], too_short: &'static str) -> Self {
        Self { rest, too_short }
    }

    pub fn bytes(&mut self, count: i64) -> Result<&'a [u8]> {
        let (front, rest) = self
            .rest
            .split_at_checked(count as usize)
            .ok_or(self.too_short)?;
        self.rest = rest;
        Ok(front)
    }

    fn little_endian(&mut self, count: i64) -> Result<u64> {
        Ok(self
            .bytes(count)?
            .iter()
            .rev()
            .fold(0, |v, &byte| v << 8 | byte as u64))
    }

    pub fn u8(&mut self) -> Result<i64> {
        Ok(self.little_endian(1)? as i64)
    }

    pub fn u16(&mut self) -> Result<i64> {
        Ok(self.little_endian(2)? as i64)
    }

    pub fn u32(&mut self) -> Result<u32> {
        Ok(self.little_endian(4)? as u32)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.little_endian(8)
    }

    /// Up to `most` groups of 7 bits, lowest first.
    pub fn groups(&mut self, most: i64) -> Result<i64> {
        let mut value = 0;
        for i in 0..most {
            let byte = self.u8()?;
            value |= (byte & 0x7F) << (7 * i);
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err("number with too many bytes")
    }

    pub fn varint(&mut self) -> Result<i64> {
        let before = self.rest;
        let value = self.groups(9)?;
        let count = before.len() - self.rest.len();
        reject_if(count > 1 && before[count - 1] == 0, "padded varint")?;
        Ok(value)
    }

    pub fn varint_in(&mut self, least: i64, most: i64, cause: &'static str) -> Result<i64> {
        let value = self.varint()?;
        reject_if(value < least || value > most, cause)?;
        Ok(value)
    }
}
