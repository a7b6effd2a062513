//! Seeded random files, made anew on each run, on which the two decoders must agree.

use std::ops::Range;

use fastrand::Rng;
use rcv_codec::{EncodeOptions, Preset, Reset};

use crate::content::{self, COLORS, LOOKS};
use crate::forge::{Forge, Plan};
use crate::library::Clip;
use crate::reference;
use crate::reference::tiles::{HEAVY, HOLES, NETWORK, REPEAT, ROWS, RUNS, STORED};

/// `RCV_SEEDS=1000` runs a longer search.
pub fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("RCV_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

fn depth(rng: &mut Rng) -> u8 {
    if rng.bool() { 8 } else { rng.u8(1..=16) }
}

#[test]
fn the_second_decoder_reads_what_the_encoder_writes() {
    for seed in seeds(24) {
        let rng = &mut Rng::with_seed(seed);
        let preset = [Preset::Fast, Preset::Default, Preset::Max][seed as usize % 3];
        let side = if preset == Preset::Max { 36 } else { 90 };
        let color = COLORS[rng.usize(..COLORS.len())];
        let layout = content::layout(rng.u32(1..side), rng.u32(1..side), color, depth(rng))
            .with_alpha(rng.u8(..4) == 0);
        let look = LOOKS[seed as usize % LOOKS.len()];
        let clip = content::clip(layout, look, rng.usize(1..=4), seed);
        let options = EncodeOptions::new()
            .preset(preset)
            .reset([Reset::Slice, Reset::Frame, Reset::Gop][rng.usize(..3)])
            .tiles(rng.u32(1..=2), rng.u32(1..=2))
            .keyint(rng.u32(2..=6))
            .parity(if rng.u8(..4) == 0 { rng.u8(1..=20) } else { 0 });
        let file = clip.encode(&options);
        let hash = reference::decode(&file).map(|stream| stream.content_hash);
        assert_eq!(
            hash,
            Ok(clip.content_hash(&file)),
            "seed {seed}: {layout}, {look:?}, {preset}"
        );
    }
}

#[test]
fn the_library_reads_random_legal_syntax() {
    for seed in seeds(24) {
        let rng = &mut Rng::with_seed(seed);
        // The network is slow, so it gets fewer and smaller pictures.
        let (last_method, width, height) = if seed % 8 == 0 {
            (NETWORK, 40, 20)
        } else {
            (HEAVY, 70, 40)
        };
        let size = [rng.i64(1..width), rng.i64(1..height)];
        let plan = Plan {
            model: 2,
            color: rng.u8(..7),
            alpha: rng.u8(..4) == 0,
            depth: depth(rng),
            reset: rng.u8(..3),
            tiles: size.map(|side| if side > 32 { rng.i64(1..=2) } else { 1 }),
            ..Plan::gray(size[0], size[1])
        };
        let mut forge = Forge::new(&plan, seed);
        let any = |rng: &mut Rng| match rng.u8(REPEAT..=last_method) {
            REPEAT if plan.color == 0 && !plan.alpha => HOLES,
            REPEAT => RUNS,
            _ if plan.depth <= 8 && rng.u8(..3) == 0 => ROWS,
            method => method,
        };
        forge.frame(true, |rng, _| {
            if last_method == NETWORK {
                NETWORK
            } else {
                any(rng)
            }
        });
        for _ in 0..3 {
            // Mostly the same again, since a method's state lasts only until another is used.
            forge.frame(false, |rng, latest| match rng.u8(..8) {
                0 => rng.u8(STORED..=REPEAT),
                1..7 if latest != STORED => latest,
                _ => any(rng),
            });
        }
        let (hash, file) = (forge.content_hash(&[]), forge.finish().seal());
        let decoded = Clip::decode(&file, 1).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(decoded.content_hash(&file), hash, "seed {seed}");
    }
}

#[test]
fn the_portable_path_reads_random_legal_syntax() {
    crate::run_with_vectors_masked("fresh::the_library_reads_random_legal_syntax", &[]);
}
