//! The encoders, against the decoders.
#![no_main]

use rcv_fuzz::{clip, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(clip::seeds),
    |data: &[u8]| clip::round_trip(data)
);
