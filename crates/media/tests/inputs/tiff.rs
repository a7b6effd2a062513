use std::io::Cursor;

use ::tiff::decoder::{Decoder, DecodingResult};
use ::tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};
use ::tiff::tags::Tag;
use rcv_media::convert::*;

use crate::support::*;

/// RGB pages of these sizes, as the `tiff` crate writes them.
pub fn written(compression: Compression, sizes: &[(u32, u32)]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)
        .unwrap()
        .with_compression(compression);
    for (seed, &(width, height)) in (0..).zip(sizes) {
        let mut page = encoder.new_image::<colortype::RGB8>(width, height).unwrap();
        page.encoder().write_tag(Tag::Artist, "someone").unwrap();
        page.encoder()
            .write_tag(Tag::IccProfile, &b"profile"[..])
            .unwrap();
        page.write_data(&texture(seed, (3 * width * height) as usize))
            .unwrap();
    }
    file.into_inner()
}

/// A little-endian file: `data` at offset 8, and then a directory for each page.
fn built(data: &[u8], pages: &[&[(u16, &[u32])]]) -> Vec<u8> {
    let mut file = [b"II*\0\0\0\0\0", data].concat();
    let mut link = 4;
    for tags in pages {
        let mut tags = tags.to_vec();
        tags.sort();
        let mut entries = (tags.len() as u16).to_le_bytes().to_vec();
        for (tag, values) in tags {
            let size = if matches!(tag, 273 | 279 | 324 | 325) {
                4
            } else {
                2
            };
            let mut bytes: Vec<u8> = values
                .iter()
                .flat_map(|value| value.to_le_bytes().into_iter().take(size))
                .collect();
            if bytes.len() > 4 {
                let offset = (file.len() as u32).to_le_bytes();
                file.extend(std::mem::replace(&mut bytes, offset.into()));
            }
            bytes.resize(4, 0);
            entries.extend(
                [
                    &tag.to_le_bytes()[..],
                    &[2 + size as u8 / 2, 0],
                    &(values.len() as u32).to_le_bytes(),
                    &bytes,
                ]
                .concat(),
            );
        }
        let start = file.len() as u32;
        file[link..link + 4].copy_from_slice(&start.to_le_bytes());
        file.extend(entries);
        link = file.len();
        file.extend([0; 4]);
    }
    file
}

/// One uncompressed strip, with `more` tags.
fn page(width: u32, height: u32, depths: &[u32], data: &[u8], more: &[(u16, &[u32])]) -> Vec<u8> {
    let (channels, length) = (depths.len() as u32, data.len() as u32);
    let usual: [(u16, &[u32]); 7] = [
        (256, &[width]),
        (257, &[height]),
        (258, depths),
        (262, &[1]),
        (273, &[8]),
        (277, &[channels]),
        (279, &[length]),
    ];
    let usual = usual
        .into_iter()
        .filter(|(tag, _)| more.iter().all(|other| other.0 != *tag));
    built(
        data,
        &[&usual.chain(more.iter().copied()).collect::<Vec<_>>()],
    )
}

fn pages_of(file: &[u8]) -> Vec<Vec<u8>> {
    let (mut decoder, mut pages) = (Decoder::new(Cursor::new(file)).unwrap(), Vec::new());
    loop {
        let DecodingResult::U8(samples) = decoder.read_image().unwrap() else {
            panic!()
        };
        pages.push(samples);
        if decoder.next_image().is_err() {
            return pages;
        }
    }
}

fn samples_shown(file: &[u8]) -> Vec<Vec<u8>> {
    shown(&assert_coded(file))
        .iter()
        .map(|picture| picture.as_bytes().to_vec())
        .collect()
}

#[test]
fn pages_are_frames_and_every_byte_comes_back() {
    let compressions = [
        Compression::Uncompressed,
        Compression::Packbits,
        Compression::Lzw,
        Compression::Deflate(DeflateLevel::Balanced),
    ];
    for compression in compressions {
        let file = written(compression, &[(150, 90), (150, 90), (140, 95)]);
        assert_eq!(samples_shown(&file), pages_of(&file));
        assert!(encode(&file).len() < file.len());
    }
}

