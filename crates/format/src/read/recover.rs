//! Finding the way back after damage.

use std::io::Read;

use super::{StreamReader, search_window};
use crate::packet::kind;
use crate::scanner::{Found, Packet};
use crate::{Error, Result};

/// How far salvage looks ahead before it believes that frames are lost.
const LOOKAHEAD_BYTES: u64 = 8 << 20;
const LOOKAHEAD_PACKETS: usize = 256;
/// Salvage makes up this many frames, and one more for every [`SMALLEST_FRAME`] bytes of
/// input. Without a bound, a few bytes could ask for endless output.
const FREE_LOST_FRAMES: u64 = 1 << 16;
const SMALLEST_FRAME: u64 = 20;

impl<R: Read> StreamReader<R> {
    /// The next sound packet, not yet consumed, or `None` if there are no more.
    pub(super) fn next_packet(&mut self) -> Result<Option<Packet>> {
        if self.finished {
            return Ok(None);
        }
        let damage = match self.scanner.packet_at(self.offset)? {
            Found::Packet(packet) => return Ok(Some(packet)),
            Found::Damage(reason) => Some(reason),
            Found::Cut => None,
        };
        let (offset, frame) = (self.offset, Some(self.next));
        if let Some(reason) = damage {
            self.report(Error::Damaged {
                offset,
                frame,
                reason,
            })?;
        }
        if let Some((packet, _)) =
            self.scanner
                .search_on(offset + 1..u64::MAX, 0, kind::is_known)?
        {
            if damage.is_none() {
                let reason = "a packet's length is impossible";
                self.report(Error::Damaged {
                    offset,
                    frame,
                    reason,
                })?;
            }
            self.offset = packet.offset;
            return Ok(Some(packet));
        }
        self.offset = self.scanner.frontier();
        self.admit_mended();
        self.report(Error::Truncated {
            offset: self.offset,
            frames: self.next,
        })?;
        self.finished = true;
        // Only the end mark tells whether the trailer is whole.
        let had_trailer = !std::mem::take(&mut self.trailer).is_empty();
        self.note(|faults| {
            faults.cut = true;
            faults.metadata_lost |= had_trailer;
        });
        Ok(None)
    }

    /// Deals with a packet that belongs to frame `number` and has come too early: either the
    /// frames before it are lost, or it is a stray.
    pub(super) fn skip_gap(&mut self, packet: &Packet, number: u64) -> Result<()> {
        self.fault(packet, "packets are missing or out of place")?;
        let credible = number > self.next
            && number <= self.header.max_frames()
            && number - self.next + self.lost_frames
                <= FREE_LOST_FRAMES + packet.offset / SMALLEST_FRAME;
        if !credible {
            self.consume(packet)?;
        } else if let Some(offset) = self.end_of_strays(packet, number)? {
            self.offset = offset;
        } else {
            self.lost_until = number;
        }
        Ok(())
    }

    /// A misdirected write can put later packets here, and believing them would lose all the
    /// sound frames in between. They are strays if more tiles of those frames follow than
    /// would have to be passed over.
    fn end_of_strays(&mut self, first: &Packet, number: u64) -> Result<Option<u64>> {
        let until = first.end + LOOKAHEAD_BYTES.min(search_window(&self.budget));
        let (mut from, mut resume) = (first.end, None);
        let (mut passed_over, mut regained) = (1, 0);
        for _ in 0..LOOKAHEAD_PACKETS {
            let Some(packet) = self.scanner.search(from, until, kind::is_tile)? else {
                break;
            };
            from = packet.end;
            if (self.next..number).contains(&packet.head.frame) {
                resume.get_or_insert(packet.offset);
                regained += 1;
            } else if resume.is_none() {
                passed_over += 1;
            }
        }
        Ok(resume.filter(|_| regained > passed_over))
    }
}
