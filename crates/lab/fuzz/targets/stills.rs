//! BMP, PNM, QOI and WebP files, and streams of them.
#![no_main]

use rcv_fuzz::{plant, stills};

libfuzzer_sys::fuzz_target!(
    init: plant(stills::other_seeds),
    |data: &[u8]| stills::any(data)
);
