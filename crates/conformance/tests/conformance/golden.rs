//! The files of `testdata/golden/`, against its manifest.

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;

use rcv_codec::{DecodeOptions, Decoder, Error};
use rcv_media::convert::SourceOptions;

use crate::catalogue::{self, Expected};
use crate::library::{self, Clip, File};
use crate::reference::container::fields::xxh3;
use crate::reference::records::{self, Content, Restored};
use crate::reference::{self, tools};

const MANIFEST: &str = "manifest.tsv";
const COLUMNS: &str = "file\tcontent hash\trestored hash\tcause of rejection\n";
const NONE: &str = "-";

/// `RCV_GOLDEN` names another folder, in which to try new entries of the catalogue.
fn folder() -> PathBuf {
    let committed = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../testdata/golden");
    std::env::var_os("RCV_GOLDEN").map_or_else(committed, PathBuf::from)
}

/// A line of the manifest, and its file.
struct Golden {
    name: String,
    file: Vec<u8>,
    /// `None` if the file must be rejected.
    content_hash: Option<u64>,
    restored_hash: Option<u64>,
    /// With a content hash, it is the source record that must be rejected.
    cause: Option<String>,
}

fn manifest() -> Vec<Golden> {
    let text = fs::read_to_string(folder().join(MANIFEST)).unwrap();
    let golden = |line: &str| {
        let column = |i| {
            line.split('\t')
                .nth(i)
                .filter(|&text| text != NONE)
                .map(String::from)
        };
        let hash = |i| column(i).map(|hex| u64::from_str_radix(&hex, 16).unwrap());
        let name = column(0).unwrap();
        let file = fs::read(folder().join(&name)).unwrap();
        Golden {
            name,
            file,
            content_hash: hash(1),
            restored_hash: hash(2),
            cause: column(3),
        }
    };
    text.strip_prefix(COLUMNS)
        .unwrap()
        .lines()
        .map(golden)
        .collect()
}

/// Runs a check on every file, and names all that fail it.
fn check_each(check: impl Fn(&Golden)) {
    let passes = |golden: &Golden| {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(golden))).is_ok()
    };
    let failed: Vec<_> = manifest()
        .into_iter()
        .filter(|golden| !passes(golden))
        .map(|golden| golden.name)
        .collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

fn restored_hash(files: &[File]) -> u64 {
    let parts: Vec<&[u8]> = files
        .iter()
        .flat_map(|(number, bytes)| [number.as_bytes(), bytes])
        .collect();
    xxh3(0, &parts.concat())
}

/// The files, if the format fixes all their bytes.
fn exact_files(restored: &[Restored]) -> Option<Vec<File>> {
    let exact = |file: &Restored| match &file.content {
        Content::Exact(bytes) => Some((file.number.clone().unwrap_or_default(), bytes.clone())),
        _ => None,
    };
    restored
        .iter()
        .map(exact)
        .collect::<Option<Vec<_>>>()
        .filter(|files| !files.is_empty())
}

#[test]
fn the_second_decoder_agrees_with_the_manifest_and_meets_every_tool() {
    check_each(|golden| {
        let cause = golden.cause.as_deref();
        let Some(content_hash) = golden.content_hash else {
            return assert_eq!(
                tools::unnoted(|| reference::decode(&golden.file)).err(),
                cause
            );
        };
        let stream = reference::decode(&golden.file).unwrap();
        assert_eq!(stream.content_hash, content_hash);
        if cause.is_some() {
            return assert_eq!(tools::unnoted(|| records::restore(&stream)).err(), cause);
        }
        let restored = records::restore(&stream).unwrap();
        assert_eq!(
            exact_files(&restored).as_deref().map(restored_hash),
            golden.restored_hash
        );
        if golden.restored_hash.is_none() && !restored.is_empty() {
            assert_equivalent(&restored, &library::restore(&golden.file).unwrap());
        }
    });
    let unmet = tools::unmet();
    assert!(unmet.is_empty(), "no golden file has {unmet:?}");
}

/// Files that may differ in their bytes must still have the same chunks and samples.
fn assert_equivalent(second: &[Restored], real: &[File]) {
    let meaning = |file: &[u8]| {
        let clip = Clip::read(file, &SourceOptions::default());
        let frames: Vec<_> = clip
            .frames
            .iter()
            .map(|frame| frame.bytes().to_vec())
            .collect();
        (clip.layout, clip.metadata, frames)
    };
    assert_eq!(second.len(), real.len());
    for (second, (number, real)) in second.iter().zip(real) {
        assert_eq!(second.number.as_deref().unwrap_or(""), number);
        match &second.content {
            Content::Exact(bytes) => assert!(bytes == real),
            Content::Equivalent(bytes) => assert!(meaning(bytes) == meaning(real)),
            Content::Unspecified => {}
        }
    }
}

