//! Source records: those that rcv makes of real files, and others written out here.

use fastrand::Rng;
use rcv_codec::{Color, EncodeOptions, Layout};
use rcv_media::convert::{RawFormat, Source, SourceOptions};

use super::{Catalogue, Expected};
use crate::content::{Look, clip, layout, random_bytes};
use crate::forge::varints;
use crate::library::Clip;
use crate::reference;
use crate::reference::records::Content;

pub fn add(catalogue: &mut Catalogue) {
    add_sources(catalogue);
    add_pngs(catalogue);
    add_recipes(catalogue);
    add_numbered(catalogue);
    add_rejected(catalogue);

    let words: Vec<u8> = (0x82..=0x97).chain([0x80, 0x81, 0x8F]).collect();
    let record = [&[0x80], &words[..], b" X\xFF\xE9"].concat();
    catalogue.accept(
        "y4m-every-word",
        encode(&recorded(layout(6, 4, Color::Yuv420, 8), 1, &record)),
    );
    for (kind, name) in (0x87..).zip(["tiff", "bmp", "qoi", "webp"]) {
        catalogue.accept(name, encode(&recorded(tiny(Color::Rgb, 8), 1, &[kind])));
    }
}

fn tiny(color: Color, depth: u8) -> Layout {
    layout(11, 5, color, depth)
}

fn recorded(layout: Layout, frames: usize, record: &[u8]) -> Clip {
    Clip {
        metadata: record.to_vec(),
        ..clip(layout, Look::Camera, frames, 1)
    }
}

fn encode(clip: &Clip) -> Vec<u8> {
    clip.encode(&EncodeOptions::new())
}

fn string(bytes: &[u8]) -> Vec<u8> {
    [&varints(&[bytes.len() as i64]), bytes].concat()
}

fn exact() -> SourceOptions {
    SourceOptions {
        exact: true,
        ..SourceOptions::default()
    }
}

fn add_source(catalogue: &mut Catalogue, name: &str, clip: &Clip, source: Vec<u8>) {
    catalogue.add(
        name,
        encode(clip),
        Expected::Restores(vec![(String::new(), source)]),
    );
}

fn add_sources(catalogue: &mut Catalogue) {
    // Each is text and counts of random bytes, in turn.
    #[rustfmt::skip]
    let sources: [(&str, &[(&str, usize)]); 11] = [
        ("y4m", &[("YUV4MPEG2 W5 H3 F25:1 Ip A1:1 C420jpeg XYSCSS=420JPEG\nFRAME\n", 27), ("FRAME\n", 27)]),
        ("y4m-odd-tags", &[("YUV4MPEG2 C422p10 Im H2 W03 Xcafé\r\nFRAME Itpp\r\n", 28), ("FRAME\r\n", 28)]),
        ("y4m-alpha", &[("YUV4MPEG2 W2 H2 C444alpha\nFRAME\n", 16)]),
        ("y4m-no-frames", &[("YUV4MPEG2 W4 H4 XYSCSS=411\n", 0)]),
        ("y4m-mono16", &[("YUV4MPEG2 W3 H2 Cmono16\nFRAME\n", 12)]),
        ("pbm", &[("P4\n16 3\n", 6)]),
        ("pbm-padded", &[("P4 5 3\nXp(", 0)]),
        ("pgm-with-tail", &[("P5 # a comment\n3 2\n65535\n", 12), ("\n", 0)]),
        ("ppm", &[("P6\n4 3\n255\n", 36)]),
        ("pam", &[("P7\nWIDTH 3\nHEIGHT 2\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n", 24)]),
        ("pam-deep-gray", &[("P7\nWIDTH 2\nHEIGHT 2\nDEPTH 2\nMAXVAL 65535\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n", 16)]),
    ];
    let rng = &mut Rng::with_seed(1);
    for (name, parts) in sources {
        let file: Vec<u8> = parts
            .iter()
            .flat_map(|&(text, count)| [text.into(), random_bytes(count, rng)].concat())
            .collect();
        add_source(
            catalogue,
            name,
            &Clip::read(&file, &SourceOptions::default()),
            file,
        );
    }
    for (format, frame_bytes) in [("yuvj420p", 12), ("gbrap10le", 64)] {
        let raw = Some(RawFormat::new(4, 2, format).unwrap());
        let file = random_bytes(2 * frame_bytes, rng);
        let clip = Clip::read(
            &file,
            &SourceOptions {
                raw,
                ..SourceOptions::default()
            },
        );
        add_source(catalogue, &format!("raw-{format}"), &clip, file);
    }
}

