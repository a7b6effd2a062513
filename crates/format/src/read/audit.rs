//! The checks that need the whole file.

use super::index::IndexCheck;
use crate::agrees;
use crate::end::End;
use crate::hash::ContentHash;
use crate::packet::{RunningCheck, kind};
use crate::parity::{Group, ParityPacket};
use crate::scanner::Packet;

const BAD_PARITY: &str = "recovery data is missing, repeated or out of place";

/// Follows a stream from its first byte.
pub struct Audit {
    pub hash: ContentHash,
    running: RunningCheck,
    /// `None` unless the index is to be worked out again.
    index: Option<IndexCheck>,
    has_parity: bool,
    /// The last group, and how many of its parity packets have been seen.
    run: Option<(Group, usize)>,
    /// The offset after the last parity packet.
    run_end: u64,
}

impl Audit {
    pub fn new(has_parity: bool, checks_index: bool) -> Self {
        Self {
            hash: ContentHash(0),
            running: RunningCheck::default(),
            index: checks_index.then(IndexCheck::default),
            has_parity,
            run: None,
            run_end: 0,
        }
    }

    pub fn add(&mut self, packet: &Packet) {
        if packet.head.kind != kind::PARITY {
            self.running.add(packet.check);
        }
        if let Some(index) = &mut self.index {
            index.add(packet);
        }
    }

    /// The memory that this takes.
    pub fn memory(&self) -> u64 {
        self.index.as_ref().map_or(0, IndexCheck::memory)
    }

    /// Checks that parity packets come in whole runs, whose groups leave no byte out.
    pub fn parity(&mut self, packet: &Packet, payload: &[u8]) -> Result<(), &'static str> {
        let ParityPacket { group, number, .. } = ParityPacket::parse(payload).ok_or(BAD_PARITY)?;
        let fits = match self.run {
            Some((last, seen)) if seen < last.recovery_shards => {
                group == last && number == seen && packet.offset == self.run_end
            }
            Some((last, _)) if last.tail_len > 0 => false,
            _ => {
                number == 0
                    && group.start == self.run_end
                    && group.start + group.body_len as u64 == packet.offset
                    && agrees(group.running_check, self.running.0)
            }
        };
        (self.run, self.run_end) = (Some((group, number + 1)), packet.end);
        if fits && self.has_parity {
            Ok(())
        } else {
            Err(BAD_PARITY)
        }
    }

    pub fn close(self, packet: &Packet, end: &End, trailer: &[u8]) -> Result<(), &'static str> {
        if !agrees(end.running_check, self.running.0) {
            return Err("packets have been dropped, added, moved or replaced");
        }
        if !agrees(end.content_hash, self.hash.then(trailer).0) {
            return Err("the content does not match its hash");
        }
        if (self.index).is_some_and(|index| !end.index.iter().all(|entry| index.confirms(entry))) {
            return Err("the index does not lead to its keyframes");
        }
        let covered = self.run.is_some_and(|(group, seen)| {
            seen == group.recovery_shards
                && self.run_end == packet.offset
                && group.tail_len as u64 == packet.end - packet.offset
        });
        if covered == self.has_parity {
            Ok(())
        } else {
            Err(BAD_PARITY)
        }
    }
}
