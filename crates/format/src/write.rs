//! Writes a stream front to back, with no seeking.

use std::io::{self, Write};
use std::mem;

use crate::end::{End, Entry, Keyframes};
use crate::hash::ContentHash;
use crate::header::INLINE_METADATA;
use crate::limits::{MAX_METADATA, MAX_NUMBERED_PACKET, check};
use crate::packet::{Head, RunningCheck, kind};
use crate::parity::Protector;
use crate::{CodedFrame, Header, Result, SIGNATURE, Totals};

/// A spare header follows the first packet that ends past this offset; it then costs under 1%.
const SPARE_HEADER_OFFSET: u64 = 64 << 10;
/// A file of one frame or none has a spare before its end mark if it is this many times as long
/// as the spare, so that an icon pays 2% at most.
const SPARE_HEADER_RATIO: u64 = 50;
/// What a file with no frames and no parity adds to its metadata, at most. With the byte that
/// names its source, it is within 128 bytes of that source.
const FRAMELESS_OVERHEAD: u64 = 127;
/// The end mark of such a file.
const FRAMELESS_END: u64 = 22;
/// Packets are gathered into writes of about this size, or of one frame if that is less.
const WRITE_SIZE: usize = 256 << 10;

/// Puts coded frames into packets, with the header, index and parity around them.
pub struct StreamWriter<W> {
    writer: W,
    header: Header,
    /// Held back until the first frame, on which the stream's id depends.
    metadata: Option<Vec<u8>>,
    /// Bytes of metadata and trailer.
    blob_bytes: u64,
    header_payload: Vec<u8>,
    header_len: u64,
    has_distant_header: bool,
    last_header_end: u64,
    id: u32,
    pending: Vec<u8>,
    written: u64,
    failed: bool,
    frames: u64,
    hash: ContentHash,
    running: RunningCheck,
    index: Keyframes<Entry>,
    protector: Option<Protector>,
}

impl<W: Write> StreamWriter<W> {
    /// Writes nothing yet.
    pub fn new(writer: W, header: Header, metadata: Vec<u8>) -> Result<Self> {
        header.check_limits()?;
        check(
            "the size of the metadata",
            metadata.len() as u64,
            MAX_METADATA,
        )?;
        Ok(Self {
            writer,
            hash: ContentHash::new(&header.picture, &metadata),
            protector: (header.parity > 0).then(|| Protector::new(header.parity)),
            header,
            blob_bytes: metadata.len() as u64,
            metadata: Some(metadata),
            header_len: 0,
            header_payload: Vec::new(),
            has_distant_header: false,
            last_header_end: 0,
            id: 0,
            pending: Vec::new(),
            written: 0,
            failed: false,
            frames: 0,
            running: RunningCheck::default(),
            index: Keyframes::default(),
        })
    }

    /// The stream's header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Frames written so far.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The length of the stream so far.
    pub fn offset(&self) -> u64 {
        self.written + self.pending.len() as u64
    }

    /// Writes and flushes a frame, so that it outlives a kill.
    pub fn write_frame(&mut self, frame: &CodedFrame) -> Result<()> {
        check(
            "the number of frames",
            self.frames + 1,
            self.header.max_frames(),
        )?;
        self.hash = self.hash.then_frame(frame);
        self.start()?;
        if self.frames > 0 && frame.key {
            self.index.add(Entry {
                frame: self.frames,
                offset: self.offset(),
            });
        }
        if self.frames == 1 || self.frames > 0 && frame.key {
            self.write_header()?;
        }
        let kind = if frame.key {
            kind::KEY_TILE
        } else {
            kind::TILE
        };
        let mut prefix = frame.prefix();
        for (part, payload) in (0..).zip(&frame.tiles) {
            self.packet(
                Head {
                    kind,
                    frame: self.frames,
                    part,
                },
                &[&prefix, payload],
            )?;
            prefix.clear();
            self.write_distant_header()?;
        }
        self.frames += 1;
        Ok(self.drain()?)
    }

