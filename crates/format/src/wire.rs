//! Integers as bytes.

use byteorder::{LittleEndian, ReadBytesExt};

/// Nine groups of seven bits: every varint is below 2^63, so two can be added safely.
const MAX_VARINT_BYTES: usize = 9;

/// Appends `value` in groups of seven bits, lowest first.
pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// The unread part of a payload. Each method gives `None` if its field is short or malformed.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn u8(&mut self) -> Option<u8> {
        self.0.read_u8().ok()
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.0.read_u16::<LittleEndian>().ok()
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.0.read_u32::<LittleEndian>().ok()
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.0.read_u64::<LittleEndian>().ok()
    }

    /// Only the shortest form of a value is accepted.
    pub fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for group in 0..MAX_VARINT_BYTES {
            let byte = self.u8()?;
            value |= u64::from(byte & 0x7f) << (7 * group);
            if byte < 0x80 {
                return (byte != 0 || group == 0).then_some(value);
            }
        }
        None
    }

    pub fn bytes(&mut self, count: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).ok()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn varints_round_trip_at_every_width() {
        for value in (0..63).flat_map(|bit| [(1u64 << bit) - 1, 1 << bit]) {
            let mut bytes = Vec::new();
            put_varint(&mut bytes, value);
            assert_eq!(Fields(&bytes).varint(), Some(value));
            assert_eq!(Fields(&bytes[..bytes.len() - 1]).varint(), None);
        }
    }

    #[test]
    fn padded_and_endless_varints_are_refused() {
        assert_eq!(Fields(&[0x81, 0]).varint(), None);
        assert_eq!(Fields(&[0xff; 20]).varint(), None);
    }
}
