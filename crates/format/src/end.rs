//! The end mark, which holds the totals and the index of keyframes.

use crate::limits::MAX_FRAMES;
use crate::wire::{Fields, put_varint};

/// Entries that a writer keeps: 512 KiB, or 36 hours at 30 frames a second and the usual
/// interval. Longer films list only some keyframes.
const MAX_ENTRIES: usize = 1 << 15;

/// What a whole file amounts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Totals {
    /// Its frames.
    pub frames: u64,
    /// Its length.
    pub bytes: u64,
    /// The hash of all its decoded content.
    pub content_hash: u64,
}

/// A keyframe, and an offset from which it is the first frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub frame: u64,
    pub offset: u64,
}

/// Collects something of each keyframe, in bounded memory.
pub(crate) struct Keyframes<T> {
    pub entries: Vec<T>,
    seen: u64,
    /// One keyframe in `1 << thinning` is listed.
    thinning: u32,
}

impl<T> Default for Keyframes<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            seen: 0,
            thinning: 0,
        }
    }
}

impl<T> Keyframes<T> {
    /// Notes a keyframe after the first.
    pub fn add(&mut self, entry: T) {
        self.seen += 1;
        if self.seen.trailing_zeros() >= self.thinning {
            self.entries.push(entry);
        }
        if self.entries.len() == MAX_ENTRIES {
            let mut keeps = [false, true].into_iter().cycle();
            self.entries.retain(|_| keeps.next() == Some(true));
            self.thinning += 1;
        }
    }

    pub fn is_thinned(&self) -> bool {
        self.thinning > 0
    }
}

/// An end packet's payload.
#[derive(Debug)]
pub(crate) struct End {
    pub frames: u64,
    pub content_hash: u64,
    pub running_check: u32,
    pub trailer_len: u64,
    pub index: Vec<Entry>,
}

impl End {
    /// The most memory that parsing `payload` takes: an entry has two bytes or more, and a
    /// vector may be half empty.
    pub fn memory(payload: &[u8]) -> u64 {
        (payload.len() * size_of::<Entry>()) as u64
    }

    /// The number of frames alone.
    pub fn frames(payload: &[u8]) -> Option<u64> {
        Fields(payload).varint()
    }

    pub fn to_payload(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_varint(&mut out, self.frames);
        out.extend(self.content_hash.to_le_bytes());
        out.extend(self.running_check.to_le_bytes());
        put_varint(&mut out, self.trailer_len);
        let mut last = Entry::default();
        for &entry in &self.index {
            put_varint(&mut out, entry.frame - last.frame);
            put_varint(&mut out, entry.offset - last.offset);
            last = entry;
        }
        out
    }

    pub fn parse(payload: &[u8]) -> Option<Self> {
        let mut fields = Fields(payload);
        let mut end = Self {
            frames: fields.varint().filter(|&frames| frames <= MAX_FRAMES)?,
            content_hash: fields.u64()?,
            running_check: fields.u32()?,
            trailer_len: fields.varint()?,
            index: Vec::new(),
        };
        let mut last = Entry::default();
        while !fields.0.is_empty() {
            let mut step = || fields.varint().filter(|&step| step > 0);
            last = Entry {
                frame: last.frame + step()?,
                offset: last.offset + step()?,
            };
            if last.frame >= end.frames || last.offset > i64::MAX as u64 {
                return None;
            }
            end.index.push(last);
        }
        Some(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_index_is_thinned_evenly() {
        let mut index = Keyframes::default();
        for frame in 1..=300_000 {
            index.add(Entry {
                frame,
                offset: frame * 100,
            });
            assert!(index.entries.len() < MAX_ENTRIES);
        }
        let frames = index.entries.iter().map(|entry| entry.frame);
        assert!(frames.eq((16..=300_000).step_by(16)));
    }
}
