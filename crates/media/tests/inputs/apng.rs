use rcv_codec::{DecodeOptions, Decoder};
use rcv_media::convert::*;

use crate::support::pngs::*;
use crate::support::*;

/// Width, height, x, y; disposal, blend; and the inflated data.
type Step = ([u32; 4], [u8; 2], Vec<u8>);

/// With `hidden`, the first image is no part of the animation.
fn animation(shape: Shape, hidden: bool, steps: &[Step]) -> Vec<Chunk> {
    let count = steps.len() as u32 - u32::from(hidden);
    let control = [count, 3].map(u32::to_be_bytes).concat();
    let mut chunks = vec![shape.header(), chunk(b"acTL", &control)];
    let mut sequence = (0..).map(u32::to_be_bytes);
    for (n, (region, operations, data)) in steps.iter().enumerate() {
        if n > 0 || !hidden {
            let (number, region) = (sequence.next().unwrap(), region.map(u32::to_be_bytes));
            let delay = [0, n as u8, 0, 50];
            let data = [&number, region.as_flattened(), &delay, operations].concat();
            chunks.push(chunk(b"fcTL", &data));
        }
        chunks.push(match n {
            0 => chunk(b"IDAT", &deflate(data)),
            _ => chunk(
                b"fdAT",
                &[&sequence.next().unwrap(), &deflate(data)[..]].concat(),
            ),
        });
        chunks.push(chunk(b"tEXt", b"between\0frames"));
    }
    chunks.push(chunk(b"IEND", b""));
    chunks
}

fn noisy(shape: Shape, hidden: bool) -> Vec<Chunk> {
    let regions = [[20, 12, 0, 0], [7, 5, 3, 6], [1, 1, 19, 11], [20, 3, 0, 2]];
    let steps = regions
        .iter()
        .zip(0..)
        .map(|(&region @ [width, height, ..], n)| {
            let part = Shape {
                width,
                height,
                ..shape
            };
            (region, [n % 3, n % 2], part.noise(n.into()))
        });
    animation(shape, hidden, &steps.collect::<Vec<_>>())
}

#[test]
fn every_frame_region_delay_blend_and_disposal_is_kept() {
    for (color, depth, hidden) in [(6, 8, false), (2, 16, true), (0, 2, false)] {
        let file = assemble(&noisy(Shape::new(20, 12, color, depth), hidden));
        let rcv = encode_coded(&file);
        assert_eq!(rcv_codec::inspect(&rcv[..]).unwrap().totals().frames(), 4);
        assert_same_png(&decode(&rcv), &file);
        crate::png_files::assert_restored_from_frames(&file);
    }
}

/// Two gray-and-alpha pixels, through each way of blending and disposing.
fn composed() -> Vec<u8> {
    let steps = [
        ([2, 1, 0, 0], [0, 0], vec![0, 100, 255, 100, 255]),
        ([1, 1, 0, 0], [2, 1], vec![0, 200, 51]),
        ([1, 1, 1, 0], [1, 0], vec![0, 7, 9]),
        ([2, 1, 0, 0], [0, 1], vec![0, 50, 0, 50, 0]),
    ];
    assemble(&animation(Shape::new(2, 1, 4, 8), false, &steps))
}
const SHOWN: [[u8; 4]; 4] = [
    [100, 255, 100, 255],
    [120, 255, 100, 255],
    [100, 255, 7, 9],
    [100, 255, 0, 0],
];

#[test]
fn a_range_of_frames_shows_what_a_player_shows() {
    let mut kept = open(&composed(), &SourceOptions::default()).unwrap();
    kept.keep_original().unwrap();
    for rcv in [encode_coded(&composed()), encode_frames(&mut kept).unwrap()] {
        for (start, end) in [(0, 1), (2, 3), (1, 4), (2, 9)] {
            let options = SinkOptions {
                frames: Some(start..end),
                ..Default::default()
            };
            let output = decode_with(&rcv, &options).unwrap();
            let expected = &SHOWN[start as usize..end.min(4) as usize];
            assert_eq!(images(output.file(), false), expected);
        }
        let options = SinkOptions {
            numbered: true,
            ..Default::default()
        };
        let files = decode_with(&rcv, &options).unwrap().files;
        let shown: Vec<_> = files.iter().flat_map(|f| images(&f.1, false)).collect();
        assert_eq!(shown, SHOWN);
    }
    assert_fails(encode_with(&composed(), &taking(1..3)), &["cannot split"]);
}

#[test]
fn lost_frames_leave_a_valid_file() {
    for options in [SourceOptions::default(), exact()] {
        let rcv = encode_frames(&mut open(&composed(), &options).unwrap()).unwrap();
        let mut decoder = Decoder::new(&rcv[..], &DecodeOptions::new()).unwrap();
        let mut sink = Sink::new(
            origin(&rcv),
            &SinkOptions {
                salvage: true,
                ..Default::default()
            },
        )
        .unwrap();
        let mut file = Vec::new();
        sink.write_frame(decoder.next_frame().unwrap().unwrap(), &mut file)
            .unwrap();
        assert_says(&sink.finish(&mut file).unwrap().notices[0], &["3 frames"]);
        assert_eq!(images(&file, false).len(), 4);
    }
}

#[test]
fn an_irregular_animation_is_kept_chunk_for_chunk() {
    let mut chunks = noisy(Shape::new(20, 12, 6, 8), false);
    chunks.swap(5, 8);
    let file = assemble(&chunks);
    let mut source = open(&file, &SourceOptions::default()).unwrap();
    let restored = decode(&encode_frames(&mut source).unwrap());
    assert_says(&source.take_notices()[0], &["irregular"]);
    assert!(restored.ends_with(&assemble(&chunks[4..])[8..]));
}

#[test]
fn a_bad_checksum_in_a_late_frame_is_refused() {
    let mut chunks = noisy(Shape::new(20, 12, 6, 8), false);
    *chunks[9].1.last_mut().unwrap() ^= 1;
    assert_refused(&assemble(&chunks), &["fdAT", "frame 2", "Adler-32"]);
}
