//! Checking, describing and repairing whole files.

use std::io::{Read, Write};

use rcv_format::{CodedFrame, ReadOptions, StreamReader};
use rcv_tile::NEWEST_MODEL;

use crate::{Damage, DecodeOptions, Decoder, Result, StreamInfo, Totals};

/// Decodes a whole file, going on after damage to find every frame that it affects. It
/// works the index and the parity out again.
///
/// `Ok` does not mean that the file is intact: [`Verdict::damage`] tells.
pub fn verify(reader: impl Read, options: &DecodeOptions) -> Result<Verdict> {
    let mut decoder = Decoder::new(reader, &options.clone().salvage(true))?;
    while decoder.next_frame()?.is_some() {}
    Ok(Verdict {
        info: decoder.info().clone(),
        frames: decoder.position(),
        totals: decoder.totals(),
        damage: decoder.damage().clone(),
    })
}

/// What [`verify`] found.
#[derive(Clone, Debug)]
#[must_use = "a damaged file gives a verdict, not an error"]
pub struct Verdict {
    info: StreamInfo,
    frames: u64,
    totals: Option<Totals>,
    damage: Damage,
}

impl Verdict {
    /// The stream's header.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// The frames found, exact or not.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// What the end mark says, unless it is lost.
    pub fn totals(&self) -> Option<Totals> {
        self.totals
    }

    /// Empty if the file is intact.
    pub fn damage(&self) -> &Damage {
        &self.damage
    }
}

/// Describes a file. It checks every packet and fails on damage, but decodes nothing.
pub fn inspect(reader: impl Read) -> Result<Summary> {
    let mut stream = StreamReader::open(reader, &ReadOptions::new(NEWEST_MODEL))?;
    stream.read_metadata()?;
    let (mut keyframes, mut frame_bytes) = (Vec::new(), Vec::new());
    let mut coded = CodedFrame::default();
    while stream.next_frame(&mut coded)? {
        if coded.key {
            keyframes.push(frame_bytes.len() as u64);
        }
        frame_bytes.push(coded.bytes);
    }
    Ok(Summary {
        info: StreamInfo::from_header(stream.header())?,
        metadata: stream.metadata().to_vec(),
        totals: Totals(stream.totals().expect("only salvage ends with no end mark")),
        keyframes,
        frame_bytes,
    })
}

/// What [`inspect`] found.
#[derive(Clone, Debug)]
pub struct Summary {
    info: StreamInfo,
    metadata: Vec<u8>,
    totals: Totals,
    keyframes: Vec<u64>,
    frame_bytes: Vec<u64>,
}

impl Summary {
    /// The stream's header.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// The stream's opaque metadata.
    pub fn metadata(&self) -> &[u8] {
        &self.metadata
    }

    /// The file's frames, length and content hash.
    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// The numbers of the keyframes, in order.
    pub fn keyframes(&self) -> &[u64] {
        &self.keyframes
    }

    /// The size of each frame's packets.
    pub fn frame_bytes(&self) -> &[u64] {
        &self.frame_bytes
    }
}

/// Writes the original of a file that was encoded with [parity](crate::EncodeOptions::parity),
/// byte for byte. After an error, discard what was written.
pub fn repair(reader: impl Read, writer: impl Write) -> Result<Repaired> {
    let (bytes, was_damaged) = rcv_format::repair(reader, writer)?;
    Ok(Repaired { bytes, was_damaged })
}

/// What [`repair`] did.
#[derive(Clone, Copy, Debug)]
pub struct Repaired {
    bytes: u64,
    was_damaged: bool,
}

impl Repaired {
    /// The length of the original.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Whether the input differed from it.
    pub fn was_damaged(&self) -> bool {
        self.was_damaged
    }
}
