//! The stored record of a source file.
#![no_main]

use rcv_fuzz::{golden, media, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [media::metadata_seeds(), golden::files()].concat()),
    |data: &[u8]| media::metadata(data)
);
