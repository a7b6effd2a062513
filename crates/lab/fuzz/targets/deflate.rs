//! Descriptions of deflate streams.
#![no_main]

use rcv_fuzz::{deflate, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(deflate::seeds),
    |data: &[u8]| deflate::run(data)
);
