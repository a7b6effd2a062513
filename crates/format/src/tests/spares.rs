//! Where spare headers stand, and what they save.

use super::*;
use crate::packet::kind;

/// A still of two tiles, or of no frame if `tile_len` is 0.
fn still(metadata_len: usize, tile_len: usize) -> Vec<u8> {
    let header = Header {
        still: true,
        ..header(0)
    };
    let mut writer = StreamWriter::new(Vec::new(), header, vec![7; metadata_len]).unwrap();
    if tile_len > 0 {
        let frame = CodedFrame {
            key: true,
            tiles: vec![vec![1; tile_len]; 2],
            ..CodedFrame::default()
        };
        writer.write_frame(&frame).unwrap();
    }
    writer.finish(b"").unwrap().0
}

/// The first letter of each packet's name.
fn outline(file: &[u8]) -> String {
    let letter = |(packet, _): &(Packet, _)| match packet.head.kind {
        kind::HEADER => 'H',
        kind::METADATA => 'M',
        kind::END => 'E',
        _ => 'T',
    };
    packets(file).iter().map(letter).collect()
}

#[test]
fn spares_stand_past_64_kib_and_before_the_end_where_they_cost_little() {
    for (metadata_len, tile_len, expected) in [
        (30, 500, "HTTE"),
        (30, 2000, "HTTHE"),
        (30, 40_000, "HTTHE"),
        (30, 70_000, "HTHTHE"),
        (100_000, 500, "HMHMTTHE"),
        (600, 0, "HME"),
        (5000, 0, "HMHE"),
        (2_000_000, 0, "HMHMHE"),
        (3_000_000, 0, "HMHME"),
    ] {
        let file = still(metadata_len, tile_len);
        assert_eq!(outline(&file), expected, "{metadata_len}, {tile_len}");
        assert!(tile_len > 0 || file.len() < metadata_len + 128);
    }
    assert!((65_536..65_600).contains(&packets(&still(100_000, 0))[2].0.offset));
}

#[test]
fn a_ruined_header_loses_nothing_of_a_still_or_of_metadata() {
    for (metadata_len, tile_len) in [(0, 2000), (0, 2_000_000), (5000, 0), (3_000_000, 0)] {
        let mut file = still(metadata_len, tile_len);
        file[..20].fill(0);
        assert!(matches!(read(&file, false), Err(Error::Damaged { .. })));
        let mut reader = open(&file[..], true).unwrap();
        assert_eq!(read_on(&mut reader).unwrap(), vec![true; tile_len.min(1)]);
        assert!(reader.metadata() == vec![7; metadata_len]);
    }
}

#[test]
fn one_wrong_byte_of_a_header_needs_no_spare() {
    let file = still(30, 100);
    for at in 0..packets(&file)[0].0.end as usize {
        let mut hurt = file.clone();
        hurt[at] ^= 0x5a;
        let (whole, faults) = salvage(&hurt);
        assert!(whole == [true] && faults.len() == 1, "byte {at}");
        assert!(matches!(read(&hurt, false), Err(Error::Damaged { .. })));
    }
    let mut ruined = file;
    ruined[8..12].fill(0);
    let error = read(&ruined, true).unwrap_err().to_string();
    assert!(error.ends_with("no copy of it is left"), "{error}");
}
