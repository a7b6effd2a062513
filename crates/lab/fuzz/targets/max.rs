//! The tile decoder of the `max` preset.
#![no_main]

use rcv_codec::Preset;
use rcv_fuzz::{plant, tiles};

libfuzzer_sys::fuzz_target!(
    init: plant(|| tiles::seeds(Preset::Max)),
    |data: &[u8]| tiles::run(Preset::Max, data)
);
