use std::io::{self, Read};

use rcv_codec::{DecodeOptions, Decoder, Frame};
use rcv_media::convert::*;

use crate::support::*;

/// `frames` frames of noise, so 10-bit clips have samples above 1023.
fn clip(header: &str, frame_bytes: usize, frames: u64) -> Vec<u8> {
    let mut file = format!("YUV4MPEG2 {header}\n").into_bytes();
    for seed in 0..frames {
        file.extend(b"FRAME\n");
        file.extend(noise(seed, frame_bytes));
    }
    file
}

#[test]
fn any_header_comes_back_as_it_was() {
    let long = format!("W4 H2 X{}", "long".repeat(750));
    for header in [
        "W4 H2",
        "C420 F5:1 H2 W4",
        "W4 H2 F30000:1001 It A0:0 C420jpeg XYSCSS=420JPEG XCOLORRANGE=LIMITED",
        "W4 H2 Ib XLENGTH=999 Xcafé XW7",
        "W04  H2 Im W4 ",
        "W4 H2 F25:10 C420mpeg2\r",
        &long,
    ] {
        assert_exact(&clip(header, 12, 2));
        assert_exact(&clip(header, 12, 0));
    }
}

#[test]
fn frame_lines_come_back_as_they_were() {
    let mut file = b"YUV4MPEG2 W2 H1 Im Cmono\r\n".to_vec();
    for line in ["FRAME\r\n", "FRAME Itpp Xa=b\n", "FRAME\n", "FRAME \n"] {
        file.extend(line.bytes().chain(*b"\n\n"));
    }
    assert_exact(&file);
}

#[test]
fn an_ordinary_clip_costs_a_few_bytes_of_metadata() {
    let file = clip("W4 H2 F25:1 Ip A0:0 C420jpeg XYSCSS=420JPEG", 12, 1);
    let mut source = open(&file, &SourceOptions::default()).unwrap();
    assert_eq!(source.metadata(), b"\x80\x80\x81\x82\x8a\x8b\x8d\x93");
    let mut frame = Frame::new(source.layout()).unwrap();
    assert!(source.read_frame(&mut frame).unwrap());
    assert_eq!(frame.metadata(), b"");
}

#[test]
fn every_sampling_and_depth_is_exact_at_an_odd_size() {
    let (luma, quarter, half) = (7 * 5, 4 * 3, 4 * 5);
    let samplings = [
        ("420", luma + 2 * quarter),
        ("422", luma + 2 * half),
        ("411", luma + 2 * 2 * 5),
        ("444", 3 * luma),
        ("mono", luma),
    ];
    for (name, samples) in samplings {
        assert_exact(&clip(&format!("W7 H5 C{name}"), samples, 3));
        let p = if name == "mono" { "" } else { "p" };
        for depth in [9, 10, 12, 14, 16] {
            assert_exact(&clip(&format!("W7 H5 C{name}{p}{depth}"), 2 * samples, 3));
        }
    }
    for siting in ["jpeg", "mpeg2", "paldv"] {
        assert_exact(&clip(&format!("W7 H5 C420{siting}"), samplings[0].1, 2));
    }
    assert_exact(&clip("W7 H5 C444alpha", 4 * luma, 2));
    assert_exact(&clip("W7 H5 XYSCSS=444", 3 * luma, 2));
}

#[test]
fn extreme_shapes_are_exact() {
    assert_exact(&clip("W1 H1", 3, 3));
    assert_exact(&clip("W4000 H1", 8000, 2));
    assert_exact(&clip("W1 H4000", 8000, 2));
    let mut eight_k = b"YUV4MPEG2 W7680 H4320 Cmono\nFRAME\n".to_vec();
    eight_k.resize(eight_k.len() + 7680 * 4320 - 999, 16);
    eight_k.extend(noise(0, 999));
    assert_exact(&eight_k);
}

