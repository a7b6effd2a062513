//! Finds and checks packets in a sliding window over the input.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};

use crate::limits::{MAX_NUMBERED_PACKET, MAX_PACKET};
use crate::packet::{CHECK_BYTES, Head, MAX_HEAD_BYTES, SYNC, kind};
use crate::wire::Fields;
use crate::{Budget, Claim, Error, Result, agrees};

/// Room offered to each read. The window grows by this, so a false length costs no more
/// memory than the input really holds.
const READ_SIZE: usize = 64 << 10;
/// A window of this size is not counted, so that a header can be read under any limit, and tell
/// what limit would do.
const FREE_WINDOW: usize = 2 * READ_SIZE;
/// A search may checksum this many bytes in vain for each byte that it passes, which keeps
/// a file full of false sync marks from taking quadratic time.
const SEARCH_EFFORT: u64 = 64;

/// A packet whose checksum holds.
#[derive(Clone, Copy, Debug)]
pub struct Packet {
    pub head: Head,
    pub offset: u64,
    payload_offset: u64,
    /// The offset just past it.
    pub end: u64,
    pub check: u32,
}

/// What lies at an offset.
#[derive(Clone, Copy)]
pub enum Found {
    Packet(Packet),
    /// No packet, for this reason.
    Damage(&'static str),
    /// The input stops before a packet could end.
    Cut,
}

/// Random access to the input from the last released offset on.
pub struct Scanner<R> {
    reader: R,
    /// `buffer[..filled]` holds the input from offset `base` on.
    buffer: Vec<u8>,
    budget: Budget,
    claim: Claim,
    base: u64,
    filled: usize,
    released: u64,
    at_end: bool,
    search_credit: u64,
    /// The stream's id, once the header is known.
    pub id: u32,
    /// The longest payload that a tile packet of this stream can have.
    pub max_tile_packet: u64,
}

impl<R: Read> Scanner<R> {
    pub fn new(reader: R, budget: &Budget) -> Self {
        Self {
            reader,
            buffer: Vec::new(),
            budget: budget.clone(),
            claim: budget.empty_claim(),
            base: 0,
            filled: 0,
            released: 0,
            at_end: false,
            search_credit: MAX_NUMBERED_PACKET,
            id: 0,
            max_tile_packet: MAX_NUMBERED_PACKET,
        }
    }

