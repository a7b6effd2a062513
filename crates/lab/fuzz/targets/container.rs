//! The container: reading, salvage, seeking, repair and joining.
#![no_main]

use rcv_fuzz::{container, golden, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(|| [container::seeds(), golden::files()].concat()),
    |data: &[u8]| container::run(data)
);