/// An exact image: zlib's settings as they are stored, the runs, and every filter in turn.
fn recipe(settings: [u8; 2], runs: &[[i64; 2]], rows: usize) -> Vec<u8> {
    let method = (settings[1] & 0xF0) - 0x80 + 8;
    let zlib_header = [method, (31 - method as u32 * 256 % 31) as u8];
    let filters: Vec<u8> = (0..5).cycle().take(rows).collect();
    [
        &[1],
        &zlib_header[..],
        &settings,
        &varints(&[runs.len() as i64]),
        &varints(runs.as_flattened()),
        &filters,
    ]
    .concat()
}

/// The settings that libpng uses unless told otherwise.
const USUAL: [u8; 2] = [0x16, 0xF8];

/// An `02` item.
fn control(region: [u32; 4], disposal: u8, blending: u8) -> Vec<u8> {
    [
        &[2],
        region.map(u32::to_be_bytes).as_flattened(),
        &[0, 1, 0, 25, disposal, blending],
    ]
    .concat()
}

fn palette(depth: u8) -> Vec<u8> {
    [
        vec![0x10],
        string(&random_bytes(3 << depth, &mut Rng::with_seed(1))),
    ]
    .concat()
}

/// The file that the second decoder makes of a clip with an exact PNG's record.
fn png(clip: &Clip) -> Vec<u8> {
    let stream = reference::decode(&encode(clip)).unwrap();
    match reference::records::restore(&stream)
        .unwrap()
        .remove(0)
        .content
    {
        Content::Exact(bytes) => bytes,
        _ => panic!("the record has no recipe"),
    }
}

fn add_pngs(catalogue: &mut Catalogue) {
    /// The rows of all Adam7 passes of a tiny picture.
    const ADAM7_ROWS: usize = 11;
    let plain = [&[0x83], &recipe(USUAL, &[], 5)[..]].concat();
    let interlaced = [&[0x84], &recipe(USUAL, &[[20, 2]], ADAM7_ROWS)[..]].concat();
    let indexed = [
        &[0x84],
        &palette(4)[..],
        &recipe(USUAL, &[], ADAM7_ROWS),
        b"\x03after the end",
    ]
    .concat();
    let text = [
        &[0x83, 0x1B],
        &string(b"Title\0Hills")[..],
        &[0x04],
        b"prVt",
        &string(&[7; 600]),
        &plain[1..],
    ]
    .concat();
    let animated = [
        &[0x83, 0x21, 8, 0, 0, 0, 3, 0, 0, 0, 0][..],
        &control([11, 5, 0, 0], 0, 0),
        &recipe(USUAL, &[], 5),
        &control([4, 3, 6, 1], 1, 1),
        &recipe(USUAL, &[[10, 1]], 3),
        &control([11, 1, 0, 4], 2, 0),
        &recipe(USUAL, &[], 1),
    ]
    .concat();
    let pngs = [
        ("gray-1", recorded(tiny(Color::Gray, 1), 1, &plain)),
        (
            "gray-2-adam7",
            recorded(tiny(Color::Gray, 2), 1, &interlaced),
        ),
        (
            "palette-4-adam7",
            recorded(tiny(Color::Indexed, 4), 1, &indexed),
        ),
        (
            "gray-alpha-16",
            recorded(tiny(Color::Gray, 16).with_alpha(true), 1, &plain),
        ),
        ("rgb-8-chunks", recorded(tiny(Color::Rgb, 8), 1, &text)),
        (
            "animated",
            recorded(tiny(Color::Rgb, 8).with_alpha(true), 3, &animated),
        ),
    ];
    for (name, clip) in &pngs {
        let file = png(clip);
        catalogue.accept(
            &format!("png-{name}"),
            encode(&Clip::read(&file, &SourceOptions::default())),
        );
        add_source(
            catalogue,
            &format!("png-{name}-exact"),
            &Clip::read(&file, &exact()),
            file,
        );
    }

    let file = png(&pngs[5].1);
    let mut source = Source::from_reader(std::io::Cursor::new(file.clone()), &exact()).unwrap();
    source.keep_original().unwrap();
    add_source(catalogue, "png-kept", &Clip::from_source(source), file);

    let named = (0x10..=0x21).flat_map(|code| [code, 1, code]);
    let every_item: Vec<u8> = [0x83]
        .into_iter()
        .chain(0x40..=0x49)
        .chain(named)
        .chain(plain[1..].iter().copied())
        .collect();
    catalogue.accept(
        "png-every-item",
        encode(&recorded(tiny(Color::Rgb, 8), 1, &every_item)),
    );
}