#[test]
fn the_library_agrees_with_the_manifest() {
    // WebAssembly has no threads.
    let threads = if cfg!(target_family = "wasm") { 1 } else { 4 };
    let pool = (threads > 1).then(|| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
    });
    check_each(|golden| {
        let on_pool = pool
            .as_ref()
            .map(|pool| pool.install(|| Clip::decode(&golden.file, threads)));
        for decoded in [Clip::decode(&golden.file, 1)].into_iter().chain(on_pool) {
            match golden.content_hash {
                Some(hash) => assert_eq!(decoded.unwrap().content_hash(&golden.file), hash),
                None => assert_cause(
                    decoded.err().expect(&golden.name),
                    golden.cause.as_ref().unwrap(),
                ),
            }
        }
        if golden.content_hash.is_some() && golden.cause.is_some() {
            assert!(library::restore(&golden.file).is_err(), "{}", golden.name);
        }
        if let Some(hash) = golden.restored_hash {
            assert_eq!(
                restored_hash(&library::restore(&golden.file).unwrap()),
                hash
            );
        }
    });
}

/// A user must be able to tell a foreign, a newer and a cut file from a damaged one.
fn assert_cause(error: Error, cause: &str) {
    let fits = match cause {
        "wrong signature" => matches!(error, Error::NotRcv),
        "newer version" | "unknown model" | "unknown critical packet" => {
            matches!(error, Error::Unsupported(_))
        }
        "cut short" => matches!(error, Error::Truncated { .. }),
        _ => matches!(
            error,
            Error::Damaged { .. } | Error::Limit { .. } | Error::Memory { .. }
        ),
    };
    assert!(fits, "{cause}: {error:?}");
}

#[test]
fn the_portable_path_agrees_with_the_manifest() {
    crate::run_with_vectors_masked("golden::the_library_agrees_with_the_manifest", &[]);
}

#[test]
fn indexes_lead_to_the_right_frames() {
    check_each(
        |Golden {
             name,
             file,
             content_hash,
             ..
         }| {
            if content_hash.is_some() && name.contains("index") {
                let frames = Clip::decode(file, 1).unwrap().frames;
                let mut decoder = Decoder::new(Cursor::new(file), &DecodeOptions::new()).unwrap();
                for (number, frame) in frames.iter().enumerate().rev() {
                    decoder.seek(number as u64).unwrap();
                    assert!(decoder.next_frame().unwrap().unwrap().bytes() == frame.bytes());
                }
            }
        },
    );
}

#[test]
fn parity_repairs_a_flipped_bit() {
    check_each(
        |Golden {
             name,
             file,
             content_hash,
             ..
         }| {
            if content_hash.is_some() && name.contains("parity") {
                for place in [10, file.len() / 3, file.len() - 1] {
                    let (mut damaged, mut repaired) = (file.clone(), Vec::new());
                    damaged[place] ^= 1;
                    rcv_codec::repair(&damaged[..], &mut repaired).unwrap();
                    assert!(repaired == *file);
                }
            }
        },
    );
}

#[test]
fn the_manifest_lists_every_file() {
    let mut listed: Vec<_> = manifest()
        .iter()
        .map(|golden| folder().join(&golden.name))
        .collect();
    let entries = |path: PathBuf| {
        fs::read_dir(path)
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().path())
    };
    let mut present: Vec<_> = entries(folder()).flat_map(entries).collect();
    listed.sort();
    present.sort();
    assert_eq!(listed, present);
}

/// Writes the catalogue's files that do not exist yet. It changes no file and no line that does.
#[test]
#[ignore = "adds to testdata/golden"]
fn add_missing_files() {
    fs::create_dir_all(folder()).unwrap();
    let mut manifest = fs::File::options()
        .append(true)
        .create(true)
        .open(folder().join(MANIFEST))
        .unwrap();
    if manifest.metadata().unwrap().len() == 0 {
        manifest.write_all(COLUMNS.as_bytes()).unwrap();
    }
    for entry in catalogue::entries() {
        let path = folder().join(&entry.name);
        if path.exists() {
            continue;
        }
        let decoded = || reference::decode(&entry.file).expect(&entry.name);
        let (content_hash, restored, cause) = match &entry.expected {
            Expected::Rejected(cause) => (None, None, *cause),
            Expected::RecordRejected(cause) => (Some(decoded().content_hash), None, *cause),
            Expected::Restores(files) => (Some(decoded().content_hash), Some(files.clone()), NONE),
            Expected::Accepted => {
                let stream = decoded();
                let restored = records::restore(&stream).expect(&entry.name);
                (Some(stream.content_hash), exact_files(&restored), NONE)
            }
        };
        let hex = |hash: Option<u64>| hash.map_or(NONE.into(), |hash| format!("{hash:016x}"));
        let restored = hex(restored.as_deref().map(restored_hash));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::File::create_new(&path)
            .unwrap()
            .write_all(&entry.file)
            .unwrap();
        writeln!(
            manifest,
            "{}\t{}\t{restored}\t{cause}",
            entry.name,
            hex(content_hash)
        )
        .unwrap();
    }
}
