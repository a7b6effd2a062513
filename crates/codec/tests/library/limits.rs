//! Refusals.

use rcv_codec::*;

use crate::clip::{Clip, short_groups};

fn encoder(layout: Layout, options: &EncodeOptions) -> Result<Encoder<Vec<u8>>> {
    Encoder::new(Vec::new(), layout, b"", options)
}

#[test]
fn absurd_layouts_and_options_are_refused() {
    for (width, height, depth) in [(0, 1, 8), (1, 1, 0), (1, 1, 17)] {
        assert!(matches!(
            Layout::new(width, height, Color::Rgb, depth),
            Err(Error::Invalid(_))
        ));
    }
    for (width, height) in [
        (u32::MAX, 1),
        (1, limits::MAX_DIMENSION + 1),
        (1 << 18, 1 << 18),
    ] {
        assert!(matches!(
            Layout::new(width, height, Color::Rgb, 8),
            Err(Error::Limit { .. })
        ));
    }
    let layout = Layout::new(8000, 8000, Color::Gray, 8).unwrap();
    let new = EncodeOptions::new;
    for options in [
        new().keyint(0),
        new().tiles(0, 1),
        new().parity(101),
        new().tiles(500, 500),
    ] {
        assert!(encoder(layout, &options).is_err(), "{options:?}");
    }
}

#[test]
fn the_grid_is_fitted_to_the_picture() {
    let grid = |width, height, columns, rows| {
        let layout = Layout::new(width, height, Color::Gray, 8).unwrap();
        encoder(layout, &EncodeOptions::new().tiles(columns, rows))
            .unwrap()
            .info()
            .tiles()
    };
    assert_eq!(grid(33, 16, 9, 9), (3, 1));
    assert_eq!(grid(8192, 8192, 1, 1), (2, 2));
}

#[test]
fn the_default_grid_suits_every_legal_size() {
    for (width, height) in [
        (1 << 24, 1),
        (1 << 24, 1 << 10),
        (1 << 17, 1 << 17),
        (1025, 16_000_000),
    ] {
        for still in [false, true] {
            let layout = Layout::new(width, height, Color::Gray, 8)
                .unwrap()
                .with_still(still);
            assert!(encoder(layout, &EncodeOptions::new()).is_ok(), "{layout}");
        }
    }
}

#[test]
fn a_tiny_file_that_claims_a_huge_picture_is_refused_at_once() {
    let layout = Layout::new(100_000, 100_000, Color::Rgb, 16).unwrap();
    let (file, _) = encoder(layout, &EncodeOptions::new())
        .unwrap()
        .finish()
        .unwrap();
    assert!(file.len() < 100);
    assert!(matches!(
        Decoder::new(&file[..], &DecodeOptions::new()),
        Err(Error::Memory { .. })
    ));
}

#[test]
fn gigapixel_stills_fit_the_default_memory_limit() {
    let layout = Layout::new(40_000, 25_000, Color::Rgb, 8)
        .unwrap()
        .with_still(true);
    let (file, _) = encoder(layout, &EncodeOptions::new())
        .unwrap()
        .finish()
        .unwrap();
    assert!(Decoder::new(&file[..], &DecodeOptions::new()).is_ok());
}

#[test]
fn frames_that_do_not_belong_are_refused() {
    let clip = Clip::video(1);
    let mut still = encoder(clip.layout.with_still(true), &short_groups()).unwrap();
    let other = Frame::new(clip.layout.with_alpha(true)).unwrap();
    assert!(matches!(still.write_frame(other), Err(Error::Invalid(_))));
    still.write_frame(clip.frames[0].clone()).unwrap();
    assert!(matches!(
        still.write_frame(clip.frames[0].clone()),
        Err(Error::Invalid(_))
    ));
    assert_eq!(still.finish().unwrap().1.frames(), 1);
}

#[test]
fn other_files_are_told_from_cut_ones() {
    let error = |file: &[u8]| Decoder::new(file, &DecodeOptions::new()).unwrap_err();
    for foreign in [&b""[..], b"\x89PNG\r\n\x1a\n", &[0; 5000]] {
        assert!(matches!(error(foreign), Error::NotRcv));
    }
    let file = Clip::video(1).encode(&short_groups());
    assert!((1..20).all(|len| matches!(error(&file[..len]), Error::Truncated { .. })));
}
