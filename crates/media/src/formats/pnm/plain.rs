//! The forms of PBM, PGM and PPM whose samples are written in decimal.

use super::header::Header;
use crate::error::{Result, excerpt, malformed, unsupported};

/// The binary file that has `header` and the samples of `text`.
pub(super) fn to_binary(header: &Header, text: &[u8]) -> Result<Vec<u8>> {
    let is_bitmap = header.extension() == "pbm";
    if text.contains(&b'#') {
        return Err(unsupported!("it has comments among its samples"));
    }
    // A bitmap needs no spaces between its digits.
    let words = text.split(u8::is_ascii_whitespace);
    let mut words = words.flat_map(|word| word.chunks(if is_bitmap { 1 } else { usize::MAX }));

    // Exactly one byte of white space comes before binary samples, even in a file with CRLF.
    let mut file = [header.text.trim_ascii_end(), b"\n"].concat();
    file[1] += 3;
    let (layout, max) = (header.layout, header.max);
    let row = layout.width() as usize * layout.planes();
    let needed = row * layout.height() as usize;
    for count in 0..needed {
        let word = (words.next()).ok_or_else(|| {
            malformed!("the PNM has {count} samples, but its header says {needed}")
        })?;
        let value = str::from_utf8(word).ok().and_then(|w| w.parse().ok());
        let value: u16 = value.filter(|&value| value <= max).ok_or_else(|| {
            let word = excerpt(word);
            malformed!("the PNM sample \"{word}\" is not a number from 0 to {max}")
        })?;
        match (is_bitmap, count % row % 8, file.last_mut()) {
            (true, bit @ 1.., Some(byte)) => *byte |= (value as u8) << (7 - bit),
            (true, ..) => file.push((value as u8) << 7),
            _ => file.extend(&value.to_be_bytes()[2 - layout.bytes_per_sample()..]),
        }
    }
    match words.next() {
        Some(_) => Err(unsupported!(
            "more follows the samples that its header announces"
        )),
        None => Ok(file),
    }
}
