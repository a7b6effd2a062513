//! Records of kinds `90` to `93` that rcv never writes: odd but legal ones, and one for each rule.

use fastrand::Rng;
use miniz_oxide::deflate::compress_to_vec_zlib;
use rcv_codec::{Color, EncodeOptions, Layout};

use super::{Catalogue, Expected};
use crate::content::{Look, clip, layout};
use crate::described::Described;
use crate::forge::deflate::{chunk, framed, picture};
use crate::forge::sequence::{file, sequence};
use crate::forge::spliced::{Gauge, deflated, encode, layout_field, record, spliced, string};
use crate::forge::varints;
use crate::library::Clip;

/// Named fields. A `u8` below 128 is written as a `loose` is, so all of them are.
pub type Named<'a> = &'a [(&'a str, &'a [i64])];

/// A record of kind `90`, up to its first part.
#[rustfmt::skip]
const OPENING: Named = &[
    ("format", &[1, 0x61]), ("extension", &[0]), ("variant", &[0]), ("has_metadata", &[0]),
    ("length", &[0]), ("pictures", &[1]), ("profile", &[0, 0]), ("head", &[0]),
];

/// A part that gives the 24 bytes of a 6x4 picture of 8-bit gray.
#[rustfmt::skip]
pub const PART: Named = &[
    ("flag", &[1]), ("layout", &[6, 4, 0x70]),
    ("space", &[0]), ("alpha", &[0]), ("look_flags", &[0]), ("orientation", &[1]), ("bands", &[1]),
    ("whites", &[255; 4]), ("form", &[0]), ("palette", &[0]),
    ("count", &[1]), ("word", &[1]), ("packing_flags", &[2]), ("stride", &[6]), ("slots", &[1, 1, 8, 0]),
    ("code", &[1]), ("packing", &[0]), ("x", &[0]), ("width", &[6]), ("rows", &[4]), ("step", &[0]),
    ("spare", &[0]), ("then", &[]),
];

/// A frame's metadata in a sequence.
#[rustfmt::skip]
const ENTRY: Named = &[
    ("squeezed", &[0]), ("name", &[0]), ("number", &[2]), ("time", &[0, 0]), ("mode", &[0]),
];

pub fn written(fields: Named, changes: Named) -> Vec<u8> {
    let write = |field: &(&str, &[i64])| {
        varints(
            changes
                .iter()
                .find(|change| change.0 == field.0)
                .unwrap_or(field)
                .1,
        )
    };
    fields.iter().flat_map(write).collect()
}

fn plain(changes: Named) -> Vec<u8> {
    [
        vec![0x90],
        written(OPENING, changes),
        written(PART, changes),
    ]
    .concat()
}

fn gray() -> Layout {
    layout(6, 4, Color::Gray, 8)
}

fn rgb() -> Layout {
    layout(6, 4, Color::Rgb, 8)
}

/// A file with a frame for each of `frames`, which is its metadata.
pub fn recorded(layout: Layout, record: &[u8], frames: &[&[u8]]) -> Vec<u8> {
    let mut clip = clip(layout, Look::Camera, frames.len(), 1);
    clip.metadata = record.to_vec();
    for (frame, metadata) in clip.frames.iter_mut().zip(frames) {
        *frame.metadata_mut() = metadata.to_vec();
    }
    encode(&clip)
}

/// One gray pixel in a stored block, with a filter that leaves it as it is.
fn dot_png() -> Vec<u8> {
    let stream = framed(&[1, 2, 0, 0xFD, 0xFF, 0, 77], &[0, 77]);
    [picture([1, 1], 8, false, &stream), chunk(b"IEND", &[])].concat()
}

fn naming(stem: &str, shared: &[u8]) -> Vec<u8> {
    [&[0x91], &string(stem.as_bytes())[..], &[2, 2], shared].concat()
}

