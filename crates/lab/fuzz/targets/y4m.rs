//! The y4m framing.
#![no_main]

use rcv_fuzz::{media, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(media::y4m_seeds),
    |data: &[u8]| media::y4m(data)
);
