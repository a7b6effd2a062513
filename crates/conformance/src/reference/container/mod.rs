//! "Container": the order of packets, "Frames" and "End".

pub mod fields;
pub mod header;
pub mod packets;
pub mod parity;

use super::operators::one_if;
use super::tools::{Tool, meet, meet_as, meet_if};
use super::{Result, reject_if};
use fields::{Fields, xxh3};
use header::{Header, MOST_INLINE_METADATA};
use packets::*;

const OUT_OF_ORDER: &str = "packet out of order";

/// A file whose frames are not decoded yet.
pub struct Container<'a> {
    pub header: Header,
    pub metadata: Vec<u8>,
    pub frames: Vec<CodedFrame<'a>>,
    pub trailer: Vec<u8>,
    pub content_hash: u64,
}

pub struct CodedFrame<'a> {
    pub keyframe: bool,
    pub hash: u64,
    pub metadata: &'a [u8],
    pub payloads: Vec<&'a [u8]>,
}

pub fn read(file: &[u8]) -> Result<Container<'_>> {
    let (header, packets) = split(file)?;
    let ordered = ordered_packets(&packets)?;
    let mut rest = &ordered[..];

    let mut metadata = header.inline_metadata.clone();
    if header.metadata_length > MOST_INLINE_METADATA {
        metadata = join(
            &mut rest,
            METADATA,
            0,
            header.metadata_length,
            Tool::MetadataPacket,
        )?;
        reject_if(
            metadata.len() as i64 != header.metadata_length,
            "wrong metadata length",
        )?;
    }
    let mut frames = Vec::new();
    while matches!(rest[0].kind, TILE | KEY_TILE) {
        frames.push(read_frame(&header, frames.len() as i64, &mut rest)?);
    }
    meet_if(frames.is_empty(), Tool::NoFrames);
    reject_if(
        header.still && frames.len() > 1,
        "a still with several frames",
    )?;
    let trailer = join(
        &mut rest,
        TRAILER,
        frames.len() as i64,
        i64::MAX,
        Tool::TrailerPacket,
    )?;
    reject_if(rest[0].kind != END, OUT_OF_ORDER)?;

    let hashed = frames.iter().map(|frame| (frame.hash, frame.metadata));
    let content_hash = content_hash(&header, &metadata, hashed, &trailer);
    let container = Container {
        header,
        metadata,
        frames,
        trailer,
        content_hash,
    };
    check_end(&container, &packets)?;
    parity::check(file, &container.header, &packets)?;
    Ok(container)
}

/// The packets after the header, less those that may stand anywhere.
fn ordered_packets<'p, 'a>(packets: &'p [Packet<'a>]) -> Result<Vec<&'p Packet<'a>>> {
    let mut ordered = Vec::new();
    for packet in &packets[1..] {
        match packet.kind {
            METADATA | TILE | KEY_TILE | TRAILER | END => ordered.push(packet),
            PARITY => {}
            HEADER => {
                reject_if(packet.payload != packets[0].payload, "spare header differs")?;
                meet(Tool::SpareHeader);
            }
            kind => {
                reject_if(kind & SKIPPABLE == 0, "unknown critical packet")?;
                meet_as(Tool::SkippablePacket, one_if(kind & NUMBERED != 0));
            }
        }
    }
    Ok(ordered)
}

/// Takes the metadata or trailer packets from the front, and joins their payloads.
fn join(rest: &mut &[&Packet], kind: u8, frame: i64, enough: i64, tool: Tool) -> Result<Vec<u8>> {
    let mut joined = Vec::new();
    while rest[0].kind == kind && (joined.len() as i64) < enough {
        reject_if(
            rest[0].frame != frame || rest[0].part != joined.len() as i64,
            OUT_OF_ORDER,
        )?;
        meet_as(tool, one_if(!joined.is_empty()));
        joined.extend(rest[0].payload);
        *rest = &rest[1..];
    }
    Ok(joined)
}

fn read_frame<'a>(
    header: &Header,
    number: i64,
    rest: &mut &[&Packet<'a>],
) -> Result<CodedFrame<'a>> {
    let kind = rest[0].kind;
    reject_if(number == 0 && kind != KEY_TILE, "frame 0 is not a keyframe")?;
    meet_if(number > 0 && kind == KEY_TILE, Tool::LaterKeyframe);
    let mut payloads = Vec::new();
    for tile in 0..header.tiles() {
        reject_if(
            (rest[0].kind, rest[0].frame, rest[0].part) != (kind, number, tile),
            OUT_OF_ORDER,
        )?;
        payloads.push(rest[0].payload);
        *rest = &rest[1..];
    }

    let mut fields = Fields::new(payloads[0], "first tile too short");
    let hash = fields.u64()?;
    let length = fields.varint_in(0, 1 << 26, "frame metadata too long")?;
    let metadata = fields.bytes(length)?;
    meet_if(length > 0, Tool::FrameMetadata);
    payloads[0] = fields.rest;

    reject_if(
        payloads.iter().any(|payload| payload.is_empty()),
        "empty tile payload",
    )?;
    let total: usize = payloads.iter().map(|payload| payload.len()).sum();
    let most = header.bytes_of(&header.whole_planes()) + payloads.len();
    reject_if(total > most, "frame larger than its samples")?;
    Ok(CodedFrame {
        keyframe: kind == KEY_TILE,
        hash,
        metadata,
        payloads,
    })
}

/// `frames` gives each frame's hash and metadata.
pub fn content_hash<'a>(
    header: &Header,
    metadata: &[u8],
    frames: impl Iterator<Item = (u64, &'a [u8])>,
    trailer: &[u8],
) -> u64 {
    let mut h = xxh3(0, &header.stored_layout);
    h = xxh3(h, metadata);
    for (frame_hash, frame_metadata) in frames {
        h = xxh3(h, &frame_hash.to_le_bytes());
        h = xxh3(h, frame_metadata);
    }
    xxh3(h, trailer)
}

fn check_end(container: &Container, packets: &[Packet]) -> Result<()> {
    let (end, earlier) = packets.split_last().expect("the end packet is there");
    let frames = container.frames.len() as i64;
    let mut fields = Fields::new(end.payload, "end packet too short");
    reject_if(fields.varint()? != frames, "wrong frame count")?;
    reject_if(
        fields.u64()? != container.content_hash,
        "wrong content hash",
    )?;
    reject_if(
        fields.u32()? != running_check(earlier),
        "wrong running check",
    )?;
    reject_if(
        fields.varint()? != container.trailer.len() as i64,
        "wrong trailer length",
    )?;

    let (mut frame, mut offset) = (0, 0);
    while !fields.rest.is_empty() {
        frame += fields.varint_in(1, frames - 1 - frame, "wrong index")?;
        offset += fields.varint_in(1, end.start as i64, "wrong index")? as usize;
        let mut onward = earlier.iter().skip_while(|packet| packet.start != offset);
        let tile = onward.find(|packet| matches!(packet.kind, TILE | KEY_TILE));
        let found = tile.map(|packet| (packet.kind, packet.frame, packet.part));
        reject_if(found != Some((KEY_TILE, frame, 0)), "wrong index")?;
        meet(Tool::Index);
    }
    Ok(())
}
