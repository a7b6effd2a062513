use std::path::{Path, PathBuf};

use rcv_media::convert::*;

use crate::png_files::FROM_ZLIB;
use crate::support::pngs::*;
use crate::support::*;

/// Writes `files` from number 8 on, and returns their pattern.
fn write(directory: &Path, files: &[Vec<u8>]) -> PathBuf {
    for (file, number) in files.iter().zip(8..) {
        std::fs::write(directory.join(format!("f{number:03}.png")), file).unwrap();
    }
    std::fs::write(directory.join("f1.png"), "not of this sequence").unwrap();
    directory.join("f%03d.png")
}

fn numbered(first_frame: u64) -> SinkOptions {
    SinkOptions {
        numbered: true,
        first_frame,
        ..Default::default()
    }
}

fn palette_frames() -> Vec<Vec<u8>> {
    let shape = Shape::new(9, 9, 3, 2);
    let frame = |n| shape.file(&[chunk(b"PLTE", &noise(n / 2, 12))], &shape.noise(n), &[]);
    (0..4).map(frame).collect()
}

#[test]
fn each_file_comes_back_with_its_number_and_chunks() {
    let directory = tempfile::tempdir().unwrap();
    let files = palette_frames();
    let pattern = write(directory.path(), &files);
    for (start, end) in [(0, 4), (1, 3)] {
        let source = Source::open(&pattern, &taking(start..end)).unwrap();
        let rcv = encode_source(source).unwrap().rcv;
        assert_eq!(
            origin(&rcv).default_output("a/b.rcv".as_ref()),
            Path::new("a/b%03d.png")
        );
        let output = decode_with(&rcv, &numbered(start)).unwrap();
        assert!(
            output
                .files
                .iter()
                .map(|file| file.0)
                .eq(i128::from(8 + start)..i128::from(8 + end))
        );
        for (number, file) in output.files {
            assert_same_png(&file, &files[number as usize - 8]);
        }
    }
}

#[test]
fn exact_holds_for_every_file() {
    let directory = tempfile::tempdir().unwrap();
    let shape = Shape::new(32, 20, 2, 8);
    let files = [shape.file(&[], &shape.noise(1), &[]), FROM_ZLIB[0].to_vec()];
    let source = Source::open(&write(directory.path(), &files), &exact()).unwrap();
    let output = decode_with(&encode_source(source).unwrap().rcv, &numbered(0)).unwrap();
    assert!(output.files.into_iter().map(|file| file.1).eq(files));
}

#[test]
fn a_gap_or_a_stranger_is_named() {
    let directory = tempfile::tempdir().unwrap();
    let encode = |pattern: &Path, end| encode_source(Source::open(pattern, &taking(0..end))?);
    assert_fails(
        encode(&directory.path().join("f%d.png"), 9),
        &["no file matches"],
    );

    let mut files = palette_frames();
    files[3] = FROM_ZLIB[0].to_vec();
    let pattern = write(directory.path(), &files);
    assert_fails(encode(&pattern, 9), &["f011.png", "32x20", "9x9"]);

    std::fs::remove_file(directory.path().join("f010.png")).unwrap();
    assert_fails(
        encode(&pattern, 9),
        &["f010.png is missing", "--allow-gaps", "--frames 0..2"],
    );
    std::fs::write(directory.path().join("f011.png"), &files[0]).unwrap();
    assert!(encode(&pattern, 2).is_ok());
    assert!(Source::open(&pattern, &taking(2..3)).is_ok());
}

fn checked() -> SourceOptions {
    SourceOptions {
        fingerprint: true,
        allow_gaps: true,
        ..Default::default()
    }
}

