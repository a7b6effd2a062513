use rcv_media::convert::*;

use crate::support::pngs::*;
use crate::support::*;

const TYPES: [(u8, &[u8]); 5] = [
    (0, &[1, 2, 4, 8, 16]),
    (2, &[8, 16]),
    (3, &[1, 2, 4, 8]),
    (4, &[8, 16]),
    (6, &[8, 16]),
];

/// A full palette with transparency, or a colour key, where `shape` allows.
fn colors(shape: Shape) -> Vec<Chunk> {
    match shape.color {
        0 => vec![chunk(b"tRNS", &[0, 1])],
        3 => vec![
            chunk(b"PLTE", &noise(7, 3 << shape.depth)),
            chunk(b"tRNS", &[9]),
        ],
        _ => Vec::new(),
    }
}

#[test]
fn every_type_depth_and_interlacing_is_kept() {
    for (color, depths) in TYPES {
        for (&depth, interlaced) in depths.iter().flat_map(|d| [(d, false), (d, true)]) {
            for (width, height) in [(1, 1), (2, 9), (5, 3), (33, 18)] {
                let shape = Shape {
                    interlaced,
                    ..Shape::new(width, height, color, depth)
                };
                let file = shape.file(&colors(shape), &shape.noise(1), &[]);
                assert_same_png(&decode(&encode_coded(&file)), &file);
            }
        }
    }
}

#[test]
fn every_type_shows_as_the_png_crate_shows_it() {
    for (color, depths) in TYPES {
        for &depth in depths {
            let shape = Shape::new(13, 7, color, depth);
            let file = shape.file(&colors(shape), &shape.noise(2), &[]);
            let pam = decode_with(&encode_coded(&file), &to("pam")).unwrap();
            let png = decode_with(&encode(pam.file()), &to("png")).unwrap();
            assert_eq!(images(png.file(), true), images(&file, true), "{shape:?}");
        }
    }
}

#[test]
fn a_picture_of_many_bands_is_kept() {
    for interlaced in [false, true] {
        let shape = Shape {
            interlaced,
            ..Shape::new(700, 600, 2, 8)
        };
        let file = shape.file(&[], &shape.noise(3), &[]);
        assert_same_png(&decode(&encode_coded(&file)), &file);
    }
}

#[test]
fn hidden_colour_and_extreme_samples_are_kept() {
    let row = [&[0][..], &[0x12, 0x34, 0xff, 0xff, 0, 1, 0, 0], &[0xff; 8]].concat();
    let file = Shape::new(2, 1, 6, 16).file(&[], &row, &[]);
    assert_eq!(images(&decode(&encode_coded(&file)), false), [&row[1..]]);
}

#[test]
fn all_other_chunks_are_kept_in_order() {
    let shape = Shape::new(8, 8, 2, 8);
    let before = [
        chunk(b"prVt", b""),
        chunk(b"gAMA", &[0, 0, 0xb1, 0x8f]),
        chunk(b"iCCP", &[b"name\0\0", &deflate(b"profile")[..]].concat()),
        chunk(b"cHRM", &[1; 32]),
        chunk(b"cICP", &[1, 13, 0, 1]),
        chunk(b"pHYs", &[0, 0, 0, 2, 0, 0, 0, 1, 0]),
        chunk(b"prVt", b"again"),
    ];
    let text = [&b"Comment\0"[..], &b"words, ".repeat(3 << 20)].concat();
    let after = [chunk(b"eXIf", b"MM\0*\0\0\0\0"), chunk(b"tEXt", &text)];
    let file = [
        &shape.file(&before, &shape.noise(4), &after),
        &b"after IEND"[..],
    ]
    .concat();
    let rcv = encode_coded(&file);
    assert!(rcv.len() < 100_000, "the text is compressed");
    assert_same_png(&decode(&rcv), &file);

    let notices = decode_with(&rcv, &to("ppm")).unwrap().notices;
    assert_says(&notices, &["not carried", "ICC", "tEXt", "after IEND"]);
}

#[test]
fn common_chunks_cost_a_byte_each() {
    let shape = Shape::new(4, 4, 6, 8);
    let chunks = [chunk(b"sRGB", &[0]), chunk(b"sBIT", &[8; 4])];
    let source = open(
        &shape.file(&chunks, &shape.noise(1), &[]),
        &SourceOptions::default(),
    );
    assert_eq!(source.unwrap().metadata(), b"\x83\x40\x44");
}

#[test]
fn a_png_never_grows_by_more_than_128_bytes() {
    for (width, height, color, depth) in [(1, 1, 0, 1), (16, 16, 6, 8), (900, 700, 3, 1)] {
        let shape = Shape::new(width, height, color, depth);
        let file = shape.file(&colors(shape), &shape.noise(5), &[]);
        let rcv = encode(&file);
        assert!(rcv.len() <= file.len() + 128, "{shape:?}");
        assert_same_png(&decode(&rcv), &file);
    }
}

