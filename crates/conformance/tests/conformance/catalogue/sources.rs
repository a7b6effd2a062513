//! Records of kinds `90` to `93` that rcv makes of real files. The compressed TIFFs are made by
//! libtiff's `tiffcp`.

use std::fs;
use std::process::Command;
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use rcv_codec::{Color, EncodeOptions};
use rcv_media::convert::{RawFormat, Source, SourceOptions};

use super::{Catalogue, Expected};
use crate::content::{Look, clip, layout, random_bytes};
use crate::forge::spliced::{encode, string};
use crate::library::Clip;
use crate::reference::records::Content;
use crate::reference::{self, records};

pub fn add(catalogue: &mut Catalogue) {
    let rng = &mut Rng::with_seed(1);
    let mut add = |name: &str, file: Vec<u8>, raw: Option<RawFormat>, frames| {
        let clip = Clip::read(
            &file,
            &SourceOptions {
                raw,
                ..SourceOptions::default()
            },
        );
        assert_eq!(clip.frames.len(), frames, "{name}");
        let expected = Expected::Restores(vec![(String::new(), file)]);
        catalogue.add(
            &format!("spliced-{name}"),
            clip.encode(&EncodeOptions::new()),
            expected,
        );
    };
    add("dpx-10", dpx(10, 1, 80, rng), None, 1);
    add("dpx-12-packed", dpx(12, 0, 96, rng), None, 1);
    add("bmp-4", bmp(4, rng), None, 1);
    add("bmp-24", bmp(24, rng), None, 1);
    add("dpx-float-whole", dpx(32, 0, 240, rng), None, 0);
    add(
        "ppm-stream",
        [ppm(rng), ppm(rng), ppm(rng)].concat(),
        None,
        3,
    );
    for (format, frame_bytes) in [
        ("v210", 256),
        ("uyvy422", 32),
        ("p010le", 48),
        ("x2rgb10le", 64),
    ] {
        let raw = RawFormat::new(8, 2, format).unwrap();
        add(format, random_bytes(2 * frame_bytes, rng), Some(raw), 2);
    }
    // Each page has a width, a height, channels and a depth.
    let (mixed, deep) = ([[20, 9, 3, 8], [17, 8, 1, 8]], [[20, 9, 1, 16]; 2]);
    let bilevel = [[200, 24, 1, 1]; 2];
    for (name, pages, options) in [
        ("none", mixed, "-c none -p separate"),
        ("tiles", deep, "-c none -B -t -w 16 -l 16"),
        ("packbits", mixed, "-c packbits -r 4"),
        ("lzw", deep, "-c lzw:2 -B"),
        ("deflate", mixed, "-c zip:2 -r 5"),
        ("group-3", bilevel, "-c g3:1d -f lsb2msb"),
        ("group-3-2d", bilevel, "-c g3:2d:fill"),
        ("group-4", bilevel, "-c g4 -r 16"),
    ] {
        add(
            &format!("tiff-{name}"),
            tiffcp(&tiff(&pages), options),
            None,
            2,
        );
    }
    add_stills(catalogue);
    add_numbered(catalogue, rng);
}

/// 5x4 RGB pixels of noise, which sets the spare bits too.
fn dpx(depth: u8, packing: u8, bytes: usize, rng: &mut Rng) -> Vec<u8> {
    let mut file = vec![0; 2048];
    file[..12].copy_from_slice(b"SDPX\0\0\x08\0V2.0");
    file[16..20].copy_from_slice(&(2048 + bytes as u32).to_be_bytes());
    for (place, value) in [
        (771, 1),
        (775, 5),
        (779, 4),
        (800, 50),
        (803, depth),
        (805, packing),
    ] {
        file[place] = value;
    }
    [file, random_bytes(bytes, rng)].concat()
}

/// 5x4 pixels.
fn bmp(bits: u32, rng: &mut Rng) -> Vec<u8> {
    let start = 54 + if bits <= 8 { 4 << bits } else { 0 };
    let length = start + 4 * 4 * (5 * bits).div_ceil(32);
    let fields =
        [length, 0, start, 40, 5, 4, bits << 16 | 1, 0, 0, 0, 0, 0, 0].map(u32::to_le_bytes);
    [
        b"BM",
        fields.as_flattened(),
        &random_bytes(length as usize - 54, rng),
    ]
    .concat()
}

