//! The start of a stream: signature, header and metadata.

use std::io::Read;

use super::{Audit, Faults, StreamReader};
use crate::hash::ContentHash;
use crate::header::HeaderPacket;
use crate::limits::MAX_METADATA;
use crate::packet::kind;
use crate::scanner::{Found, Packet, Scanner};
use crate::{Error, Result, SIGNATURE};

/// While salvage looks for a spare header, it holds this much of what came before.
const HELD_FOR_SPARE: u64 = 64 << 20;
/// Plain reading looks this far for one, only to tell a damaged file from a foreign one.
const SPARE_DISTANCE: u64 = 1 << 20;
const HEADER_OFFSET: u64 = SIGNATURE.len() as u64;

impl<R: Read> StreamReader<R> {
    /// Reads the header. [`Self::read_metadata`] comes next.
    pub fn open(reader: R, salvage: bool) -> Result<Self> {
        let mut scanner = Scanner::new(reader);
        let start = scanner.bytes(0, SIGNATURE.len())?;
        let signed = !start.is_empty() && SIGNATURE.starts_with(start);
        let (packet, offset, fault) = match scanner.packet_at(HEADER_OFFSET)? {
            Found::Packet(packet) if packet.head.kind == kind::HEADER => {
                let fault = (!signed).then(|| Error::damaged(0, "the signature is damaged"));
                (packet, HEADER_OFFSET, fault)
            }
            found => {
                let fault = Error::damaged(0, "the header is damaged");
                match (find_spare(&mut scanner, salvage)?, found) {
                    (Some((spare, oldest)), _) => (spare, oldest.max(HEADER_OFFSET), Some(fault)),
                    (None, _) if !signed => return Err(Error::NotRcv),
                    (None, Found::Cut) => {
                        return Err(Error::Truncated {
                            offset: scanner.frontier(),
                            frames: 0,
                        });
                    }
                    (None, _) => return Err(fault),
                }
            }
        };
        let header_payload = scanner.payload(&packet).to_vec();
        let HeaderPacket {
            header,
            id,
            metadata_len,
            inline,
        } = HeaderPacket::parse(&header_payload, packet.offset)?;
        scanner.id = id;
        let mut reader = Self {
            scanner,
            audit: Some(Audit::new(header.parity > 0)),
            header,
            metadata: inline.to_vec(),
            metadata_len,
            header_payload,
            trailer: Vec::new(),
            offset,
            frames_offset: offset,
            next: 0,
            needs_key: true,
            lost_until: 0,
            lost_frames: 0,
            faults: salvage.then(Faults::default),
            recovering: false,
            located_end: None,
            totals: None,
            finished: false,
            max_payloads: u64::MAX,
            max_extra: MAX_METADATA,
        };
        if let Some(fault) = fault {
            reader.report(fault)?;
        }
        Ok(reader)
    }

    /// Reads the stream metadata, whose size the caller has had the chance to refuse.
    pub fn read_metadata(&mut self) -> Result<()> {
        while (self.metadata.len() as u64) < self.metadata_len {
            let packet = self.next_data_packet()?;
            let Some(packet) = packet.filter(|packet| packet.head.kind == kind::METADATA) else {
                break;
            };
            if packet.head.frame == 0 && packet.head.part == self.metadata.len() as u64 {
                self.metadata
                    .extend_from_slice(self.scanner.payload(&packet));
            } else {
                let reason = "a part of the metadata is missing or out of place";
                self.report(Error::damaged(packet.offset, reason))?;
            }
            self.consume(&packet);
        }
        if self.metadata.len() as u64 != self.metadata_len {
            self.report(Error::damaged(self.offset, "the metadata is incomplete"))?;
            self.metadata = Vec::new();
            self.note(|faults| faults.metadata_lost = true);
        }
        if let Some(audit) = &mut self.audit {
            audit.hash = ContentHash::new(&self.header.picture, &self.metadata);
        }
        self.frames_offset = self.offset;
        Ok(())
    }
}

/// A later copy of the header, and the oldest offset from which reading can go on.
fn find_spare<R: Read>(scanner: &mut Scanner<R>, salvage: bool) -> Result<Option<(Packet, u64)>> {
    let is_header = |kind| kind == kind::HEADER;
    Ok(if salvage {
        scanner.search_on(0, HELD_FOR_SPARE, is_header)?
    } else {
        scanner
            .search(0, SPARE_DISTANCE, is_header)?
            .map(|packet| (packet, 0))
    })
}
