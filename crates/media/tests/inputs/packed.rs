use rcv_media::convert::*;

use crate::support::*;

fn raw(pix_fmt: &str) -> SourceOptions {
    SourceOptions {
        raw: Some(RawFormat::new(10, 6, pix_fmt).unwrap()),
        ..Default::default()
    }
}

/// Each format, the bytes in a frame, and another format with the same samples.
const FORMATS: [(&str, usize, &str); 17] = [
    ("nv12", 90, "yuv420p"),
    ("nv21", 90, "yuv420p"),
    ("nv24", 180, "yuv444p"),
    ("p010le", 180, "yuv420p10le"),
    ("p010be", 180, "yuv420p10le"),
    ("p016le", 180, "yuv420p16le"),
    ("uyvy422", 120, "yuv422p"),
    ("yuyv422", 120, "yuv422p"),
    ("v210", 768, "yuv422p10le"),
    ("yuv422p12be", 240, "yuv422p12le"),
    ("gray16be", 120, "gray16le"),
    ("gbrap16be", 480, "gbrap16le"),
    ("rgb24", 180, "gbrp"),
    ("bgra", 240, "rgba"),
    ("argb", 240, "rgba"),
    ("rgb48le", 360, "gbrp16le"),
    ("rgba64be", 480, "rgba64le"),
];

#[test]
fn packed_video_is_exact_in_whole_and_in_part() {
    let others = [
        ("rgb0", 240, ""),
        ("x2rgb10le", 240, ""),
        ("ya16be", 240, ""),
        ("y210le", 240, ""),
    ];
    for (pix_fmt, size, _) in FORMATS.into_iter().chain(others) {
        let file = noise(1, 3 * size);
        let rcv = encode_with(&file, &raw(pix_fmt)).unwrap().rcv;
        assert!(decode(&rcv) == file && frame_count(&rcv) == 3, "{pix_fmt}");
        let second = SourceOptions {
            frames: Some(1..2),
            ..raw(pix_fmt)
        };
        assert!(decode(&encode_with(&file, &second).unwrap().rcv) == file[size..2 * size]);
        let last = SinkOptions {
            frames: Some(2..3),
            ..Default::default()
        };
        assert!(decode_with(&rcv, &last).unwrap().file() == &file[2 * size..]);
        assert_fails(
            encode_with(&file[1..], &raw(pix_fmt)),
            &["frame 2", "cut short"],
        );
    }
}

#[test]
fn packed_video_has_the_samples_that_ffmpeg_finds() {
    if !tools::has("ffmpeg") {
        return;
    }
    for (pix_fmt, size, other) in FORMATS {
        let mut file = noise(1, size);
        if pix_fmt == "yuv422p12be" {
            file.iter_mut().step_by(2).for_each(|high| *high &= 15);
        }
        let input = match pix_fmt {
            "v210" => "-f v210".into(),
            _ => format!("-f rawvideo -pix_fmt {pix_fmt}"),
        };
        let line = format!(
            "ffmpeg -v error {input} -s 10x6 -i IN -pix_fmt {other} -sws_flags neighbor+bitexact -sws_dither none -f rawvideo OUT"
        );
        let theirs = encode_with(&tools::run(&line, &file), &raw(other))
            .unwrap()
            .rcv;
        let ours = encode_with(&file, &raw(pix_fmt)).unwrap().rcv;
        assert!(first_samples(&ours) == first_samples(&theirs), "{pix_fmt}");
    }
}
