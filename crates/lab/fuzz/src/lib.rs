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

use std::panic;
use std::path::PathBuf;

/// Starts a target, and writes its seeds into the directory that `RCV_FUZZ_CORPUS` names, before
/// libFuzzer reads it. They are made afresh, so they always suit the code under test.
pub fn plant(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    allow_caught_panics();
    let Some(corpus) = std::env::var_os("RCV_FUZZ_CORPUS").map(PathBuf::from) else {
        return;
    };
    for (number, seed) in seeds().iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}

/// libFuzzer stops at the start of any panic, but those of `flac-codec` are expected and caught.
/// One that is not caught still counts.
fn allow_caught_panics() {
    let stop = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !(info.location()).is_some_and(|place| place.file().contains("flac-codec")) {
            stop(info);
        }
    }));
}
