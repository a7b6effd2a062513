//! The numbers and byte strings that stored metadata is made of.

use rcv_codec::{Color, Layout};

use crate::error::{Error, Result, malformed};

/// In the order of their codes, which are the header's.
const COLORS: [Color; 7] = [
    Color::Gray,
    Color::Indexed,
    Color::Yuv420,
    Color::Yuv422,
    Color::Yuv411,
    Color::Yuv444,
    Color::Rgb,
];

/// Stored metadata breaks a rule of the format.
pub(crate) fn invalid(what: &str) -> Error {
    malformed!("the stored description of the source is invalid: {what}")
}

/// Appends `value` seven bits at a time, lowest first.
pub(crate) fn put_number(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends a number of either sign and at most 62 bits, with the sign in its lowest bit.
pub(crate) fn put_signed(out: &mut Vec<u8>, value: i64) {
    put_number(out, (value << 1 ^ value >> 63) as u64);
}

/// Appends a size, and the byte of colour, alpha and depth that the header has.
pub(crate) fn put_layout(out: &mut Vec<u8>, layout: Layout) {
    put_number(out, layout.width().into());
    put_number(out, layout.height().into());
    let color = COLORS.iter().position(|&color| color == layout.color());
    let color = color.expect("every colour has a code") as u8;
    out.push(color | u8::from(layout.has_alpha()) << 3 | (layout.depth() - 1) << 4);
}

/// Appends `bytes` after their length.
pub(crate) fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    put_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// The unread part of some stored metadata.
pub(crate) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8]> {
        let bytes = self.0.split_off(..count);
        bytes.ok_or_else(|| invalid("it ends early"))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.bytes(N)?;
        Ok(std::array::from_fn(|i| bytes[i]))
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.bytes(1)?[0])
    }

    /// A number of at most nine bytes, which must fit `T`.
    pub fn number<T: TryFrom<u64>>(&mut self) -> Result<T> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return T::try_from(value).map_err(|_| invalid("a number is too large"));
            }
        }
        Err(invalid("a number is too long"))
    }

    pub fn signed(&mut self) -> Result<i64> {
        let number: i64 = self.number()?;
        Ok(number >> 1 ^ -(number & 1))
    }

    /// A byte, as an index into `choices`.
    pub fn choice<T: Copy>(&mut self, choices: &[T], what: &str) -> Result<T> {
        let choice = choices.get(usize::from(self.byte()?));
        choice.copied().ok_or_else(|| invalid(what))
    }

    pub fn layout(&mut self) -> Result<Layout> {
        let (width, height, byte) = (self.number()?, self.number()?, self.byte()?);
        let layout = (COLORS.get(usize::from(byte & 7)))
            .and_then(|&color| Layout::new(width, height, color, (byte >> 4) + 1).ok());
        Ok((layout.ok_or_else(|| invalid("a picture's layout"))?).with_alpha(byte & 8 != 0))
    }

    pub fn string(&mut self) -> Result<&'a [u8]> {
        let count = self.number()?;
        self.bytes(count)
    }
}