pub fn add(catalogue: &mut Catalogue) {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let (name, clip) = match seed {
            0..20 => ("spliced", spliced(rng)),
            _ => ("sequence", sequence(rng)),
        };
        catalogue.accept(&format!("syntax-{name}-{seed}"), encode(&clip));
    }
    let later = sequence(&mut Rng::with_seed(24)).encode(&EncodeOptions::new().first_frame(5));
    catalogue.accept("syntax-sequence-first-frame", later);
    add_extremes(catalogue);
    add_every_kind(catalogue);
    add_rejected_parts(catalogue);
    add_rejected_files(catalogue);
}

fn add_extremes(catalogue: &mut Catalogue) {
    // Each has one compressed run, with this method, flags and recipe.
    let mut add = |name: &str, mut clip: Clip, stride, slots, compression: &[u8]| {
        let (width, height) = (clip.layout.width() as i64, clip.layout.height() as i64);
        #[rustfmt::skip]
        let part = written(PART, &[
            ("layout", &[width, height, 0x70]), ("stride", &[stride]), ("slots", slots), ("code", &[2]),
            ("width", &[width]), ("rows", &[height]), 
        ]);
        let part = [&part[..], compression].concat();
        let size = Gauge::new(&clip.frames[0]).whole_size(&part);
        clip.metadata = record(0, &[], &[part, varints(&[size])].concat());
        catalogue.accept(&format!("spliced-{name}"), encode(&clip));
    };
    let painted = |width, height, look| clip(layout(width, height, Color::Gray, 8), look, 1, 1);
    add(
        "lzw-table-full",
        painted(70, 64, Look::Noise),
        70,
        &[1, 1, 8, 0],
        &[2, 0, 1, 0],
    );
    add(
        "old-lzw-table-full",
        painted(70, 64, Look::Noise),
        70,
        &[1, 1, 8, 0],
        &[3, 0, 1, 0],
    );
    let usual = [&[1, 0, 20], &[0; 20][..]].concat();
    add(
        "packbits-long-rows",
        painted(400, 2, Look::Chart),
        400,
        &[1, 1, 8, 0],
        &usual,
    );
    add(
        "packbits-no-operation",
        painted(6, 4, Look::Noise),
        6,
        &[1, 1, 8, 0],
        &[1, 0, 2, 123, 0],
    );
    let recipe = string(&Described::of(&dot_png()).description);
    let described = [vec![4, 0], recipe].concat();
    add(
        "description-of-other-data",
        painted(2, 1, Look::Noise),
        2,
        &[1, 1, 8, 0],
        &described,
    );
    let mut stripes = painted(5600, 2, Look::Chart);
    for (i, sample) in stripes.frames[0].samples_mut::<u8>().iter_mut().enumerate() {
        *sample = (2624..10_900).contains(&i) as u8;
    }
    add("fax-long-runs", stripes, 700, &[1, 1, 1, 0], &[5, 0, 0]);

    const MOST: i64 = 1 << 40;
    let far = plain(&[
        ("look_flags", &[6]),
        ("x", &[MOST]),
        ("width", &[MOST]),
        ("step", &[2 * MOST]),
    ]);
    catalogue.accept("spliced-far-run", recorded(gray(), &far, &[&[]]));

    // The second part starts with a copy of the first, which is found only at the right distance.
    let own = written(PART, &[]);
    let first = [&own[..], &[0], &string(&[7; 33_000])].concat();
    let long = [
        vec![0xB0],
        compress_to_vec_zlib(&record(0, &[], &first)[1..], 9),
    ]
    .concat();
    let second = [vec![0], deflated(&own, &first)].concat();
    catalogue.accept(
        "spliced-long-dictionary",
        recorded(gray(), &long, &[&[], &second]),
    );

    let whole = record(6, b"he", &[]);
    let pieces: [&[u8]; 2] = [b"\x02\0\0\0\x02ad", b"\x04\0\0\0\x02er"];
    catalogue.accept("spliced-whole-in-frames", recorded(gray(), &whole, &pieces));
    catalogue.accept(
        "webp-needless-hint",
        recorded(rgb(), b"\x93\x01\0\0", &[&[]]),
    );
}

