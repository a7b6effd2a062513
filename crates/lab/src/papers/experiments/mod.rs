//! The six experiments. Each reads a corpus folder and returns its tables.

mod binarizations;
mod bit_contexts;
mod dhb_bytes;
mod dhb_video;
mod quantizer;
mod rcm;
mod shipped_tree;

use std::path::Path;

use anyhow::Result;

pub use rcm::presets;

type Experiment = fn(&Path) -> Result<Vec<String>>;

/// Each experiment with its title, in the order that numbers them.
pub const EXPERIMENTS: [(&str, Experiment); 6] = [
    ("RCM on QCIF and CIF video", rcm::run),
    ("DHB against static binarization on video", dhb_video::run),
    (
        "DHB against static binarization on DNA and class files",
        dhb_bytes::run,
    ),
    (
        "The QM coder with bit contexts and bit planes",
        bit_contexts::run,
    ),
    ("The context quantizer", quantizer::run),
    ("Binarizations and prefix codes", binarizations::run),
];

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    /// Holds only a tiny class file, which keeps the JDK's thousands out of the tests.
    fn bare_corpus() -> tempfile::TempDir {
        let corpus = tempfile::tempdir().unwrap();
        let folder = corpus.path().join("classes/a");
        fs::create_dir_all(&folder).unwrap();
        fs::write(
            folder.join("A.class"),
            b"\xCA\xFE\xBA\xBE\0\0\0\x34\0\x02\x03\0\0\0\x2A",
        )
        .unwrap();
        corpus
    }

    /// Adds one frame of a clip, a picture, and the samples in `testdata/bytes`.
    fn add_samples(corpus: &Path) {
        let testdata = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata");
        let put = |name: &str, bytes: &[u8]| {
            let path = corpus.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        };
        for name in [
            "photo/hills.png",
            "bytes/bases.fa",
            "bytes/chime.wav",
            "bytes/words.txt",
        ] {
            put(name, &fs::read(testdata.join(name)).unwrap());
        }
        let samples = (0..176 * 216u32).map(|i| (i * i / 999 % 7) as u8);
        let header = b"YUV4MPEG2 W176 H144 F30:1 C420jpeg\nFRAME\n"
            .iter()
            .copied();
        put(
            "video/ripple.y4m",
            &header.chain(samples).collect::<Vec<_>>(),
        );
    }

    /// The first experiment takes too long for a test; its coder has tests of its own.
    #[test]
    fn experiments_give_tables_of_figures() {
        let corpus = bare_corpus();
        add_samples(corpus.path());
        for (title, experiment) in &EXPERIMENTS[1..] {
            for section in experiment(corpus.path()).unwrap() {
                assert!(section.contains("--: |\n| "), "{title}: {section}");
                assert!(
                    !section.contains("NaN") && !section.contains("inf "),
                    "{section}"
                );
            }
        }
    }

    #[test]
    fn missing_data_is_reported_as_skipped() {
        let corpus = bare_corpus();
        for (title, experiment) in EXPERIMENTS {
            assert!(
                experiment(corpus.path()).unwrap()[0].starts_with("Skipped"),
                "{title}"
            );
        }
    }
}
