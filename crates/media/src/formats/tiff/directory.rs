//! The directories of a TIFF or BigTIFF file, and the values of their tags.

use std::collections::HashSet;
use std::ops::Range;

use crate::endian;
use crate::error::{Result, malformed, unsupported};
use crate::input::Input;

/// The tags that rcv reads or writes.
pub(super) mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const DESCRIPTION: u16 = 270;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const CHANNELS: u16 = 277;
    pub const STRIP_ROWS: u16 = 278;
    pub const STRIP_BYTES: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR: u16 = 284;
    pub const FAX_OPTIONS: u16 = 292;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const PREDICTOR: u16 = 317;
    pub const PALETTE: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_BYTES: u16 = 325;
    pub const SUBDIRECTORIES: u16 = 330;
    pub const EXTRA_CHANNELS: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const SUBSAMPLING: u16 = 530;
    pub const DEPTH: u16 = 32997;
    pub const TILE_DEPTH: u16 = 32998;
    pub const EXIF: u16 = 34665;
    pub const PROFILE: u16 = 34675;
    pub const GPS: u16 = 34853;
    pub const INTEROPERABILITY: u16 = 40965;
}

/// The bytes in a value of each type, by its number. 0 for a type that does not exist.
const TYPE_BYTES: [u8; 19] = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

struct Entry {
    tag: u16,
    /// The bytes in one value.
    size: u8,
    /// Where its values lie, which may be in the entry itself.
    place: Range<u64>,
    /// Its values, if they do lie there.
    inline: Option<[u8; 8]>,
}

pub(super) struct Directory {
    /// Where it lies itself.
    pub place: Range<u64>,
    entries: Vec<Entry>,
    next: u64,
}

impl Directory {
    fn entry(&self, tag: u16) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.tag == tag)
    }

    /// Where the values of `tag` lie.
    pub fn place_of(&self, tag: u16) -> Option<Range<u64>> {
        Some(self.entry(tag)?.place.clone())
    }

    /// Where it lies, and all of its values.
    pub fn places(&self) -> impl Iterator<Item = Range<u64>> {
        let values = self.entries.iter().map(|entry| entry.place.clone());
        values.chain([self.place.clone()])
    }

    pub fn tags(&self) -> impl Iterator<Item = u16> {
        self.entries.iter().map(|entry| entry.tag)
    }
}

/// Reads the structure of a file.
pub(super) struct Structure<'a> {
    pub input: &'a mut Input,
    pub is_big_endian: bool,
    /// The bytes in an offset: 4, or 8 in BigTIFF.
    offset_size: usize,
    first: u64,
    /// Directories can share their values, so this keeps the time in step with the file.
    allowance: u64,
}

impl<'a> Structure<'a> {
    pub fn new(input: &'a mut Input) -> Result<Self> {
        let header = input.peek(0, 16)?;
        let mut this = Self {
            is_big_endian: header.starts_with(b"M"),
            offset_size: if header
                .get(2..4)
                .is_some_and(|version| version.contains(&43))
            {
                8
            } else {
                4
            },
            first: 0,
            allowance: input.length().saturating_mul(16).saturating_add(1 << 20),
            input,
        };
        let first = header.get(this.offset_size..2 * this.offset_size);
        this.first =
            this.number(first.ok_or_else(|| malformed!("the TIFF is cut short in its header"))?);
        Ok(this)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        endian::either(bytes, self.is_big_endian)
    }

    fn read(&mut self, place: Range<u64>) -> Result<Vec<u8>> {
        if place.end > self.input.length() {
            let (length, end) = (self.input.length(), place.end);
            return Err(malformed!(
                "the TIFF is cut short: it has {length} bytes, and its directory needs {end}"
            ));
        }
        // Each read costs about as much as this many bytes.
        const READ_COST: u64 = 32;
        let allowance = self
            .allowance
            .checked_sub(READ_COST + place.end - place.start);
        self.allowance =
            allowance.ok_or_else(|| unsupported!("its directories overlap many times"))?;
        Ok(self.input.peek(place.start, place.end - place.start)?)
    }

