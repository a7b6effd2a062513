//! Whatever goes in comes out.

use fastrand::Rng;
use rcv_codec::*;

use crate::clip::{Clip, Content, Trickle, bytes, short_groups};

fn random_clip(rng: &mut Rng, side: u32) -> Clip {
    use Color::*;
    let color = rng
        .choice([Gray, Indexed, Yuv420, Yuv422, Yuv411, Yuv444, Rgb])
        .unwrap();
    let (width, height) = match rng.u8(..8) {
        0 => (1, rng.u32(1..4 * side)),
        1 => (rng.u32(1..4 * side), 1),
        _ => (rng.u32(1..side), rng.u32(1..side)),
    };
    let depth = if rng.bool() { 8 } else { rng.u8(1..=16) };
    let layout = Layout::new(width, height, color, depth).unwrap();
    let layout = layout
        .with_alpha(rng.u8(..4) == 0)
        .with_still(rng.u8(..4) == 0);
    let frames = if layout.is_still() { 1 } else { rng.usize(..7) };
    let content = [
        Content::Smooth,
        Content::Smooth,
        Content::Noise,
        Content::Blocks,
        Content::Extremes,
    ];
    let mut clip = Clip::new(layout, frames, rng.choice(content).unwrap(), rng);
    let mut blob = || {
        let len = rng.choice([0, 0, 9, 512, 513, 3000]).unwrap();
        bytes(rng, len)
    };
    (clip.metadata, clip.trailer) = (blob(), blob());
    clip.frames
        .iter_mut()
        .for_each(|frame| *frame.metadata_mut() = blob());
    clip
}

fn random_clips_round_trip(preset: Preset, cases: u64, side: u32) {
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed << 2 | preset as u64);
        let clip = random_clip(&mut rng, side);
        let options = EncodeOptions::new()
            .preset(preset)
            .reset(
                rng.choice([Reset::Slice, Reset::Frame, Reset::Gop])
                    .unwrap(),
            )
            .keyint(rng.u32(1..8))
            .tiles(rng.u32(1..4), rng.u32(1..3))
            .parity(rng.choice([0, 0, 1, 100]).unwrap());
        let file = clip.encode(&options.clone().threads(1));
        assert!(
            file == clip.encode(&options.threads(3)),
            "seed {seed}: threads change the bytes"
        );
        let options = DecodeOptions::new()
            .threads(rng.usize(1..4))
            .salvage(rng.bool());
        let (decoded, damage) = Clip::decode(Trickle(&file, rng), &options).unwrap();
        assert!(
            decoded.equals(&clip) && damage.is_empty(),
            "seed {seed}: {}",
            clip.layout
        );
    }
}

#[test]
fn random_clips_round_trip_at_fast() {
    random_clips_round_trip(Preset::Fast, 100, 80);
}

#[test]
fn random_clips_round_trip_at_default() {
    random_clips_round_trip(Preset::Default, 60, 80);
}

#[test]
fn random_clips_round_trip_at_max() {
    random_clips_round_trip(Preset::Max, 16, 28);
}

#[test]
fn the_content_hash_follows_the_content_alone() {
    let hash = |clip: &Clip, options| {
        inspect(&clip.encode(&options)[..])
            .unwrap()
            .totals()
            .content_hash()
    };
    let clip = Clip::video(5);
    let plain = hash(&clip, short_groups());
    assert_eq!(
        plain,
        hash(&clip, EncodeOptions::new().tiles(1, 2).parity(5))
    );
    let changes: [fn(&mut Clip); 5] = [
        |clip| clip.metadata.push(0),
        |clip| clip.trailer.push(0),
        |clip| clip.frames[3].metadata_mut().clear(),
        |clip| clip.frames[4].bytes_mut()[9] ^= 1,
        |clip| clip.frames.swap(1, 2),
    ];
    for change in changes {
        let mut changed = clip.clone();
        change(&mut changed);
        assert_ne!(plain, hash(&changed, short_groups()));
    }
}

#[test]
fn a_repeated_cif_frame_costs_under_50_bytes() {
    let layout = Layout::new(352, 288, Color::Yuv420, 8).unwrap();
    let mut clip = Clip::new(layout, 1, Content::Smooth, &mut Rng::with_seed(1));
    clip.frames = vec![clip.frames[0].clone(); 3];
    let file = clip.encode(&EncodeOptions::new().preset(Preset::Fast));
    assert!(
        inspect(&file[..]).unwrap().frame_bytes()[1..]
            .iter()
            .all(|&bytes| bytes < 50)
    );
}

#[test]
fn a_stream_with_no_frames_adds_under_128_bytes_to_its_metadata() {
    let layout = Layout::new(20_000, 20_000, Color::Indexed, 8)
        .unwrap()
        .with_still(true);
    for len in [0, 100, 5000, 100_000, 2_090_000, 20 << 20] {
        let clip = Clip {
            layout,
            metadata: vec![7; len],
            frames: vec![],
            trailer: vec![],
        };
        let file = clip.encode(&EncodeOptions::new());
        assert!(file.len() < len + 128, "{} bytes for {len}", file.len());
        assert!(
            Clip::decode(&file[..], &DecodeOptions::new())
                .unwrap()
                .0
                .equals(&clip)
        );
    }
}

#[test]
fn keyframes_come_by_interval_and_at_cuts() {
    let layout = Layout::new(64, 32, Color::Gray, 8).unwrap();
    let mut clip = Clip::new(layout, 14, Content::Smooth, &mut Rng::with_seed(1));
    for frame in &mut clip.frames[6..] {
        frame
            .bytes_mut()
            .iter_mut()
            .for_each(|sample| *sample = 255 - *sample / 4);
    }
    assert_eq!(
        inspect(&clip.encode(&short_groups())[..])
            .unwrap()
            .keyframes(),
        [0, 4, 6, 10]
    );
}
