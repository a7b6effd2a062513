//! Reed-Solomon recovery data.
//!
//! The file is cut into groups at packet boundaries. A run of parity packets follows each
//! group's body; the last group also covers the end mark, its tail, which follows the run.
//! Each parity packet holds one recovery shard and a slice of the table of shard checksums,
//! by which repair tells the bad shards from the good.

mod mend;
mod protect;
mod repair;
mod restore;

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateEncoder, RateEncoder};

pub(crate) use self::mend::Mender;
pub(crate) use self::protect::Protector;
pub use self::repair::repair;
use crate::packet::{Head, kind};
use crate::wire::{Fields, put_varint};

/// The coder works on blocks of 32 symbols of 16 bits.
const SHARD_ALIGN: usize = 64;
const MAX_SHARD: u64 = 1 << 20;
/// Data shards, and recovery shards, in a group.
const MAX_SHARDS: usize = 1 << 12;
/// Bytes in a group: room for the longest packet.
const MAX_GROUP: u64 = 1 << 29;
/// A group's recovery shards may be this much larger than its data.
const MAX_EXCESS: usize = 1 << 22;
const WITHIN_CODER_LIMITS: &str = "a group's shard counts and size are within the coder's limits";

/// What every packet of a run says about its group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub start: u64,
    pub body_len: usize,
    pub tail_len: usize,
    pub shard_len: usize,
    pub recovery_shards: usize,
    /// The table of checksums is cut into this many slices, which the packets carry in turn.
    pub slices: usize,
    pub running_check: u32,
    /// Of the body and tail.
    pub hash: u64,
}

impl Group {
    fn len(&self) -> usize {
        self.body_len + self.tail_len
    }

    fn data_shards(&self) -> usize {
        self.len().div_ceil(self.shard_len)
    }

    /// Checksums in a slice.
    fn slice_entries(&self) -> usize {
        self.data_shards().div_ceil(self.slices)
    }

    /// Appends the run for `data`: the body and tail, padded with zeros to whole shards.
    fn write_run(&self, data: &[u8], out: &mut Vec<u8>) {
        let mut table = Vec::new();
        let (shards, engine) = (self.data_shards(), DefaultEngine::new());
        let mut coder =
            HighRateEncoder::new(shards, self.recovery_shards, self.shard_len, engine, None)
                .expect(WITHIN_CODER_LIMITS);
        for shard in data.chunks(self.shard_len) {
            table.extend(crc32fast::hash(shard).to_le_bytes());
            coder.add_original_shard(shard).expect(WITHIN_CODER_LIMITS);
        }
        let slice_len = self.slice_entries() * size_of::<u32>();
        table.resize(slice_len * self.slices, 0);

        let mut fields = Vec::new();
        put_varint(&mut fields, self.start);
        for size in [
            self.body_len,
            self.tail_len,
            self.shard_len,
            self.recovery_shards,
            self.slices,
        ] {
            put_varint(&mut fields, size as u64);
        }
        fields.extend(self.running_check.to_le_bytes());
        fields.extend(self.hash.to_le_bytes());

        let recovery = coder.encode().expect(WITHIN_CODER_LIMITS);
        let slices = table.chunks(slice_len).cycle();
        for ((number, shard), slice) in (0u16..).zip(recovery.recovery_iter()).zip(slices) {
            Head::plain(kind::PARITY).write(
                out,
                0,
                &[&fields, &number.to_le_bytes(), slice, shard],
            );
        }
    }
}

/// A parity packet's payload.
pub(crate) struct ParityPacket<'a> {
    pub group: Group,
    /// Its place in the run.
    pub number: usize,
    slice: &'a [u8],
    shard: &'a [u8],
}

impl<'a> ParityPacket<'a> {
    pub fn parse(payload: &'a [u8]) -> Option<Self> {
        let mut fields = Fields(payload);
        let start = fields.varint()?;
        let mut size = |limit| {
            fields
                .varint()
                .filter(|&size| size <= limit)
                .map(|n| n as usize)
        };
        let group = Group {
            start,
            body_len: size(MAX_GROUP)?,
            tail_len: size(MAX_GROUP)?,
            shard_len: size(MAX_SHARD)?,
            recovery_shards: size(MAX_SHARDS as u64)?,
            slices: size(MAX_SHARDS as u64)?,
            running_check: fields.u32()?,
            hash: fields.u64()?,
        };
        let number = usize::from(fields.u16()?);
        let valid = group.shard_len > 0
            && group.shard_len.is_multiple_of(SHARD_ALIGN)
            && (1..=MAX_SHARDS).contains(&group.data_shards())
            && (1..=group.recovery_shards).contains(&group.slices)
            && number < group.recovery_shards
            && group.recovery_shards <= (group.len() + MAX_EXCESS) / group.shard_len;
        if !valid {
            return None;
        }
        let slice = fields.bytes((group.slice_entries() * size_of::<u32>()) as u64)?;
        (fields.0.len() == group.shard_len).then_some(Self {
            group,
            number,
            slice,
            shard: fields.0,
        })
    }
}
