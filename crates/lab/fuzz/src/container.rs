//! Any bytes, given to everything that reads a `.rcv` file.

use std::io::{self, Cursor};

use rcv_codec::*;

use crate::clip;

/// Larger pictures and longer clips are legal, but only slow the search.
const MAX_FRAME_BYTES: usize = 4096;
const MAX_FRAMES: u64 = 24;

pub fn run(data: &[u8]) {
    let summary = inspect(data);
    let _ = repair(data, io::sink());
    let mut joiner = Joiner::new(Vec::new());
    if joiner.append(data).is_ok() {
        let frames = summary.unwrap().totals().frames();
        let (joined, _) = joiner.finish().unwrap();
        assert_eq!(inspect(&joined[..]).unwrap().totals().frames(), frames);
    }
    for salvage in [false, true] {
        let options = DecodeOptions::new()
            .salvage(salvage)
            .threads(1)
            .memory_limit(256 << 20);
        let Ok(mut decoder) = Decoder::new(Cursor::new(data), &options) else {
            continue;
        };
        if decoder.layout().frame_bytes() > MAX_FRAME_BYTES {
            return;
        }
        while decoder.position() < MAX_FRAMES && matches!(decoder.next_frame(), Ok(Some(_))) {}
        for frame in [5, 0, 9] {
            if decoder.seek(frame).is_ok() {
                assert_eq!(decoder.position(), frame);
                let _ = decoder.next_frame();
            }
        }
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |number: usize| {
        let layout = Layout::new(18, 2, Color::Yuv420, 8)
            .unwrap()
            .with_still(number % 3 == 1);
        let len = [0, 1, 10][number % 3] * layout.frame_bytes();
        let bytes: Vec<_> = (0..len).map(|at| (at / 150) as u8).collect();
        let options = EncodeOptions::new()
            .preset(Preset::Fast)
            .threads(1)
            .keyint(4)
            .tiles(2, 1);
        let options = options
            .parity([0, 20][number % 2])
            .first_frame(number as u64);
        clip::encode(layout, &bytes, &vec![7; [0, 5, 600][number / 6]], &options)
    };
    (0..18).map(seed).collect()
}
