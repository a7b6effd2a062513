//! What rides with one frame of a movie.

use rcv_codec::limits;

use super::description::Movie;
use super::pcm::Pcm;
use super::timing::MAX_TIME;
use crate::error::Result;
use crate::squeeze;
use crate::wire::{Fields, invalid, put_number, put_signed, put_string};

/// The most bytes in a frame's items, and in the samples of its sound.
pub(crate) const MAX_BYTES: u64 = limits::MAX_FRAME_METADATA;
/// The most items in a frame, which bounds the memory that they take.
pub(crate) const MAX_ITEMS: usize = 1 << 18;

/// The first byte of an item.
mod code {
    pub const BYTES: u8 = 0;
    pub const PICTURE: u8 = 1;
    pub const SAMPLES: u8 = 2;
    pub const PACKET: u8 = 3;
}

pub(crate) enum Item {
    /// Of the source's file.
    Bytes(Vec<u8>),
    /// The frame's own samples.
    Picture {
        time: i64,
        /// 0 if it is shown until the next, or at the usual rate.
        duration: i64,
        /// Its metadata as a spliced frame.
        spliced: Vec<u8>,
    },
    Samples(Samples),
    Packet(Packet),
}

/// A stretch of PCM.
pub(crate) struct Samples {
    pub stream: usize,
    pub pcm: Pcm,
    /// How many samples of each channel come before it, and how many it has.
    pub first: u64,
    pub count: u64,
    pub time: i64,
    is_flac: bool,
    stored: Vec<u8>,
}

impl Samples {
    /// `bytes` holds whole samples of every channel.
    pub fn new(stream: usize, pcm: Pcm, first: u64, time: i64, bytes: Vec<u8>) -> Self {
        let flac = pcm.compress(&bytes);
        Self {
            stream,
            pcm,
            first,
            count: (bytes.len() / pcm.block_bytes()) as u64,
            time,
            is_flac: flac.is_some(),
            stored: flac.unwrap_or(bytes),
        }
    }

    pub fn end(&self) -> i64 {
        self.time + self.pcm.time_of(self.count)
    }

    /// As the source had them.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        match self.is_flac {
            true => self.pcm.expand(&self.stored, self.count as usize),
            false => Ok(self.stored.clone()),
        }
    }
}

/// A packet of any other stream, as a Matroska block has it.
#[derive(Default)]
pub(crate) struct Packet {
    pub stream: usize,
    pub time: i64,
    /// 0 if none is given.
    pub duration: i64,
    pub is_key: bool,
    /// Further elements of its block group.
    pub extras: Vec<u8>,
    pub data: Vec<u8>,
}

impl Item {
    /// The most that it adds to a frame's items, or to the samples of their sound.
    pub fn weight(&self) -> u64 {
        /// More than its numbers take, and so much that there cannot be too many items.
        const OVERHEAD: u64 = MAX_BYTES / MAX_ITEMS as u64;
        OVERHEAD
            + match self {
                Self::Bytes(bytes) | Self::Picture { spliced: bytes, .. } => bytes.len() as u64,
                Self::Samples(samples) => samples.count * samples.pcm.block_bytes() as u64,
                Self::Packet(packet) => (packet.extras.len() + packet.data.len()) as u64,
            }
    }

    pub fn pack(&self, out: &mut Vec<u8>) {
        match self {
            Self::Bytes(bytes) => {
                out.push(code::BYTES);
                put_string(out, bytes);
            }
            Self::Picture {
                time,
                duration,
                spliced,
            } => {
                out.push(code::PICTURE);
                put_signed(out, *time);
                put_number(out, *duration as u64);
                put_string(out, spliced);
            }
            Self::Samples(samples) => {
                out.push(code::SAMPLES);
                put_number(out, samples.stream as u64);
                put_signed(out, samples.time);
                put_number(out, samples.first);
                put_number(out, samples.count);
                out.push(samples.is_flac.into());
                put_string(out, &samples.stored);
            }
            Self::Packet(packet) => {
                out.push(code::PACKET);
                put_number(out, packet.stream as u64);
                put_signed(out, packet.time);
                put_number(out, packet.duration as u64);
                out.push(packet.is_key.into());
                put_string(out, &packet.extras);
                put_string(out, &packet.data);
            }
        }
    }