fn ppm(rng: &mut Rng) -> Vec<u8> {
    [&b"P6\n5 4\n255\n"[..], &random_bytes(60, rng)].concat()
}

/// Uncompressed pages of one strip each.
fn tiff(pages: &[[u32; 4]]) -> Vec<u8> {
    let mut file = b"II*\0".to_vec();
    for (seed, &[width, height, channels, depth]) in (0..).zip(pages) {
        let look = if depth == 1 {
            Look::Desktop
        } else {
            Look::Posterized
        };
        let picture = clip(
            layout(width * channels, height, Color::Gray, depth as u8),
            look,
            1,
            seed,
        );
        let mut strip = picture.frames[0].bytes().to_vec();
        if depth == 1 {
            strip = strip
                .chunks(8)
                .map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit))
                .collect();
        }
        let (start, length) = (file.len() as u32 + 4, strip.len() as u32);
        file.extend([&(start + length).to_le_bytes()[..], &strip, &[7, 0]].concat());
        let values = [
            width,
            height,
            depth,
            channels.min(2),
            start,
            channels,
            length,
        ];
        for (tag, value) in [256, 257, 258, 262, 273, 277, 279].into_iter().zip(values) {
            file.extend(
                [3 << 16 | tag, 1, value]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            );
        }
    }
    [file, vec![0; 4]].concat()
}

fn tiffcp(file: &[u8], options: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.tif"), file).unwrap();
    let mut command = Command::new("tiffcp");
    command
        .current_dir(&folder)
        .args(options.split(' '))
        .args(["in.tif", "out.tif"]);
    assert!(command.status().expect("tiffcp is needed").success());
    fs::read(folder.path().join("out.tif")).unwrap()
}

/// The file that the second decoder makes of a record and 5x4 pixels.
fn still(record: &[u8], alpha: bool) -> Vec<u8> {
    let mut clip = clip(
        layout(5, 4, Color::Rgb, 8).with_alpha(alpha),
        Look::Camera,
        1,
        1,
    );
    clip.metadata = record.to_vec();
    let stream = reference::decode(&encode(&clip)).unwrap();
    match records::restore(&stream).unwrap().remove(0).content {
        Content::Equivalent(bytes) => bytes,
        _ => panic!("the record is of another kind"),
    }
}

fn add_stills(catalogue: &mut Catalogue) {
    let extended = string(b"VP8X\x0A\0\0\0\x14\0\0\0\x04\0\0\x03\0\0");
    let chunks = [
        &[0x93, 1],
        &extended[..],
        &string(b"XMP \x03\0\0\0<x>\0"),
        b"tail",
    ]
    .concat();
    for (name, record, alpha) in [
        ("qoi-rgb", &b"\x92\x03\x01tail"[..], false),
        ("qoi-unannounced-alpha", b"\x92\x03\x00", true),
        ("webp-rgb", b"\x93\0\0\0", false),
        ("webp-unannounced-alpha", b"\x93\0\0\0", true),
        ("webp-chunks", &chunks, true),
    ] {
        let clip = Clip::read(&still(record, alpha), &SourceOptions::default());
        catalogue.accept(name, clip.encode(&EncodeOptions::new()));
    }
}

fn add_numbered(catalogue: &mut Catalogue, rng: &mut Rng) {
    let gray = [&b"P5 5 4 1023\n"[..], &[3, 200].repeat(20)].concat();
    let pictures = [ppm(rng), ppm(rng), gray, bmp(4, rng), dpx(10, 1, 80, rng)];
    let files: Vec<_> = ["-01", "000", "001", "002", "007"]
        .map(String::from)
        .into_iter()
        .zip(pictures)
        .collect();
    let folder = tempfile::tempdir().unwrap();
    for (n, (number, bytes)) in (0..).zip(&files) {
        let path = folder.path().join(format!("shot{number}.img"));
        fs::write(&path, bytes).unwrap();
        let time = UNIX_EPOCH + Duration::new(1_000_000_000 + n, 250);
        fs::File::options()
            .write(true)
            .open(path)
            .unwrap()
            .set_modified(time)
            .unwrap();
    }
    let options = SourceOptions {
        allow_gaps: true,
        ..SourceOptions::default()
    };
    let clip =
        Clip::from_source(Source::open(&folder.path().join("shot%03d.img"), &options).unwrap());
    catalogue.add(
        "sequence-mixed",
        clip.encode(&EncodeOptions::new()),
        Expected::Restores(files),
    );
}
