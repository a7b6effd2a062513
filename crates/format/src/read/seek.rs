//! Random access through the index.

use std::io::{Read, Seek};

use super::StreamReader;
use crate::Result;
use crate::end::{End, Entry};
use crate::limits::MAX_PACKET;
use crate::packet::{CHECK_BYTES, MAX_HEAD_BYTES, kind};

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
        self.scanner.jump(entry.offset)?;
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
            let mut end = None;
            if let Some(len) = self.scanner.stream_len()? {
                let found = self.search_tail(len);
                self.scanner.jump(self.offset)?;
                end = found?;
            }
            self.located_end = Some(end);
        }
        Ok(self.located_end.as_ref().and_then(Option::as_ref))
    }

    fn search_tail(&mut self, len: u64) -> Result<Option<End>> {
        for tail in TAILS {
            let mut from = len.saturating_sub(tail);
            self.scanner.jump(from)?;
            while let Some(packet) = self.scanner.search(from, len, |kind| kind == kind::END)? {
                if packet.end == len {
                    let end = End::parse(self.scanner.payload(&packet));
                    return Ok(end.filter(|end| end.index.iter().all(|entry| entry.offset < len)));
                }
                from = packet.end;
            }
        }
        Ok(None)
    }
}
