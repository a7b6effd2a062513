//! Going to a frame.

use std::io::{Cursor, Read, Seek};

use fastrand::Rng;
use rcv_codec::*;

use crate::clip::{Clip, Trickle, same, short_groups};

fn expect_frame(decoder: &mut Decoder<impl Read>, clip: &Clip, number: u64) {
    assert_eq!(decoder.position(), number);
    match (
        decoder.next_frame().unwrap(),
        clip.frames.get(number as usize),
    ) {
        (Some(found), Some(source)) => assert!(same(found, source), "frame {number}"),
        (found, source) => assert_eq!(found.is_some(), source.is_some(), "frame {number}"),
    }
}

#[test]
fn seeks_go_both_ways_wherever_the_stream_starts() {
    let clip = Clip {
        metadata: vec![3; 900],
        trailer: vec![4; 20],
        ..Clip::video(18)
    };
    let file = [b"prefix".to_vec(), clip.encode(&short_groups().parity(10))].concat();
    for threads in 1..=2 {
        let mut reader = Cursor::new(&file);
        reader.seek_relative(6).unwrap();
        let mut decoder = Decoder::new(reader, &DecodeOptions::new().threads(threads)).unwrap();
        assert_eq!(decoder.frame_count().unwrap(), Some(18));
        let mut rng = Rng::with_seed(threads as u64);
        for number in (0..80).map(|_| rng.u64(..=18)).chain([18]) {
            decoder.seek(number).unwrap();
            expect_frame(&mut decoder, &clip, number);
        }
        assert_eq!(decoder.trailer(), clip.trailer);
        assert!(matches!(
            decoder.seek(19),
            Err(Error::NoSuchFrame {
                frame: 19,
                frames: 18,
                ..
            })
        ));
    }
}

#[test]
fn a_seek_touches_only_its_own_group() {
    let clip = Clip::video(24);
    let mut file = clip.encode(&short_groups());
    let len = file.len();
    file[100..len * 3 / 4].fill(0);
    let mut decoder = Decoder::new(Cursor::new(file), &DecodeOptions::new()).unwrap();
    assert!(decoder.next_frame().is_err());
    decoder.seek(22).unwrap();
    (22..=24).for_each(|number| expect_frame(&mut decoder, &clip, number));
}

#[test]
fn a_file_with_no_index_is_read_through() {
    let clip = Clip::video(14);
    let file = clip.encode(&short_groups());
    let reader = Cursor::new(&file[..file.len() - 5]);
    let mut decoder = Decoder::new(reader, &DecodeOptions::new()).unwrap();
    assert_eq!(decoder.frame_count().unwrap(), None);
    for number in [13, 2, 9] {
        decoder.seek(number).unwrap();
        expect_frame(&mut decoder, &clip, number);
    }
    assert!(matches!(
        decoder.seek(20),
        Err(Error::Truncated { frames: 14, .. })
    ));
}

#[test]
fn skips_work_on_a_pipe_with_any_memory() {
    let clip = Clip::video(20);
    let file = clip.encode(&short_groups().keyint(9));
    let Err(Error::Memory { needed, .. }) =
        Decoder::new(&file[..], &DecodeOptions::new().memory_limit(0))
    else {
        panic!("no memory sufficed");
    };
    for limit in [needed + 1, needed + 2000, limits::DEFAULT_MEMORY] {
        let options = DecodeOptions::new().memory_limit(limit);
        let mut decoder = Decoder::new(Trickle(&file, Rng::with_seed(1)), &options).unwrap();
        for number in [0, 1, 7, 16, 18] {
            decoder.skip_to(number).unwrap();
            expect_frame(&mut decoder, &clip, number);
        }
        assert!(matches!(decoder.skip_to(3), Err(Error::Invalid(_))));
        assert!(matches!(
            decoder.skip_to(21),
            Err(Error::NoSuchFrame { frames: 20, .. })
        ));
    }
}
