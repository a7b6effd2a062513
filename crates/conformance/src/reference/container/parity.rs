//! "Parity". This decoder repairs nothing: it computes each run anew and compares.

use super::fields::{Fields, crc32, xxh3};
use super::header::Header;
use super::packets::{END, PARITY, Packet, running_check};
use crate::reference::operators::{ceil, one_if};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

const WRONG: &str = "wrong parity";

const POLYNOMIAL: u32 = 0x1002D;
const BASIS: [u32; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];

pub fn check(file: &[u8], header: &Header, packets: &[Packet]) -> Result<()> {
    let present = packets.iter().any(|packet| packet.kind == PARITY);
    reject_if(
        present != header.parity,
        "parity packets do not match the header",
    )?;
    let mut next = 0;
    while header.parity && packets[next].kind != END {
        let start = if next == 0 { 0 } else { packets[next].start };
        meet_as(Tool::ParityGroup, one_if(start > 0));
        next += packets[next..]
            .iter()
            .position(|packet| packet.kind == PARITY)
            .ok_or(WRONG)?;
        next += check_group(file, start, packets, next)?;
    }
    Ok(())
}

/// Checks the group whose body is at `start` and whose run starts with packet `first`. Returns the
/// number of packets in the run.
fn check_group(file: &[u8], start: usize, packets: &[Packet], first: usize) -> Result<usize> {
    let body = &file[start..packets[first].start];
    let mut fields = Fields::new(packets[first].payload, WRONG);
    reject_if(fields.varint()? != start as i64, WRONG)?;
    let body_length = fields.varint_in(0, 1 << 29, WRONG)?;
    let tail_length = fields.varint_in(0, 1 << 29, WRONG)?;
    let shard_length = fields.varint_in(64, 1 << 20, WRONG)?;
    let most = ((body_length + tail_length + (1 << 22)) / shard_length).min(4096);
    let recovery_shards = fields.varint_in(1, most, WRONG)?;
    let slices = fields.varint_in(1, recovery_shards, WRONG)?;
    reject_if(fields.u32()? != running_check(&packets[..first]), WRONG)?;
    let group_hash = fields.u64()?;
    let common = &packets[first].payload[..packets[first].payload.len() - fields.rest.len()];
    meet_if(slices > 1, Tool::ParitySlices);

    let count = recovery_shards as usize;
    let after = packets.get(first + count).ok_or(WRONG)?;
    let tail = if after.kind == END {
        &file[after.start..]
    } else {
        &[]
    };
    reject_if(
        (body_length, tail_length) != (body.len() as i64, tail.len() as i64),
        WRONG,
    )?;
    let data = [body, tail].concat();
    let k = ceil(data.len() as i64, shard_length);
    reject_if(shard_length % 64 != 0 || !(1..=4096).contains(&k), WRONG)?;
    reject_if(xxh3(0, &data) != group_hash, WRONG)?;

    let ends = run_payload_ends(&data, shard_length as usize, count, slices as usize);
    for (packet, end) in packets[first..].iter().zip(ends) {
        reject_if(
            packet.kind != PARITY || packet.payload != [common, &end].concat(),
            WRONG,
        )?;
    }
    Ok(count)
}

/// The `number`, `slice` and `shard` fields of each packet in the run for `data`.
pub fn run_payload_ends(
    data: &[u8],
    shard_length: usize,
    count: usize,
    slices: usize,
) -> Vec<Vec<u8>> {
    let mut padded = data.to_vec();
    padded.resize(data.len().next_multiple_of(shard_length), 0);
    let shards: Vec<&[u8]> = padded.chunks(shard_length).collect();
    let entries = shards.len().div_ceil(slices);
    let mut table: Vec<u32> = shards.iter().map(|shard| crc32(shard)).collect();
    table.resize(entries * slices, 0);

    let mut number_of = vec![0; 1 << 16];
    for v in 0..1 << 16 {
        number_of[element(v) as usize] = v;
    }
    let payload_end = |j: usize| {
        let mut bytes = (j as u16).to_le_bytes().to_vec();
        let slice = &table[j % slices * entries..][..entries];
        bytes.extend(slice.iter().flat_map(|entry| entry.to_le_bytes()));
        bytes.extend(recovery_shard(
            &shards,
            j,
            count.next_power_of_two(),
            &number_of,
        ));
        bytes
    };
    (0..count).map(payload_end).collect()
}

/// `number_of` is the inverse of `element`.
fn recovery_shard(shards: &[&[u8]], j: usize, c: usize, number_of: &[usize]) -> Vec<u8> {
    let factor = |i: usize| {
        let (mut numerator, mut denominator) = (1, 1);
        for q in (c + c * (i / c)..).take(c).filter(|&q| q != c + i) {
            numerator = multiply(numerator, element(j ^ q));
            denominator = multiply(denominator, element((c + i) ^ q));
        }
        multiply(numerator, inverse(denominator))
    };
    let factors: Vec<u32> = (0..shards.len()).map(factor).collect();
    let mut recovery = vec![0; shards[0].len()];
    for low in (0..recovery.len()).filter(|byte| byte % 64 < 32) {
        let mut sum = 0;
        for (shard, &factor) in shards.iter().zip(&factors) {
            sum ^= multiply(
                element(shard[low] as usize + 256 * shard[low + 32] as usize),
                factor,
            );
        }
        [recovery[low], recovery[low + 32]] = (number_of[sum as usize] as u16).to_le_bytes();
    }
    recovery
}

/// `E(v)`.
fn element(v: usize) -> u32 {
    (0..16)
        .filter(|i| v >> i & 1 == 1)
        .fold(0, |sum, i| sum ^ BASIS[i])
}

fn multiply(a: u32, b: u32) -> u32 {
    let mut product = 0;
    for i in (0..16).rev() {
        product <<= 1;
        product ^= (POLYNOMIAL * (product >> 16)) ^ (a * (b >> i & 1));
    }
    product
}

/// `a` to the power 2^16 - 2, which is 2 + 4 + ... + 2^15.
fn inverse(mut a: u32) -> u32 {
    let mut product = 1;
    for _ in 1..16 {
        a = multiply(a, a);
        product = multiply(product, a);
    }
    product
}