#[test]
fn a_kept_file_comes_back_whole_and_converts_like_any_other() {
    let shape = Shape::new(20, 10, 3, 4);
    let file = shape.file(&colors(shape), &shape.noise(6), &[]);
    let mut source = open(&file, &SourceOptions::default()).unwrap();
    source.keep_original().unwrap();
    let rcv = encode_frames(&mut source).unwrap();
    assert!(rcv.len() <= file.len() + 128);
    assert_eq!(origin(&rcv).pictures(0), 1);
    assert!(decode(&rcv) == file);
    let pam = |rcv: &[u8]| decode_with(rcv, &to("pam")).unwrap().files;
    assert_eq!(pam(&rcv), pam(&encode_coded(&file)));
    rcv_media::register();
    assert_eq!(
        image::load_from_memory(&rcv).unwrap().as_bytes(),
        images(&file, true)[0]
    );
}

#[test]
fn data_beyond_the_pixels_is_kept() {
    let shape = Shape::new(4, 4, 0, 8);
    let (data, end) = (shape.noise(1), chunk(b"IEND", b""));
    let padded = [&deflate(&data), &b"x"[..]].concat();
    for file in [
        shape.file(&[], &[&data, &b"extra"[..]].concat(), &[]),
        assemble(&[shape.header(), chunk(b"IDAT", &padded), end]),
    ] {
        let encoded = encode_with(&file, &SourceOptions::default()).unwrap();
        assert_says(&encoded.notices, &["kept as it is"]);
        assert!(decode(&encoded.rcv) == file);
    }
}

#[test]
fn damage_is_refused_by_the_name_of_its_chunk() {
    let shape = Shape::new(4, 4, 0, 8);
    let data = shape.noise(1);
    let good = shape.file(&[chunk(b"tEXt", b"a\0b")], &data, &[]);
    for (at, word) in [(0, "signature"), (20, "IHDR"), (60, "IDAT")] {
        let mut file = good.clone();
        file[at] ^= 0x80;
        assert_refused(&file, &[word]);
    }
    assert_refused(&good[..48], &["ends at byte 48"]);
    assert_refused(&good[..70], &["IDAT", "cut short"]);

    let mut stream = deflate(&data);
    *stream.last_mut().unwrap() ^= 1;
    let with =
        |chunks: &[Chunk]| assemble(&[&[shape.header()], chunks, &[chunk(b"IEND", b"")]].concat());
    assert_refused(&with(&[chunk(b"IDAT", &stream)]), &["IDAT", "Adler-32"]);
    assert_refused(&with(&[]), &["no IDAT"]);
    assert_refused(&shape.file(&[], &data[..19], &[]), &["IDAT", "fewer rows"]);
    assert_refused(&shape.file(&[], &[5; 20], &[]), &["IDAT", "filter"]);
    for (shape, word) in [
        (Shape::new(4, 4, 1, 8), "IHDR"),
        (Shape::new(4, 4, 2, 3), "IHDR"),
        (Shape::new(0, 4, 0, 8), "IHDR"),
        (Shape::new(4, 4, 3, 8), "PLTE"),
        (Shape::new(100_000, 100_000, 6, 16), "too few"),
    ] {
        assert_refused(&shape.file(&[], &data, &[]), &[word]);
    }
}

/// Generated pictures, deflated by zlib 1.2.13, with every filter and with empty and tiny chunks.
pub const FROM_ZLIB: [&[u8]; 2] = [
    include_bytes!("data/zlib-still.png"),
    include_bytes!("data/zlib-animation.png"),
];

#[test]
fn exact_replays_what_zlib_wrote() {
    for (file, description) in FROM_ZLIB.into_iter().zip(["PNG, exact", "APNG, exact"]) {
        let rcv = encode_frames(&mut open(file, &exact()).unwrap()).unwrap();
        assert_eq!(origin(&rcv).describe(), description);
        assert!(decode(&rcv) == file);
    }
}

#[test]
fn exact_restores_any_other_stream_with_its_spare_bits() {
    for (color, depths) in TYPES {
        for (&depth, interlaced) in depths.iter().flat_map(|d| [(d, false), (d, true)]) {
            let shape = Shape {
                interlaced,
                ..Shape::new(13, 9, color, depth)
            };
            assert_restored_from_frames(&shape.file(&colors(shape), &shape.noise(1), &[]));
        }
    }
    let many_bands = Shape::new(4099, 1100, 0, 1);
    assert_restored_from_frames(&many_bands.file(&[], &many_bands.noise(1), &[]));
}

#[track_caller]
pub fn assert_restored_from_frames(file: &[u8]) {
    let rcv = encode_frames(&mut open(file, &exact()).unwrap()).unwrap();
    assert_says(&origin(&rcv).describe(), &["PNG, exact"]);
    assert!(decode(&rcv) == file);
}

