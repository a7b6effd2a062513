//! Restores a file from its recovery data, a group at a time.

use std::io::{Read, Write};

use byteorder::{ByteOrder, LittleEndian};
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, RateDecoder};

use super::{Group, MAX_GROUP, ParityPacket, WITHIN_CODER_LIMITS};
use crate::header::HeaderPacket;
use crate::packet::kind;
use crate::scanner::{Found, Scanner};
use crate::{Error, Result, SIGNATURE, agrees, hash_bytes};

/// What is left of a run of parity packets.
struct Run {
    group: Group,
    /// The sound recovery shards, by number.
    shards: Vec<Option<Vec<u8>>>,
    /// The data shards' checksums, where a copy is left.
    table: Vec<Option<u32>>,
    /// Where the run starts and ends in the input, as far as its packets tell.
    start: u64,
    end: u64,
}

/// Writes the original of a damaged file. Returns its length, and whether the input differed.
pub fn repair(reader: impl Read, mut writer: impl Write) -> Result<(u64, bool)> {
    let mut scanner = Scanner::new(reader);
    let signed = scanner.bytes(0, SIGNATURE.len())? == SIGNATURE;
    if let Found::Packet(packet) = scanner.packet_at(SIGNATURE.len() as u64)?
        && packet.head.kind == kind::HEADER
        && HeaderPacket::parse(scanner.payload(&packet), packet.offset)?
            .header
            .parity
            == 0
    {
        return Err(Error::Unrepairable(
            "the file was written without parity".into(),
        ));
    }
    // The two offsets part if bytes were added or removed.
    let (mut input, mut output, mut damaged) = (0, 0, false);
    loop {
        let Some(run) = find_run(&mut scanner, input, output)? else {
            return Err(match output {
                0 if !signed => Error::NotRcv,
                _ => Error::Unrepairable(format!("no recovery data is left for byte {output} on")),
            });
        };
        let group = run.group;
        let data = restore(&mut scanner, input, &run)?;
        let mut parity = Vec::new();
        group.write_run(&data, &mut parity);
        for piece in [
            &data[..group.body_len],
            &parity,
            &data[group.body_len..group.len()],
        ] {
            damaged = damaged || scanner.bytes(input, piece.len())? != piece;
            writer.write_all(piece)?;
            input += piece.len() as u64;
            output += piece.len() as u64;
        }
        if group.tail_len > 0 {
            writer.flush()?;
            return Ok((output, damaged || !scanner.bytes(input, 1)?.is_empty()));
        }
        input = run.end;
        scanner.release(input);
    }
}

/// Collects the parity, from `from` on, of the group that began at `start` in the original.
fn find_run<R: Read>(scanner: &mut Scanner<R>, mut from: u64, start: u64) -> Result<Option<Run>> {
    let mut run: Option<Run> = None;
    let mut until = from + 2 * MAX_GROUP;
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
        if group.start > start && run.is_none() && group.start <= packet.offset {
            break;
        }
        if group.start != start || run.as_ref().is_some_and(|run| run.group != group) {
            continue;
        }
        // All packets of a run have the same length.
        let packet_len = packet.end - packet.offset;
        let run = run.get_or_insert_with(|| Run {
            group,
            shards: vec![None; group.recovery_shards],
            table: vec![None; group.slice_entries() * group.slices],
            start: packet.offset.saturating_sub(number as u64 * packet_len),
            end: 0,
        });
        if run.shards[number].replace(shard.to_vec()).is_none() {
            run.end = packet.offset + (group.recovery_shards - number) as u64 * packet_len;
            until = run.end;
        }
        let entries = &mut run.table[number % group.slices * group.slice_entries()..];
        for (entry, bytes) in entries.iter_mut().zip(slice.chunks(size_of::<u32>())) {
            *entry = Some(LittleEndian::read_u32(bytes));
        }
    }
    Ok(run)
}

/// The group's padded data. Its body should lie in the input at `body_start`.
fn restore<R: Read>(scanner: &mut Scanner<R>, body_start: u64, run: &Run) -> Result<Vec<u8>> {
    let group = &run.group;
    let beyond = |why: String| {
        let (from, to) = (group.start, group.start + group.body_len as u64);
        Error::Unrepairable(format!("in bytes {from}..{to}, {why}"))
    };
    // Checked first, so that a small input cannot claim much memory.
    scanner.bytes(run.end, group.tail_len)?;
    if scanner.frontier() - body_start < group.len() as u64 {
        return Err(beyond(
            "more is missing than the recovery data could replace".into(),
        ));
    }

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
        return Err(beyond(format!(
            "{lost} blocks are damaged and parity is left for {spare}"
        )));
    }
    if !lost.is_empty() {
        rebuild(run, &lost, &mut data);
    }
    if !agrees(group.hash, hash_bytes(&data[..group.len()])) {
        return Err(beyond(
            "too little recovery data is left to locate the damage".into(),
        ));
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
