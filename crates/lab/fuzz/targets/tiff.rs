//! TIFF files.
#![no_main]

use rcv_fuzz::{golden, plant, stills};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [stills::tiff_seeds(), golden::sources(&[b"II", b"MM"])].concat()),
    |data: &[u8]| stills::any(data)
);
