//! Seeds from the golden files, which reach syntax that no encoder writes.

use std::fs;
use std::path::Path;

use rcv_media::convert::SinkOptions;

use crate::media::{decode, write};

/// Every golden file, accepted or not, in the order of their names.
pub fn files() -> Vec<Vec<u8>> {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../testdata/golden");
    let folders = ["accept", "reject", "reject-record"].map(|name| golden.join(name));
    let entries = folders.iter().flat_map(|path| fs::read_dir(path).unwrap());
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

/// The source files that they restore, if those start with one of `signatures`.
pub fn sources(signatures: &[&[u8]]) -> Vec<Vec<u8>> {
    let restore = |file: Vec<u8>| write(&decode(&file)?, &SinkOptions::default()).ok();
    let is_wanted = |source: &Vec<u8>| signatures.iter().any(|start| source.starts_with(start));
    let sources = files().into_iter().filter_map(restore);
    sources.filter(is_wanted).collect()
}
