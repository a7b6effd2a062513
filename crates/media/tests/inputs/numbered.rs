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
                .eq(8 + start..8 + end)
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
        &["f010.png is missing", "--frames 0..2"],
    );
    assert!(encode(&pattern, 2).is_ok());
}
