//! The container: reading, salvage, seeking, repair and joining.
#![no_main]

use rcv_fuzz::{container, plant};

libfuzzer_sys::fuzz_target!(
    init: plant(container::seeds),
    |data: &[u8]| container::run(data)
);
