//! Records of kind `94`: an AVI as rcv takes it, odd but legal movies, and one for each rule.

use fastrand::Rng;
use rcv_codec::Color;
use rcv_media::convert::SourceOptions;

use super::spliced::{Named, PART, recorded, written};
use super::{Catalogue, Expected};
use crate::content::layout;
use crate::forge::spliced::{encode, string};
use crate::forge::varints;
use crate::library::Clip;
use crate::reference::records::movie::flac::crc;

/// The content of a movie of one picture, with two channels of 16 bits and with subtitles.
#[rustfmt::skip]
const RECORD: Named = &[
    ("format", &[1, 0x61]), ("extension", &[0]), ("rate", &[25, 1]), ("aspect", &[0, 0]), ("fields", &[2]),
    ("colors", &[2, 2, 2]), ("full_range", &[0]), ("duration", &[40_000_000]), ("tick", &[1000]),
    ("length", &[0]), ("pictures", &[1]), ("reach", &[0, 0]), ("empty", &[0]), ("count", &[3]),
    ("video", &[0, 0, 0]), ("audio", &[1, 0]), ("pcm", &[2, 0]), ("sample_rate", &[8000]), ("channels", &[2]),
    ("subtitles", &[2, 0, 0]), ("matroska", &[0]),
];
const PICTURE: &[u8] = &[1, 0, 0, 0];
const PACKET: &[u8] = &[3, 2, 5, 9, 1, 0, 2, b'h', b'i'];

/// Each frame is its offset and its items. The movie has a part if it has a length.
fn movie(changes: Named, frames: &[(i64, &[&[u8]])]) -> Vec<u8> {
    let has_part = changes
        .iter()
        .any(|change| matches!(change.0, "length" | "then"));
    let part = if has_part {
        written(PART, changes)
    } else {
        Vec::new()
    };
    let metadata =
        |(offset, items): &(i64, &[&[u8]])| [varints(&[0, *offset]), items.concat()].concat();
    let frames: Vec<_> = frames.iter().map(metadata).collect();
    let record = [vec![0x94], written(RECORD, changes), part].concat();
    let frames: Vec<_> = frames.iter().map(Vec::as_slice).collect();
    recorded(layout(6, 4, Color::Gray, 8), &record, &frames)
}

fn samples(count: i64, is_flac: bool, data: &[u8]) -> Vec<u8> {
    [varints(&[2, 1, 6, 3, count, is_flac.into()]), string(data)].concat()
}

/// A FLAC frame of `count` verbatim samples, each of `size` bytes.
fn verbatim(channels: u8, size: usize, count: u8) -> Vec<u8> {
    let depth = [1, 4, 6, 7][size - 1];
    let mut frame = vec![
        0xFF,
        0xF8,
        0x6A,
        (channels - 1) << 4 | depth << 1,
        0,
        count - 1,
    ];
    frame.push(crc(&frame, 8, 0x07) as u8);
    let mut rng = Rng::with_seed(count.into());
    for _ in 0..channels {
        frame.push(0x02);
        frame.extend((0..size * usize::from(count)).map(|_| rng.u8(..)));
    }
    frame.extend((crc(&frame, 16, 0x8005) as u16).to_be_bytes());
    frame
}

