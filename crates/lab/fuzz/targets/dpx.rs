//! DPX files.
#![no_main]

use rcv_fuzz::{plant, stills};

libfuzzer_sys::fuzz_target!(
    init: plant(stills::dpx_seeds),
    |data: &[u8]| stills::any(data)
);