#[test]
fn what_libtiff_makes_of_a_picture_is_that_picture_and_comes_back() {
    if !tools::has("tiffcp") {
        return;
    }
    let rgb = page(70, 50, &[8; 3], &texture(1, 70 * 50 * 3), &[(262, &[2])]);
    let deep = page(170, 150, &[16], &texture(1, 170 * 150 * 2), &[]);
    // Wide enough for the longest runs.
    let bilevel = page(
        2996,
        20,
        &[1],
        &texture(1, 375 * 20)
            .iter()
            .map(|&b| [0, 0, 255, b][usize::from(b / 64)])
            .collect::<Vec<_>>(),
        &[(262, &[0])],
    );
    let blank = page(6000, 9, &[1], &[0; 750 * 9], &[(262, &[0])]);
    let cases: [(&[u8], &[&str]); 4] = [
        (
            &rgb,
            &[
                "-8 -B",
                "-p separate -r 7",
                "-t -w 32 -l 16",
                "-t -w 16 -l 48 -p separate -c lzw:2",
                "-c packbits",
                "-c zip:2",
                "-c lzw -f lsb2msb",
                "-f lsb2msb",
            ],
        ),
        (&deep, &["-B", "-B -c lzw:2 -r 999", "-8 -c zip:2:p9 -t"]),
        (
            &bilevel,
            &[
                "-c g3",
                "-c g3:1d:fill",
                "-c g3:2d -r 7",
                "-c g3:2d:fill -f lsb2msb",
                "-c g4",
                "-c g4 -t",
            ],
        ),
        (&blank, &["-c g3:2d", "-c g4"]),
    ];
    for (original, variants) in cases {
        let expected = samples_shown(original);
        for options in variants {
            let file = tools::run(&format!("tiffcp {options} IN OUT"), original);
            assert!(samples_shown(&file) == expected, "{options}");
        }
    }
}

#[test]
fn colours_are_shown_as_the_tags_say() {
    let mut palette = [0; 48];
    (palette[1], palette[16 + 2], palette[32 + 2]) = (0xffff, 0x1111, 0x2222);
    let cases: [(Vec<u8>, &[u8]); 8] = [
        (page(2, 1, &[8], &[0, 200], &[(262, &[0])]), &[255, 55]),
        (page(2, 1, &[8], &[0xff, 1], &[(339, &[2])]), &[127, 129]),
        (
            page(2, 1, &[4], &[0x12], &[(262, &[3]), (320, &palette)]),
            &[255, 0, 0, 0, 0x11, 0x22],
        ),
        (
            page(1, 1, &[2; 3], &[0b1101_0011], &[(262, &[2])]),
            &[255, 85, 0],
        ),
        (
            page(1, 1, &[8; 4], &[255, 0, 51, 0], &[(262, &[5])]),
            &[0, 255, 204],
        ),
        (
            page(
                1,
                1,
                &[8; 4],
                &[10, 20, 51, 51],
                &[(262, &[2]), (338, &[1])],
            ),
            &[50, 100, 255, 51],
        ),
        (
            page(
                1,
                2,
                &[8; 6],
                b"rgba..RGBA..",
                &[(262, &[2]), (338, &[2, 0, 0])],
            ),
            b"rgbaRGBA",
        ),
        // libtiff heeds no predictor without compression.
        (page(3, 1, &[8], &[1, 2, 3], &[(317, &[2])]), &[1, 2, 3]),
    ];
    for (file, expected) in cases {
        assert_eq!(samples_shown(&file), [expected]);
    }
    let twelve = shown(&assert_coded(&page(
        1,
        2,
        &[12],
        &[0xff, 0xf5, 0, 0x1a],
        &[],
    )))
    .remove(0);
    assert_eq!(twelve.into_luma16().into_raw(), [65535, 16]);
}

#[test]
fn every_orientation_is_turned_as_exif_says() {
    let upright =
        image::DynamicImage::from(image::GrayImage::from_raw(3, 2, b"abcdef".into()).unwrap());
    for orientation in 1..=8 {
        let mut expected = upright.clone();
        expected.apply_orientation(image::metadata::Orientation::from_exif(orientation).unwrap());
        let rcv = assert_coded(&page(
            3,
            2,
            &[8],
            b"abcdef",
            &[(274, &[orientation.into()])],
        ));
        rcv_media::register();
        assert_eq!(image::load_from_memory(&rcv).unwrap(), expected);
        assert_eq!(shown(&rcv), [expected]);
    }
}

#[test]
fn planes_that_no_directory_lists_are_frames_too() {
    let data = texture(1, 6 * 600);
    let planes: Vec<_> = data.chunks(600).collect();
    let volume: &[(u16, &[u32])] = &[
        (32997, &[6]),
        (273, &[8, 608, 1208, 1808, 2408, 3008]),
        (279, &[600; 6]),
    ];
    for tags in [&[(279, &[600][..])], volume] {
        assert_eq!(samples_shown(&page(30, 20, &[8], &data, tags)), planes);
    }
}

#[test]
fn missing_and_shared_tiles_are_blank_and_repeated() {
    let tags: &[(u16, &[u32])] = &[
        (256, &[48]),
        (257, &[1]),
        (258, &[8]),
        (262, &[1]),
        (322, &[16]),
        (323, &[16]),
        (324, &[8, 0, 8]),
        (325, &[256, 0, 256]),
    ];
    let tile = noise(1, 256);
    assert_eq!(
        samples_shown(&built(&tile, &[tags])),
        [[&tile[..16], &[0; 16], &tile[..16]].concat()]
    );
}

