//! Restores one group from its recovery data.

use std::io::Read;
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian};
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, RateDecoder};

use super::{Group, ParityPacket, WITHIN_CODER_LIMITS};
use crate::packet::kind;
use crate::scanner::Scanner;
use crate::{Budget, Claim, Error, Result, agrees, hash_bytes};

/// The coder's tables of products and logarithms.
const CODER_TABLES: usize = 9 << 20;

/// What is left of a run of parity packets.
pub struct Run {
    pub group: Group,
    /// The sound recovery shards, by number.
    shards: Vec<Option<Vec<u8>>>,
    /// The data shards' checksums, where a copy is left.
    table: Vec<Option<u32>>,
    /// Where the run starts and ends in the input, as far as its packets tell.
    start: u64,
    end: u64,
    /// Its length as it was written.
    len: u64,
    budget: Budget,
    _shards_claim: Claim,
}

/// How the search for a group's parity ended.
pub enum Search {
    Found(Box<Run>),
    /// A packet came first, at `offset`, whose group has a later `start`.
    Passed {
        start: u64,
        offset: u64,
    },
    Absent,
}

/// Collects the parity of the group that began at `start` in the original.
pub fn find_run<R: Read>(
    scanner: &mut Scanner<R>,
    within: Range<u64>,
    start: u64,
    budget: &Budget,
) -> Result<Search> {
    let mut run: Option<Box<Run>> = None;
    let (mut from, mut until, mut later) = (within.start, within.end, None);
    while let Some(packet) = scanner.search(from, until, |kind| kind == kind::PARITY)? {
        from = packet.end;
        let Some(ParityPacket {
            group,
            number,
            slice,
            shard,
        }) = ParityPacket::parse(scanner.payload(&packet))
        else {
            continue;
        };
        if group.start > start && run.is_none() {
            // A packet that lies before its own group is a stray, unless much is missing: then the
            // next group's packets do too.
            let first = *later.get_or_insert((group.start, packet.offset));
            let passed = match group.start <= packet.offset {
                true => Some((group.start, packet.offset)),
                false => (group.start > first.0).then_some(first),
            };
            if let Some((start, offset)) = passed {
                return Ok(Search::Passed { start, offset });
            }
        }
        if group.start != start || run.as_ref().is_some_and(|run| run.group != group) {
            continue;
        }
        // All packets of a run have the same length.
        let packet_len = packet.end - packet.offset;
        let len = group.recovery_shards as u64 * packet_len;
        let run = match &mut run {
            Some(run) => run,
            None => run.insert(Box::new(Run {
                _shards_claim: budget.claim(len)?,
                budget: budget.clone(),
                group,
                shards: vec![None; group.recovery_shards],
                table: vec![None; group.slice_entries() * group.slices],
                start: packet.offset.saturating_sub(number as u64 * packet_len),
                end: 0,
                len,
            })),
        };
        if run.shards[number].replace(shard.to_vec()).is_none() {
            run.end = packet.offset + (group.recovery_shards - number) as u64 * packet_len;
            until = run.end;
        }
        let entries = &mut run.table[number % group.slices * group.slice_entries()..];
        for (entry, bytes) in entries.iter_mut().zip(slice.chunks(size_of::<u32>())) {
            *entry = Some(LittleEndian::read_u32(bytes));
        }
    }
    Ok(run.map_or(Search::Absent, Search::Found))
}

impl Run {
    /// The offset in the input after the group, its tail included.
    pub fn end(&self) -> u64 {
        self.end + self.group.tail_len as u64
    }

    /// The length of the body, the run and the tail, as they were written.
    pub fn original_len(&self) -> u64 {
        self.group.len() as u64 + self.len
    }

    /// The body, the run and the tail, as they were written. The body should lie in the input at
    /// `body_start`.
    pub fn restore<R: Read>(&self, scanner: &mut Scanner<R>, body_start: u64) -> Result<Vec<u8>> {
        let group = &self.group;
        scanner.bytes(self.end, group.tail_len)?;
        // Checked first, so that a small input cannot claim much memory.
        if scanner.frontier() - body_start < group.len() as u64 {
            return Err(self.beyond("more is missing than the recovery data could replace"));
        }
        let _claim = self.budget.claim(self.working_memory())?;
        let mut data = restore_data(scanner, body_start, self)?;
        let mut parity = Vec::with_capacity(self.len as usize);
        group.write_run(&data, &mut parity);
        data.truncate(group.len());
        data.reserve_exact(parity.len());
        data.splice(group.body_len..group.body_len, parity);
        Ok(data)
    }

