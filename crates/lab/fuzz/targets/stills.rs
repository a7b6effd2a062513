//! BMP, PNM, QOI and WebP files, and streams of them.
#![no_main]

use rcv_fuzz::{golden, plant, stills};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [stills::other_seeds(), golden::sources(&[b"BM", b"P", b"qoif", b"RIFF"])].concat()),
    |data: &[u8]| stills::any(data)
);
