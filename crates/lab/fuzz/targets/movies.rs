//! Uncompressed MOV and AVI files, with their sound.
#![no_main]

use rcv_fuzz::{golden, movies, plant, stills};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [movies::seeds(), golden::sources(&[b"RIFF"])].concat()),
    |data: &[u8]| stills::any(data)
);
