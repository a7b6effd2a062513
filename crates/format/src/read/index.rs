//! Works the index out again, to check the one in the end mark.

use std::ops::Range;

use crate::end::{Entry, Keyframes};
use crate::packet::kind;
use crate::scanner::Packet;

/// Stretches kept for a keyframe. An encoder puts only a header and parity between two tiles.
const MAX_STRETCHES: usize = 8;

/// Packets of one length that follow each other, as those of a parity run do.
struct Stretch {
    bytes: Range<u64>,
    packet_len: u64,
}

/// The packets from which a keyframe's first tile is the next tile.
struct Approach {
    frame: u64,
    stretches: Box<[Stretch]>,
}

/// Follows a stream's packets. It thins its keyframes as a writer does, so it holds all that
/// the writer lists.
#[derive(Default)]
pub struct IndexCheck {
    keyframes: Keyframes<Approach>,
    since_tile: Vec<Stretch>,
}

impl IndexCheck {
    /// The most memory that this takes now.
    pub fn memory(&self) -> u64 {
        let each = 2 * size_of::<Approach>() + MAX_STRETCHES * size_of::<Stretch>();
        (self.keyframes.entries.len() * each) as u64
    }

    pub fn add(&mut self, packet: &Packet) {
        let packet_len = packet.end - packet.offset;
        let is_full = self.since_tile.len() == MAX_STRETCHES;
        match self.since_tile.last_mut() {
            Some(last) if last.packet_len == packet_len => last.bytes.end = packet.end,
            // With no room to tell where its packets start, any of its bytes will do.
            Some(last) if is_full => (last.bytes.end, last.packet_len) = (packet.offset + 1, 1),
            _ => self.since_tile.push(Stretch {
                bytes: packet.offset..packet.end,
                packet_len,
            }),
        }
        let head = packet.head;
        if head.kind == kind::KEY_TILE && head.part == 0 && head.frame > 0 {
            self.keyframes.add(Approach {
                frame: head.frame,
                stretches: self.since_tile.drain(..).collect(),
            });
        } else if kind::is_tile(head.kind) {
            self.since_tile.clear();
        }
    }

    /// Whether `entry` leads to its keyframe, as far as is known.
    pub fn confirms(&self, entry: &Entry) -> bool {
        let known = &self.keyframes.entries;
        let Ok(at) = known.binary_search_by_key(&entry.frame, |approach| approach.frame) else {
            return self.keyframes.is_thinned();
        };
        known[at].stretches.iter().any(|stretch| {
            stretch.bytes.contains(&entry.offset)
                && (entry.offset - stretch.bytes.start).is_multiple_of(stretch.packet_len)
        })
    }
}