    /// Writes the trailer and the end mark.
    pub fn finish(mut self, trailer: &[u8]) -> Result<(W, Totals)> {
        check(
            "the size of the trailer",
            trailer.len() as u64,
            MAX_METADATA,
        )?;
        self.hash = self.hash.then(trailer);
        self.start()?;
        self.write_blob(kind::TRAILER, trailer)?;
        self.blob_bytes += trailer.len() as u64;
        if self.affords_last_header() {
            self.write_header()?;
        }
        let end = End {
            frames: self.frames,
            content_hash: self.hash.0,
            running_check: self.running.0,
            trailer_len: trailer.len() as u64,
            index: mem::take(&mut self.index.entries),
        };
        let mut end_packet = Vec::new();
        Head::plain(kind::END).write(&mut end_packet, self.id, &[&end.to_payload()]);
        if let Some(protector) = &mut self.protector {
            protector.close_group(&end_packet, self.running, &mut self.pending);
        }
        self.pending.extend(end_packet);
        self.drain()?;
        let totals = Totals {
            frames: self.frames,
            bytes: self.written,
            content_hash: self.hash.0,
        };
        Ok((self.writer, totals))
    }

    /// Writes all that precedes the first frame, unless that is done.
    fn start(&mut self) -> io::Result<()> {
        let Some(metadata) = self.metadata.take() else {
            return Ok(());
        };
        // Taken from the content, so that equal input gives equal files.
        self.id = self.hash.0 as u32;
        self.header_payload = self.header.to_payload(self.id, &metadata);
        self.pending.extend(SIGNATURE);
        if let Some(protector) = &mut self.protector {
            protector.add(&SIGNATURE);
        }
        self.write_header()?;
        self.header_len = self.offset() - SIGNATURE.len() as u64;
        if metadata.len() as u64 > INLINE_METADATA {
            self.write_blob(kind::METADATA, &metadata)?;
        }
        Ok(())
    }

    fn write_header(&mut self) -> io::Result<()> {
        self.has_distant_header = self.offset() >= SPARE_HEADER_OFFSET;
        self.packet(Head::plain(kind::HEADER), &[&self.header_payload.clone()])?;
        self.last_header_end = self.offset();
        Ok(())
    }

    /// Writes the first spare past [`SPARE_HEADER_OFFSET`], if that is due.
    fn write_distant_header(&mut self) -> io::Result<()> {
        if !self.has_distant_header && self.offset() >= SPARE_HEADER_OFFSET {
            self.write_header()?;
        }
        Ok(())
    }

    /// Whether a spare header is to come before the end mark.
    fn affords_last_header(&self) -> bool {
        let worthwhile = self.offset() >= SPARE_HEADER_RATIO * self.header_len;
        let overhead = self.offset() + self.header_len + FRAMELESS_END - self.blob_bytes;
        match self.frames {
            _ if self.last_header_end == self.offset() => false,
            0 => worthwhile && (overhead <= FRAMELESS_OVERHEAD || self.protector.is_some()),
            1 => worthwhile,
            _ => true,
        }
    }

    fn write_blob(&mut self, kind: u8, mut rest: &[u8]) -> io::Result<()> {
        let (frame, mut part) = (self.frames, 0);
        while !rest.is_empty() {
            // Few packets cost the least, but a spare header and parity need places to stand.
            let size = match self.protector {
                _ if !self.has_distant_header => SPARE_HEADER_OFFSET.saturating_sub(self.offset()),
                Some(_) => WRITE_SIZE as u64,
                None => MAX_NUMBERED_PACKET,
            };
            let piece;
            (piece, rest) = rest.split_at(rest.len().min(size as usize));
            if !piece.is_empty() {
                self.packet(Head { kind, frame, part }, &[piece])?;
            }
            part += piece.len() as u64;
            self.write_distant_header()?;
        }
        Ok(())
    }

    fn packet(&mut self, head: Head, pieces: &[&[u8]]) -> io::Result<()> {
        let start = self.pending.len();
        self.running
            .add(head.write(&mut self.pending, self.id, pieces));
        if let Some(protector) = &mut self.protector {
            protector.add(&self.pending[start..]);
            if protector.is_full() {
                protector.close_group(&[], self.running, &mut self.pending);
            }
        }
        if self.pending.len() >= WRITE_SIZE {
            self.drain()?;
        }
        Ok(())
    }

    fn drain(&mut self) -> io::Result<()> {
        // How much of a failed write arrived is unknown, so nothing may follow it.
        if mem::replace(&mut self.failed, true) {
            return Err(io::Error::other("an earlier write failed"));
        }
        self.writer.write_all(&self.pending)?;
        self.writer.flush()?;
        self.failed = false;
        self.written += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }
}
