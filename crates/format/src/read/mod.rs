//! Reads a stream. Plain reading and salvage share one grammar: a breach of it ends the
//! first, and is noted by the second.

mod audit;
mod index;
mod open;
mod recover;
mod seek;

use std::io::Read;

use self::audit::Audit;
pub use self::open::ReadOptions;
pub(crate) use self::open::search_window;
use crate::end::End;
use crate::frame::split_prefix;
use crate::limits::{MAX_FRAME_METADATA, MAX_METADATA, MAX_NUMBERED_PACKET, check};
use crate::packet::kind;
use crate::parity::Mender;
use crate::scanner::{Packet, Scanner};
use crate::{Budget, Claim, CodedFrame, Error, Header, Result, Totals};

/// Faults that are kept. A ruined file has too many to list.
const MAX_FAULTS: usize = 100;

/// What salvage has met.
#[derive(Debug, Default)]
pub struct Faults {
    /// The causes, for the caller to take.
    pub errors: Vec<Error>,
    /// The input stopped with no end mark.
    pub cut: bool,
    /// The stream metadata or the trailer is lost.
    pub metadata_lost: bool,
}

impl Faults {
    fn add(&mut self, error: Error) {
        if self.errors.len() < MAX_FAULTS {
            self.errors.push(error);
        }
    }
}

/// Gives the coded frames of a stream, in order.
pub struct StreamReader<R> {
    scanner: Scanner<Mender<R>>,
    budget: Budget,
    header: Header,
    header_payload: Vec<u8>,
    metadata: Vec<u8>,
    metadata_len: u64,
    trailer: Vec<u8>,
    metadata_claim: Claim,
    trailer_claim: Claim,
    audit_claim: Claim,
    /// The kind of the last skippable packet that was passed over.
    skipped: Option<u8>,
    /// The offset of the next packet.
    offset: u64,
    /// The offset after the metadata.
    frames_offset: u64,
    /// The number of the next frame.
    next: u64,
    needs_key: bool,
    /// Frames before this one are known to be lost.
    lost_until: u64,
    /// Frames given with none of their packets.
    lost_frames: u64,
    /// `None` once anything has been passed over, by seeking or by damage.
    audit: Option<Audit>,
    /// `None` unless salvaging.
    faults: Option<Faults>,
    /// Set from a fault until the next whole frame. The disorder in between has that one cause.
    recovering: bool,
    /// The end mark, if seeking has looked for it.
    located_end: Option<Option<(End, Claim)>>,
    totals: Option<Totals>,
    finished: bool,
    max_payloads: u64,
}

impl<R: Read> StreamReader<R> {
    /// The stream's header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The size that the header gives for the stream metadata.
    pub fn metadata_len(&self) -> u64 {
        self.metadata_len
    }

    /// The stream metadata, after [`Self::read_metadata`].
    pub fn metadata(&self) -> &[u8] {
        &self.metadata
    }

    /// The trailer, once the frames are exhausted.
    pub fn trailer(&self) -> &[u8] {
        &self.trailer
    }

    /// The end mark's totals, once the frames are exhausted.
    pub fn totals(&self) -> Option<Totals> {
        self.totals
    }

    /// The offset of the next packet.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The number of the next frame.
    pub fn position(&self) -> u64 {
        self.next
    }

    /// What salvage has met, if this reader salvages.
    pub fn faults(&mut self) -> Option<&mut Faults> {
        self.faults.as_mut()
    }

    /// The kind of a skippable packet that has been passed over, if any has.
    pub fn skipped(&self) -> Option<u8> {
        self.skipped
    }

    /// Bounds the bytes of a frame's tile payloads together.
    pub fn limit_payloads(&mut self, payloads: u64) {
        self.max_payloads = payloads;
        // The hash and the metadata's length take 12 bytes at most.
        self.scanner.max_tile_packet = MAX_NUMBERED_PACKET.min(payloads + MAX_FRAME_METADATA + 12);
    }