fn add_every_kind(catalogue: &mut Catalogue) {
    let dot = layout(1, 1, Color::Gray, 8);
    let stack = [
        vec![0x90],
        written(
            OPENING,
            &[("length", &[1]), ("pictures", &[3]), ("head", &[1, 7])],
        ),
    ]
    .concat();
    let mut files = vec![
        file(dot, &[vec![0x85], dot_png()].concat()),
        file(gray(), &[&[0x86], &string(b"P5 6 4 255\n")[..]].concat()),
        file(gray(), &stack),
        file(rgb(), b"\x92\x03\0"),
        file(rgb(), b"\x93\0\0\0"),
    ];
    files.extend([0x83, 0x84, 0x87, 0x88, 0x89, 0x8A, 0x8C, 0x8D].map(|kind| file(rgb(), &[kind])));
    let entry =
        |(n, own): (i64, &Vec<u8>)| [&written(ENTRY, &[("number", &[2 * n])])[..], own].concat();
    let entries: Vec<_> = (1..).zip(&files).map(entry).collect();
    let entries: Vec<_> = entries.iter().map(Vec::as_slice).collect();
    let frame = layout(7, 5, Color::Rgb, 8).with_alpha(true);
    catalogue.accept(
        "sequence-every-kind",
        recorded(frame, &naming("f", &files[1]), &entries),
    );
}

fn add_rejected_parts(catalogue: &mut Catalogue) {
    const FAR: i64 = (1 << 40) + 1;
    const COMPRESSED: (&str, &[i64]) = ("code", &[2]);
    let long_name = [&[17], &[0x61; 17][..]].concat();
    let many_slots = [vec![1025], [1, 8, 0].repeat(1025)].concat();
    let many_packings = [vec![1025], [1, 0, 1, 1, 1, 8, 0].repeat(1024)].concat();
    #[rustfmt::skip]
    let rules: &[(&str, &[(&str, Named)])] = &[
        ("wrong format name", &[
            ("no-format", &[("format", &[0])]),
            ("long-extension", &[("extension", &long_name)]),
            ("dot-in-variant", &[("variant", &[1, 0x2E])]),
        ]),
        ("flag above 1", &[("metadata-flag-2", &[("has_metadata", &[2])]), ("part-flag-2", &[("flag", &[2])])]),
        ("file of another length", &[("other-length", &[("length", &[25])])]),
        ("record too short", &[("cut", &[("spare", &[])])]),
        ("layout out of range", &[("no-width", &[("layout", &[0, 4, 0x70])]), ("color-7", &[("layout", &[6, 4, 0x77])])]),
        ("picture does not fit", &[
            ("too-wide", &[("layout", &[7, 4, 0x70])]),
            ("too-high", &[("layout", &[6, 5, 0x70])]),
            ("too-many-planes", &[("layout", &[6, 4, 0x78])]),
        ]),
        ("look out of range", &[
            ("space-5", &[("space", &[5])]),
            ("alpha-4", &[("alpha", &[4])]),
            ("look-flag", &[("look_flags", &[8])]),
            ("orientation-0", &[("orientation", &[0])]),
            ("orientation-9", &[("orientation", &[9])]),
            ("no-bands", &[("bands", &[0])]),
            ("white-0", &[("whites", &[255, 255, 255, 0])]),
            ("white-256", &[("whites", &[256, 255, 255, 255])]),
            ("form-5", &[("form", &[5])]),
        ]),
        ("wrong bands", &[("uneven-bands", &[("bands", &[3])])]),
        ("too few channels", &[("no-colours", &[("space", &[1])]), ("no-alpha", &[("alpha", &[2])])]),
        ("look of another colour", &[("gray-as-ycbcr", &[("space", &[3]), ("bands", &[4])])]),
        ("too many packings", &[("many-packings", &[("count", &many_packings)])]),
        ("packing out of range", &[
            ("word-3", &[("word", &[3])]),
            ("packing-flag", &[("packing_flags", &[16])]),
            ("stride-0", &[("stride", &[0])]),
            ("uneven-stride", &[("word", &[4])]),
            ("no-slots", &[("slots", &[0])]),
            ("many-slots", &[("slots", &many_slots)]),
            ("bits-0", &[("slots", &[1, 1, 0, 0])]),
            ("bits-17", &[("slots", &[1, 0, 17, 0])]),
            ("flip-3", &[("slots", &[1, 1, 8, 3])]),
        ]),
        ("no such channel", &[("no-channel", &[("slots", &[1, 2, 8, 0])])]),
        ("slot wider than the storage", &[("bits-9", &[("slots", &[1, 1, 9, 0])])]),
        ("slots of a channel differ", &[
            ("other-bits", &[("slots", &[2, 1, 8, 0, 1, 7, 0])]),
            ("other-flip", &[("slots", &[2, 1, 8, 0, 1, 8, 1])]),
        ]),
        ("unknown item", &[("item-3", &[("then", &[3])])]),
        ("run with no packing", &[("no-packing", &[("packing", &[1])])]),
        ("run out of range", &[
            ("no-rows", &[("rows", &[0])]),
            ("negative-y", &[("step", &[1])]),
            ("far-x", &[("x", &[FAR])]),
            ("far-y", &[("step", &[2 * FAR])]),
            ("far-width", &[("width", &[FAR])]),
            ("far-rows", &[("rows", &[FAR])]),
        ]),
        // The first two are a byte over the limit.
        ("runs too heavy", &[
            ("heavy-rows", &[("stride", &[1]), ("then", &[1, 0, 0, 6, (1 << 24) + 93, 0, 0])]),
            ("heavy-size", &[COMPRESSED, ("then", &[0, 0, 0, (1 << 24) + 97])]),
            ("heavy-stride", &[("stride", &[1 << 62])]),
        ]),
        ("unknown compression", &[
            ("method-9", &[COMPRESSED, ("then", &[9, 0, 0, 0])]),
            ("compression-flag", &[COMPRESSED, ("then", &[0, 4, 0, 24])]),
        ]),
        ("stream too short", &[
            ("short-stream", &[COMPRESSED, ("then", &[0, 0, 0, 25])]),
            ("no-description", &[COMPRESSED, ("then", &[4, 0, 0, 1])]),
        ]),
    ];
    for &(cause, files) in rules {
        for (name, changes) in files {
            let file = recorded(gray(), &plain(changes), &[&[]]);
            catalogue.add(
                &format!("spliced-{name}"),
                file,
                Expected::RecordRejected(cause),
            );
        }
    }
}