/// Three pictures of 16x8 UYVY, with sound in three streams.
fn avi() -> Vec<u8> {
    let chunk = |name: &[u8], body: &[u8]| {
        [
            name,
            &(body.len() as u32).to_le_bytes(),
            body,
            &vec![0; body.len() % 2],
        ]
        .concat()
    };
    let list = |kind: &[u8], chunks: &[Vec<u8>]| chunk(b"LIST", &[kind, &chunks.concat()].concat());
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let stream = |kind: &[u8], format: &[u32]| {
        let header = [kind, &words(&[0, 0, 0, 0, 1, 25, 0, 3])].concat();
        list(
            b"strl",
            &[chunk(b"strh", &header), chunk(b"strf", &words(format))],
        )
    };
    let mut streams = vec![stream(
        b"vids",
        &[40, 16, 8, 16 << 16 | 1, u32::from_le_bytes(*b"UYVY")],
    )];
    // The channels, the bytes in a sample, and the instants in a chunk.
    let sounds = [(2, 2, 300), (5, 3, 70), (1, 4, 4200)];
    streams
        .extend(sounds.map(|(channels, size, _)| {
            stream(b"auds", &[channels << 16 | 1, 8000, 0, size << 19])
        }));
    let (mut rng, mut chunks) = (Rng::with_seed(1), Vec::new());
    for frame in 0..3 {
        chunks.push(chunk(
            b"00db",
            &Vec::from_iter((0..256).map(|i| i as u8 / 2 + rng.u8(..3))),
        ));
        for (stream, (channels, size, count)) in (1..).zip(sounds) {
            let mut bytes = Vec::new();
            for i in 0..if frame > 0 { count.min(300) } else { count } {
                let wave =
                    (f64::from(i) / 3.0).sin() * 9000.0 + (f64::from(i) * 1.3).sin() * 5000.0;
                let wave = wave as i32 + rng.i32(..).rem_euclid(9);
                for channel in 0..channels as i32 {
                    // Alike in each of the ways that FLAC can use, a ramp, and silence.
                    let value = match (size, channel) {
                        (2, _) => {
                            wave + [channel, 1 - channel, 2 * channel - 1][frame]
                                * (i * i % 97 * 30)
                        }
                        (3, 4) => 0,
                        (3, _) => wave * (channel + 1),
                        _ => i * 1001,
                    };
                    bytes.extend(&value.to_le_bytes()[..size as usize]);
                }
            }
            chunks.push(chunk(format!("0{stream}wb").as_bytes(), &bytes));
        }
    }
    let lists = [list(b"hdrl", &streams), list(b"movi", &chunks)];
    chunk(b"RIFF", &[&b"AVI "[..], &lists.concat()].concat())
}

pub fn add(catalogue: &mut Catalogue) {
    let file = avi();
    let coded = encode(&Clip::read(&file, &SourceOptions::default()));
    catalogue.add(
        "movie-avi",
        coded,
        Expected::Restores(vec![(String::new(), file)]),
    );

    let stereo = samples(20, true, &verbatim(2, 2, 20));
    let frames: &[(_, &[&[u8]])] = &[
        (0, &[PACKET]),
        (7, &[&stereo, PICTURE, PACKET]),
        (0, &[&stereo]),
    ];
    catalogue.accept("movie-content", movie(&[("empty", &[1, 0])], frames));
    for (name, size, flags) in [("u8", 1, 4), ("s8", 1, 0), ("s24be", 3, 2), ("f32be", 4, 3)] {
        let blocks =
            [(1, 20), (2, 20), (3, 3)].map(|(channels, count)| verbatim(channels, size, count));
        let items = [PICTURE, &samples(23, true, &blocks.concat())];
        let changes: Named = &[("pcm", &[size as i64, flags]), ("channels", &[3])];
        catalogue.accept(&format!("movie-{name}"), movie(changes, &[(0, &items)]));
    }
    let plain = samples(1, false, b"0123456789abcdef");
    let frames: &[(_, &[&[u8]])] = &[(0, &[&[0, 1, 7], &plain]), (17, &[PICTURE])];
    let changes: Named = &[("pcm", &[8, 1]), ("length", &[41]), ("empty", &[1, 0])];
    catalogue.accept("movie-exact-f64", movie(changes, frames));
    add_rejected(catalogue);
}