/// Pins the deflater at every level and strategy.
fn add_recipes(catalogue: &mut Catalogue) {
    let mut add = |name: &str, (width, height), look, settings, runs: &[[i64; 2]]| {
        let metadata = [vec![0x83], recipe(settings, runs, height as usize)].concat();
        let clip = Clip {
            metadata,
            ..clip(layout(width, height, Color::Gray, 8), look, 1, 1)
        };
        catalogue.accept(&format!("deflate-{name}"), encode(&clip));
    };
    for level in 1..=9 {
        add(
            &format!("level-{level}"),
            (150, 60),
            Look::Desktop,
            [level, 0xF8 - 0x11 * (level % 7)],
            &[],
        );
    }
    add(
        "filtered",
        (96, 64),
        Look::Camera,
        [0x19, 0xF9],
        &[[0, 1], [512, 3], [1 << 20, 2], [1, 1]],
    );
    add("literals", (96, 64), Look::Camera, [0x26, 0xA3], &[]);
    add("runs", (300, 120), Look::Chart, [0x36, 0x91], &[]);
    add("stored", (40, 30), Look::Noise, [0x06, 0x92], &[]);
    add("long-input", (512, 260), Look::Chart, [0x09, 0xF8], &[]);
}

fn add_numbered(catalogue: &mut Catalogue) {
    let picture = |seed, settings| {
        let metadata = [vec![0x83], recipe(settings, &[], 5)].concat();
        png(&Clip {
            metadata,
            ..clip(tiny(Color::Rgb, 8), Look::Camera, 1, seed)
        })
    };
    // The last is deflated by something other than zlib, and so is kept whole.
    let mut foreign = Vec::new();
    let mut encoder = png::Encoder::new(&mut foreign, 11, 5);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fastest);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&[90; 11 * 5 * 3])
        .unwrap();
    let pictures = [
        picture(1, USUAL),
        picture(2, USUAL),
        picture(3, [0x26, 0xF8]),
        foreign,
    ];
    let files: Vec<_> = (8..)
        .map(|number| format!("{number:03}"))
        .zip(pictures)
        .collect();
    let folder = tempfile::tempdir().unwrap();
    for (number, bytes) in &files {
        std::fs::write(folder.path().join(format!("{number}.png")), bytes).unwrap();
    }
    let clip = Clip::from_source(Source::open(&folder.path().join("%03d.png"), &exact()).unwrap());
    catalogue.add("numbered-png", encode(&clip), Expected::Restores(files));

    let record = [&[0x8B, 0, 5, 0x86], &string(b"P5 11 5 255\n")[..]].concat();
    let part = recorded(tiny(Color::Gray, 8), 2, &record);
    catalogue.accept(
        "numbered-pgm-part",
        part.encode(&EncodeOptions::new().first_frame(94)),
    );
}

fn add_rejected(catalogue: &mut Catalogue) {
    const OTHER_LAYOUT: &str = "record of another layout";
    let png = |items: &[&[u8]]| [&[0x83], &items.concat()[..]].concat();
    let records = [
        ("unknown-kind", "unknown record", vec![0x9F]),
        (
            "not-zlib",
            "record does not inflate",
            vec![0xA3, 1, 2, 3, 4, 5, 6],
        ),
        ("raw-with-body", "raw record with a body", vec![0x81, 0]),
        (
            "y4m-other-layout",
            OTHER_LAYOUT,
            vec![0x80, 0x80, 0x81, 0x91],
        ),
        (
            "y4m-unknown-word",
            "malformed y4m header",
            vec![0x80, 0x80, 0x81, 0x92, 0x98],
        ),
        (
            "y4m-newline",
            "malformed y4m header",
            vec![0x80, 0x80, 0x81, 0x92, b'\n'],
        ),
        (
            "pnm-other-layout",
            OTHER_LAYOUT,
            [&[0x86], &string(b"P6 11 5 255\n")[..]].concat(),
        ),
        ("pnm-cut", "record too short", vec![0x86, 12, b'P', b'5']),
        ("png-unknown-item", "unknown item", png(&[&[0x05]])),
        (
            "png-chunk-name",
            "wrong chunk name",
            png(&[b"\x04IDAT\x00"]),
        ),
        (
            "png-region-outside",
            "malformed fcTL",
            png(&[&control([11, 5, 1, 0], 0, 0)]),
        ),
        (
            "png-fctl-at-the-end",
            "misplaced fcTL",
            png(&[&[0], &control([11, 5, 0, 0], 0, 0)]),
        ),
        (
            "png-level-0",
            "malformed recipe",
            png(&[&recipe([0x00, 0xF8], &[], 5)]),
        ),
        (
            "numbered-digits",
            "too many digits",
            vec![0x8B, 21, 0, 0x83],
        ),
        (
            "numbered-raw",
            "numbered file of the wrong kind",
            vec![0x8B, 1, 0, 0x81],
        ),
    ];
    for (name, cause, record) in records {
        let file = encode(&recorded(tiny(Color::Gray, 8), 1, &record));
        catalogue.add(name, file, Expected::RecordRejected(cause));
    }
}