    pub fn reader(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The offset of the first byte not yet read.
    pub fn frontier(&self) -> u64 {
        self.base + self.filled as u64
    }

    /// Promises that no byte before `offset` is asked for again.
    pub fn release(&mut self, offset: u64) {
        self.released = self.released.max(offset.min(self.frontier()));
    }

    /// The `len` bytes at `offset`, or fewer at the end of the input.
    pub fn bytes(&mut self, offset: u64, len: usize) -> Result<&[u8]> {
        while self.frontier() < offset + len as u64 && !self.at_end {
            self.read_more().map_err(|error| match error {
                Error::Memory { needed, limit } => Error::Memory {
                    needed: needed + (offset + len as u64 - self.frontier()),
                    limit,
                },
                other => other,
            })?;
        }
        let held = self.held(offset);
        Ok(&held[..len.min(held.len())])
    }

    fn held(&self, offset: u64) -> &[u8] {
        &self.buffer[(offset.min(self.frontier()) - self.base) as usize..self.filled]
    }

    fn read_more(&mut self) -> Result<()> {
        // Moving no more than is dropped keeps the copying linear.
        if self.released - self.base >= (self.filled / 2).max(1) as u64 {
            self.drop_released();
        }
        let room = self.filled..self.filled + READ_SIZE;
        if self.buffer.len() < room.end {
            self.resize(room.end)?;
        }
        let count = read(&mut self.reader, &mut self.buffer[room])?;
        self.filled += count;
        self.at_end = count == 0;
        Ok(())
    }

    fn drop_released(&mut self) {
        let dead = (self.released - self.base) as usize;
        self.buffer.copy_within(dead..self.filled, 0);
        self.base = self.released;
        self.filled -= dead;
    }

    fn resize(&mut self, len: usize) -> Result<()> {
        self.claim.resize(len.saturating_sub(FREE_WINDOW) as u64)?;
        self.buffer.resize(len, 0);
        Ok(())
    }

    /// Gives back the memory of what is released.
    pub fn shrink(&mut self) -> Result<()> {
        if self.buffer.len() > FREE_WINDOW {
            self.drop_released();
            self.resize(self.filled)?;
            self.buffer.shrink_to_fit();
        }
        Ok(())
    }

    /// Reads at `offset`, which is held or is the frontier, and releases all up to the last byte
    /// given. What is not yet held goes straight to `out`.
    pub fn pass_on(&mut self, offset: u64, out: &mut [u8]) -> Result<usize> {
        if offset < self.frontier() || self.at_end || out.is_empty() {
            let count = self.held(offset).read(out)?;
            self.release(offset + count as u64);
            return Ok(count);
        }
        self.restart(offset);
        self.shrink()?;
        let count = read(&mut self.reader, out)?;
        self.restart(offset + count as u64);
        self.at_end = count == 0;
        Ok(count)
    }

    /// Empties the window. The reader's next byte must be that at `offset`.
    pub fn restart(&mut self, offset: u64) {
        (self.base, self.released, self.filled, self.at_end) = (offset, offset, 0, false);
    }

    /// The payload of a packet that has not been released.
    pub fn payload(&self, packet: &Packet) -> &[u8] {
        let len = (packet.end - packet.payload_offset) as usize - CHECK_BYTES;
        &self.held(packet.payload_offset)[..len]
    }

    /// Checks the packet at `offset`.
    pub fn packet_at(&mut self, offset: u64) -> Result<Found> {
        self.examine(offset, false)
    }

    fn examine(&mut self, offset: u64, searching: bool) -> Result<Found> {
        // A live source may pause after a packet shorter than the longest head, so ask for
        // no more than is needed.
        let mut wanted = 1;
        let (head, head_len, len) = loop {
            let got = self.bytes(offset, wanted)?.len();
            let held = self.held(offset);
            let mut fields = Fields(held);
            match Head::parse(&mut fields) {
                Some((head, len)) => break (head, held.len() - fields.0.len(), len),
                None if held.len() >= MAX_HEAD_BYTES => {
                    return Ok(Found::Damage("no packet starts where one should"));
                }
                None if got < wanted => return Ok(Found::Cut),
                None => wanted = held.len() + 1,
            }
        };
        let limit = match head.kind {
            kind::TILE | kind::KEY_TILE => self.max_tile_packet,
            other if other & kind::NUMBERED != 0 => MAX_NUMBERED_PACKET,
            _ => MAX_PACKET,
        };
        // Chance puts sync marks in coded data, and their lengths must not exhaust the memory.
        let room = || MAX_PACKET.max(self.buffer.len() as u64 + self.budget.available() / 2);
        if len > limit || searching && len > self.search_credit.min(room()) {
            return Ok(Found::Damage("a packet's length is impossible"));
        }
        let (body_len, mask) = (head_len + len as usize, head.mask(self.id));
        let bytes = self.bytes(offset, body_len + CHECK_BYTES)?;
        if bytes.len() < body_len + CHECK_BYTES {
            return Ok(Found::Cut);
        }
        let check = LittleEndian::read_u32(&bytes[body_len..]);
        if !agrees(check, crc32fast::hash(&bytes[..body_len]) ^ mask) {
            self.search_credit = self.search_credit.saturating_sub(len);
            return Ok(Found::Damage("a packet fails its checksum"));
        }
        Ok(Found::Packet(Packet {
            head,
            offset,
            payload_offset: offset + head_len as u64,
            end: offset + (body_len + CHECK_BYTES) as u64,
            check,
        }))
    }

    /// The first sound packet of a wanted kind that starts in `from..until`.
    pub fn search(
        &mut self,
        mut from: u64,
        until: u64,
        wanted: fn(u8) -> bool,
    ) -> Result<Option<Packet>> {
        const MARK: usize = SYNC.len() + 1;
        while from < until && self.bytes(from, MARK)?.len() == MARK {
            let held = self.held(from);
            let starts = (until - from).min((held.len() - MARK + 1) as u64);
            let hit = (held.windows(MARK).take(starts as usize))
                .position(|mark| mark[..2] == SYNC && wanted(mark[2]));
            let passed = hit.map_or(starts, |at| at as u64 + 1);
            from += passed;
            self.search_credit = self.search_credit.saturating_add(passed * SEARCH_EFFORT);
            if hit.is_some()
                && let Found::Packet(packet) = self.examine(from - 1, true)?
            {
                return Ok(Some(packet));
            }
        }
        Ok(None)
    }

    /// Searches `within`, releasing all but about `keep` bytes behind it.
    /// Returns the packet and the oldest offset still held.
    pub fn search_on(
        &mut self,
        within: Range<u64>,
        keep: u64,
        wanted: fn(u8) -> bool,
    ) -> Result<Option<(Packet, u64)>> {
        let mut from = within.start;
        while from < within.end && !self.bytes(from, 1)?.is_empty() {
            let until = from + READ_SIZE as u64;
            if let Some(packet) = self.search(from, until, wanted)? {
                return Ok(Some((packet, self.released)));
            }
            from = until;
            self.release(from.saturating_sub(keep));
        }
        Ok(None)
    }
}

fn read(reader: &mut impl Read, out: &mut [u8]) -> Result<usize> {
    loop {
        match reader.read(out) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            // A mender's own errors come wrapped.
            outcome => return outcome.map_err(|error| error.downcast().unwrap_or_else(Error::Io)),
        }
    }
}

impl<R: Read + Seek> Scanner<R> {
    /// Lends `look` a second scanner, and the length of the stream. Gives `None` if the reader
    /// turns out not to seek.
    pub fn look_aside<T>(
        &mut self,
        look: impl FnOnce(&mut Scanner<&mut R>, u64) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let Ok(here) = self.reader.stream_position() else {
            return Ok(None);
        };
        let len = self.frontier() + self.reader.seek(SeekFrom::End(0))?.saturating_sub(here);
        let mut aside = Scanner::new(&mut self.reader, &self.budget);
        aside.restart(len);
        let found = look(&mut aside, len);
        self.reader.seek(SeekFrom::Start(here))?;
        found
    }

    /// Moves the window to `offset`. The stream need not start at the reader's beginning.
    pub fn jump(&mut self, offset: u64) -> Result<()> {
        self.reader
            .seek(SeekFrom::Current(offset as i64 - self.frontier() as i64))?;
        self.restart(offset);
        Ok(())
    }
}
