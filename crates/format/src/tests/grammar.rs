use super::*;
use crate::end::End;
use crate::packet::{Head, RunningCheck, SYNC, kind};

fn join(packets: &[&[u8]]) -> Vec<u8> {
    [&SIGNATURE[..], &packets.concat()].concat()
}

fn split(file: &[u8]) -> Vec<&[u8]> {
    packets(file).into_iter().map(|(_, bytes)| bytes).collect()
}

/// A file of no frames whose header has been edited, with one more packet of each kind given.
fn handmade(edit: impl FnOnce(&mut Vec<u8>), kinds: &[u8], frames: u64) -> Vec<u8> {
    let (mut file, mut running) = (SIGNATURE.to_vec(), RunningCheck::default());
    let mut payload = header(0).to_payload(9, b"");
    edit(&mut payload);
    running.add(Head::plain(kind::HEADER).write(&mut file, 9, &[&payload]));
    for &kind in kinds {
        running.add(Head::plain(kind).write(&mut file, 9, &[b"new"]));
    }
    let content_hash = hash::ContentHash::new(&header(0).picture, b"").then(b"").0;
    let end = End {
        frames,
        content_hash,
        running_check: running.0,
        trailer_len: 0,
        index: vec![],
    };
    Head::plain(kind::END).write(&mut file, 9, &[&end.to_payload()]);
    file
}

#[test]
fn the_example_in_the_specification_is_what_the_writer_writes() {
    let picture = Picture {
        width: 2,
        height: 1,
        color: 0,
        alpha: false,
        depth: 8,
    };
    let header = Header {
        picture,
        still: true,
        columns: 1,
        ..header(0)
    };
    let mut writer = StreamWriter::new(Vec::new(), header, Vec::new()).unwrap();
    let (hash, tiles) = (Some(hash_bytes(&[10, 20])), vec![vec![0, 10, 20]]);
    writer
        .write_frame(&CodedFrame {
            key: true,
            hash,
            tiles,
            ..CodedFrame::default()
        })
        .unwrap();
    let file = writer.finish(b"").unwrap().0;
    let hex: String = file.iter().map(|byte| format!("{byte:02x}")).collect();
    let expected = [
        "89524356",
        "d2c6010d0101395efd7502017019010100d3034263",
        "d2c64100000c88f0baa81871138000000a14adbf556f",
        "d2c6020e01594eb808dac3319cdcbf982b00275853a6",
    ];
    assert_eq!(hex, expected.concat());
}

#[test]
fn every_changed_missing_or_added_byte_is_noticed() {
    let file = stream(1, 5, 6, 10);
    assert_eq!(read(&file, false).unwrap(), [true; 5]);
    for at in 0..file.len() {
        let (before, after) = file.split_at(at);
        let flipped = [before, &[after[0] ^ 1 << (at % 8)], &after[1..]].concat();
        let (shorter, longer) = (
            [before, &after[1..]].concat(),
            [before, &[0], after].concat(),
        );
        for damaged in [&flipped, &shorter, &longer, before] {
            assert!(read(damaged, false).is_err(), "byte {at}");
        }
    }
    assert!(read(&[&file[..], &[0]].concat(), false).is_err());
}

#[test]
fn every_dropped_repeated_moved_or_foreign_packet_is_noticed() {
    // The second stream has the first's id, as two films that open alike have.
    let [file, twin, foreign] = [(1, 6), (1, 7), (2, 6)].map(|(seed, n)| stream(seed, n, 6, 20));
    let sound = split(&file);
    let mut cases = Vec::new();
    for at in 0..sound.len() {
        let (before, after) = sound.split_at(at);
        cases.push([before, &after[1..]].concat());
        for other in [&file, &twin, &foreign]
            .into_iter()
            .flat_map(|file| split(file))
        {
            cases.push([before, &[other], after].concat());
            cases.push([before, &[other], &after[1..]].concat());
        }
        for earlier in 0..at {
            let mut swapped = sound.clone();
            swapped.swap(earlier, at);
            cases.push(swapped);
        }
    }
    for case in cases.iter().filter(|&case| *case != sound) {
        assert!(read(&join(case), false).is_err());
    }
}

