//! How rows of bytes hold samples, and which samples.

use rcv_codec::Layout;

use crate::error::Result;
use crate::wire::{Fields, invalid, put_number};

/// The longest pattern: a slot for each channel of the widest multispectral pictures.
const MAX_SLOTS: usize = 1024;

/// Which bits of a sample the file has inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flip {
    None,
    /// Zero is white.
    All,
    /// It is in two's complement, where -1 and 0 would lie far apart.
    Sign,
}

/// The bits of one sample, or spare bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub channel: Option<u16>,
    /// 1 to 16.
    pub bits: u8,
    pub flip: Flip,
}

impl Slot {
    pub fn new(channel: u16, bits: u8) -> Self {
        Self {
            channel: Some(channel),
            bits,
            flip: Flip::None,
        }
    }

    pub fn spare(bits: u8) -> Self {
        Self {
            channel: None,
            ..Self::new(0, bits)
        }
    }
}

/// A row is a pattern of slots over and over, as a string of bits that is cut into words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Packing {
    pub slots: Vec<Slot>,
    /// The bytes in a word: 1, 2 or 4.
    pub word: u8,
    pub is_big_endian: bool,
    /// Whether a word is filled from its highest bit down.
    pub is_high_first: bool,
    /// The bytes in a row, padding included: a multiple of `word`.
    pub stride: u64,
    /// Whether the lowest row of a run comes first.
    pub is_upward: bool,
    /// Whether a row goes on into the picture's next row, instead of ending at its edge.
    pub wraps: bool,
}

impl Packing {
    /// Rows with one of each slot for each of `width` pixels, and no more padding than fills a
    /// byte. Slots of 16 bits are words; any others fill bytes from the top.
    pub fn pixels(slots: Vec<Slot>, is_big_endian: bool, width: u64) -> Self {
        let word = if slots.iter().all(|slot| slot.bits == 16) {
            2
        } else {
            1
        };
        Self::words(slots, word, is_big_endian, width)
    }

    /// Rows of `patterns` patterns in words that are filled from the top, padded to a word.
    pub fn words(slots: Vec<Slot>, word: u8, is_big_endian: bool, patterns: u64) -> Self {
        let bits: u64 = slots.iter().map(|slot| u64::from(slot.bits)).sum();
        Self {
            stride: (patterns * bits).div_ceil(8).next_multiple_of(word.into()),
            slots,
            word,
            is_big_endian,
            is_high_first: true,
            is_upward: false,
            wraps: false,
        }
    }

    /// With words filled from their lowest bit up.
    pub fn low_first(self) -> Self {
        Self {
            is_high_first: false,
            ..self
        }
    }

    /// With rows padded to a multiple of `bytes`.
    pub fn aligned(self, bytes: u64) -> Self {
        Self {
            stride: self.stride.next_multiple_of(bytes),
            ..self
        }
    }

    pub(super) fn pack(&self, out: &mut Vec<u8>) {
        let flags = [
            self.is_big_endian,
            self.is_high_first,
            self.is_upward,
            self.wraps,
        ];
        out.extend([
            self.word,
            flags
                .iter()
                .rfold(0, |all, &flag| all << 1 | u8::from(flag)),
        ]);
        put_number(out, self.stride);
        put_number(out, self.slots.len() as u64);
        for slot in &self.slots {
            put_number(
                out,
                slot.channel.map_or(0, |channel| u64::from(channel) + 1),
            );
            out.extend([slot.bits, slot.flip as u8]);
        }
    }

    pub(super) fn unpack(fields: &mut Fields) -> Result<Self> {
        let (word, flags, stride) = (fields.byte()?, fields.byte()?, fields.number()?);
        let count: usize = fields.number()?;
        if flags >= 16 || count > MAX_SLOTS {
            return Err(invalid("a packing"));
        }
        let slot = |_| {
            Ok(Slot {
                channel: fields.number::<u16>()?.checked_sub(1),
                bits: fields.byte()?,
                flip: fields.choice(&[Flip::None, Flip::All, Flip::Sign], "a packing")?,
            })
        };
        Ok(Self {
            slots: (0..count).map(slot).collect::<Result<_>>()?,
            word,
            is_big_endian: flags & 1 != 0,
            is_high_first: flags & 2 != 0,
            stride,
            is_upward: flags & 4 != 0,
            wraps: flags & 8 != 0,
        })
    }

    /// Whether it can hold samples of `layout`, whose planes have `bands` channels each.
    pub(super) fn suits(&self, layout: Layout, bands: u16) -> bool {
        let channels = layout.planes() * usize::from(bands);
        let is_sound = |slot: &Slot| match slot.channel {
            None => (1..=16).contains(&slot.bits),
            Some(channel) => {
                usize::from(channel) < channels
                    && (1..=8 * layout.bytes_per_sample() as u8).contains(&slot.bits)
                    && (self.slots.iter())
                        .all(|other| other.channel != slot.channel || other == slot)
            }
        };
        matches!(self.word, 1 | 2 | 4)
            && self.stride > 0
            && self.stride.is_multiple_of(self.word.into())
            && (1..=MAX_SLOTS).contains(&self.slots.len())
            && self.slots.iter().all(is_sound)
    }
}

/// Rows of one packing that follow each other in the file. They may reach past the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    /// An index into the picture's packings.
    pub packing: usize,
    /// In pixels.
    pub x: u64,
    pub width: u64,
    /// In rows of the planes that the packing holds.
    pub y: u64,
    pub rows: u64,
}

impl Run {
    /// The first `rows` rows, of `width` pixels each.
    pub fn whole(packing: usize, width: u64, rows: u64) -> Self {
        Self {
            packing,
            x: 0,
            width,
            y: 0,
            rows,
        }
    }
}
