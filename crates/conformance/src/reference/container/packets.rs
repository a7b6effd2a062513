//! "Packets": their framing and checks.

use super::fields::{Fields, crc32};
use super::header::Header;
use crate::reference::{Result, reject_if};

pub const SIGNATURE: &[u8] = b"\x89RCV";
pub const SYNC: &[u8] = &[0xD2, 0xC6];

pub const HEADER: u8 = 0x01;
pub const END: u8 = 0x02;
pub const PARITY: u8 = 0x03;
pub const TILE: u8 = 0x40;
pub const KEY_TILE: u8 = 0x41;
pub const METADATA: u8 = 0x42;
pub const TRAILER: u8 = 0x43;

/// Bits of `kind`.
pub const NUMBERED: u8 = 0x40;
pub const SKIPPABLE: u8 = 0x80;

pub struct Packet<'a> {
    /// The offsets of its first byte and of the byte after its last.
    pub start: usize,
    pub end: usize,
    pub kind: u8,
    pub frame: i64,
    pub part: i64,
    pub payload: &'a [u8],
    pub check: u32,
}

/// The header, and every packet from the first header to the end packet.
pub fn split(file: &[u8]) -> Result<(Header, Vec<Packet<'_>>)> {
    reject_if(!file.starts_with(SIGNATURE), "wrong signature")?;
    let first = read(file, SIGNATURE.len(), 0)?;
    reject_if(first.kind != HEADER, "no header")?;
    let header = Header::read(first.payload)?;
    let mut offset = first.end;
    let mut packets = vec![first];
    while packets.last().is_some_and(|last| last.kind != END) {
        let packet = read(file, offset, header.stream_id)?;
        offset = packet.end;
        packets.push(packet);
    }
    reject_if(offset < file.len(), "bytes after the end")?;
    Ok((header, packets))
}

fn read(file: &[u8], start: usize, stream_id: u32) -> Result<Packet<'_>> {
    let mut fields = Fields::new(&file[start..], "cut short");
    reject_if(fields.bytes(2)? != SYNC, "wrong sync")?;
    let kind = fields.u8()? as u8;
    let (frame, part, longest) = match kind & NUMBERED {
        0 => (0, 0, 1 << 22),
        _ => (fields.varint()?, fields.varint()?, 1 << 28),
    };
    let length = fields.varint_in(0, longest, "packet too long")?;
    let payload = fields.bytes(length)?;
    let check = fields.u32()?;
    let end = file.len() - fields.rest.len();
    reject_if(
        check != crc32(&file[start..end - 4]) ^ mask(kind, stream_id),
        "wrong check",
    )?;
    Ok(Packet {
        start,
        end,
        kind,
        frame,
        part,
        payload,
        check,
    })
}

pub fn mask(kind: u8, stream_id: u32) -> u32 {
    if kind == HEADER || kind == PARITY {
        0
    } else {
        stream_id
    }
}

/// The running check after these packets.
pub fn running_check(packets: &[Packet]) -> u32 {
    let counted = packets.iter().filter(|packet| packet.kind != PARITY);
    crc32(
        &counted
            .flat_map(|packet| packet.check.to_le_bytes())
            .collect::<Vec<_>>(),
    )
}