    /// Reads the next frame into `frame`. Gives `false` after the last, when the end mark
    /// has been checked.
    pub fn next_frame(&mut self, frame: &mut CodedFrame) -> Result<bool> {
        let tiles = self.header.tiles();
        if frame.tiles_claim.is_none() {
            frame.tiles_claim = Some(self.budget.claim(CodedFrame::overhead(tiles))?);
        }
        frame.reset(tiles);
        // Buffers that each grew in another frame would outgrow any one frame's payloads.
        if frame.tiles.iter().map(Vec::capacity).sum::<usize>() as u64 > self.max_payloads {
            frame.tiles.fill(Vec::new());
            frame.tiles_claim = Some(self.budget.claim(CodedFrame::overhead(tiles))?);
        }
        frame.offset = self.offset;
        let (mut present, mut payloads, mut expected) = (0, 0, 0);
        while present < tiles && self.next >= self.lost_until {
            let Some(packet) = self.next_data_packet()? else {
                // A frame that was still being written is no frame, but half a still is
                // better than none.
                let closed = !frame.tiles[tiles - 1].is_empty();
                if closed || present > 0 && self.header.still {
                    break;
                }
                return Ok(false);
            };
            let number = self.frame_of(&packet);
            if number > self.next || present > 0 && !kind::is_tile(packet.head.kind) {
                self.skip_gap(&packet, number)?;
            } else if packet.head.kind == kind::END {
                self.read_end(&packet)?;
            } else if number < self.next || packet.head.kind == kind::METADATA {
                self.fault(&packet, "a packet is repeated or out of place")?;
                self.consume(&packet)?;
            } else if packet.head.kind == kind::TRAILER {
                self.read_trailer(&packet)?;
            } else {
                if packet.head.part != expected {
                    self.fault(&packet, "a tile is missing, repeated or out of place")?;
                }
                expected = packet.head.part + 1;
                match self.read_tile(&packet, frame, &mut payloads)? {
                    Ok(()) => present += 1,
                    Err(reason) => self.fault(&packet, reason)?,
                }
                self.consume(&packet)?;
            }
        }
        if let Some(audit) = &mut self.audit {
            audit.hash = audit.hash.then_frame(frame);
        }
        self.lost_frames += u64::from(present == 0);
        self.recovering &= present < tiles;
        self.needs_key = false;
        self.next += 1;
        Ok(true)
    }

    /// The frame that a packet belongs to or follows.
    fn frame_of(&self, packet: &Packet) -> u64 {
        match packet.head.kind {
            kind::END => End::frames(self.scanner.payload(packet)).unwrap_or(0),
            _ => packet.head.frame,
        }
    }

