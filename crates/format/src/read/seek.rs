//! Random access through the index.

use std::io::{Read, Seek};

use super::StreamReader;
use crate::end::{End, Entry};
use crate::limits::MAX_PACKET;
use crate::packet::{CHECK_BYTES, MAX_HEAD_BYTES, kind};
use crate::scanner::Scanner;
use crate::{Budget, Claim, Result};

/// The end mark is looked for in tails of these sizes: the usual one, then the largest.
const TAILS: [u64; 2] = [4 << 10, MAX_PACKET + (MAX_HEAD_BYTES + CHECK_BYTES) as u64];

impl<R: Read + Seek> StreamReader<R> {
    /// The number of frames, if the reader seeks and the file closes with a sound end mark.
    pub fn frame_count(&mut self) -> Result<Option<u64>> {
        Ok(self.located_end()?.map(|end| end.frames))
    }

    /// The last keyframe at or before `frame` that the index lists, or else 0.
    pub fn indexed_keyframe(&mut self, frame: u64) -> Result<u64> {
        Ok(self.entry_for(frame)?.frame)
    }

    /// Makes [`Self::indexed_keyframe`] the next frame.
    pub fn jump_towards(&mut self, frame: u64) -> Result<()> {
        let entry = self.entry_for(frame)?;
        self.scanner.reader().jump(entry.offset)?;
        self.scanner.restart(entry.offset);
        (self.offset, self.next) = (entry.offset, entry.frame);
        (self.lost_until, self.lost_frames) = (0, 0);
        (self.needs_key, self.finished, self.recovering) = (true, false, false);
        (self.audit, self.totals) = (None, None);
        self.trailer.clear();
        Ok(())
    }

    fn entry_for(&mut self, frame: u64) -> Result<Entry> {
        let first = Entry {
            frame: 0,
            offset: self.frames_offset,
        };
        let index = self.located_end()?.map_or(&[][..], |end| &end.index);
        let earlier = &index[..index.partition_point(|entry| entry.frame <= frame)];
        Ok(earlier.last().copied().unwrap_or(first))
    }

    fn located_end(&mut self) -> Result<Option<&End>> {
        if self.located_end.is_none() {
            let (id, budget) = (self.scanner.id, &self.budget);
            let input = self.scanner.reader().unmended();
            self.located_end = Some(input.look_aside(|scanner, len| {
                scanner.id = id;
                search_tail(scanner, len, budget)
            })?);
        }
        Ok(self.located_end.iter().flatten().next().map(|(end, _)| end))
    }
}

fn search_tail<R: Read + Seek>(
    scanner: &mut Scanner<R>,
    len: u64,
    budget: &Budget,
) -> Result<Option<(End, Claim)>> {
    for tail in TAILS {
        // An index that the limit has no room for is as good as lost.
        let mut from = len.saturating_sub(tail.min(TAILS[0] + budget.available() / 2));
        scanner.jump(from)?;
        while let Some(packet) = scanner.search(from, len, |kind| kind == kind::END)? {
            if packet.end == len {
                let payload = scanner.payload(&packet);
                let claim = budget.claim(End::memory(payload))?;
                return Ok(End::parse(payload)
                    .filter(|end| end.index.iter().all(|entry| entry.offset < len))
                    .map(|end| (end, claim)));
            }
            from = packet.end;
        }
    }
    Ok(None)
}
