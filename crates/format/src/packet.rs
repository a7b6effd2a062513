//! The framing that all packets share.

use crate::wire::{Fields, put_varint};

/// Starts every packet, so that a reader can find its way back after damage.
pub const SYNC: [u8; 2] = [0xd2, 0xc6];
/// The CRC-32 that closes every packet.
pub const CHECK_BYTES: usize = 4;
/// Sync, kind and three varints.
pub const MAX_HEAD_BYTES: usize = 30;

/// The byte after the sync mark.
pub mod kind {
    pub const HEADER: u8 = 0x01;
    pub const END: u8 = 0x02;
    pub const PARITY: u8 = 0x03;
    pub const TILE: u8 = 0x40;
    pub const KEY_TILE: u8 = 0x41;
    pub const METADATA: u8 = 0x42;
    pub const TRAILER: u8 = 0x43;

    /// Set in kinds that carry a frame number and a part number.
    pub const NUMBERED: u8 = 0x40;
    /// Set in kinds that a decoder passes over if it does not know them.
    pub const SKIPPABLE: u8 = 0x80;

    pub fn is_known(kind: u8) -> bool {
        matches!(kind, HEADER..=PARITY | TILE..=TRAILER)
    }

    pub fn is_tile(kind: u8) -> bool {
        matches!(kind, TILE | KEY_TILE)
    }
}

/// What a packet says about itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Head {
    pub kind: u8,
    pub frame: u64,
    /// The tile, or where in the metadata or trailer the payload belongs.
    pub part: u64,
}

impl Head {
    /// The head of a packet with no numbers.
    pub fn plain(kind: u8) -> Self {
        Self {
            kind,
            frame: 0,
            part: 0,
        }
    }

    /// What the packet's CRC is masked with. Headers and parity are not masked, because
    /// salvage and repair must recognise them before they know the stream's id.
    pub fn mask(&self, id: u32) -> u32 {
        if matches!(self.kind, kind::HEADER | kind::PARITY) {
            0
        } else {
            id
        }
    }

    /// Appends a whole packet, whose payload is `pieces` joined, and returns its check.
    pub fn write(&self, out: &mut Vec<u8>, id: u32, pieces: &[&[u8]]) -> u32 {
        let start = out.len();
        out.extend(SYNC);
        out.push(self.kind);
        if self.kind & kind::NUMBERED != 0 {
            put_varint(out, self.frame);
            put_varint(out, self.part);
        }
        put_varint(out, pieces.iter().map(|piece| piece.len() as u64).sum());
        for piece in pieces {
            out.extend_from_slice(piece);
        }
        let check = crc32fast::hash(&out[start..]) ^ self.mask(id);
        out.extend(check.to_le_bytes());
        check
    }

    /// Reads a head and the length of its payload.
    pub fn parse(fields: &mut Fields) -> Option<(Self, u64)> {
        if [fields.u8()?, fields.u8()?] != SYNC {
            return None;
        }
        let mut head = Self::plain(fields.u8()?);
        if head.kind & kind::NUMBERED != 0 {
            (head.frame, head.part) = (fields.varint()?, fields.varint()?);
        }
        Some((head, fields.varint()?))
    }
}

/// The CRC-32 of the checks of all packets so far, parity aside. It shows a packet that is
/// sound in itself but was dropped, added, moved or swapped.
#[derive(Clone, Copy, Default)]
pub struct RunningCheck(pub u32);

impl RunningCheck {
    pub fn add(&mut self, check: u32) {
        let mut crc = crc32fast::Hasher::new_with_initial(self.0);
        crc.update(&check.to_le_bytes());
        self.0 = crc.finalize();
    }
}