#[test]
fn files_keep_their_names_numbers_times_and_formats() {
    let shape = Shape::new(5, 4, 0, 1);
    let dpx = crate::dpx::file(&crate::dpx::Flavour::default(), &noise(1, 80));
    let files = [
        (-2, "f-02_left.img", shape.file(&[], &shape.noise(1), &[])),
        (0, "f000_left.img", dpx),
        (
            1,
            "f001_left.IMG",
            crate::tiff::written(tiff::encoder::Compression::Lzw, &[(5, 4)]),
        ),
        (
            7,
            "f007_left.img",
            [
                &b"P7\nWIDTH 5\nHEIGHT 4\nDEPTH 9\nMAXVAL 1\nENDHDR\n"[..],
                &[1; 180],
            ]
            .concat(),
        ),
    ];
    let directory = tempfile::tempdir().unwrap();
    let time = |number: i128| {
        std::time::UNIX_EPOCH + std::time::Duration::new((1000 + number) as u64, 500)
    };
    for (number, name, bytes) in &files {
        let path = directory.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        std::fs::File::options()
            .write(true)
            .open(path)
            .unwrap()
            .set_modified(time(*number))
            .unwrap();
    }
    let source = Source::open(&directory.path().join("f%03d_left.img"), &checked()).unwrap();
    let Encoded { rcv, notices } = encode_source(source).unwrap();
    assert_says(&notices, &["stored whole"]);
    let output = decode_with(&rcv, &numbered(0)).unwrap();
    assert_eq!(output.started.len(), files.len());
    for ((number, name, bytes), (file, (_, found))) in
        files.iter().zip(output.started.iter().zip(&output.files))
    {
        assert_eq!(
            (file.number, file.name.as_deref()),
            (*number, Some(name.as_ref()))
        );
        assert_eq!(file.modified, Some(time(*number)));
        match &file.extension[..] {
            "png" => assert_same_png(found, bytes),
            _ => assert!(found == bytes, "{name}"),
        }
    }
    let first_three = SinkOptions {
        frames: Some(0..3),
        numbered: true,
        ..to("ppm")
    };
    let converted = decode_with(&rcv, &first_three).unwrap().files;
    assert!(
        converted[0].1.starts_with(b"P6\n5 4\n1\n")
            && converted[1].1.starts_with(b"P6\n5 4\n1023\n")
    );
}

#[test]
fn the_parts_of_a_sequence_join_to_the_whole() {
    let directory = tempfile::tempdir().unwrap();
    let pattern = write(directory.path(), &palette_frames());
    let encode = |frames| {
        encode_source(Source::open(&pattern, &taking(frames)).unwrap())
            .unwrap()
            .rcv
    };
    let mut joiner = rcv_codec::Joiner::new(Vec::new());
    for frames in [0..1, 1..4] {
        joiner.append(&encode(frames)[..]).unwrap();
    }
    let whole = rcv_codec::inspect(&encode(0..4)[..]).unwrap().totals();
    assert_eq!(
        joiner.finish().unwrap().1.content_hash(),
        whole.content_hash()
    );
}

#[test]
fn a_stream_of_pictures_is_a_clip_of_them_all() {
    let ppm = |seed| [&b"P6 24 16 255\n"[..], &texture(seed, 24 * 16 * 3)].concat();
    for format in ["ppm", "png", "bmp", "tiff", "qoi", "webp"] {
        let file = |seed| {
            decode_with(&encode(&ppm(seed)), &to(format))
                .unwrap()
                .file()
                .to_vec()
        };
        let stream = [file(0), file(1), file(2), b"and more".to_vec()].concat();
        let rcv = assert_coded(&stream);
        let pictures = shown(&rcv);
        assert!(
            pictures
                .iter()
                .map(|picture| picture.as_bytes())
                .eq((0..3).map(|seed| texture(seed, 24 * 16 * 3)))
        );
        let second = encode_with(&stream, &taking(1..2)).unwrap().rcv;
        assert!(decode(&second) == file(1), "{format}");
    }
}

#[test]
fn a_stream_may_change_its_size_but_not_be_cut() {
    let stream = b"P5 2 2 255\nabcd\nP5 1 1 255\ne\nP6 3 1 255\nfghijklmn";
    let Encoded { rcv, notices } = encode_with(stream, &SourceOptions::default()).unwrap();
    assert_says(&notices, &["unlike the first"]);
    assert_eq!(decode(&rcv), stream);
    assert!(shown(&rcv).iter().map(|picture| picture.as_bytes()).eq([
        &b"abcd"[..],
        b"e",
        b"fghijklmn"
    ]));
    assert_refused(
        &stream[..stream.len() - 1],
        &["picture 2", "cut short", "--frames 0..2"],
    );
}