fn add_rejected(catalogue: &mut Catalogue) {
    let mut reject = |name: &str, cause, changes: Named, frames: &[(i64, &[&[u8]])]| {
        let expected = Expected::RecordRejected(cause);
        catalogue.add(&format!("movie-{name}"), movie(changes, frames), expected);
    };
    #[rustfmt::skip]
    let fields: &[(&str, &str, &[i64])] = &[
        ("rate-0", "rate", &[25, 0]), ("half-aspect", "aspect", &[0, 1]), ("field-order", "fields", &[3]),
        ("duration", "duration", &[(1 << 60) + 1]), ("tick-0", "tick", &[0]), ("no-pictures", "pictures", &[0]),
        ("empty-twice", "empty", &[2, 5, 5]), ("no-video", "video", &[3, 0, 0]), ("stream-kind", "subtitles", &[4, 0, 0]),
        ("pcm-not-audio", "audio", &[2, 0]), ("pcm-size", "pcm", &[5, 0]), ("float-size", "pcm", &[2, 1]),
        ("wide-unsigned", "pcm", &[2, 4]), ("no-channels", "channels", &[0]), ("part-in-content", "then", &[]),
    ];
    for &(name, field, values) in fields {
        reject(
            name,
            "movie field out of range",
            &[(field, values)],
            &[(0, &[PICTURE])],
        );
    }
    reject(
        "format-name",
        "wrong format name",
        &[("format", &[1, 0x2F])],
        &[(0, &[PICTURE])],
    );
    let too_few = "wrong number of frames for the record";
    reject(
        "too-few-frames",
        too_few,
        &[("pictures", &[2])],
        &[(0, &[PICTURE])],
    );

    let (frame, no_fit) = (verbatim(2, 2, 20), "FLAC frame does not fit");
    let (mut damaged, uneven) = (frame.clone(), [verbatim(1, 2, 20), verbatim(1, 2, 19)]);
    damaged[20] ^= 1;
    #[rustfmt::skip]
    let items = [
        ("item-code", "wrong item", vec![4]),
        ("bytes-in-content", "wrong item", vec![0, 0]),
        ("packet-of-video", "wrong item", vec![3, 0, 0, 0, 1, 0, 0]),
        ("samples-of-subtitles", "wrong item", vec![2, 2, 0, 0, 0, 0, 0]),
        ("late-packet", "time out of range", varints(&[3, 2, (1 << 61) + 2, 0, 1, 0, 0])),
        ("two-pictures", "picture out of place", PICTURE.to_vec()),
        ("too-much-sound", "frame with too much", samples((1 << 24) + 1, true, &frame)),
        ("plain-length", "wrong number of samples", samples(2, false, b"1234")),
        ("flac-count", "wrong number of samples", samples(21, true, &frame)),
        ("flac-checksum", "invalid FLAC frame", samples(20, true, &damaged)),
        ("flac-after-junk", "invalid FLAC frame", samples(20, true, &[&[0], &frame[..]].concat())),
        ("flac-depth", no_fit, samples(20, true, &verbatim(2, 1, 20))),
        ("flac-channels", no_fit, samples(20, true, &verbatim(3, 2, 20))),
        ("flac-uneven", no_fit, samples(20, true, &uneven.concat())),
    ];
    for (name, cause, item) in items {
        reject(name, cause, &[], &[(0, &[PICTURE, &item])]);
    }
    reject(
        "no-picture-item",
        "picture out of place",
        &[],
        &[(0, &[PACKET])],
    );
    let exact: Named = &[("length", &[24])];
    reject(
        "packet-in-file",
        "wrong item",
        exact,
        &[(0, &[PICTURE, PACKET])],
    );
    reject("offset", "wrong offset", exact, &[(1, &[PICTURE])]);
    reject(
        "length",
        "file of another length",
        &[("length", &[25])],
        &[(0, &[PICTURE])],
    );
    let small: Named = &[("length", &[24]), ("layout", &[5, 4, 0x70])];
    reject(
        "small-picture",
        "picture does not fill the frame",
        small,
        &[(0, &[PICTURE])],
    );
}