#[test]
fn noise_grows_by_under_one_percent() {
    let file = clip("W352 H288", 352 * 288 * 3 / 2, 2);
    let rcv = encode(&file);
    assert!(rcv.len() < file.len() + file.len() / 100);
    assert!(decode(&rcv) == file);
}

/// Gives one to three bytes a call, and is interrupted now and then.
struct Trickle(io::Cursor<Vec<u8>>, fastrand::Rng);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.1.usize(0..4).min(buffer.len()) {
            0 if !buffer.is_empty() => Err(io::ErrorKind::Interrupted.into()),
            count => self.0.read(&mut buffer[..count]),
        }
    }
}

#[test]
fn short_reads_change_nothing() {
    let ppm = [&b"P6 4 4 255\n"[..], &noise(1, 48)].concat();
    for file in [clip("W16 H16", 384, 9), ppm] {
        let pipe = Trickle(io::Cursor::new(file.clone()), fastrand::Rng::with_seed(1));
        let source = Source::from_reader(pipe, &SourceOptions::default()).unwrap();
        assert!(decode(&encode_source(source).unwrap().rcv) == file);
    }
}

#[test]
fn an_endless_pipe_is_read_a_frame_at_a_time() {
    let endless = b"YUV4MPEG2 W64 H64\nFRAME\n".chain(io::repeat(7));
    let source = Source::from_reader(endless, &taking(0..1)).unwrap();
    assert_eq!(decode(&encode_source(source).unwrap().rcv).len(), 24 + 6144);
}

#[test]
fn a_bad_end_names_the_frame_the_offset_and_the_range_that_works() {
    let whole = clip("W4 H2", 12, 3);
    for tail in [
        &b"FRAME\nabc"[..],
        b"FRA",
        b"FRAME x",
        b"junk",
        b"\n",
        b"FRAMES\n",
    ] {
        let file = [&whole, tail].concat();
        assert_refused(&file, &["frame 3", "byte 70", "--frames 0..3"]);
        assert!(decode(&encode_with(&file, &taking(0..3)).unwrap().rcv) == whole);
    }
}

#[test]
fn bad_headers_name_the_tag_or_the_limit() {
    for (header, words) in [
        ("W0 H2", "W0"),
        ("W2", "no H tag"),
        ("W4294967296 H2", "W4294967296"),
        ("W2 H-2", "H-2"),
        ("W16000000 H16000000", "limit"),
        ("W2 H2 C420p8", "C420p8"),
        ("W2 H2 C\x1b[0m", "C\\x1b[0m"),
    ] {
        assert_refused(&clip(header, 6, 1), &[words]);
    }
    assert_refused(b"YUV4MPEG2 W2 H2", &["no newline"]);
    assert_refused(b"", &["empty"]);
}

#[test]
fn other_formats_get_advice() {
    let pipe = ["-fps_mode passthrough", "-f yuv4mpegpipe - | rcv encode -"];
    assert_refused(b"OggS\0\x02", &pipe);
    assert_refused(b"anything else", &["--size", pipe[1]]);
    for still in [&b"\xff\xd8\xff\xe0"[..], b"\x76\x2f\x31\x01"] {
        let refusal = encode_with(still, &SourceOptions::default())
            .err()
            .unwrap()
            .to_string();
        assert!(refusal.ends_with("keep it as it is"), "{refusal}");
    }
    assert_refused(b"\0\0\0\x20ftypavif\0\0\0\0", &["AVIF"]);
    assert_refused(&encode(&clip("W1 H1", 3, 1)), &["already"]);
}

