//! Damage is always noticed, and salvage keeps all that it can.

use std::io::{self, Write};

use fastrand::Rng;
use rcv_codec::*;

use crate::clip::{Clip, Content, Trickle, bytes, same, short_groups};

fn salvage(file: &[u8], threads: usize) -> Result<(Clip, Damage)> {
    Clip::decode(file, &DecodeOptions::new().salvage(true).threads(threads))
}

/// Changes, zeroes, removes, inserts or copies a span, and returns where it starts.
fn injure(file: &mut Vec<u8>, rng: &mut Rng) -> usize {
    let start = rng.usize(..file.len());
    let longest = rng.choice([2, 40, 900]).unwrap();
    let span = start..file.len().min(start + rng.usize(1..longest));
    match rng.u8(..5) {
        0 => file[start] ^= 1 << rng.u8(..8),
        1 => file[span].fill(0),
        2 => drop(file.drain(span)),
        3 => drop(file.splice(start..start, bytes(rng, span.len()))),
        _ => {
            let source = rng.usize(..=file.len() - span.len());
            file.copy_within(source..source + span.len(), start);
        }
    }
    start
}

#[test]
fn random_damage_never_passes_and_salvage_names_the_wrong_frames() {
    let clip = Clip::video(16);
    let original = clip.encode(&short_groups());
    for seed in 0..300 {
        let (mut file, mut rng) = (original.clone(), Rng::with_seed(seed));
        let start = injure(&mut file, &mut rng);
        if file == original {
            continue;
        }
        let threads = rng.usize(1..4);
        let mut decoder = Decoder::new(&file[..], &DecodeOptions::new().threads(threads));
        for number in 0.. {
            let Ok(Ok(frame)) = decoder.as_mut().map(Decoder::next_frame) else {
                break;
            };
            assert!(
                same(frame.expect("damage went unnoticed"), &clip.frames[number]),
                "seed {seed}"
            );
        }

        let (found, damage) = salvage(&file, threads).unwrap();
        assert!(
            !damage.is_empty() && found.metadata == clip.metadata,
            "seed {seed}"
        );
        assert!(found.frames.len() == 16 || damage.is_cut(), "seed {seed}");
        assert!(
            !damage.is_cut() || start + 1000 > original.len(),
            "seed {seed}"
        );
        let listed: Vec<_> = damage.frames().iter().cloned().flatten().collect();
        for (number, (frame, source)) in (0..).zip(found.frames.iter().zip(&clip.frames)) {
            assert_eq!(
                frame.is_exact(),
                same(frame, source),
                "seed {seed}, frame {number}"
            );
            assert_eq!(
                frame.is_exact(),
                !listed.contains(&number),
                "seed {seed}, frame {number}"
            );
        }
        // The span is under four frames long, so it touches two groups at most.
        assert!(
            listed.iter().all(|number| number / 4 <= listed[0] / 4 + 1),
            "seed {seed}"
        );
        assert_eq!(
            verify(&file[..], &DecodeOptions::new()).unwrap().damage(),
            &damage
        );
    }
}

#[test]
fn damage_stops_at_the_next_keyframe() {
    let mut file = Clip::video(12).encode(&short_groups());
    let sizes = inspect(&file[..]).unwrap().frame_bytes().to_vec();
    // The headers before frame 5 come to a little more than 100 bytes.
    let inside_frame_5 = sizes[..5].iter().sum::<u64>() + 100 + sizes[5] / 2;
    file[inside_frame_5 as usize] ^= 4;
    let (found, damage) = salvage(&file, 2).unwrap();
    assert_eq!(
        (found.frames.len(), damage.to_string()),
        (12, "frames 5..8 are not exact".into())
    );
    assert_eq!(damage.faults().len(), 1, "one injury is one fault");
}

#[test]
fn a_hit_on_the_header_loses_nothing() {
    let clip = Clip::video(3);
    for at in 0..30 {
        let mut file = clip.encode(&short_groups());
        file[at] ^= 0x10;
        let error = Clip::decode(&file[..], &DecodeOptions::new())
            .err()
            .unwrap();
        assert!(matches!(error, Error::Damaged { .. }), "byte {at}: {error}");
        let (found, damage) = salvage(&file, 1).unwrap();
        assert!(found.equals(&clip) && !damage.is_empty() && damage.frames().is_empty());
    }
}

