//! Any payloads, wrapped in a sound container and given to a preset's tile decoder.
//!
//! An input is a shape and then payloads, each after a keyframe flag and a 16-bit length.

use fastrand::Rng;
use rcv_codec::{DecodeOptions, Decoder, Preset};
use rcv_format::{CodedFrame, ReadOptions, StreamReader, StreamWriter};

use crate::clip::{self, MAX_FRAMES, Shape};
use crate::golden;

pub fn run(preset: Preset, data: &[u8]) {
    let Some((&shape, mut data)) = data.split_first_chunk() else {
        return;
    };
    let layout = clip::layout(shape, preset);
    let empty = clip::encode(layout, &[], b"", &clip::options(shape, preset));
    let header = StreamReader::open(&empty[..], &ReadOptions::new(u32::MAX))
        .unwrap()
        .header()
        .clone();
    let mut writer = StreamWriter::new(Vec::new(), header.clone(), Vec::new()).unwrap();
    for number in 0..if layout.is_still() { 1 } else { MAX_FRAMES } {
        let key = number == 0 || data.first().is_some_and(|flag| flag & 1 == 1);
        let Some(tiles) = (0..header.tiles()).map(|_| payload(&mut data)).collect() else {
            break;
        };
        writer
            .write_frame(&CodedFrame {
                key,
                tiles,
                ..CodedFrame::default()
            })
            .unwrap();
    }
    let file = writer.finish(b"").unwrap().0;
    let options = DecodeOptions::new().salvage(true).threads(1);
    let mut decoder = Decoder::new(&file[..], &options).unwrap();
    while decoder.next_frame().unwrap().is_some() {}
}

fn payload(data: &mut &[u8]) -> Option<Vec<u8>> {
    let (&[_, low, high], rest) = data.split_first_chunk()?;
    let payload;
    (payload, *data) = rest.split_at(rest.len().min(u16::from_le_bytes([low, high]).into()));
    Some(payload.to_vec())
}

/// Real payloads, and those of the golden files whose shape an input can have.
pub fn seeds(preset: Preset) -> Vec<Vec<u8>> {
    let encoded = (0..192).map(|number| {
        let (shape, bytes) = clip::random(&mut Rng::with_seed(number), preset);
        let options = clip::options(shape, preset);
        let file = clip::encode(clip::layout(shape, preset), &bytes, b"", &options);
        seed(shape, &file).unwrap()
    });
    let golden = golden::files().into_iter();
    let golden = golden.filter_map(|file| seed(clip::shape_of(&file, preset)?, &file));
    encoded.chain(golden).collect()
}

fn seed(shape: Shape, file: &[u8]) -> Option<Vec<u8>> {
    let mut reader = StreamReader::open(file, &ReadOptions::new(u32::MAX)).ok()?;
    reader.read_metadata().ok()?;
    let (mut seed, mut frame) = (shape.to_vec(), CodedFrame::default());
    while reader.next_frame(&mut frame).ok()? {
        for payload in &frame.tiles {
            seed.push(frame.key.into());
            seed.extend((payload.len() as u16).to_le_bytes());
            seed.extend(payload);
        }
    }
    Some(seed)
}
