//! Every binarization under every binary coder, on the same residuals.

use std::num::NonZeroU8;
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use rcv_codec::Reset;

use crate::papers::coders::dhb::ScheduledHuffman;
use crate::papers::coders::static_codes::StaticCode::*;
use crate::papers::coders::{Binarization, BinaryCoder, Engine, Scheme, entropy_bits, histogram};
use crate::papers::data::Clip;
use crate::papers::residuals::{self, TOKENS};
use crate::papers::round_trip::measure_each;
use crate::papers::table::{Row, bits_each, row, table};

const SCHEMES: [(&str, Scheme); 14] = [
    ("Unary", Scheme::Static(Unary)),
    ("Truncated unary", Scheme::Static(TruncatedUnary)),
    ("Fixed length", Scheme::Static(FixedLength)),
    (
        "Golomb, 2",
        Scheme::Static(Golomb(NonZeroU8::new(2).unwrap())),
    ),
    (
        "Golomb, 3",
        Scheme::Static(Golomb(NonZeroU8::new(3).unwrap())),
    ),
    ("Exp-Golomb, 0", Scheme::Static(ExpGolomb(0))),
    ("Exp-Golomb, 1", Scheme::Static(ExpGolomb(1))),
    ("UEG0", Scheme::Static(UnaryExpGolomb)),
    ("Entropy-conserving", Scheme::Conserving),
    ("Shannon-Fano", Scheme::ShannonFano),
    ("Huffman", Scheme::Huffman),
    ("Adaptive Huffman", Scheme::AdaptiveHuffman),
    ("DHB", Scheme::Dhb),
    ("DHB, models", Scheme::DhbWithModels),
];

fn under_each_engine(
    name: &str,
    sequences: &[Vec<u8>],
    code: impl Fn(&mut dyn BinaryCoder, &mut [u8]),
) -> Result<Row> {
    let samples = sequences.iter().map(Vec::len).sum();
    let bits = |&engine: &Engine| {
        Ok(bits_each(
            measure_each(engine, sequences, &code)?.bytes,
            samples,
        ))
    };
    Ok(row(
        name,
        Engine::ALL.iter().map(bits).collect::<Result<Vec<_>>>()?,
    ))
}

fn compare(clips: &[Clip]) -> Result<String> {
    let of_clip = |clip| residuals::sequences(&residuals::of(clip), Reset::Frame);
    let sequences: Vec<_> = clips.par_iter().flat_map(of_clip).collect();
    let rows = SCHEMES.par_iter().map(|&(name, scheme)| {
        under_each_engine(name, &sequences, |coder, tokens| {
            scheme.code(coder, TOKENS, tokens)
        })
    });
    let mut rows: Vec<_> = rows.collect::<Result<_>>()?;
    rows.push(under_each_engine(
        "DHB on a schedule",
        &sequences,
        |coder, tokens| {
            ScheduledHuffman::new(TOKENS).code_all(coder, tokens);
        },
    )?);

    let samples: usize = sequences.iter().map(Vec::len).sum();
    let entropy = |tokens: &Vec<u8>| entropy_bits(&histogram(tokens, TOKENS));
    let caption = format!(
        "Bits a sample for {samples} of the codec's residual tokens, with frame reset. Their \
         entropy, by plane and context, is {:.3}. Plain bits are also the bins a sample.",
        sequences.iter().map(entropy).sum::<f64>() / samples as f64
    );
    let heading = ["Plain (bins)", "H.264's CABAC", "QM", "Range coder"];
    Ok(table(&caption, row("Binarization", heading), rows))
}

pub fn run(corpus: &Path) -> Result<Vec<String>> {
    Ok(vec![
        residuals::section(corpus, compare)?,
        residuals::section(corpus, super::shipped_tree::compare)?,
    ])
}
