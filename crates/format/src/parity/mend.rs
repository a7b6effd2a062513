//! Mends a stream while it is read, and passes on what it cannot mend.

use std::collections::VecDeque;
use std::io::{self, Read, Seek};

use super::restore::{Run, Search, find_run};
use super::{MAX_GROUP, ParityPacket};
use crate::header::HeaderPacket;
use crate::packet::kind;
use crate::read::search_window;
use crate::scanner::{Found, Scanner};
use crate::{Budget, Claim, Error, Result, SIGNATURE};

/// A reader that gives each parity group as it was written, if the group's recovery data
/// suffices, and all else as it is. It works the parity out again, and so also checks it.
pub struct Mender<R> {
    scanner: Scanner<R>,
    budget: Budget,
    /// How far ahead a group's parity may lie, or 0 if nothing is to be mended.
    reach: u64,
    /// Whether the input is known to have no more groups.
    past_groups: bool,
    /// The offset in the input of the next byte that is not restored or given.
    input: u64,
    /// Where the next group starts in the original. Added or removed bytes part it from `input`.
    next_group: u64,
    /// The input up to here is given as it is.
    unmended_until: u64,
    /// What is not yet given of a restored group.
    restored: VecDeque<u8>,
    restored_claim: Claim,
    /// Offsets in the original at which the input differs from its parity, and the outcome.
    pub faults: VecDeque<(u64, &'static str)>,
}

impl<R: Read> Mender<R> {
    /// A reader that changes nothing until [`Self::enable`].
    pub fn new(reader: R, budget: &Budget) -> Self {
        Self {
            scanner: Scanner::new(reader, budget),
            budget: budget.clone(),
            reach: 0,
            past_groups: true,
            input: 0,
            next_group: 0,
            unmended_until: 0,
            restored: VecDeque::new(),
            restored_claim: budget.empty_claim(),
            faults: VecDeque::new(),
        }
    }

    /// Mends from the first byte on, unless a header says that there is no parity.
    pub fn enable(&mut self) -> Result<()> {
        let tells = |kind| matches!(kind, kind::HEADER | kind::PARITY);
        let packet = match self.scanner.packet_at(SIGNATURE.len() as u64)? {
            Found::Packet(packet) if tells(packet.head.kind) => Some(packet),
            _ => self.scanner.search(0, search_window(&self.budget), tells)?,
        };
        let has_parity = packet.is_some_and(|packet| {
            packet.head.kind == kind::PARITY
                || HeaderPacket::parse(self.scanner.payload(&packet), 0, u32::MAX)
                    .is_ok_and(|packet| packet.header.parity > 0)
        });
        if has_parity {
            (self.reach, self.past_groups) = (2 * MAX_GROUP, false);
        }
        Ok(())
    }

    /// Settles what the next stretch of the input becomes.
    fn next_stretch(&mut self) -> Result<()> {
        self.restored = VecDeque::new();
        self.restored_claim.resize(0)?;
        let within = self.input..self.input + self.reach;
        match find_run(&mut self.scanner, within, self.next_group, &self.budget)? {
            Search::Found(run) => self.mend(&run)?,
            Search::Passed { start, offset } => {
                self.unmended_until = offset.min(self.input + (start - self.next_group));
                self.next_group = start;
            }
            Search::Absent => self.past_groups = true,
        }
        Ok(())
    }

    fn mend(&mut self, run: &Run) -> Result<()> {
        let start = self.next_group;
        self.next_group += run.original_len();
        self.past_groups = run.group.tail_len > 0;
        match run.restore(&mut self.scanner, self.input) {
            Ok(original) => {
                self.restored_claim.resize(original.len() as u64)?;
                let found = self.scanner.bytes(self.input, original.len())?;
                if found != original {
                    let alike = found.iter().zip(&original).take_while(|(a, b)| a == b);
                    let reason = "the bytes differ from their recovery data, which mends them";
                    self.faults
                        .push_back((start + alike.count() as u64, reason));
                }
                self.restored = original.into();
                self.input = run.end().min(self.scanner.frontier());
            }
            Err(Error::Unrepairable(_)) => {
                let reason = "the group that starts here is beyond its recovery data";
                self.faults.push_back((start, reason));
                self.unmended_until = run.end();
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.scanner.release(self.input);
        while self.restored.is_empty() && self.input >= self.unmended_until && !self.past_groups {
            self.next_stretch()?;
        }
        if !self.restored.is_empty() {
            return Ok(self.restored.read(buffer)?);
        }
        let most = match self.past_groups {
            true => buffer.len(),
            false => (buffer.len() as u64).min(self.unmended_until - self.input) as usize,
        };
        let count = self.scanner.pass_on(self.input, &mut buffer[..most])?;
        self.input += count as u64;
        Ok(count)
    }
}

impl<R: Read> Read for Mender<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill(buffer).map_err(|error| match error {
            Error::Io(error) => error,
            // The scanner that reads this takes it out again.
            other => io::Error::other(other),
        })
    }
}

impl<R: Read + Seek> Mender<R> {
    /// The scanner of the input as it is.
    pub fn unmended(&mut self) -> &mut Scanner<R> {
        &mut self.scanner
    }

    /// Makes `offset` of the original the next byte.
    pub fn jump(&mut self, offset: u64) -> Result<()> {
        self.scanner.jump(offset)?;
        let is_parity = |kind| kind == kind::PARITY;
        let group = (self
            .scanner
            .search(offset, offset + self.reach, is_parity)?)
        .and_then(|packet| ParityPacket::parse(self.scanner.payload(&packet)))
        .map(|packet| packet.group.start)
        .filter(|&start| offset.saturating_sub(start) < self.reach);
        // Only a whole group can be mended, so go back to its start and read on from there.
        let start = group.map_or(offset, |start| start.min(offset));
        self.scanner.jump(start)?;
        (self.input, self.next_group, self.unmended_until) = (start, start, start);
        self.past_groups = group.is_none();
        self.restored.clear();
        self.faults.clear();
        let mut passed = [0; 4096];
        let mut left = (offset - start) as usize;
        while let count @ 1.. = self.fill(&mut passed[..left.min(4096)])? {
            left -= count;
        }
        Ok(())
    }
}