    /// Stores a tile in `frame`, or gives the reason why it does not belong there.
    fn read_tile(
        &self,
        packet: &Packet,
        frame: &mut CodedFrame,
        payloads: &mut u64,
    ) -> Result<std::result::Result<(), &'static str>> {
        let key = packet.head.kind == kind::KEY_TILE;
        let tile = usize::try_from(packet.head.part).unwrap_or(usize::MAX);
        if frame.tiles.get(tile).is_none_or(|slot| !slot.is_empty())
            || self.next >= self.header.max_frames()
            || !self.trailer.is_empty()
        {
            return Ok(Err("a tile is repeated or out of place"));
        }
        if self.needs_key && !key || frame.bytes > 0 && frame.key != key {
            return Ok(Err("a tile has the wrong keyframe mark"));
        }
        let mut payload = self.scanner.payload(packet);
        if tile == 0 {
            let Some((hash, metadata, rest)) = split_prefix(payload) else {
                return Ok(Err("a frame's first packet is malformed"));
            };
            if !metadata.is_empty() {
                frame.metadata_claim = Some(self.budget.claim(metadata.len() as u64)?);
            }
            (frame.hash, frame.metadata, payload) = (Some(hash), metadata.to_vec(), rest);
        }
        if payload.is_empty() || *payloads + payload.len() as u64 > self.max_payloads {
            return Ok(Err("a tile's length is impossible"));
        }
        *payloads += payload.len() as u64;
        let buffer = &mut frame.tiles[tile];
        if let Some(claim) = &mut frame.tiles_claim {
            claim.grow(payload.len().saturating_sub(buffer.capacity()) as u64)?;
        }
        buffer.reserve_exact(payload.len());
        buffer.extend_from_slice(payload);
        frame.key = key;
        frame.bytes += packet.end - packet.offset;
        Ok(Ok(()))
    }

    fn read_trailer(&mut self, packet: &Packet) -> Result<()> {
        if packet.head.part == self.trailer.len() as u64 {
            let payload = self.scanner.payload(packet);
            let len = (self.trailer.len() + payload.len()) as u64;
            check("the size of the trailer", len, MAX_METADATA)?;
            self.trailer_claim.resize(len)?;
            self.trailer.extend_from_slice(payload);
        } else {
            self.fault(packet, "a part of the trailer is missing or out of place")?;
        }
        self.consume(packet)
    }

    fn read_end(&mut self, packet: &Packet) -> Result<()> {
        let payload = self.scanner.payload(packet);
        let _claim = self.budget.claim(End::memory(payload))?;
        let end = End::parse(payload);
        let Some(end) = end.filter(|end| end.frames == self.next) else {
            self.fault(packet, "the end mark is malformed or out of place")?;
            self.consume(packet)?;
            return Ok(());
        };
        if end.trailer_len != self.trailer.len() as u64 {
            self.report(Error::damaged(packet.offset, "the trailer is incomplete"))?;
            self.trailer.clear();
            self.note(|faults| faults.metadata_lost = true);
        }
        if let Some(audit) = self.audit.take()
            && let Err(reason) = audit.close(packet, &end, &self.trailer)
        {
            self.report(Error::damaged(packet.offset, reason))?;
        }
        self.consume(packet)?;
        if !self.scanner.bytes(self.offset, 1)?.is_empty() {
            self.report(Error::damaged(
                self.offset,
                "more bytes follow the end mark",
            ))?;
        }
        let (frames, content_hash) = (end.frames, end.content_hash);
        self.totals = Some(Totals {
            frames,
            bytes: self.offset,
            content_hash,
        });
        self.finished = true;
        Ok(())
    }

    /// The next metadata, tile, trailer or end packet, not yet consumed.
    fn next_data_packet(&mut self) -> Result<Option<Packet>> {
        while let Some(packet) = self.next_packet()? {
            let payload = self.scanner.payload(&packet);
            let outcome = match packet.head.kind {
                kind::HEADER if payload != self.header_payload => {
                    Err("a header belongs to another file")
                }
                kind::HEADER => Ok(()),
                kind::PARITY => self
                    .audit
                    .as_mut()
                    .map_or(Ok(()), |a| a.parity(&packet, payload)),
                known if kind::is_known(known) => return Ok(Some(packet)),
                other if other & kind::SKIPPABLE != 0 => {
                    self.skipped = Some(other);
                    Ok(())
                }
                other => return Err(Error::Unsupported(format!("packet kind {other}"))),
            };
            if let Err(reason) = outcome {
                self.report(Error::damaged(packet.offset, reason))?;
            }
            self.consume(&packet)?;
        }
        Ok(None)
    }

    fn consume(&mut self, packet: &Packet) -> Result<()> {
        if let Some(audit) = &mut self.audit {
            audit.add(packet);
            self.audit_claim.resize(audit.memory())?;
        }
        self.offset = packet.end;
        self.scanner.release(packet.end);
        self.admit_mended();
        Ok(())
    }

    /// Notes what the mender has met up to the next packet. The audit goes on, since what it
    /// reads is mended.
    fn admit_mended(&mut self) {
        let passed = self.offset;
        while let Some((offset, reason)) =
            (self.scanner.reader().faults).pop_front_if(|(offset, _)| *offset <= passed)
        {
            self.note(|faults| faults.add(Error::damaged(offset, reason)));
        }
    }

    /// Reports a sound packet that does not fit the frame being read.
    fn fault(&mut self, packet: &Packet, reason: &'static str) -> Result<()> {
        if self.recovering {
            return Ok(());
        }
        self.report(Error::Damaged {
            offset: packet.offset,
            frame: Some(self.next),
            reason,
        })
    }

    /// Fails with `error`, unless salvaging.
    fn report(&mut self, error: Error) -> Result<()> {
        let Some(faults) = &mut self.faults else {
            return Err(error);
        };
        (self.audit, self.recovering) = (None, true);
        faults.add(error);
        Ok(())
    }

    fn note(&mut self, change: impl FnOnce(&mut Faults)) {
        self.faults.as_mut().map(change);
    }
}
