//! Salvage with parity.

use std::io::Cursor;

use super::*;
use crate::packet::kind;

/// Three groups and a short fourth, of which each full one holds 21 frames.
fn long_file() -> &'static [u8] {
    static FILE: std::sync::OnceLock<Vec<u8>> = std::sync::OnceLock::new();
    FILE.get_or_init(|| stream(1, 66, 200_000, 2))
}

fn lost(whole: &[bool]) -> Vec<usize> {
    (0..whole.len()).filter(|&frame| !whole[frame]).collect()
}

#[test]
fn an_interrupted_capture_is_mended_as_far_as_it_has_parity() {
    let mut file = long_file()[..20 << 20].to_vec();
    let frames = salvage(&file).0.len();
    for at in [9, 3 << 20, 12 << 20, 19 << 20] {
        file[at] ^= 1;
    }
    let (whole, faults) = salvage(&file);
    assert_eq!((whole.len(), lost(&whole)), (frames, vec![48]));
    assert!(faults[0].starts_with("damaged at byte 9:") && faults[0].ends_with("mends them"));
    assert!(faults[1].starts_with(&format!("damaged at byte {}:", 12 << 20)));
}

#[test]
fn a_ruined_group_does_not_stop_the_mending_of_the_next() {
    let runs: Vec<_> = (packets(long_file()).iter().map(|(packet, _)| packet))
        .filter(|packet| packet.head.kind == kind::PARITY && packet.offset < 12 << 20)
        .map(|packet| packet.offset as usize..packet.end as usize)
        .collect();
    let run = runs[0].start..runs[runs.len() - 1].end;
    let ruins: [Edit<u8>; 4] = [
        &|file| file[1 << 20..2 << 20].fill(0),
        &|file| file[run.clone()].fill(0),
        &|file| drop(file.drain(run.clone())),
        &|file| drop(file.drain(1 << 20..(1 << 20) + 9_000_000)),
    ];
    for (case, ruin) in ruins.iter().enumerate() {
        let mut file = long_file().to_vec();
        file[20 << 20] ^= 1;
        ruin(&mut file);
        let (whole, faults) = salvage(&file);
        assert!(whole.len() == 66 && !faults.is_empty(), "case {case}");
        assert!(lost(&whole).iter().all(|&frame| frame < 26), "case {case}");
    }
}

#[test]
fn salvage_mends_after_a_jump() {
    let mut file = long_file().to_vec();
    file[13 << 20] ^= 1;
    let mut reader = open(Cursor::new(file), true).unwrap();
    reader.read_metadata().unwrap();
    let mut frame = CodedFrame::default();
    for first in [28, 64, 0, 20] {
        reader.jump_towards(first).unwrap();
        for _ in first..66.min(first + 16) {
            assert!(reader.next_frame(&mut frame).unwrap());
            assert!(frame.tiles.iter().all(|tile| tile.len() == 200_000));
        }
    }
    let errors = &reader.faults().unwrap().errors;
    assert!(errors.len() == 2 && errors[0].to_string().ends_with("mends them"));
}

#[test]
fn every_hurt_byte_of_a_small_file_is_mended_and_reported() {
    let file = stream(3, 5, 40, 20);
    assert_eq!(salvage(&file), (vec![true; 5], vec![]));
    for at in (0..file.len()).step_by(3) {
        let (before, after) = file.split_at(at);
        for hurt in [
            [before, &[!after[0]], &after[1..]].concat(),
            [before, &after[1..]].concat(),
            [before, &[!after[0]], after].concat(),
        ] {
            let (whole, faults) = salvage(&hurt);
            assert!(whole == [true; 5] && !faults.is_empty(), "byte {at}");
        }
    }
}

#[test]
fn parity_that_is_wrong_under_a_sound_checksum_is_found() {
    let file = stream(4, 9, 300, 15);
    let all = packets(&file);
    let (parity, _) = all[all.len() - 2];
    let shard_len = file.len().div_ceil(16);
    // A byte of the shard, and one that lies before it.
    for from_end in [1, shard_len] {
        let file = forged(&file, &parity, |payload| {
            let at = payload.len() - from_end;
            payload[at] ^= 1;
        });
        assert_eq!(salvage(&file).1.len(), 1, "{from_end}");
    }
}

#[test]
fn mending_keeps_to_the_budget() {
    let options = |limit| ReadOptions {
        salvage: true,
        budget: Budget::new(limit),
        ..ReadOptions::new(1)
    };
    let read = |limit| read_on(&mut StreamReader::open(long_file(), &options(limit))?);
    assert!(matches!(read(20 << 20), Err(Error::Memory { .. })));
    assert_eq!(read(64 << 20).unwrap(), [true; 66]);
}
