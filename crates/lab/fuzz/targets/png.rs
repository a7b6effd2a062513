//! The PNG framing.
#![no_main]

use rcv_fuzz::{media, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(media::png_seeds),
    |data: &[u8]| media::png(data)
);