#[test]
fn a_hit_on_large_metadata_loses_only_that() {
    let clip = Clip {
        metadata: vec![1; 4000],
        ..Clip::video(3)
    };
    let mut file = clip.encode(&short_groups());
    file[2000] ^= 1;
    let (found, damage) = salvage(&file, 1).unwrap();
    assert!(
        damage.metadata_lost()
            && found.equals(&Clip {
                metadata: vec![],
                ..clip
            })
    );
}

#[test]
fn a_cut_still_keeps_its_first_tiles() {
    let layout = Layout::new(32, 64, Color::Gray, 8)
        .unwrap()
        .with_still(true);
    let clip = Clip::new(layout, 1, Content::Noise, &mut Rng::with_seed(1));
    let file = clip.encode(&short_groups().tiles(1, 2));
    let (found, damage) = salvage(&file[..file.len() * 3 / 4], 1).unwrap();
    assert_eq!(
        damage.to_string(),
        "frame 0 is not exact; the end of the file is missing"
    );
    assert_eq!(
        found.frames[0].bytes()[..1024],
        clip.frames[0].bytes()[..1024]
    );
}

#[test]
fn an_abandoned_capture_yields_every_frame() {
    let (clip, mut file) = (Clip::video(7), Vec::new());
    let mut encoder = Encoder::new(
        &mut file,
        clip.layout,
        &clip.metadata,
        &short_groups().threads(2),
    )
    .unwrap();
    clip.frames
        .iter()
        .for_each(|frame| encoder.write_frame(frame.clone()).unwrap());
    drop(encoder);
    let error = Clip::decode(&file[..], &DecodeOptions::new())
        .err()
        .unwrap();
    assert!(
        matches!(error, Error::Truncated { frames: 7, .. }),
        "{error}"
    );
    let (found, damage) = salvage(&file, 2).unwrap();
    assert!(found.equals(&clip) && damage.is_cut() && damage.frames().is_empty());
}

/// Fails once, when it has taken `room` bytes, and then has room again.
struct FullDisk {
    file: Vec<u8>,
    room: usize,
}

impl Write for FullDisk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.file.len() == self.room {
            self.room = usize::MAX;
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.file
            .write(&bytes[..bytes.len().min(self.room - self.file.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_full_disk_fails_for_good_and_keeps_the_finished_frames() {
    let clip = Clip::video(12);
    let whole = clip.encode(&short_groups());
    let mut disk = FullDisk {
        file: Vec::new(),
        room: whole.len() / 2,
    };
    let mut encoder =
        Encoder::new(&mut disk, clip.layout, &clip.metadata, &short_groups()).unwrap();
    let written = clip
        .frames
        .iter()
        .filter(|&frame| encoder.write_frame(frame.clone()).is_ok())
        .count();
    assert!(encoder.finish().is_err() && disk.file == whole[..whole.len() / 2]);
    let (found, _) = salvage(&disk.file, 1).unwrap();
    assert!(found.equals(&Clip {
        frames: clip.frames[..written].to_vec(),
        ..clip
    }));
}

#[test]
fn salvage_mends_from_parity_on_a_pipe() {
    let clip = Clip::video(16);
    let mut file = clip.encode(&short_groups().parity(30));
    file[..200].fill(0);
    file[3000] ^= 1;
    let options = DecodeOptions::new().salvage(true);
    let (found, damage) = Clip::decode(Trickle(&file, Rng::with_seed(1)), &options).unwrap();
    assert!(found.equals(&clip) && damage.frames().is_empty());
    assert_eq!(
        damage.faults(),
        ["damaged at byte 0: the bytes differ from their recovery data, which mends them"]
    );
}

#[test]
fn repair_restores_the_file_or_says_why_not() {
    let clip = Clip::video(16);
    let original = clip.encode(&short_groups().parity(30));
    let (mut file, mut restored) = (original.clone(), Vec::new());
    file[..200].fill(0);
    assert!(repair(&file[..], &mut restored).unwrap().was_damaged() && restored == original);
    assert!(!repair(&original[..], io::sink()).unwrap().was_damaged());
    let error = repair(&clip.encode(&short_groups())[..], io::sink()).unwrap_err();
    assert_eq!(
        error.to_string(),
        "cannot be repaired: the file was written without parity"
    );
}
