use std::io::Cursor;

use image::ImageFormat;
use rcv_media::convert::*;
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::support::pngs::*;
use crate::support::*;

fn pnm(header: &str, samples: &[u8]) -> Vec<u8> {
    [header.as_bytes(), samples].concat()
}

fn convert(file: &[u8], container: Container) -> Result<Output> {
    decode_with(&encode(file), &to(container))
}

#[test]
fn binary_pnm_comes_back_byte_for_byte() {
    let pam = "P7\nWIDTH 3\nHEIGHT 2\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n";
    for (header, bytes) in [
        ("P6\n3 2\n255\n", 18),
        ("P6 # a comment\n3\t2 65535 ", 36),
        ("P6\r\n3 2\r\n255\r\n", 18),
        ("P5\n3 2\n1000\n", 12),
        ("P5\n3 2\n1\n", 6),
        ("P5\n300 400\n255\n", 120_000),
        ("P4\n16 3\n", 6),
        (pam, 12),
    ] {
        assert_exact(&pnm(header, &noise(1, bytes)));
    }
    assert_exact(b"P4\n3 1\n\xa0\n");
}

#[test]
fn line_ends_are_not_taken_for_samples() {
    for file in [&b"P5\r\n2 1\r\n255\r\n\n\x07"[..], b"P5\n2 1\n255\r\n\x07"] {
        assert_eq!(convert(file, Container::Raw).unwrap().file(), b"\n\x07");
    }
}

#[test]
fn plain_pnm_comes_back_as_binary() {
    for (plain, binary) in [
        (&b"P1\n3 1\n10 1\n"[..], &b"P4\n3 1\n\xa0"[..]),
        (b"P2 2 1 300\n300 # high\n 1", b"P5 2 1 300\n\x01\x2c\0\x01"),
        (b"P3 1 1 9\n1 2 3", b"P6 1 1 9\n\x01\x02\x03"),
    ] {
        assert_eq!(decode(&encode(plain)), binary);
        assert_fails(encode_with(plain, &exact()), &["--exact"]);
    }
}

#[test]
fn bad_pnm_is_refused() {
    assert_refused(b"P5 2 1 255\nabP5 2 1 255\ncd", &["another picture"]);
    assert_refused(b"P5 2 1 255\na", &["cut short"]);
    assert_refused(b"P5 2 1 65536\nabcd", &["maxval"]);
    assert_refused(b"P2 2 1 9\n1 10", &["\"10\""]);
    assert_refused(b"P2 2 1 9\n1", &["1 samples"]);
}

#[test]
fn maxval_sets_the_scale_of_other_formats() {
    let output = convert(b"P5 3 1 100\n\0\x32\x64", Container::Png).unwrap();
    assert_eq!(images(output.file(), false), [[0, 128, 255]]);
    assert_says(&output.notices, &["scaled from 0..=100"]);
    assert_fails(convert(b"P5 1 1 100\n\x65", Container::Png), &["101"]);
}

#[test]
fn samples_survive_every_format_that_can_hold_them() {
    let formats = [
        (Container::Tiff, ImageFormat::Tiff),
        (Container::Bmp, ImageFormat::Bmp),
        (Container::Qoi, ImageFormat::Qoi),
        (Container::WebP, ImageFormat::WebP),
    ];
    rcv_media::register();
    for (color, depth) in [(0, 8), (2, 8), (4, 8), (6, 8), (0, 16), (6, 16)] {
        let shape = Shape::new(37, 21, color, depth);
        let rcv = encode(&shape.file(&[], &shape.noise(1), &[]));
        let expected = image::load_from_memory(&rcv).unwrap().to_rgba16();
        for (container, format) in formats {
            let output = decode_with(&rcv, &to(container));
            if depth == 16 && container != Container::Tiff {
                assert_fails(output, &["8 bits", "PNG"]);
                continue;
            }
            let again = decode(&encode(output.unwrap().file()));
            let found = image::load_from_memory_with_format(&again, format).unwrap();
            assert!(found.to_rgba16() == expected, "{shape:?} {container}");
        }
    }
}

#[test]
fn only_channels_that_say_nothing_are_dropped() {
    let rgba = |pixel: [u8; 4]| Shape::new(1, 1, 6, 8).file(&[], &[&[0], &pixel[..]].concat(), &[]);
    let gray = convert(&rgba([9, 9, 9, 255]), Container::Pgm).unwrap();
    assert_eq!(gray.file(), b"P5\n1 1\n255\n\x09");
    assert_fails(
        convert(&rgba([9, 9, 9, 254]), Container::Ppm),
        &["transparency"],
    );
    assert_fails(convert(&rgba([9, 9, 8, 255]), Container::Pgm), &["colour"]);
    assert_fails(convert(&rgba([9, 9, 9, 255]), Container::Pbm), &["grays"]);
}

fn tiff_file(write: impl FnOnce(&mut TiffEncoder<&mut Cursor<Vec<u8>>>)) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    write(&mut TiffEncoder::new(&mut file).unwrap());
    file.into_inner()
}

#[test]
fn what_would_lose_pages_or_samples_is_refused() {
    let pages = tiff_file(|tiff| {
        (0..2).for_each(|n| tiff.write_image::<colortype::Gray8>(1, 1, &[n]).unwrap());
    });
    assert_refused(&pages, &["pages"]);
    let cmyk = tiff_file(|tiff| tiff.write_image::<colortype::CMYK8>(1, 1, &[1; 4]).unwrap());
    assert_refused(&cmyk, &["CMYK"]);
    let float = tiff_file(|t| {
        t.write_image::<colortype::RGB32Float>(1, 1, &[0.5; 3])
            .unwrap()
    });
    assert_refused(&float, &["Rgb32F"]);
    assert_refused(b"RIFF\x10\0\0\0WEBPANIM\0\0\0\0", &["animated"]);
    assert_refused(b"RIFF\x10\0\0\0WEBPVP8 \0\0\0\0", &["lossy"]);
}

#[test]
fn alpha_that_a_bmp_does_not_declare_is_kept() {
    let rgb = convert(b"P6 1 2 255\nabcdef", Container::Bmp).unwrap();
    let mut bmp = rgb.file().to_vec();
    // Each row's padding becomes its pixel's fourth byte. The bottom row comes first.
    (bmp[28], bmp[57], bmp[61]) = (32, b'2', b'1');
    let png = convert(&bmp, Container::Png).unwrap();
    assert_eq!(images(png.file(), false), [b"abc1def2"]);
}

#[test]
fn a_profile_is_carried_and_other_metadata_is_named() {
    let file = tiff_file(|tiff| {
        let mut image = tiff.new_image::<colortype::RGB8>(1, 1).unwrap();
        image.encoder().write_tag(Tag::Artist, "someone").unwrap();
        image
            .encoder()
            .write_tag(Tag::IccProfile, &b"profile"[..])
            .unwrap();
        image.write_data(&[1, 2, 3]).unwrap();
    });
    let encoded = encode_with(&file, &SourceOptions::default()).unwrap();
    assert_eq!(encoded.notices, "TIFF metadata is not carried: Artist");
    let png = decode_with(&encoded.rcv, &to(Container::Png)).unwrap();
    let webp = convert(png.file(), Container::WebP).unwrap();
    assert_eq!([png.notices.as_str(), &webp.notices], ["", ""]);
    assert!(webp.file().windows(7).any(|bytes| bytes == b"profile"));
    assert_says(&convert(&file, Container::Qoi).unwrap().notices, &["ICC"]);
}