/// Rows of a few dozen "glyphs" in black, white and grays, in any order.
fn text(shape: Shape) -> Vec<u8> {
    let (font, letters) = (noise(1, 40 * 64), noise(2, 1 << 16));
    let row = |y: usize| {
        let letter = |x: usize| usize::from(letters[y / 8 * 256 + x / 8]) % 40;
        let gray = |x| [font[64 * letter(x) + y % 8 * 8 + x % 8] & 0xe0; 3];
        [vec![0], (0..shape.width as usize).flat_map(gray).collect()].concat()
    };
    (0..shape.height as usize).flat_map(row).collect()
}

#[test]
fn a_new_stream_has_the_filters_that_suit_the_picture() {
    let shape = Shape::new(400, 200, 2, 8);
    // Under Paeth's filter, small values make a grainy landscape.
    let mut grain: Vec<_> = (noise(3, 200 * 1201).iter())
        .map(|v| (v % 5).wrapping_sub(2))
        .collect();
    grain
        .iter_mut()
        .step_by(1201)
        .for_each(|filter| *filter = 4);
    for (data, filter) in [(text(shape), 0), (grain, 4)] {
        let (file, stream) = (decode(&encode_coded(&shape.file(&[], &data, &[]))), 41..);
        let rows = fdeflate::decompress_to_vec(&file[stream]).unwrap();
        assert!(rows.iter().step_by(1201).filter(|&&f| f == filter).count() > 180);
    }
}

#[test]
fn a_description_costs_a_fraction_of_its_stream() {
    let shape = Shape::new(400, 200, 2, 8);
    let file = decode(&encode_coded(&shape.file(&[], &text(shape), &[])));
    let source = open(&file, &exact()).unwrap();
    assert!(source.metadata().len() < file.len() / 20);
    assert_restored_from_frames(&file);
}

/// A file that stock zlib wrote, with `extra` after its IHDR.
fn with_chunk(extra: Chunk) -> Vec<u8> {
    let file = FROM_ZLIB[0];
    [&file[..33], &assemble(&[extra])[8..], &file[33..]].concat()
}

#[test]
fn chunks_that_may_depend_on_the_stream_keep_it() {
    for name in [b"iDOT", b"dSIG", b"caBX", b"prVT", b"XyZw"] {
        let file = with_chunk(chunk(name, b"offsets"));
        let rcv = encode_coded(&file);
        assert_eq!(origin(&rcv).describe(), "PNG, exact");
        assert!(decode(&rcv) == file);
    }
    for name in [b"prVt", b"tIME"] {
        let rcv = encode_coded(&with_chunk(chunk(name, b"harmless")));
        assert_eq!(origin(&rcv).describe(), "PNG");
    }
}

#[test]
fn damage_that_viewers_forgive_comes_back_with_a_warning() {
    let good = with_chunk(chunk(b"iCCP", b"profile"));
    let (end, _) = good
        .windows(4)
        .enumerate()
        .rfind(|w| w.1 == b"IEND")
        .unwrap();
    let flipped = |at: usize| [&good[..at], &[!good[at]], &good[at + 1..]].concat();
    for (file, warning) in [
        (flipped(42), "iCCP chunk at byte 33 fails its CRC"),
        (flipped(end + 4), "IEND chunk"),
        (good[..end - 4].to_vec(), "no IEND"),
        (good[..end + 6].to_vec(), "no IEND"),
        ([&good[..end - 4], &[0; 40]].concat(), "no IEND"),
        (
            [&good[..end - 4], &assemble(&[chunk(b"IEND", b"x")])[8..]].concat(),
            "",
        ),
    ] {
        let mut source = open(&file, &SourceOptions::default()).unwrap();
        assert!(decode(&encode_frames(&mut source).unwrap()) == file);
        assert_says(&source.take_notices().concat(), &[warning]);
    }
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "takes a minute, and measures the memory of the whole process: run it alone"]
fn a_picture_of_16384_squared_needs_under_three_times_its_raw_size() {
    const SIDE: usize = 16384;
    let mut image = fdeflate::Compressor::new(Vec::new()).unwrap();
    for y in 0..SIDE {
        let mut row = vec![0; 1 + SIDE];
        row[..4].copy_from_slice(&[1, y as u8, 3, 5]);
        image.write_data(&row).unwrap();
    }
    let header = Shape::new(SIDE as u32, SIDE as u32, 0, 8).header();
    let file = assemble(&[
        header,
        chunk(b"IDAT", &image.finish().unwrap()),
        chunk(b"IEND", b""),
    ]);
    let restored = decode(&encode_coded(&file));

    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let peak = status
        .split_whitespace()
        .skip_while(|&word| word != "VmHWM:")
        .nth(1);
    assert!(peak.unwrap().parse::<usize>().unwrap() * 1024 < 3 * SIDE * SIDE);
    assert_same_png(&restored, &file);
}
