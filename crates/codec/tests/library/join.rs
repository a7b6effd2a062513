//! Joining parts.

use std::ops::Range;

use rcv_codec::*;

use crate::clip::{Clip, short_groups};

fn part(clip: &Clip, frames: Range<usize>, options: EncodeOptions) -> Vec<u8> {
    let options = options.first_frame(frames.start as u64);
    Clip {
        frames: clip.frames[frames].to_vec(),
        ..clip.clone()
    }
    .encode(&options)
}

fn join(parts: &[&[u8]]) -> Result<Vec<u8>> {
    let mut joiner = Joiner::new(Vec::new());
    parts.iter().try_for_each(|&part| joiner.append(part))?;
    Ok(joiner.finish()?.0)
}

#[test]
fn parts_cut_at_keyframes_join_into_the_very_same_file() {
    let (clip, options) = (Clip::video(14), short_groups().parity(5));
    let [a, b, c, d] =
        [0..4, 4..12, 12..12, 12..14].map(|frames| part(&clip, frames, options.clone()));
    let whole = part(&clip, 0..14, options);
    assert!(join(&[&a, &b, &c, &d]).unwrap() == whole);
    assert!(join(&[&a, &join(&[&b, &d]).unwrap()]).unwrap() == whole);
}

#[test]
fn whole_clips_join_in_any_order() {
    let clip = Clip::video(3);
    let file = clip.encode(&short_groups());
    let (joined, _) =
        Clip::decode(&join(&[&file, &file]).unwrap()[..], &DecodeOptions::new()).unwrap();
    assert!(joined.equals(&Clip {
        frames: [&clip.frames[..]; 2].concat(),
        ..clip
    }));
}

#[test]
fn the_last_trailer_is_kept() {
    let clip = Clip {
        trailer: b"last".to_vec(),
        ..Clip::video(8)
    };
    let first = part(&Clip::video(8), 0..4, short_groups());
    let joined = join(&[&first, &part(&clip, 4..8, short_groups())]).unwrap();
    assert!(joined == part(&clip, 0..8, short_groups()));
}

#[test]
fn a_skippable_packet_is_not_dropped() {
    let golden = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata/golden");
    let file = std::fs::read(format!("{golden}/accept/skippable-packets.rcv")).unwrap();
    assert!(inspect(&file[..]).is_ok());
    let error = join(&[&file]).unwrap_err().to_string();
    assert!(error.contains("it has a packet of kind 0x"), "{error}");
}

#[test]
fn parts_that_do_not_follow_on_are_refused() {
    let clip = Clip::video(9);
    let first = part(&clip, 0..3, short_groups());
    let other = Clip {
        metadata: b"other".to_vec(),
        ..clip.clone()
    };
    let still = Clip {
        layout: clip.layout.with_still(true),
        ..clip.clone()
    };
    for (second, message) in [
        (part(&clip, 5..9, short_groups()), "frames 3..5 are missing"),
        (first.clone(), "overlap or are out of order"),
        (
            part(&clip, 3..9, short_groups().tiles(1, 1)),
            "its tiling is 1x1, but the first part's is 2x1",
        ),
        (part(&other, 3..9, short_groups()), "its metadata"),
        (part(&still, 3..4, short_groups()), "still"),
        (
            part(&clip, 3..9, short_groups())[..300].to_vec(),
            "cut short",
        ),
    ] {
        let error = join(&[&first, &second]).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let closed = part(
        &Clip {
            trailer: vec![1],
            ..clip.clone()
        },
        0..3,
        short_groups(),
    );
    let error = join(&[&closed, &part(&clip, 3..9, short_groups())]).unwrap_err();
    assert!(error.to_string().contains("trailer"), "{error}");
}