#[test]
fn ranges_are_the_same_from_a_file_a_pipe_and_the_decoder() {
    let file = clip("W80 H60", 7200, 5);
    let frames = |start: usize, end: usize| {
        [&file[..18], &file[18 + start * 7206..18 + end * 7206]].concat()
    };
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("clip");
    std::fs::write(&path, &file).unwrap();
    for (start, end) in [(0, 2), (2, 4), (4, 9)] {
        let expected = frames(start as usize, end.min(5) as usize);
        let source = Source::open(&path, &taking(start..end)).unwrap();
        assert_eq!(source.frame_count(), Some(end.min(5) - start));
        let encoded = encode_source(source).unwrap();
        assert_eq!(encoded.notices.contains("frame count is 5"), end > 5);
        assert!(decode(&encoded.rcv) == expected);
        assert!(decode(&encode_with(&file, &taking(start..end)).unwrap().rcv) == expected);
        let options = SinkOptions {
            frames: Some(start..end),
            ..Default::default()
        };
        assert!(decode_with(&encode(&file), &options).unwrap().file() == expected);
    }
    assert_fails(Source::open(&path, &taking(5..6)), &["frame count is 5"]);

    std::fs::write(&path, "YUV4MPEG2 W100000 H100000\nFRAME\nabc").unwrap();
    assert_fails(
        Source::open(&path, &taking(0..1)),
        &["frame 0", "cut short"],
    );
}

fn raw(pix_fmt: &str) -> SourceOptions {
    SourceOptions {
        raw: Some(RawFormat::new(6, 4, pix_fmt).unwrap()),
        ..Default::default()
    }
}

#[test]
fn raw_video_is_exact_and_gets_a_header_that_others_read() {
    for (pix_fmt, bytes) in [("gray16le", 48), ("yuva420p", 60), ("gbrap10le", 192)] {
        let file = noise(1, 3 * bytes);
        assert!(decode(&encode_with(&file, &raw(pix_fmt)).unwrap().rcv) == file);
    }
    let file = noise(1, 2 * 96);
    let rcv = encode_with(&file, &raw("yuv422p10le")).unwrap().rcv;
    let output = decode_with(&rcv, &to("y4m")).unwrap();
    assert_says(&output.notices, &["25 frames a second"]);
    let mut reader = y4m::decode(output.file()).unwrap();
    assert!(matches!(reader.get_colorspace(), y4m::Colorspace::C422p10));
    reader.read_frame().unwrap();
    assert_eq!(reader.read_frame().unwrap().get_v_plane(), &file[168..]);

    assert_fails(encode_with(&file[1..], &raw("yuv422p10le")), &["frame 1"]);
    assert_fails(RawFormat::new(6, 4, "nv13"), &["nv13", "nv12", "yuv420p"]);
}

#[test]
fn planar_rgb_starts_with_green_and_has_no_y4m() {
    let file = [[1; 24], [2; 24], [3; 24]].concat();
    let rcv = encode_with(&file, &raw("gbrp")).unwrap().rcv;
    let ppm = decode_with(&rcv, &to("ppm")).unwrap();
    assert!(ppm.file().ends_with(&[3, 1, 2]));
    assert_fails(decode_with(&rcv, &to("y4m")), &["y4m cannot hold"]);
}

#[test]
fn one_frame_becomes_a_picture_with_a_notice() {
    // Black, then white and BT.601's red.
    let file =
        b"YUV4MPEG2 W2 H1 C444\nFRAME\n\x10\x10\x80\x80\x80\x80FRAME\n\xeb\x51\x80\x5a\x80\xf0";
    let second = SinkOptions {
        frames: Some(1..2),
        ..to("png")
    };
    let output = decode_with(&encode(file), &second).unwrap();
    assert_eq!(
        pngs::images(output.file(), false),
        [[255, 255, 255, 254, 0, 0]]
    );
    assert_says(&output.notices, &["converted from YUV", "BT.601"]);
    let both = decode_with(&encode(file), &to("png"));
    assert_fails(both, &["--frames", "%04d"]);
}

