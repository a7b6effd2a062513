use super::*;
use crate::packet::kind;
use crate::parity::ParityPacket;

fn repaired(file: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    let (len, damaged) = repair(file, &mut out)?;
    assert_eq!((len, damaged), (out.len() as u64, out != file));
    Ok(out)
}

fn zeroed(file: &[u8], start: usize, len: usize) -> Vec<u8> {
    let mut file = file.to_vec();
    let start = start.min(file.len() - len);
    file[start..][..len].fill(0);
    file
}

fn first_parity(file: &[u8]) -> usize {
    packets(file)
        .iter()
        .find(|(packet, _)| packet.head.kind == kind::PARITY)
        .unwrap()
        .0
        .offset as usize
}

#[test]
fn five_percent_survives_a_block_a_burst_or_scattered_flips() {
    let file = stream(1, 34, 100_000, 5);
    assert!((file.len() as f64) < stream(1, 34, 100_000, 0).len() as f64 * 1.055);
    let mut rng = Rng::with_seed(1);
    let run = first_parity(&file);
    for len in [4 << 10, 128 << 10] {
        for start in [0, rng.usize(..run), run - len / 2, run, file.len()] {
            assert!(
                repaired(&zeroed(&file, start, len)).unwrap() == file,
                "{len} at {start}"
            );
        }
    }
    for _ in 0..4 {
        let mut damaged = file.clone();
        (0..20).for_each(|_| damaged[rng.usize(..file.len())] ^= 1 << rng.u8(..8));
        assert!(repaired(&damaged).unwrap() == file);
    }
    for start in [1000, run] {
        let outcome = repaired(&zeroed(&file, start, file.len() / 16));
        assert!(matches!(outcome, Err(Error::Unrepairable(_))));
    }
}

#[test]
fn a_tiny_last_group_is_as_safe_as_the_rest() {
    let file = stream(2, 42, 100_000, 5);
    assert_eq!(read(&file, false).unwrap().len(), 42);
    let last_group = file.len() - (200 << 10);
    for start in [
        first_parity(&file),
        last_group - 100_000,
        last_group,
        file.len(),
    ] {
        assert!(
            repaired(&zeroed(&file, start, 128 << 10)).unwrap() == file,
            "at {start}"
        );
    }
    let mut shifted = file.clone();
    shifted.drain(5000..9001);
    assert!(repaired(&shifted).unwrap() == file);
}

#[test]
fn a_byte_changed_removed_or_added_anywhere_is_repaired() {
    let file = stream(3, 5, 40, 20);
    for at in (0..file.len()).step_by(3) {
        let (before, after) = file.split_at(at);
        let changed = [before, &[!after[0]], &after[1..]].concat();
        let (shorter, longer) = (
            [before, &after[1..]].concat(),
            [before, &[1], after].concat(),
        );
        for (case, damaged) in [changed, shorter, longer].iter().enumerate() {
            assert!(
                repaired(damaged).is_ok_and(|out| out == file),
                "case {case} at {at}"
            );
        }
    }
    assert!(repaired(&file[..file.len() - 60]).unwrap() == file);
    assert!(repaired(&[&file[..], b"junk"].concat()).unwrap() == file);
}

#[test]
fn repair_never_gives_a_wrong_file() {
    let file = stream(4, 9, 300, 15);
    let outcomes = (0..300).map(|seed| {
        let (mut damaged, mut rng) = (file.clone(), Rng::with_seed(seed));
        (0..rng.usize(..8)).for_each(|_| damaged[rng.usize(..file.len())] ^= 1);
        repaired(&damaged)
            .ok()
            .map(|out| assert!(out == file, "seed {seed}"))
    });
    assert!((100..300).contains(&outcomes.flatten().count()));
}

/// The field as the specification gives it: a symbol's bits choose from this basis.
const BASIS: [u16; 16] = [
    0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012, 0x6c98, 0x10d8, 0x6a72, 0xb900,
    0xfdb8, 0xfb34, 0xff38, 0x991e,
];

fn element(symbol: usize) -> u16 {
    (0..16)
        .filter(|bit| symbol >> bit & 1 == 1)
        .fold(0, |sum, bit| sum ^ BASIS[bit])
}

fn times(a: u16, b: u16) -> u16 {
    let double = |x: u16| x << 1 ^ if x >> 15 == 1 { 0x2d } else { 0 };
    (0..16).rev().fold(0, |sum, bit| {
        double(sum) ^ if b >> bit & 1 == 1 { a } else { 0 }
    })
}

fn inverse(a: u16) -> u16 {
    // a^(2^16 - 2)
    (0..15)
        .fold((1, a), |(product, power), _| {
            (times(product, times(power, power)), times(power, power))
        })
        .0
}

/// Holds the coder's crate to the formula in the specification.
#[test]
fn recovery_shards_follow_the_specification() {
    let file = stream(5, 4, 200, 35);
    let mut scanner = scanner(&file);
    let mut from = 0;
    while let Some(packet) = scanner
        .search(from, u64::MAX, |kind| kind == kind::PARITY)
        .unwrap()
    {
        from = packet.end;
        let payload = scanner.payload(&packet);
        let ParityPacket { group, number, .. } = ParityPacket::parse(payload).unwrap();
        let mut data = [
            &file[..group.body_len],
            &file[file.len() - group.tail_len..],
        ]
        .concat();
        data.resize(data.len().next_multiple_of(group.shard_len), 0);
        let symbol = |shard: &[u8]| element(usize::from(shard[67]) | usize::from(shard[99]) << 8);

        let chunk = group.recovery_shards.next_power_of_two();
        let mut sum = 0;
        for (point, shard) in (chunk..).zip(data.chunks(group.shard_len)) {
            let others = (point / chunk * chunk..)
                .take(chunk)
                .filter(|&other| other != point);
            let factor = |other| times(element(number ^ other), inverse(element(point ^ other)));
            sum ^= others.map(factor).fold(symbol(shard), times);
        }
        assert_eq!(
            sum,
            symbol(&payload[payload.len() - group.shard_len..]),
            "shard {number}"
        );
    }
    assert!(from > 0);
}
