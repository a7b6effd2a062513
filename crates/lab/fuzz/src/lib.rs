//! What the fuzz targets run, and their seeds. Under `cfg(fuzzing)` the container accepts any
//! checksum and any hash, so mutations reach the code behind them.

pub mod clip;
pub mod container;
pub mod deflate;
pub mod golden;
pub mod media;
pub mod movies;
pub mod stills;
pub mod tiles;

use std::path::PathBuf;

/// Writes the seeds into the directory that `RCV_FUZZ_CORPUS` names, before libFuzzer reads
/// it. They are made afresh, so they always suit the code under test.
pub fn plant(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    let Some(corpus) = std::env::var_os("RCV_FUZZ_CORPUS").map(PathBuf::from) else {
        return;
    };
    for (number, seed) in seeds().iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}