    pub fn directory(&mut self, offset: u64) -> Result<Directory> {
        let (size, count_size) = (self.offset_size, if self.offset_size == 8 { 8 } else { 2 });
        let entry_size = 4 + 2 * size;
        let start = offset.saturating_add(count_size);
        let count = self.read(offset..start)?;
        let count = self.number(&count).min(u16::MAX.into());
        let end = start + count * entry_size as u64;
        // Some writers leave out the last link.
        let bytes = self.read(start..(end + size as u64).min(self.input.length().max(end)))?;
        let (table, next) = bytes.split_at(bytes.len().min((end - start) as usize));
        let entry = |(at, bytes): (u64, &[u8])| {
            let value_size = *TYPE_BYTES
                .get(self.number(&bytes[2..4]) as usize)
                .unwrap_or(&0);
            let length = self
                .number(&bytes[4..4 + size])
                .saturating_mul(value_size.into());
            let field = &bytes[4 + size..];
            let inline = (length <= size as u64).then(|| std::array::from_fn(|i| field[i % size]));
            let start = inline.map_or_else(|| self.number(field), |_| at + 4 + size as u64);
            let tag = self.number(&bytes[..2]) as u16;
            Entry {
                tag,
                size: value_size,
                place: start..start.saturating_add(length),
                inline,
            }
        };
        let entries = (start..)
            .step_by(entry_size)
            .zip(table.chunks_exact(entry_size));
        Ok(Directory {
            place: offset..start + bytes.len() as u64,
            entries: entries.map(entry).collect(),
            next: self.number(next),
        })
    }

    /// Up to `most` bytes of the values of `tag`.
    pub fn bytes(&mut self, directory: &Directory, tag: u16, most: u64) -> Result<Vec<u8>> {
        let Some(Entry { place, inline, .. }) = directory.entry(tag) else {
            return Ok(Vec::new());
        };
        let length = most.min(place.end - place.start);
        match inline {
            Some(bytes) => Ok(bytes[..length as usize].to_vec()),
            None => self.read(place.start..place.start + length),
        }
    }

    /// The values of `tag`, as unsigned integers.
    pub fn numbers(&mut self, directory: &Directory, tag: u16) -> Result<Vec<u64>> {
        let size = directory.entry(tag).map_or(1, |entry| entry.size.max(1));
        let bytes = self.bytes(directory, tag, u64::MAX)?;
        Ok(bytes
            .chunks_exact(size.into())
            .map(|value| self.number(value))
            .collect())
    }

    /// The first value of `tag`, or `default`.
    pub fn value(&mut self, directory: &Directory, tag: u16, default: u64) -> Result<u64> {
        let size = directory.entry(tag).map_or(0, |entry| entry.size);
        let bytes = self.bytes(directory, tag, size.into())?;
        Ok(if bytes.is_empty() {
            default
        } else {
            self.number(&bytes)
        })
    }

    /// Visits every directory once: each page, and then those beneath it. A fault in any but the
    /// first is returned, since the others may still be sound.
    pub fn walk(
        &mut self,
        mut visit: impl FnMut(&mut Self, &Directory) -> Result<()>,
    ) -> Result<Option<String>> {
        let (mut waiting, mut seen, mut fault) = (vec![self.first], HashSet::new(), None);
        while let Some(offset) = waiting.pop() {
            if offset == 0 || !seen.insert(offset) {
                continue;
            }
            let visited = self.directory(offset).and_then(|directory| {
                waiting.push(directory.next);
                for tag in [
                    tag::EXIF,
                    tag::GPS,
                    tag::INTEROPERABILITY,
                    tag::SUBDIRECTORIES,
                ] {
                    waiting.extend(self.numbers(&directory, tag)?.into_iter().rev());
                }
                visit(self, &directory)
            });
            match visited {
                Err(crate::error::Error::Malformed(text)) if seen.len() > 1 => {
                    fault = fault.or(Some(text))
                }
                other => other?,
            }
        }
        Ok(fault)
    }
}
