//! The start of a stream: signature, header and metadata.

use std::io::Read;

use super::{Audit, Faults, StreamReader};
use crate::hash::ContentHash;
use crate::header::{HeaderPacket, INLINE_METADATA};
use crate::packet::{CHECK_BYTES, Head, kind};
use crate::parity::Mender;
use crate::scanner::{Found, Scanner};
use crate::wire::Fields;
use crate::{Budget, Error, Result, SIGNATURE};

/// While salvage looks for a spare header, it holds this much of what came before.
const HELD_FOR_SPARE: u64 = 64 << 20;
/// Plain reading looks this far for one, only to tell a damaged file from a foreign one. That is
/// past the first tile of a still, even of noise.
const SPARE_DISTANCE: u64 = 9 << 20;
const HEADER_OFFSET: u64 = SIGNATURE.len() as u64;
/// No header packet is longer.
const MAX_HEADER_BYTES: usize = INLINE_METADATA as usize + 64;

/// How a stream is to be read.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    /// The last model that the caller knows.
    pub newest_model: u32,
    /// Whether to go on after damage, and to check the index and the parity, and mend with that.
    pub salvage: bool,
    /// What the reader's memory counts against.
    pub budget: Budget,
}

impl ReadOptions {
    /// Fails on damage, and takes any memory.
    pub fn new(newest_model: u32) -> Self {
        Self {
            newest_model,
            salvage: false,
            budget: Budget::new(u64::MAX),
        }
    }
}

/// How much of the input a search may hold. A window can be twice what it must keep.
pub fn search_window(budget: &Budget) -> u64 {
    HELD_FOR_SPARE.min(budget.available() / 8)
}

impl<R: Read> StreamReader<R> {
    /// Reads the header. [`Self::read_metadata`] comes next.
    pub fn open(reader: R, options: &ReadOptions) -> Result<Self> {
        let (salvage, budget) = (options.salvage, &options.budget);
        let mut mender = Mender::new(reader, budget);
        if salvage {
            mender.enable()?;
        }
        let mut scanner = Scanner::new(mender, budget);
        let (header_payload, offset, fault) = find_header(&mut scanner, options)?;
        let HeaderPacket {
            header,
            id,
            metadata_len,
            inline,
        } = HeaderPacket::parse(&header_payload, offset, options.newest_model)?;
        scanner.id = id;
        let mut reader = Self {
            scanner,
            budget: budget.clone(),
            metadata_claim: budget.empty_claim(),
            trailer_claim: budget.empty_claim(),
            audit_claim: budget.empty_claim(),
            skipped: None,
            audit: Some(Audit::new(header.parity > 0, salvage)),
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
        };
        if let Some(fault) = fault {
            reader.report(fault)?;
        }
        reader.admit_mended();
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
                let payload = self.scanner.payload(&packet);
                self.metadata_claim.grow(payload.len() as u64)?;
                self.metadata.extend_from_slice(payload);
            } else {
                let reason = "a part of the metadata is missing or out of place";
                self.report(Error::damaged(packet.offset, reason))?;
            }
            self.consume(&packet)?;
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
        self.scanner.shrink()
    }
}

/// The header's payload, the offset from which reading goes on, and the damage on the way.
fn find_header<R: Read>(
    scanner: &mut Scanner<R>,
    options: &ReadOptions,
) -> Result<(Vec<u8>, u64, Option<Error>)> {
    let start = scanner.bytes(0, SIGNATURE.len())?;
    let signed = !start.is_empty() && SIGNATURE.starts_with(start);
    let found = scanner.packet_at(HEADER_OFFSET)?;
    if let Found::Packet(packet) = found
        && packet.head.kind == kind::HEADER
    {
        let fault = (!signed).then(|| Error::damaged(0, "the signature is damaged"));
        return Ok((scanner.payload(&packet).to_vec(), HEADER_OFFSET, fault));
    }
    let fault = Error::damaged(0, "the header is damaged");
    if signed && let Some((payload, len)) = correct_one_byte(scanner)? {
        return Ok((payload, HEADER_OFFSET + len, Some(fault)));
    }
    let (until, keep) = match options.salvage {
        true => (u64::MAX, search_window(&options.budget)),
        false => (SPARE_DISTANCE, 0),
    };
    match scanner.search_on(0..until, keep, |kind| kind == kind::HEADER)? {
        Some((spare, oldest)) => {
            let payload = scanner.payload(&spare).to_vec();
            Ok((payload, oldest.max(HEADER_OFFSET), Some(fault)))
        }
        None if !signed => Err(Error::NotRcv),
        None if matches!(found, Found::Cut) => Err(Error::Truncated {
            offset: scanner.frontier(),
            frames: 0,
        }),
        None if options.salvage => Err(Error::damaged(
            0,
            "the header is damaged, and no copy of it is left",
        )),
        None => Err(fault),
    }
}

/// The payload and length of the header packet, if changing one byte makes its checksum hold.
/// That saves a file too small for a spare. At most 2^18 changes are tried on a 32-bit check, and
/// a wrong header would still fail the frames' hashes.
fn correct_one_byte<R: Read>(scanner: &mut Scanner<R>) -> Result<Option<(Vec<u8>, u64)>> {
    let sound = |bytes: &[u8]| {
        let mut fields = Fields(bytes);
        let (_, len) = Head::parse(&mut fields).filter(|(head, _)| head.kind == kind::HEADER)?;
        let payload = fields.bytes(len)?;
        let body = bytes.len() - fields.0.len();
        (fields.u32()? == crc32fast::hash(&bytes[..body]))
            .then(|| (payload.to_vec(), (body + CHECK_BYTES) as u64))
    };
    let mut bytes = scanner.bytes(HEADER_OFFSET, MAX_HEADER_BYTES)?.to_vec();
    // A fuzzer would spend all its time here.
    for at in (0..bytes.len()).filter(|_| !cfg!(fuzzing)) {
        for _ in 0..=u8::MAX {
            bytes[at] = bytes[at].wrapping_add(1);
            if let Some(found) = sound(&bytes) {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}
