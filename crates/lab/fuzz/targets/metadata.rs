//! The stored record of a source file.
#![no_main]

use rcv_fuzz::{media, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(media::metadata_seeds),
    |data: &[u8]| media::metadata(data)
);