fn add_rejected_files(catalogue: &mut Catalogue) {
    const WRONG_KIND: &str = "numbered file of the wrong kind";
    const UNFIT: &str = "picture does not fit";
    const OTHER_LAYOUT: &str = "record of another layout";
    const SHORT: &str = "record too short";
    const SQUEEZED: &str = "malformed squeezed string";
    const NAME: &str = "wrong file name";
    const RANGE: &str = "time or mode out of range";
    let one = |layout, record: &[u8]| recorded(layout, record, &[&[]]);
    let second = |length, metadata: &[u8]| {
        recorded(gray(), &plain(&[("length", &[length])]), &[&[], metadata])
    };
    let shared = |file: &[u8]| recorded(gray(), &naming("f", file), &[&written(ENTRY, &[])]);
    let sound = file(gray(), &plain(&[]));
    let entry =
        |changes: Named| recorded(gray(), &naming("f", &sound), &[&written(ENTRY, changes)]);
    let yuv = |color| layout(6, 4, color, 8);
    let deep = [
        vec![1],
        layout_field(layout(6, 4, Color::Gray, 9)),
        written(&PART[2..], &[]),
    ]
    .concat();
    let long_name = [&[1025], &[0x31; 1025][..]].concat();
    let tall: Named = &[("layout", &[1, 65536, 0x70]), ("bands", &[65536])];
    #[rustfmt::skip]
    let files = [
        ("spliced-first-no-picture", "first part with no picture", one(gray(), &record(0, &[], &[0]))),
        ("spliced-too-deep", UNFIT, one(gray(), &record(0, &[], &deep))),
        ("spliced-in-subsampled", UNFIT, one(yuv(Color::Yuv420), &plain(&[]))),
        ("spliced-subsampled", UNFIT, one(yuv(Color::Yuv444), &plain(&[("layout", &[6, 4, 0x73]), ("space", &[3])]))),
        ("spliced-ycbcr-as-gray", "look of another colour", one(yuv(Color::Yuv444), &plain(&[("layout", &[6, 4, 0x75])]))),
        ("spliced-bands-of-planes", "wrong bands", one(rgb(), &plain(&[("layout", &[6, 4, 0x76]), ("bands", &[2])]))),
        ("spliced-many-bands", "look out of range", encode(&Clip { metadata: plain(tall), ..clip(layout(1, 65536, Color::Gray, 8), Look::Chart, 1, 1) })),
        ("spliced-no-offset", "frame with no offset", second(48, &[])),
        ("spliced-whole-no-offset", "frame with no offset", one(gray(), &record(2, b"he", &[]))),
        ("spliced-whole-no-part", SHORT, recorded(gray(), &record(2, b"he", &[]), &[&[2]])),
        ("spliced-wrong-offset", "wrong offset", second(48, &[23])),
        ("spliced-squeezed-2", SQUEEZED, second(0, &[0, 2, 0])),
        ("spliced-not-deflate", SQUEEZED, second(0, &[0, 1, 7])),
        ("spliced-run-no-picture", "run with no packing", second(0, &[0, 0, 0, 1, 0, 0, 6, 4, 0, 0])),
        ("sequence-digits", "too many digits", recorded(gray(), &[b"\x91\x01f\x15\x02", &sound[..]].concat(), &[&written(ENTRY, &[])])),
        ("sequence-no-entry", SHORT, one(gray(), &naming("f", &sound))),
        ("sequence-raw", WRONG_KIND, shared(&file(gray(), &[0x81]))),
        ("sequence-compressed", WRONG_KIND, shared(&file(gray(), &[vec![0xA3], compress_to_vec_zlib(&[], 1)].concat()))),
        ("sequence-stack", WRONG_KIND, shared(&file(gray(), &plain(&[("pictures", &[2])])))),
        ("sequence-too-large", UNFIT, shared(&file(rgb(), &[0x83]))),
        ("sequence-own-raw", WRONG_KIND, recorded(gray(), &naming("f", &sound), &[&[written(ENTRY, &[]), file(gray(), &[0x81])].concat()])),
        ("sequence-long-name", NAME, entry(&[("name", &long_name)])),
        ("sequence-zero-in-name", NAME, entry(&[("name", &[2, 0x31, 0])])),
        ("sequence-slash-in-name", NAME, entry(&[("name", &[2, 0x2F, 0x31])])),
        ("sequence-name-no-digit", NAME, entry(&[("name", &[1, 0x61])])),
        ("sequence-nanoseconds", RANGE, entry(&[("time", &[1, 1_000_000_000])])),
        ("sequence-mode", RANGE, entry(&[("mode", &[513])])),
        ("qoi-gray", OTHER_LAYOUT, one(gray(), b"\x92\x03\0")),
        ("qoi-cut", SHORT, one(rgb(), b"\x92\x03")),
        ("webp-deep", OTHER_LAYOUT, one(layout(6, 4, Color::Rgb, 9), b"\x93\0\0\0")),
        ("webp-too-wide", OTHER_LAYOUT, encode(&Clip { metadata: b"\x93\0\0\0".to_vec(), ..clip(layout(16385, 1, Color::Rgb, 8), Look::Chart, 1, 1) })),
        ("webp-hint-2", "flag above 1", one(rgb(), b"\x93\x02\0\0")),
    ];
    for (name, cause, file) in files {
        catalogue.add(name, file, Expected::RecordRejected(cause));
    }
}
