//! Holds each preset's size on generated content to the figure in `testdata/sizes.tsv`.
//!
//! Round trips pass however badly an encoder chooses, so only this notices a worse choice. A size
//! that falls must be recorded too, or the gain could later be lost unseen: `just sizes` does it.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;

use rayon::prelude::*;
use rcv_codec::{Color, EncodeOptions, Preset};

use crate::content::{self, Look};
use crate::library::Clip;

const RECORD: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata/sizes.tsv");
const TOLERANCE: f64 = 0.01;

/// A name, a look, the colour and depth, and the frames. One frame makes a still.
type Content = (&'static str, Look, Color, u8, usize);

const CONTENTS: [Content; 12] = [
    ("photograph", Look::Camera, Color::Rgb, 8, 1),
    ("landscape", Look::Landscape, Color::Gray, 8, 1),
    ("pan", Look::Camera, Color::Yuv420, 8, 4),
    ("landscape-pan", Look::Landscape, Color::Yuv420, 10, 4),
    ("tripod", Look::Tripod, Color::Yuv422, 10, 4),
    ("posterized", Look::Posterized, Color::Gray, 16, 2),
    ("speckled", Look::Speckled, Color::Gray, 12, 2),
    ("desktop", Look::Desktop, Color::Rgb, 8, 3),
    ("chart", Look::Chart, Color::Indexed, 8, 3),
    ("depth", Look::Holed, Color::Gray, 12, 4),
    ("bilevel", Look::Landscape, Color::Gray, 1, 1),
    ("noise", Look::Noise, Color::Gray, 8, 1),
];

/// The size of a file that has decoded to its source.
fn coded_size(&(name, look, color, depth, frames): &Content, preset: Preset) -> usize {
    // The network is slow, so it gets a smaller picture.
    let (width, height) = if preset == Preset::Max {
        (96, 64)
    } else {
        (288, 192)
    };
    let layout = content::layout(width, height, color, depth).with_still(frames == 1);
    let clip = content::clip(layout, look, frames, 1);
    let file = clip.encode(&EncodeOptions::new().preset(preset).threads(1));
    let decoded = Clip::decode(&file, 1).unwrap();
    assert_eq!(
        decoded.content_hash(&file),
        clip.content_hash(&file),
        "{name} at {preset}"
    );
    file.len()
}

#[test]
fn sizes_stay_as_recorded() {
    let sizes: Vec<_> = CONTENTS
        .par_iter()
        .flat_map_iter(|content| {
            [Preset::Fast, Preset::Default, Preset::Max].map(|preset| {
                (
                    format!("{}\t{preset}", content.0),
                    coded_size(content, preset),
                )
            })
        })
        .collect();
    if std::env::var_os("RCV_RECORD_SIZES").is_some() {
        let mut table = String::from("content\tpreset\tbytes\n");
        for (case, size) in &sizes {
            writeln!(table, "{case}\t{size}").unwrap();
        }
        fs::write(RECORD, table).unwrap();
    }
    let table = fs::read_to_string(RECORD).unwrap();
    let recorded: HashMap<_, f64> = (table.lines().skip(1))
        .map(|line| line.rsplit_once('\t').unwrap())
        .map(|(case, size)| (case, size.parse().unwrap()))
        .collect();
    let mut report = String::new();
    for (case, size) in &sizes {
        let before = recorded.get(case.as_str()).copied().unwrap_or(0.0);
        let change = *size as f64 / before - 1.0;
        if change.abs() > TOLERANCE {
            writeln!(
                report,
                "{case}\t{before} -> {size}\t{:+.1}%",
                100.0 * change
            )
            .unwrap();
        }
    }
    assert!(
        report.is_empty(),
        "sizes have moved; if that is meant, run `just sizes`\n{report}"
    );
}
