//! The header of a Netpbm file.

use std::io::BufRead;

use rcv_codec::{Layout, limits};

use crate::canvas::{self, same_samples};
use crate::error::{Result, excerpt, malformed, unsupported};
use crate::picture::Look;
use crate::splice::{Flip, Packing, Placed, Run, Shape, Slot};
use crate::wire::invalid;

/// The longest header, comments included.
const MAX_HEADER: usize = 1 << 20;
/// PAM's tuple types, by number of channels.
const TUPLE_TYPES: [&str; 4] = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"];

/// Of a file that starts with `start`.
pub(super) fn extension(start: &[u8]) -> &'static str {
    match start.get(1) {
        Some(b'1' | b'4') => "pbm",
        Some(b'2' | b'5') => "pgm",
        Some(b'3' | b'6') => "ppm",
        _ => "pam",
    }
}

#[derive(Clone, Debug)]
pub(super) struct Header {
    /// Every byte before the samples.
    pub text: Vec<u8>,
    pub layout: Layout,
    /// The value of white.
    pub max: u16,
}

impl Header {
    pub fn read(input: &mut impl BufRead) -> Result<Self> {
        let mut words = Words {
            input,
            text: Vec::new(),
        };
        let most = limits::MAX_DIMENSION;
        let (width, height, channels, max) = match words.next()?[..] {
            [b'P', b'7'] => words.pam_fields()?,
            [b'P', digit @ b'1'..=b'6'] => (
                words.number("width", most)?,
                words.number("height", most)?,
                if b"36".contains(&digit) { 3 } else { 1 },
                match digit {
                    b'1' | b'4' => 1,
                    _ => words.number("maxval", u16::MAX.into())?,
                },
            ),
            _ => return Err(malformed!("the PNM header does not start with P1 to P7")),
        };
        words.end_line()?;
        Ok(Self {
            text: words.text,
            layout: canvas::with_planes(width, height, channels as usize, max.ilog2() as u8 + 1)?,
            max: max as u16,
        })
    }

    /// A header for a gray or RGB picture that the format with this `extension` can hold.
    pub fn new(extension: &str, layout: Layout, max: u16) -> Self {
        let (width, height, channels) = (layout.width(), layout.height(), layout.planes());
        let text = match extension {
            "pbm" => format!("P4\n{width} {height}\n"),
            "pgm" => format!("P5\n{width} {height}\n{max}\n"),
            "ppm" => format!("P6\n{width} {height}\n{max}\n"),
            _ => format!(
                "P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {max}\n\
                 TUPLTYPE {}\nENDHDR\n",
                TUPLE_TYPES[channels - 1]
            ),
        };
        let text = text.into_bytes();
        Self { text, layout, max }
    }

    pub fn unpack(mut text: &[u8], layout: Layout) -> Result<Self> {
        let header = Self::read(&mut text).ok();
        header
            .filter(|h| text.is_empty() && !h.is_plain() && same_samples(h.layout, layout))
            .ok_or_else(|| invalid("the PNM header"))
    }

    pub fn extension(&self) -> &'static str {
        extension(&self.text)
    }

    /// Whether the samples are written in decimal.
    pub fn is_plain(&self) -> bool {
        self.text[1] <= b'3'
    }

    /// The samples of the binary form, straight after the header.
    pub fn place(&self) -> Placed {
        let (layout, width) = (self.layout, self.layout.width().into());
        let slot = |channel| match self.extension() {
            // In PBM, 1 is black.
            "pbm" => Slot {
                flip: Flip::All,
                ..Slot::new(channel, 1)
            },
            _ => Slot::new(channel, if self.max > 255 { 16 } else { 8 }),
        };
        let packing = Packing::pixels((0..layout.planes() as u16).map(slot).collect(), true, width);
        let look = Look {
            whites: [self.max; 4],
            ..Look::of(layout)
        };
        let shape = Shape {
            layout,
            look,
            packings: vec![packing],
        };
        Placed::in_order(
            shape,
            self.text.len() as u64,
            [Run::whole(0, width, layout.height().into())],
        )
    }
}

/// Reads a header word by word, and keeps all that it reads.
struct Words<'a, R> {
    input: &'a mut R,
    text: Vec<u8>,
}

impl<R: BufRead> Words<'_, R> {
    fn byte(&mut self) -> Result<u8> {
        let byte = self.input.fill_buf()?.first().copied();
        let byte = byte.filter(|_| self.text.len() < MAX_HEADER);
        let byte = byte.ok_or_else(|| malformed!("the PNM header has no end"))?;
        self.input.consume(1);
        self.text.push(byte);
        Ok(byte)
    }

    /// The next word and the one space after it. A comment counts as a space.
    fn next(&mut self) -> Result<Vec<u8>> {
        let mut word = Vec::new();
        loop {
            let mut byte = self.byte()?;
            if byte == b'#' {
                while !matches!(byte, b'\n' | b'\r') {
                    byte = self.byte()?;
                }
            }
            if !byte.is_ascii_whitespace() {
                word.push(byte);
            } else if !word.is_empty() {
                return Ok(word);
            }
        }
    }

    /// In a header with CRLF line ends, the last LF is not the first sample.
    fn end_line(&mut self) -> Result<()> {
        let uses_crlf = self.text.windows(2).any(|pair| pair == b"\r\n");
        if uses_crlf && self.text.ends_with(b"\r") && self.input.fill_buf()?.starts_with(b"\n") {
            self.byte()?;
        }
        Ok(())
    }

    fn number(&mut self, meaning: &str, most: u32) -> Result<u32> {
        let word = self.next()?;
        let value = str::from_utf8(&word).ok().and_then(|w| w.parse().ok());
        value.filter(|v| (1..=most).contains(v)).ok_or_else(|| {
            let word = excerpt(&word);
            malformed!("the PNM {meaning} \"{word}\" is not a number from 1 to {most}")
        })
    }

    /// Width, height, channels and maxval.
    fn pam_fields(&mut self) -> Result<(u32, u32, u32, u32)> {
        let (mut width, mut height, mut channels, mut max) = (0, 0, 0, 0);
        let mut tuple_type = None;
        loop {
            match &self.next()?[..] {
                b"WIDTH" => width = self.number("width", limits::MAX_DIMENSION)?,
                b"HEIGHT" => height = self.number("height", limits::MAX_DIMENSION)?,
                b"DEPTH" => channels = self.number("depth", u32::MAX)?,
                b"MAXVAL" => max = self.number("maxval", u16::MAX.into())?,
                b"TUPLTYPE" => tuple_type = Some(excerpt(&self.next()?)),
                b"ENDHDR" => break,
                other => {
                    let other = excerpt(other);
                    return Err(unsupported!("its header has an unknown field, {other}"));
                }
            }
        }
        if [width, height, channels, max].contains(&0) {
            return Err(malformed!(
                "the PAM header lacks WIDTH, HEIGHT, DEPTH or MAXVAL"
            ));
        }
        let name = tuple_type.map(|name| name.replace("BLACKANDWHITE", "GRAYSCALE"));
        match TUPLE_TYPES.get(channels as usize - 1) {
            Some(expected) if name.as_ref().is_none_or(|name| name == expected) => {
                Ok((width, height, channels, max))
            }
            _ => Err(unsupported!(
                "its {channels} channels are neither gray nor RGB"
            )),
        }
    }
}
