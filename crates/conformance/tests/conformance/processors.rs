//! The encoder's bytes do not depend on the instruction set.

use rcv_codec::{Color, EncodeOptions, Preset};

use crate::content::{self, LOOKS};
use crate::reference::container::fields::xxh3;

/// A hash of what each preset writes for each kind of content.
fn encoded() -> String {
    let layouts = [(Color::Yuv420, 8), (Color::Rgb, 8), (Color::Gray, 12)];
    let mut hash = 0;
    for (seed, (look, (color, depth))) in (0..).zip(
        LOOKS
            .iter()
            .flat_map(|&look| layouts.map(|layout| (look, layout))),
    ) {
        for (preset, width, height) in [
            (Preset::Fast, 136, 128),
            (Preset::Default, 96, 80),
            (Preset::Max, 24, 16),
        ] {
            let clip = content::clip(content::layout(width, height, color, depth), look, 3, seed);
            hash = xxh3(
                hash,
                &clip.encode(&EncodeOptions::new().preset(preset).threads(1)),
            );
        }
    }
    format!("{hash:016x}")
}

/// `just cross` passes the hash that this prints to other processors, as `RCV_BYTES`.
#[test]
fn every_processor_writes_the_same_bytes() {
    let hash = encoded();
    match std::env::var("RCV_BYTES") {
        Ok(expected) => assert_eq!(hash, expected),
        Err(_) => {
            println!("RCV_BYTES={hash}");
            let test = "processors::every_processor_writes_the_same_bytes";
            crate::run_with_vectors_masked(test, &[("RCV_BYTES", &hash)]);
        }
    }
}
