//! The tile decoder of the `fast` preset.
#![no_main]

use rcv_codec::Preset;
use rcv_fuzz::{plant, tiles};

libfuzzer_sys::fuzz_target!(
    init: plant(|| tiles::seeds(Preset::Fast)),
    |data: &[u8]| tiles::run(Preset::Fast, data)
);