    fn unpack(fields: &mut Fields, movie: &Movie) -> Result<Self> {
        let bad = || invalid("an item of a frame");
        let near = |time: i64| (time.abs() <= MAX_TIME).then_some(time).ok_or_else(bad);
        let flag = |fields: &mut Fields| fields.choice(&[false, true], "a flag");
        Ok(match fields.byte()? {
            code::BYTES if movie.is_exact() => Self::Bytes(fields.string()?.to_vec()),
            code::PICTURE => Self::Picture {
                time: near(fields.signed()?)?,
                duration: near(fields.number()?)?,
                spliced: fields.string()?.to_vec(),
            },
            code::SAMPLES => {
                let stream: usize = fields.number()?;
                let pcm = movie.streams.get(stream).and_then(|stream| stream.pcm);
                let samples = Samples {
                    stream,
                    pcm: pcm.ok_or_else(bad)?,
                    time: near(fields.signed()?)?,
                    first: fields.number()?,
                    count: fields.number::<u32>()?.into(),
                    is_flac: flag(fields)?,
                    stored: fields.string()?.to_vec(),
                };
                let bytes = samples.count * samples.pcm.block_bytes() as u64;
                if !samples.is_flac && bytes != samples.stored.len() as u64 {
                    return Err(bad());
                }
                Self::Samples(samples)
            }
            code::PACKET if !movie.is_exact() => Self::Packet(Packet {
                stream: Some(fields.number()?)
                    .filter(|&stream| stream < movie.streams.len() && stream != movie.video())
                    .ok_or_else(bad)?,
                time: near(fields.signed()?)?,
                duration: near(fields.number()?)?,
                is_key: flag(fields)?,
                extras: fields.string()?.to_vec(),
                data: fields.string()?.to_vec(),
            }),
            _ => return Err(bad()),
        })
    }
}

/// The metadata of a frame.
pub(crate) struct Cargo {
    /// Where its items start in the source's file, or 0 if that is not kept.
    pub offset: u64,
    pub items: Vec<Item>,
}

impl Cargo {
    pub fn pack(&self) -> Vec<u8> {
        let (mut plain, mut out) = (Vec::new(), Vec::new());
        put_number(&mut plain, self.offset);
        self.items.iter().for_each(|item| item.pack(&mut plain));
        squeeze::put(&mut out, &plain, &[]);
        out
    }

    /// Reads untrusted metadata. `None` if salvage has lost it, which `is_exact` rules out.
    pub fn unpack(metadata: &[u8], is_exact: bool, movie: &Movie) -> Result<Option<Self>> {
        if metadata.is_empty() && !is_exact {
            return Ok(None);
        }
        let plain = squeeze::take(metadata, &[], MAX_BYTES)?;
        let mut fields = Fields(&plain);
        let (offset, mut items) = (fields.number()?, Vec::new());
        let (mut pictures, mut sound) = (0, 0);
        while !fields.0.is_empty() {
            let item = Item::unpack(&mut fields, movie)?;
            match &item {
                Item::Picture { .. } => pictures += 1,
                Item::Samples(samples) => sound += samples.count * samples.pcm.block_bytes() as u64,
                _ => {}
            }
            items.push(item);
            if pictures > 1 || sound > MAX_BYTES || items.len() > MAX_ITEMS {
                return Err(invalid("a frame has too much with it"));
            }
        }
        Ok(Some(Self { offset, items }))
    }

    /// The time and the duration of its picture.
    pub fn picture(&self) -> Option<(i64, i64)> {
        self.items.iter().find_map(|item| match *item {
            Item::Picture { time, duration, .. } => Some((time, duration)),
            _ => None,
        })
    }
}