#[test]
fn salvage_is_not_led_astray_by_packets_out_of_place() {
    let file = stream(1, 20, 6, 0);
    let place = |frame, part| {
        let head = Head {
            kind: kind::TILE,
            frame,
            part,
        };
        packets(&file)
            .iter()
            .position(|(packet, _)| packet.head == head)
            .unwrap()
    };
    let mut moved = split(&file);
    moved.swap(place(2, 0), place(17, 1));
    moved.insert(place(6, 0), moved[moved.len() - 1]);
    let whole = read(&join(&moved), true).unwrap();
    assert_eq!(
        whole,
        (0..20)
            .map(|frame| frame != 2 && frame != 17)
            .collect::<Vec<_>>()
    );
}

#[test]
fn salvage_works_the_index_out_again() {
    let file = stream(1, 14, 50, 0);
    let (end, _) = *packets(&file).last().unwrap();
    let with_index = |edit: Edit<end::Entry>| {
        let file = forged(&file, &end, |payload| {
            let mut end = End::parse(payload).unwrap();
            edit(&mut end.index);
            *payload = end.to_payload();
        });
        assert_eq!(read(&file, false).unwrap(), [true; 14]);
        salvage(&file).1
    };
    let offset_of = |frame, part| {
        let wanted = |packet: &Packet| (packet.head.frame, packet.head.part) == (frame, part);
        let mut all = packets(&file).into_iter().map(|(packet, _)| packet);
        all.find(wanted).unwrap().offset
    };
    // An index may leave keyframes out, and may point past a spare header.
    assert!(with_index(&|index| index.truncate(1)).is_empty());
    assert!(with_index(&|index| index[1].offset = offset_of(8, 0)).is_empty());
    let wrong: [Edit<end::Entry>; 4] = [
        &|index| index[1].offset += 1,
        &|index| index[1].offset = offset_of(8, 1),
        &|index| index[1].offset = offset_of(7, 1),
        &|index| (index[1].frame, index[1].offset) = (9, offset_of(9, 0)),
    ];
    for edit in wrong {
        assert!(with_index(edit)[0].ends_with("the index does not lead to its keyframes"));
    }
}

#[test]
fn a_thinned_index_passes_its_check() {
    let (whole, faults) = salvage(&stream(1, 140_000, 1, 0));
    assert_eq!((whole.len(), faults), (140_000, vec![]));
}

#[test]
fn newer_files_are_told_from_damaged_ones() {
    let unsupported = |file: Vec<u8>| match read(&file, true) {
        Err(Error::Unsupported(what)) => what,
        other => panic!("{other:?}"),
    };
    assert_eq!(
        unsupported(handmade(|header| *header = vec![2], &[], 0)),
        "format version 2"
    );
    assert_eq!(
        unsupported(handmade(|header| header[1] = 7, &[], 0)),
        "model 7"
    );
    assert_eq!(unsupported(handmade(|_| (), &[0x44], 0)), "packet kind 68");
    assert!(
        read(&handmade(|_| (), &[0x80, 0xc5], 0), false)
            .unwrap()
            .is_empty()
    );
}

#[test]
fn a_size_past_the_limits_is_refused_from_the_header() {
    let widen = |header: &mut Vec<u8>| drop(header.splice(6..8, [0x80, 0x80, 0x80, 0x80, 0x10]));
    let error = read(&handmade(widen, &[], 0), true).unwrap_err();
    assert!(matches!(
        error,
        Error::Limit {
            what: "the width",
            value: 0x1_0000_0000,
            ..
        }
    ));
}

#[test]
fn salvage_does_not_make_up_endless_frames() {
    assert_eq!(
        read(&handmade(|_| (), &[], 1000), true).unwrap(),
        [false; 1000]
    );
    assert!(
        read(&handmade(|_| (), &[], 1 << 39), true)
            .unwrap()
            .is_empty()
    );
}

#[test]
fn a_flood_of_false_sync_marks_does_not_stall_salvage() {
    // Each mark claims 1 MiB, so checking them all would mean checksumming 170 GB.
    let flood = [SYNC[0], SYNC[1], kind::END, 0x80, 0x80, 0x40].repeat(350_000);
    let file = stream(1, 3, 6, 0);
    let sound = split(&file);
    let flooded = join(&[&sound[..4], &[&flood[..]], &sound[4..]].concat());
    assert_eq!(read(&flooded, true).unwrap(), [true; 3]);
}