#[test]
fn a_clip_whose_header_is_lost_gets_a_new_one() {
    let rcv = encode(&clip("W4 H2 F1:1", 12, 2));
    let layout = rcv_codec::inspect(&rcv[..]).unwrap().info().layout();
    let origin = Origin::parse(layout, b"", 0).unwrap();
    let output = decode_as(origin, &rcv, &SinkOptions::default()).unwrap();
    assert!(output.file() == clip("W4 H2 F25:1 A0:0 Ip C420jpeg", 12, 2));
}

#[test]
fn a_check_fails_unless_the_very_source_comes_back() {
    let file = clip("W4 H2", 12, 2);
    let mut source = open(&file, &SourceOptions::default()).unwrap();
    let rcv = encode_frames(&mut source).unwrap();
    let expected = source.expected().unwrap();
    let check = |rcv: &[u8]| expected.check(&mut Decoder::new(rcv, &DecodeOptions::new()).unwrap());
    assert!(check(&rcv).is_ok());
    for other in [
        clip("W4 H2", 12, 1),
        clip("W4 H2", 12, 3),
        clip("H2 W4", 12, 2),
    ] {
        assert_fails(check(&encode(&other)), &["differs"]);
    }
}

#[test]
fn frames_of_another_size_than_the_headers_are_called_so() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("clip");
    for size in [128, 88] {
        let file = clip("W8 H8", size, 4);
        std::fs::write(&path, &file).unwrap();
        let from_file = encode_source(Source::open(&path, &SourceOptions::default()).unwrap());
        for result in [from_file, encode_with(&file, &SourceOptions::default())] {
            let text = result.err().unwrap().to_string();
            assert_says(
                &text,
                &["frame 0", &format!("has {size} bytes"), "takes 96"],
            );
            assert!(!text.contains("--frames"), "{text}");
        }
    }
}

#[test]
fn a_clip_that_stops_short_of_its_announced_length_is_told() {
    let notices = |frames| {
        encode_with(
            &clip("W4 H2 XLENGTH=3", 12, frames),
            &SourceOptions::default(),
        )
        .unwrap()
        .notices
    };
    assert_says(&notices(2), &["XLENGTH", "3 frames", "after 2"]);
    assert_eq!(notices(3), "");
}

#[test]
fn a_new_header_that_ffmpeg_would_misread_is_told() {
    for (pix_fmt, bytes, is_misread) in [
        ("gray14le", 48, true),
        ("yuv420p11le", 72, true),
        ("yuv411p10le", 80, true),
        ("yuv420p14le", 72, false),
    ] {
        let rcv = encode_with(&vec![0; bytes], &raw(pix_fmt)).unwrap().rcv;
        let notices = decode_with(&rcv, &to("y4m")).unwrap().notices;
        assert_eq!(notices.contains("misread"), is_misread, "{pix_fmt}");
    }
}

#[test]
fn each_field_of_an_interlaced_frame_has_its_own_chroma() {
    // The first row of chroma is red, and the second blue.
    let reds = |order: &str| {
        let file = [
            format!("YUV4MPEG2 W1 H4 I{order}\nFRAME\n").as_bytes(),
            &[128; 4],
            &[64, 192],
            &[192, 64],
        ]
        .concat();
        let picture = shown(&encode(&file)).remove(0).into_rgb8();
        picture
            .pixels()
            .map(|pixel| pixel[0] > pixel[2])
            .collect::<Vec<_>>()
    };
    assert_eq!(reds("t"), [true, false, true, false]);
    assert_eq!(reds("p"), [true, true, false, false]);
}

#[test]
fn frames_from_an_unknown_kind_of_source_come_with_a_warning() {
    let rcv = encode(&clip("W4 H2", 12, 2));
    let layout = rcv_codec::inspect(&rcv[..]).unwrap().info().layout();
    let origin = Origin::parse(layout, b"\x9fanything", 99).unwrap();
    let output = decode_as(origin, &rcv, &to("yuv")).unwrap();
    assert_says(&output.notices, &["0x9f", "newer rcv"]);
    assert_eq!(output.file(), decode_with(&rcv, &to("yuv")).unwrap().file());
}
