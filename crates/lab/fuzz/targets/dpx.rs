//! DPX files.
#![no_main]

use rcv_fuzz::{golden, plant, stills};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [stills::dpx_seeds(), golden::sources(&[b"SDPX", b"XPDS"])].concat()),
    |data: &[u8]| stills::any(data)
);