    /// The most that restoring takes: the data, the run twice, and the coder. Its decoder is
    /// larger than its encoder, and than the second copy of the data that finds moved shards.
    fn working_memory(&self) -> u64 {
        let (group, shards) = (&self.group, self.group.data_shards());
        let coded = (group.recovery_shards.next_power_of_two() + shards).next_power_of_two();
        (shards + coded) as u64 * group.shard_len as u64 + 2 * self.len + CODER_TABLES as u64
    }

    fn beyond(&self, why: &str) -> Error {
        let (from, len) = (self.group.start, self.group.body_len as u64);
        Error::Unrepairable(format!("in bytes {from}..{}, {why}", from + len))
    }
}

/// The group's body and tail, padded to whole shards.
fn restore_data<R: Read>(scanner: &mut Scanner<R>, body_start: u64, run: &Run) -> Result<Vec<u8>> {
    let group = &run.group;
    let mut data = gather(scanner, run, body_start, 0)?;
    let is_sound = |data: &[u8], shard: usize| {
        let bytes = &data[shard * group.shard_len..][..group.shard_len];
        // With no checksum left, hope; the group's hash has the last word.
        run.table[shard].is_none_or(|check| check == crc32fast::hash(bytes))
    };
    let mut lost: Vec<_> = (0..group.data_shards())
        .filter(|&i| !is_sound(&data, i))
        .collect();

    // What follows added or removed bytes is in place when counted back from the run.
    let found_len = run.start.saturating_sub(body_start);
    if !lost.is_empty() && found_len != group.body_len as u64 {
        let added = found_len.saturating_sub(group.body_len as u64);
        let removed = (group.body_len as u64).saturating_sub(found_len);
        let shifted = gather(scanner, run, body_start + added, removed as usize)?;
        for shard in lost.extract_if(.., |&mut shard| is_sound(&shifted, shard)) {
            let bytes = shard * group.shard_len..(shard + 1) * group.shard_len;
            data[bytes.clone()].copy_from_slice(&shifted[bytes]);
        }
    }

    let spare = run.shards.iter().flatten().count();
    if lost.len() > spare {
        let lost = lost.len();
        return Err(run.beyond(&format!(
            "{lost} blocks are damaged and parity is left for {spare}"
        )));
    }
    if !lost.is_empty() {
        rebuild(run, &lost, &mut data);
    }
    if !agrees(group.hash, hash_bytes(&data[..group.len()])) {
        return Err(run.beyond("too little recovery data is left to locate the damage"));
    }
    Ok(data)
}

/// The group's data as the input has it, with the body from byte `skip` on taken from `from`.
fn gather<R: Read>(scanner: &mut Scanner<R>, run: &Run, from: u64, skip: usize) -> Result<Vec<u8>> {
    let group = &run.group;
    let mut data = vec![0; group.data_shards() * group.shard_len];
    for (offset, place) in [
        (from, skip..group.body_len),
        (run.end, group.body_len..group.len()),
    ] {
        let bytes = scanner.bytes(offset, place.len())?;
        data[place][..bytes.len()].copy_from_slice(bytes);
    }
    Ok(data)
}

/// Replaces the `lost` shards, which are in order and no more than the recovery shards.
fn rebuild(run: &Run, lost: &[usize], data: &mut [u8]) {
    let Group {
        shard_len,
        recovery_shards,
        ..
    } = run.group;
    let (shards, engine) = (run.group.data_shards(), DefaultEngine::new());
    let mut coder = HighRateDecoder::new(shards, recovery_shards, shard_len, engine, None)
        .expect(WITHIN_CODER_LIMITS);
    for (number, shard) in data.chunks(shard_len).enumerate() {
        if lost.binary_search(&number).is_err() {
            coder
                .add_original_shard(number, shard)
                .expect(WITHIN_CODER_LIMITS);
        }
    }
    for (number, shard) in run.shards.iter().enumerate() {
        if let Some(shard) = shard {
            coder
                .add_recovery_shard(number, shard)
                .expect(WITHIN_CODER_LIMITS);
        }
    }
    let restored = coder.decode().expect("there are enough shards");
    for (number, shard) in restored.restored_original_iter() {
        data[number * shard_len..][..shard_len].copy_from_slice(shard);
    }
}
