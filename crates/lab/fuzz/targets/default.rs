//! The tile decoder of the `default` preset.
#![no_main]

use rcv_codec::Preset;
use rcv_fuzz::{plant, tiles};

libfuzzer_sys::fuzz_target!(
    init: plant(|| tiles::seeds(Preset::Default)),
    |data: &[u8]| tiles::run(Preset::Default, data)
);