#[test]
fn a_thumbnail_is_no_frame_and_a_page_out_of_order_is_told() {
    let gray = |side, offset, more| {
        [
            (256, side),
            (257, side),
            (258, &[8][..]),
            (262, &[1]),
            (273, offset),
            more,
        ]
    };
    let file = built(
        b"tabcd",
        &[
            &gray(&[1], &[8], (254, &[1])),
            &gray(&[2], &[9], (254, &[0])),
        ],
    );
    assert_eq!(samples_shown(&file), [b"abcd"]);
    let file = built(
        b"abcdefgh",
        &[
            &gray(&[2], &[12], (254, &[0])),
            &gray(&[2], &[8], (254, &[0])),
        ],
    );
    let encoded = encode_with(&file, &SourceOptions::default()).unwrap();
    assert_says(&encoded.notices, &["out of order"]);
    assert_eq!(decode(&encoded.rcv), file);
}

#[test]
fn what_cannot_be_coded_is_stored_whole_and_what_is_cut_is_refused() {
    let data = noise(1, 64);
    let rcv = assert_stored_whole(&page(4, 4, &[32], &data, &[(339, &[3])]), &["not integers"]);
    assert_fails(
        decode_with(&rcv, &to("png")),
        &["stored whole", "not integers"],
    );
    assert_stored_whole(&page(8, 8, &[8], &data, &[(259, &[7])]), &["JPEG"]);
    assert_stored_whole(&page(8, 8, &[8], &data, &[(259, &[50000])]), &["50000"]);
    // A blank page of 4 GB takes Group 4 a bit a row.
    assert_stored_whole(
        &page(65535, 65535, &[1], &[255; 8192], &[(259, &[4])]),
        &["only"],
    );
    assert_refused(&page(30000, 30000, &[8], &data, &[]), &["cut short"]);
    assert_refused(b"II*\0\xff\0\0\0", &["cut short"]);
}

#[test]
fn a_damaged_strip_is_told_and_kept() {
    let mut file = written(Compression::Lzw, &[(150, 90)]);
    file[300..320].fill(0xff);
    let encoded = encode_with(&file, &SourceOptions::default()).unwrap();
    assert_says(&encoded.notices, &["damaged"]);
    assert!(decode(&encoded.rcv) == file);
}

#[test]
fn some_pages_make_a_new_file_with_the_profile() {
    let file = written(Compression::Lzw, &[(15, 9); 4]);
    assert_fails(encode_with(&file, &taking(0..2)), &["cannot split"]);
    let rcv = assert_coded(&file);
    let some = decode_with(
        &rcv,
        &SinkOptions {
            frames: Some(1..3),
            ..Default::default()
        },
    )
    .unwrap();
    assert_eq!(pages_of(some.file()), pages_of(&file)[1..3]);
    assert_eq!(
        some.notices,
        "not carried into the TIFF: the source's own header and tags"
    );
    let mut decoder = Decoder::new(Cursor::new(some.file())).unwrap();
    assert_eq!(decoder.get_tag_u8_vec(Tag::IccProfile).unwrap(), b"profile");
    let qoi = decode_with(
        &rcv,
        &SinkOptions {
            frames: Some(0..1),
            ..to("qoi")
        },
    )
    .unwrap();
    assert_says(&qoi.notices, &["ICC"]);
}

#[test]
fn a_new_file_announces_its_alpha() {
    let pam = b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nENDHDR\nrgba";
    let output = decode_with(&encode(pam), &to("tiff")).unwrap();
    let mut decoder = Decoder::new(Cursor::new(output.file())).unwrap();
    assert_eq!(decoder.get_tag_u16_vec(Tag::ExtraSamples).unwrap(), [2]);
    assert_eq!(pages_of(output.file()), [b"rgba"]);
}

#[test]
fn salvage_keeps_every_other_page_in_its_place() {
    let file = written(Compression::Uncompressed, &[(40, 30); 6]);
    let mut source = open(&file, &SourceOptions::default()).unwrap();
    let options = rcv_codec::EncodeOptions::new().keyint(1);
    let rcv = encode_frames_with(&mut source, &options).unwrap();
    let mut harmed = 0;
    for place in (rcv.len() / 4..rcv.len() * 3 / 4).step_by(rcv.len() / 20) {
        let mut damaged = rcv.clone();
        damaged[place] ^= 1;
        let salvaged = decode_with(
            &damaged,
            &SinkOptions {
                salvage: true,
                ..Default::default()
            },
        )
        .unwrap();
        let mut wrong = (0..file.len()).filter(|&at| salvaged.file()[at] != file[at]);
        if let (Some(first), Some(last)) = (wrong.next(), wrong.next_back()) {
            assert!(last - first < file.len() / 6 + 8, "{first} {last}");
            harmed += 1;
        }
    }
    assert!(harmed > 5);
}

#[test]
fn joined_stacks_make_no_file_but_give_all_their_pictures() {
    let rcv = assert_coded(&written(Compression::Uncompressed, &[(4, 3); 2]));
    let mut joiner = rcv_codec::Joiner::new(Vec::new());
    (0..2).for_each(|_| joiner.append(&rcv[..]).unwrap());
    let joined = joiner.finish().unwrap().0;
    assert_fails(decode_with(&joined, &SinkOptions::default()), &["no place"]);
    assert_eq!(shown(&joined), [shown(&rcv), shown(&rcv)].concat());
}
