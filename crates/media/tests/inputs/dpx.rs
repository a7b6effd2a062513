use rcv_media::convert::{RawFormat, SourceOptions};

use crate::support::*;

pub struct Flavour {
    pub is_big_endian: bool,
    pub descriptor: u8,
    pub depth: u8,
    pub packing: u32,
    pub orientation: u32,
    pub device: &'static str,
}

impl Default for Flavour {
    fn default() -> Self {
        Self {
            is_big_endian: true,
            descriptor: 50,
            depth: 10,
            packing: 1,
            orientation: 0,
            device: "",
        }
    }
}

/// A file of 5x4 pixels.
pub fn file(flavour: &Flavour, samples: &[u8]) -> Vec<u8> {
    let mut file = vec![0; 2048];
    let length = (file.len() + samples.len()) as u32;
    let fields = [
        (0, 4, 0x5344_5058),
        (4, 4, 2048),
        (16, 4, length),
        (768, 2, flavour.orientation),
        (770, 2, 1),
        (772, 4, 5),
        (776, 4, 4),
        (804, 2, flavour.packing),
    ];
    for (at, size, value) in fields {
        file[at..at + size].copy_from_slice(&value.to_le_bytes()[..size]);
        if flavour.is_big_endian {
            file[at..at + size].reverse();
        }
    }
    file[8..12].copy_from_slice(b"V2.0");
    (file[800], file[803]) = (flavour.descriptor, flavour.depth);
    file[1556..][..flavour.device.len()].copy_from_slice(flavour.device.as_bytes());
    [file, samples.to_vec()].concat()
}

/// Every kind of file, full of noise, which sets its spare bits too; and whether ffmpeg reads it.
fn flavours() -> Vec<(Vec<u8>, bool)> {
    let mut files = Vec::new();
    for (descriptor, channels) in [(6, 1), (50, 3), (51, 4)] {
        let samples: usize = 5 * channels;
        for (depth, packing, row_bits) in [
            (8, 0, 8 * samples),
            (10, 0, 10 * samples),
            (10, 1, 32 * samples.div_ceil(3)),
            (10, 2, 32 * samples.div_ceil(3)),
            (12, 0, 12 * samples),
            (12, 1, 16 * samples),
            (12, 2, 16 * samples),
            (16, 0, 16 * samples),
        ] {
            for is_big_endian in [false, true] {
                let flavour = Flavour {
                    is_big_endian,
                    descriptor,
                    depth,
                    packing,
                    ..Flavour::default()
                };
                files.push((
                    file(&flavour, &noise(1, 4 * 4 * row_bits.div_ceil(32))),
                    (depth, packing) != (10, 0),
                ));
            }
        }
    }
    let unpadded = Flavour {
        descriptor: 6,
        device: "Scanity",
        ..Flavour::default()
    };
    files.push((file(&unpadded, &noise(1, 4 * 8)), true));
    files.push((
        file(
            &Flavour {
                depth: 8,
                ..Flavour::default()
            },
            &noise(1, 60),
        ),
        true,
    ));
    files
}

#[test]
fn every_flavour_comes_back_with_its_spare_bits() {
    for (file, _) in flavours() {
        assert_eq!(frame_count(&assert_coded(&file)), 1);
    }
}

#[test]
fn every_flavour_has_the_samples_that_ffmpeg_finds() {
    if !tools::has("ffmpeg") {
        return;
    }
    for (mut file, _) in flavours().into_iter().filter(|flavour| flavour.1) {
        // ffmpeg lets the spare bits of method B into its samples.
        if file[803] == 10 && file[804..806].contains(&2) {
            file[2048..].iter_mut().for_each(|byte| *byte &= 0x3f);
        }
        // What ffmpeg decodes to, since its conversions do not all keep alpha.
        let pix_fmt = match (file[800], file[803]) {
            (6, 8) => "gray".into(),
            (6, depth) => format!("gray{depth}le"),
            (50, 8) => "rgb24".into(),
            (50, 16) => "rgb48le".into(),
            (50, depth) => format!("gbrp{depth}le"),
            (_, 8) => "rgba".into(),
            (_, 16) => "rgba64le".into(),
            (_, depth) => format!("gbrap{depth}le"),
        };
        let theirs = tools::run(
            &format!("ffmpeg -v error -i IN -pix_fmt {pix_fmt} -f rawvideo OUT"),
            &file,
        );
        let raw = SourceOptions {
            raw: Some(RawFormat::new(5, 4, &pix_fmt).unwrap()),
            ..Default::default()
        };
        let theirs = first_samples(&encode_with(&theirs, &raw).unwrap().rcv);
        assert!(
            first_samples(&encode_coded(&file)) == theirs,
            "{:?}",
            &file[800..806]
        );
    }
}

#[test]
fn a_picture_is_shown_the_right_way_up() {
    let samples: Vec<u8> = (0..32).collect();
    let corner = |orientation| {
        let flavour = Flavour {
            descriptor: 6,
            depth: 8,
            orientation,
            ..Flavour::default()
        };
        let picture = shown(&assert_coded(&file(&flavour, &samples))).remove(0);
        (
            picture.width(),
            picture.as_bytes()[0],
            picture.as_bytes()[1],
        )
    };
    let expected = [
        (5, 0, 1),
        (5, 4, 3),
        (5, 24, 25),
        (5, 28, 27),
        (4, 0, 8),
        (4, 24, 16),
        (4, 4, 12),
        (4, 28, 20),
    ];
    assert_eq!([0, 1, 2, 3, 4, 5, 6, 7].map(corner), expected);
}

#[test]
fn what_cannot_be_coded_is_stored_whole_and_what_is_cut_is_refused() {
    assert_stored_whole(
        &file(
            &Flavour {
                depth: 32,
                ..Flavour::default()
            },
            &noise(1, 240),
        ),
        &["32 bits"],
    );
    let whole = file(&Flavour::default(), &noise(1, 80));
    assert_refused(&whole[..2100], &["cut short"]);
    assert_refused(&whole[..100], &["cut short"]);
    assert_fails(
        decode_with(&encode(b"P5 1 1 9\n1"), &to("dpx")),
        &["no new DPX"],
    );
}
