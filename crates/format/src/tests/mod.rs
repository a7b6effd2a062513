//! Whole streams of made-up payloads, written, damaged and read back.

mod grammar;
mod mending;
mod parity;
mod spares;

use fastrand::Rng;

use crate::scanner::{Found, Packet, Scanner};
use crate::*;

/// One of several ways to change a thing.
type Edit<'a, T> = &'a dyn Fn(&mut Vec<T>);

fn header(parity: u8) -> Header {
    Header {
        model: 1,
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

fn scanner(file: &[u8]) -> Scanner<&[u8]> {
    Scanner::new(file, &Budget::new(u64::MAX))
}

fn open<R: std::io::Read>(reader: R, salvage: bool) -> Result<StreamReader<R>> {
    let options = ReadOptions {
        salvage,
        ..ReadOptions::new(1)
    };
    StreamReader::open(reader, &options)
}

/// Salvages a file: which frames are whole, and the faults in words.
fn salvage(file: &[u8]) -> (Vec<bool>, Vec<String>) {
    let mut reader = open(file, true).unwrap();
    let whole = read_on(&mut reader).unwrap();
    let errors = &reader.faults().unwrap().errors;
    (whole, errors.iter().map(Error::to_string).collect())
}

/// The file with one packet's payload edited, and its checksum made to hold.
fn forged(file: &[u8], packet: &Packet, edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut scanner = scanner(file);
    scanner.bytes(0, file.len()).unwrap();
    let mut payload = scanner.payload(packet).to_vec();
    edit(&mut payload);
    let mut out = file[..packet.offset as usize].to_vec();
    packet.head.write(&mut out, stream_id(file), &[&payload]);
    [&out, &file[packet.end as usize..]].concat()
}

/// Tells for each frame whether all its tiles were found.
fn read(file: &[u8], salvage: bool) -> Result<Vec<bool>> {
    read_on(&mut open(file, salvage)?)
}

fn read_on(reader: &mut StreamReader<&[u8]>) -> Result<Vec<bool>> {
    reader.read_metadata()?;
    let (mut frame, mut whole) = (CodedFrame::default(), Vec::new());
    while reader.next_frame(&mut frame)? {
        whole.push(frame.tiles.iter().all(|tile| !tile.is_empty()));
    }
    Ok(whole)
}

fn stream_id(file: &[u8]) -> u32 {
    let mut scanner = scanner(file);
    let packet = scanner.search(0, 5, |_| true).unwrap().unwrap();
    header::HeaderPacket::parse(scanner.payload(&packet), 0, 1)
        .unwrap()
        .id
}

/// The packets of a sound file, with their bytes.
fn packets(file: &[u8]) -> Vec<(Packet, &[u8])> {
    let (mut scanner, mut offset) = (scanner(file), SIGNATURE.len() as u64);
    scanner.id = stream_id(file);
    let mut packets = Vec::new();
    while let Found::Packet(packet) = scanner.packet_at(offset).unwrap() {
        packets.push((packet, &file[packet.offset as usize..packet.end as usize]));
        offset = packet.end;
    }
    assert_eq!(offset, file.len() as u64);
    packets
}
