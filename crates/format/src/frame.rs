//! A frame as the container sees it.

use crate::Claim;
use crate::limits::MAX_FRAME_METADATA;
use crate::wire::{Fields, put_varint};

/// The payloads of one frame. Its buffers are meant to be used again.
#[derive(Debug, Default)]
pub struct CodedFrame {
    /// Whether it refers to no earlier frame.
    pub key: bool,
    /// The hash of its samples. Only salvage gives `None`, when the first tile is lost.
    pub hash: Option<u64>,
    /// Opaque bytes.
    pub metadata: Vec<u8>,
    /// One payload for each tile. Only salvage gives empty ones, for lost tiles.
    pub tiles: Vec<Vec<u8>>,
    /// Set by the reader: where its first packet starts.
    pub offset: u64,
    /// Set by the reader: the size of its packets.
    pub bytes: u64,
    /// Set by the reader: its claim on the memory of `metadata`, to be kept with that.
    pub metadata_claim: Option<Claim>,
    /// Set by the reader: its claim on the memory of `tiles`.
    pub tiles_claim: Option<Claim>,
}

impl CodedFrame {
    /// The memory that the list of a frame's tiles takes, the allocator's share included.
    pub fn overhead(tiles: usize) -> u64 {
        (size_of::<Self>() + tiles * (size_of::<Vec<u8>>() + 32)) as u64
    }

    /// Empties the frame, leaving `tiles` empty payloads.
    pub fn reset(&mut self, tiles: usize) {
        (self.key, self.hash, self.bytes) = (false, None, 0);
        (self.metadata, self.metadata_claim) = (Vec::new(), None);
        self.tiles.resize_with(tiles, Vec::new);
        self.tiles.iter_mut().for_each(Vec::clear);
    }

    /// The fields that come before the first tile's payload.
    pub(crate) fn prefix(&self) -> Vec<u8> {
        let mut out = self.hash.unwrap_or(0).to_le_bytes().to_vec();
        put_varint(&mut out, self.metadata.len() as u64);
        out.extend_from_slice(&self.metadata);
        out
    }
}

/// Splits the first tile's packet into the frame's hash, its metadata and the tile's payload.
pub(crate) fn split_prefix(payload: &[u8]) -> Option<(u64, &[u8], &[u8])> {
    let mut fields = Fields(payload);
    let hash = fields.u64()?;
    let len = fields.varint().filter(|&len| len <= MAX_FRAME_METADATA)?;
    Some((hash, fields.bytes(len)?, fields.0))
}
