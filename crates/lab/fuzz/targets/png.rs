//! The PNG framing.
#![no_main]

use rcv_fuzz::{golden, media, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [media::png_seeds(), golden::sources(&[b"\x89PNG"])].concat()),
    |data: &[u8]| media::png(data)
);
