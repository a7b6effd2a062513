//! The stored form of a spliced file: its record, and the metadata of its frames.

use std::borrow::Cow;
use std::ops::Range;

use rcv_codec::Layout;

use super::part::{Item, Items, Shape};
use crate::error::Result;
use crate::squeeze;
use crate::wire::{Fields, invalid, put_number, put_string};

pub(crate) const KIND: u8 = 0x90;
/// The longest extension or variant.
const MAX_WORD: usize = 16;

/// What a spliced file says of itself. None of it is needed to restore its bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct About {
    /// The first extension of its format.
    pub format: String,
    /// The extension of its name, if it was another.
    pub extension: String,
    /// The name of its pixel format, if the file does not hold that itself.
    pub variant: String,
    /// Whether it has tags, comments or the like, which a conversion leaves behind.
    pub has_metadata: bool,
    /// Where its ICC profile lies.
    pub profile: Range<u64>,
}

impl About {
    pub fn new(format: &str, has_metadata: bool) -> Self {
        Self {
            format: format.into(),
            has_metadata,
            ..Self::default()
        }
    }

    /// With the extension of the file's name, if that can be stored.
    pub fn named(mut self, extension: &str) -> Self {
        if extension != self.format && is_word(extension.as_bytes()) {
            self.extension = extension.into();
        }
        self
    }
}

/// Such words can go into file names and messages as they are.
fn is_word(word: &[u8]) -> bool {
    word.len() <= MAX_WORD && word.iter().all(|&c| c.is_ascii_alphanumeric() || c == b'_')
}

pub(crate) struct Spliced {
    pub about: About,
    /// The file's length. 0 if any of its frames make a file, as raw video's do.
    pub length: u64,
    /// 0 if unknown.
    pub pictures: u64,
    /// The bytes before the first part.
    pub head: Vec<u8>,
    /// The part of a frame with no metadata. Empty if the file is stored whole.
    pub first: Vec<u8>,
    /// The layout of the stream.
    pub canvas: Layout,
    /// The most that a part may inflate to.
    pub limit: u64,
}

impl Spliced {
    /// The record, kind first.
    pub fn pack(&self) -> Vec<u8> {
        let (about, mut out) = (&self.about, vec![KIND]);
        for word in [&about.format, &about.extension, &about.variant] {
            put_string(&mut out, word.as_bytes());
        }
        out.push(about.has_metadata.into());
        let profile = &about.profile;
        for number in [self.length, self.pictures, profile.start, profile.end] {
            put_number(&mut out, number);
        }
        put_string(&mut out, &self.head);
        out.extend(&self.first);
        out
    }

    /// Reads an untrusted body.
    pub fn unpack(body: &[u8], canvas: Layout, limit: u64) -> Result<Self> {
        let mut fields = Fields(body);
        let mut word = || match fields.string()? {
            word if is_word(word) => Ok(String::from_utf8_lossy(word).into_owned()),
            _ => Err(invalid("the name of a format")),
        };
        let (format, extension, variant) = (word()?, word()?, word()?);
        let has_metadata = fields.choice(&[false, true], "a flag")?;
        let (length, pictures) = (fields.number()?, fields.number()?);
        let profile = fields.number()?..fields.number()?;
        let this = Self {
            about: About {
                format,
                extension,
                variant,
                has_metadata,
                profile,
            },
            length,
            pictures,
            head: fields.string()?.to_vec(),
            first: fields.0.to_vec(),
            canvas,
            limit,
        };
        match this.about.format.is_empty() {
            true => Err(invalid("the name of a format")),
            false => this.first_shape().map(|_| this),
        }
    }

    /// `None` if the file is stored whole.
    pub(super) fn first_shape(&self) -> Result<Option<Shape>> {
        if self.first.is_empty() {
            return Ok(None);
        }
        let shape = Items::new(&self.first, self.canvas)?.shape;
        shape
            .map(Some)
            .ok_or_else(|| invalid("the first part has no picture"))
    }

    /// The metadata of a frame whose part starts at `offset`.
    pub fn frame_metadata(&self, offset: u64, part: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        // Only a file of fixed length needs the offset, to keep its shape when a frame is lost.
        if self.length > 0 || part != self.first {
            put_number(&mut out, offset);
        }
        if part != self.first {
            squeeze::put(&mut out, part, &self.first);
        }
        out
    }

    /// The offset, if it is given, and the part of a frame.
    pub(super) fn part_of(&self, metadata: &[u8]) -> Result<(Option<u64>, Cow<'_, [u8]>)> {
        let mut fields = Fields(metadata);
        let offset = (!metadata.is_empty())
            .then(|| fields.number())
            .transpose()?;
        Ok(match fields.0 {
            [] => (offset, Cow::Borrowed(&self.first)),
            own => (
                offset,
                Cow::Owned(squeeze::take(own, &self.first, self.limit)?),
            ),
        })
    }

    /// The ICC profile, if it lies in the head or among the bytes of the first part.
    pub(super) fn profile(&self) -> Option<Vec<u8>> {
        let Range { start, end } = self.about.profile;
        let mut items = Items::new(&self.first, self.canvas)
            .ok()
            .filter(|_| start < end)?;
        let (mut offset, mut item) = (0u64, Item::Bytes(&self.head));
        loop {
            let after = offset + items.length(&item);
            if let (Item::Bytes(bytes), true) = (item, end <= after) {
                let start = start.checked_sub(offset)?;
                return Some(bytes[start as usize..(end - offset) as usize].to_vec());
            }
            offset = Some(after).filter(|&after| after < end)?;
            item = items.next().ok()??;
        }
    }
}
