//! Metadata and source files that no honest writer made.

use rcv_codec::{Color, Frame, Layout};
use rcv_media::convert::*;

use crate::png_files::FROM_ZLIB;
use crate::support::pngs::*;
use crate::support::*;

const CONTAINERS: [&str; 7] = ["y4m", "yuv", "png", "pnm", "pbm", "tiff", "qoi"];

fn write_all(layout: Layout, metadata: &[u8], options: &SinkOptions) -> Result<Vec<u8>> {
    let mut sink = Sink::new(Origin::parse(layout, metadata, 1 << 20)?, options)?;
    let mut frame = Frame::new(layout)?;
    frame.bytes_mut().fill(0xa5);
    let mut out = Vec::new();
    for _ in sink.wanted().take(if layout.is_still() { 1 } else { 2 }) {
        sink.write_frame(&frame, &mut out)?;
    }
    sink.finish(&mut out).map(|_| out)
}

fn mutate(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    let at = random.usize(..bytes.len());
    match random.u8(..4) {
        0 => bytes.truncate(at + 1),
        1 => bytes.insert(at, random.u8(..)),
        2 => bytes[at] = random.u8(..8),
        _ => bytes[at] ^= 1 << random.u8(..8),
    }
}

fn samples() -> Vec<Vec<u8>> {
    let shape = Shape::new(5, 4, 3, 2);
    let colors = [chunk(b"PLTE", &[1; 9]), chunk(b"tRNS", &[1])];
    vec![
        b"YUV4MPEG2 W2 H2 F25:1 C420p10\nFRAME\n0123456789ab".to_vec(),
        b"P5 2 2 1000\n01234567".to_vec(),
        b"P1 2 2\n0110".to_vec(),
        shape.file(&colors, &shape.noise(1), &[]),
        FROM_ZLIB[0].to_vec(),
        FROM_ZLIB[1].to_vec(),
        b"P5 2 1 9\nabP5 2 1 9\ncd".to_vec(),
        crate::dpx::file(&crate::dpx::Flavour::default(), &noise(1, 80)),
        crate::tiff::written(::tiff::encoder::Compression::Lzw, &[(5, 4), (4, 3)]),
        crate::tiff::written(::tiff::encoder::Compression::Packbits, &[(5, 4)]),
    ]
}

#[test]
fn changed_metadata_is_written_or_refused_but_never_panics() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut written, mut refused) = (0, 0);
    for file in samples() {
        let source = open(&file, &exact()).or_else(|_| open(&file, &SourceOptions::default()));
        let source = source.unwrap();
        let mut plain = source.metadata().to_vec();
        if plain[0] & 0x20 != 0 {
            let body = fdeflate::decompress_to_vec(&plain[1..]).unwrap();
            plain = [&[plain[0] ^ 0x20], &body[..]].concat();
        }
        for _ in 0..1000 {
            let mut metadata = plain.clone();
            mutate(&mut metadata, &mut random);
            let options = SinkOptions {
                container: random
                    .choice(CONTAINERS)
                    .filter(|_| random.bool())
                    .and_then(Container::from_extension),
                numbered: random.bool(),
                frames: random.bool().then_some(1..2),
                first_frame: u64::MAX,
                salvage: random.bool(),
            };
            match write_all(source.layout(), &metadata, &options) {
                Ok(_) => written += 1,
                Err(_) => refused += 1,
            }
        }
    }
    assert!(written > 100 && refused > 100, "{written} {refused}");
}

#[test]
fn changed_sources_are_read_or_refused_but_never_panic() {
    let mut files = samples();
    let rcv = encode(FROM_ZLIB[0]);
    for container in ["tiff", "bmp", "qoi", "webp"] {
        files.push(decode_with(&rcv, &to(container)).unwrap().file().to_vec());
    }
    let mut random = fastrand::Rng::with_seed(2);
    let mut refused = 0;
    for file in files {
        for _ in 0..150 {
            let mut file = file.clone();
            mutate(&mut file, &mut random);
            // What is accepted is also checked against its source.
            refused += usize::from(encode_with(&file, &SourceOptions::default()).is_err());
        }
    }
    assert!(refused > 300, "{refused}");
}

#[test]
fn any_layout_without_metadata_has_a_default_output() {
    for color in [
        Color::Gray,
        Color::Indexed,
        Color::Rgb,
        Color::Yuv420,
        Color::Yuv411,
    ] {
        for (depth, alpha) in [(8, false), (8, true), (16, false), (16, true)] {
            let layout = Layout::new(5, 3, color, depth).unwrap().with_alpha(alpha);
            let options = SinkOptions {
                numbered: Origin::parse(layout, b"", 0).unwrap().is_numbered(),
                ..Default::default()
            };
            assert!(!write_all(layout, b"", &options).unwrap().is_empty());
            assert!(write_all(layout, b"an application's note", &options).is_ok());
        }
    }
}

#[test]
fn metadata_must_fit_the_frames_and_the_memory_limit() {
    let layout = Layout::new(4, 2, Color::Yuv420, 8).unwrap();
    let parse = |metadata: &[u8]| Origin::parse(layout, metadata, 1000);
    assert!(parse(b"\x80 W4 H2").is_ok());
    assert_fails(parse(b"\x80 W4 H3"), &["y4m header"]);
    assert_fails(parse(b"\x80 W4 H2\nFRAME"), &["y4m header"]);
    assert_fails(parse(b"\x83"), &["PNG"]);
    assert_fails(
        parse(&[&[0xa7], &deflate(&[0; 2000])[..]].concat()),
        &["memory"],
    );
}
