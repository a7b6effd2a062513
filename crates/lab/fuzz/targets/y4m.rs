//! The y4m framing.
#![no_main]

use rcv_fuzz::{golden, media, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [media::y4m_seeds(), golden::sources(&[b"YUV4"])].concat()),
    |data: &[u8]| media::y4m(data)
);
