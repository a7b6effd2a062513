//! Whole streams of made-up payloads, written, damaged and read back.

mod grammar;
mod parity;

use fastrand::Rng;

use crate::scanner::{Found, Packet, Scanner};
use crate::*;

fn header(parity: u8) -> Header {
    Header {
        picture: Picture {
            width: 352,
            height: 288,
            color: 2,
            alpha: false,
            depth: 8,
        },
        still: false,
        preset: 1,
        reset: 2,
        columns: 2,
        rows: 1,
        parity,
        first_frame: None,
    }
}

/// A stream with metadata, a trailer and a keyframe every four frames.
fn stream(seed: u64, frames: u64, tile_len: usize, parity: u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let mut writer = StreamWriter::new(Vec::new(), header(parity), vec![5; 600]).unwrap();
    for number in 0..frames {
        let mut tiles = vec![vec![0; tile_len]; 2];
        tiles.iter_mut().for_each(|tile| rng.fill(tile));
        let (key, hash) = (number % 4 == 0, Some(rng.u64(..)));
        writer
            .write_frame(&CodedFrame {
                key,
                hash,
                tiles,
                ..CodedFrame::default()
            })
            .unwrap();
    }
    writer.finish(b"trailer").unwrap().0
}

/// Tells for each frame whether all its tiles were found.
fn read(file: &[u8], salvage: bool) -> Result<Vec<bool>> {
    let mut reader = StreamReader::open(file, salvage)?;
    reader.read_metadata()?;
    let (mut frame, mut whole) = (CodedFrame::default(), Vec::new());
    while reader.next_frame(&mut frame)? {
        whole.push(frame.tiles.iter().all(|tile| !tile.is_empty()));
    }
    Ok(whole)
}

fn stream_id(file: &[u8]) -> u32 {
    let mut scanner = Scanner::new(file);
    let packet = scanner.search(0, 5, |_| true).unwrap().unwrap();
    header::HeaderPacket::parse(scanner.payload(&packet), 0)
        .unwrap()
        .id
}

/// The packets of a sound file, with their bytes.
fn packets(file: &[u8]) -> Vec<(Packet, &[u8])> {
    let (mut scanner, mut offset) = (Scanner::new(file), SIGNATURE.len() as u64);
    scanner.id = stream_id(file);
    let mut packets = Vec::new();
    while let Found::Packet(packet) = scanner.packet_at(offset).unwrap() {
        packets.push((packet, &file[packet.offset as usize..packet.end as usize]));
        offset = packet.end;
    }
    assert_eq!(offset, file.len() as u64);
    packets
}
