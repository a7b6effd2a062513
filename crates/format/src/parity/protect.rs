//! The writer's choices of groups and shards.

use super::{Group, SHARD_ALIGN};
use crate::hash_bytes;
use crate::packet::RunningCheck;

/// A group closes at the first packet boundary past this size. At 5% it then survives a
/// burst of 400 KiB, and the coder needs about three times this much memory.
const GROUP_LEN: usize = 8 << 20;
/// Shards in a large group. Each scattered error costs one, so 5% survives about 50.
const SHARDS: usize = 1 << 10;
/// Smaller shards would spend too much on their checksums, except in a tiny file.
const SMALL_SHARD: usize = 1 << 10;
const FEWEST_SHARDS: usize = 16;
/// A long file's last group may be tiny, but must not be its weak spot: it gets this much
/// recovery data, or as much as a full group if that is less.
const LAST_GROUP_RECOVERY: usize = 192 << 10;
/// A run holds the table of checksums this many times.
const TABLE_COPIES: usize = 4;

/// Gathers the bytes of a group and writes its parity.
pub struct Protector {
    percent: usize,
    start: u64,
    data: Vec<u8>,
}

impl Protector {
    pub fn new(percent: u8) -> Self {
        Self {
            percent: percent.into(),
            start: 0,
            data: Vec::new(),
        }
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.data.extend_from_slice(bytes);
    }

    pub fn is_full(&self) -> bool {
        self.data.len() >= GROUP_LEN
    }

    /// Appends the run for the bytes added so far and for `tail`, which is to follow it.
    pub fn close_group(&mut self, tail: &[u8], running: RunningCheck, out: &mut Vec<u8>) {
        let body_len = self.data.len();
        self.add(tail);
        let len = self.data.len();
        let (least_shard, least_recovery) = match self.start {
            0 => (SMALL_SHARD.min(len.div_ceil(FEWEST_SHARDS)), 0),
            _ => (
                GROUP_LEN / SHARDS,
                LAST_GROUP_RECOVERY.min(GROUP_LEN / 100 * self.percent),
            ),
        };
        let shard_len = len
            .div_ceil(SHARDS)
            .max(least_shard)
            .next_multiple_of(SHARD_ALIGN);
        let shards = len.div_ceil(shard_len);
        // With two, no single error can take all of a group's parity.
        let recovery_shards = (shards * self.percent)
            .div_ceil(100)
            .max(least_recovery.div_ceil(shard_len))
            .max(2);
        let group = Group {
            start: self.start,
            body_len,
            tail_len: tail.len(),
            shard_len,
            recovery_shards,
            slices: (recovery_shards / TABLE_COPIES).max(1),
            running_check: running.0,
            hash: hash_bytes(&self.data),
        };
        self.data.resize(shards * shard_len, 0);
        let before = out.len();
        group.write_run(&self.data, out);
        self.start += (body_len + out.len() - before) as u64;
        self.data.clear();
    }
}
