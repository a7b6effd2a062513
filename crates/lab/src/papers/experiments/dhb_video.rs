//! The RCM paper's Table IV: DHB against H.264's own binarization, both under H.264's CABAC.

use std::path::Path;

use anyhow::Result;
use rcv_codec::{EncodeOptions, Reset};

use crate::papers::coders::static_codes::StaticCode;
use crate::papers::coders::{Engine, Scheme};
use crate::papers::data::Clip;
use crate::papers::peers::rcv_size;
use crate::papers::residuals::{self, FRAMES, TOKENS};
use crate::papers::round_trip::{Measured, measure_each};
use crate::papers::table::{Row, bits_each, percent_saved, row, table};

/// A time is the least of this many.
const RUNS: usize = 3;

fn measure(scheme: Scheme, sequences: &[Vec<u8>]) -> Result<Measured> {
    measure_each(Engine::Cabac, sequences, |coder, tokens| {
        scheme.code(coder, TOKENS, tokens)
    })
}

fn fastest(scheme: Scheme, sequences: &[Vec<u8>]) -> Result<Measured> {
    let mut best = measure(scheme, sequences)?;
    for _ in 1..RUNS {
        let seconds = measure(scheme, sequences)?.seconds;
        best.seconds = [0, 1].map(|way| best.seconds[way].min(seconds[way]));
    }
    Ok(best)
}

fn rows(clip: &Clip) -> Result<Vec<Row>> {
    let planes = residuals::of(clip);
    let with_reset = |&reset: &Reset| {
        let sequences = residuals::sequences(&planes, reset);
        let fixed = fastest(Scheme::Static(StaticCode::UnaryExpGolomb), &sequences)?;
        let dhb = fastest(Scheme::Dhb, &sequences)?;
        let with_models = measure(Scheme::DhbWithModels, &sequences)?;
        let saved = |ours: Measured| format!("{:.2}", percent_saved(ours.bytes, fixed.bytes));
        let longer = |way: usize| {
            format!(
                "{:+.0}",
                100.0 * (dhb.seconds[way] / fixed.seconds[way] - 1.0)
            )
        };
        let rcv = rcv_size(clip, EncodeOptions::new().reset(reset))?;
        let cells = [
            reset.to_string(),
            bits_each(fixed.bytes, clip.samples()),
            saved(dhb),
            saved(with_models),
            longer(0),
            longer(1),
            bits_each(rcv, clip.samples()),
        ];
        Ok(row(&clip.name, cells))
    };
    Reset::ALL.iter().map(with_reset).collect()
}

pub fn run(corpus: &Path) -> Result<Vec<String>> {
    let section = residuals::section(corpus, |clips| {
        let caption = format!(
            "The codec's residual tokens of up to {FRAMES} frames: bits a sample with UEG0, percent \
             of that saved by DHB, and DHB's extra CPU time in percent. The last column is bits a \
             sample in a whole .rcv file."
        );
        let heading = [
            "Reset",
            "UEG0",
            "DHB",
            "DHB, models",
            "Encode",
            "Decode",
            "rcv default",
        ];
        // One clip at a time, so that the times do not share a cache with another.
        let rows: Result<Vec<_>> = clips.iter().map(rows).collect();
        Ok(table(&caption, row("Clip", heading), rows?.concat()))
    });
    Ok(vec![section?])
}
