//! The context quantizer's Table 1, against unquantized and uniform contexts.
//!
//! Every context is coded by DHB under the range coder, which spends the adaptive code length.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use rcv_predict::neighbourhood::{CAUSAL, Offset};

use crate::papers::coders::dhb::DynamicHuffman;
use crate::papers::coders::{Binarization, BinaryCoder, Engine};
use crate::papers::context_quantizer::{ContextQuantizer, TrainingSet, context_value};
use crate::papers::data::{self, Clip, Picture};
use crate::papers::residuals::{self, ACTIVITIES, TOKENS, UNIFORM_CONTEXTS, uniform_context};
use crate::papers::round_trip::measure;
use crate::papers::table::{Row, bits_each, row, skipped, table};
use crate::papers::wavelet::{self, Band};
use crate::papers::{levels, token};

/// As in the paper: the numbers of pictures, their side, and the thresholds used for Lena.
const TRAINING_PICTURES: usize = 17;
const TEST_PICTURES: usize = 3;
const SIDE: usize = 512;
const THRESHOLDS: [f32; 3] = [5.33, 9.79, 19.61];

/// The paper has one condition, here the left neighbour. Six are all within line distance 2.
const CONDITIONS: [usize; 2] = [1, 6];

/// Five octaves amplify a sample by less than 128, so at the least threshold it stays in 12 bits.
const COEFFICIENT_TOKENS: usize = token::alphabet(12);

/// A map from a coefficient's conditions to its context.
type ContextOf<'a> = &'a dyn Fn(&[u8]) -> usize;

/// Calls `visit` with each index of a band and its conditions, and keeps the token it returns.
fn scan(width: usize, count: usize, offsets: &[Offset], mut visit: impl FnMut(usize, &[u8]) -> u8) {
    let (mut tokens, mut conditions) = (Vec::new(), Vec::new());
    for index in 0..count {
        conditions.clear();
        conditions.extend(token::around(&tokens, width, index, offsets));
        tokens.push(visit(index, &conditions));
    }
}

/// The optimal quantizer for `bands`, and the largest context value among them.
fn train(bands: &[Band], threshold: f32, offsets: &[Offset]) -> (ContextQuantizer, u32) {
    let (mut training, mut largest) = (TrainingSet::new(COEFFICIENT_TOKENS), 0);
    for band in bands {
        let values = band.quantize(threshold);
        scan(band.width, values.len(), offsets, |index, conditions| {
            let token = token::token(values[index]);
            training.add(conditions, token);
            largest = largest.max(context_value(conditions));
            token
        });
    }
    (training.design(), largest)
}

/// Bits a coefficient over all of `pictures`, each of which starts with no counts.
fn coefficient_bits(
    pictures: &[Vec<Band>],
    threshold: f32,
    offsets: &[Offset],
    context_of: ContextOf,
) -> Result<String> {
    let (mut bytes, mut count) = (0, 0);
    for bands in pictures {
        let quantized: Vec<_> = bands.iter().map(|band| band.quantize(threshold)).collect();
        let measured = measure(Engine::Range, &quantized, |coder, quantized| {
            let mut models = HashMap::new();
            for (band, values) in bands.iter().zip(quantized) {
                scan(band.width, values.len(), offsets, |index, conditions| {
                    let model = models.entry(context_of(conditions));
                    let model = model.or_insert_with(|| DynamicHuffman::new(COEFFICIENT_TOKENS));
                    let token = model.code(coder, token::token(values[index]));
                    values[index] = token::code_rest(coder, token, values[index]);
                    token
                });
            }
        });
        bytes += measured?.bytes;
        count += quantized.iter().map(Vec::len).sum::<usize>();
    }
    Ok(bits_each(bytes, count))
}

fn wavelet_row(
    training: &[Band],
    tests: &[Vec<Band>],
    threshold: f32,
    conditions: usize,
) -> Result<Row> {
    let offsets = &CAUSAL[..conditions];
    let (optimal, largest) = train(training, threshold, offsets);
    let step = (f64::from(largest).sqrt() + 1.0) / optimal.levels() as f64;
    let contexts: [ContextOf; 4] = [
        &|_| 0,
        &|conditions| {
            conditions
                .iter()
                .fold(0, |high, &c| high * COEFFICIENT_TOKENS + usize::from(c))
        },
        &|conditions| (f64::from(context_value(conditions)).sqrt() / step) as usize,
        &|conditions| optimal.level(conditions),
    ];
    let mut cells = row(threshold, [conditions, optimal.levels()]);
    for context_of in contexts {
        cells.push(coefficient_bits(tests, threshold, offsets, context_of)?);
    }
    Ok(cells)
}

fn wavelets(corpus: &Path) -> Result<String> {
    let tests = data::pictures(corpus, &["kodak", "photo"], TEST_PICTURES)?;
    if tests.is_empty() {
        return Ok(skipped("no 8-bit grey or RGB picture in kodak or photo"));
    }
    let others = data::pictures(corpus, &["train-photo"], TRAINING_PICTURES)?;
    let (training, trained_on) = match others.len() {
        0 => (&tests, "the same, for want of train-photo".into()),
        count => (&others, format!("{count} other pictures")),
    };
    let names: Vec<_> = tests.iter().map(|picture| picture.name.as_str()).collect();
    let caption = format!(
        "Bits a 9/7 wavelet coefficient of {}, with the quantizer designed on {trained_on}.",
        names.join(", ")
    );
    let transform = |picture: &Picture| wavelet::transform(&picture.middle(SIDE));
    let training: Vec<_> = training.iter().flat_map(transform).collect();
    let tests: Vec<_> = tests.iter().map(transform).collect();
    let settings = CONDITIONS.map(|conditions| THRESHOLDS.map(|threshold| (threshold, conditions)));
    let rows = (settings.as_flattened().par_iter())
        .map(|&(threshold, conditions)| wavelet_row(&training, &tests, threshold, conditions));
    let heading = [
        "Conditions",
        "Levels",
        "No context",
        "Unquantized",
        "Uniform",
        "Optimal",
    ];
    Ok(table(
        &caption,
        row("Threshold", heading),
        rows.collect::<Result<_>>()?,
    ))
}

/// Gives each activity's level for one plane. It may code what the decoder needs to know.
type LevelsOf = fn(&mut dyn BinaryCoder, &mut dyn Iterator<Item = (u8, u8)>) -> Vec<u8>;

fn residual_row(clip: &Clip) -> Result<Row> {
    let planes = residuals::of(clip);
    let split = |plane: &residuals::Residuals| plane.samples.iter().copied().unzip();
    let (activities, tokens): (Vec<Vec<u8>>, Vec<Vec<u8>>) = planes.iter().map(split).unzip();
    let quantizers: [LevelsOf; 4] = [
        |_, _| vec![0; ACTIVITIES],
        |_, _| (0..ACTIVITIES as u8).collect(),
        |_, _| {
            (0..ACTIVITIES as u8)
                .map(|a| uniform_context(a) as u8)
                .collect()
        },
        |coder, pairs| levels::code(coder, pairs, (ACTIVITIES, TOKENS), ACTIVITIES),
    ];
    let bits = quantizers.iter().map(|levels_of| {
        let measured = measure(Engine::Range, &tokens, |coder, tokens| {
            for (activities, tokens) in activities.iter().zip(tokens) {
                let mut pairs = activities.iter().copied().zip(tokens.iter().copied());
                let level_of = levels_of(coder, &mut pairs);
                let mut models = vec![DynamicHuffman::new(TOKENS); ACTIVITIES];
                for (&activity, token) in activities.iter().zip(tokens) {
                    *token =
                        models[usize::from(level_of[usize::from(activity)])].code(coder, *token);
                }
            }
        });
        Ok(bits_each(measured?.bytes, clip.samples()))
    });
    Ok(row(&clip.name, bits.collect::<Result<Vec<_>>>()?))
}

pub fn run(corpus: &Path) -> Result<Vec<String>> {
    let on_residuals = residuals::section(corpus, |clips| {
        let caption = format!(
            "Bits a sample for the codec's residual tokens, counted afresh in each plane, by \
             {ACTIVITIES} activities or {UNIFORM_CONTEXTS} uniform levels. The optimal levels are \
             designed for each plane and sent."
        );
        let heading = row("Clip", ["No context", "Unquantized", "Uniform", "Optimal"]);
        let rows: Result<_> = clips.par_iter().map(residual_row).collect();
        Ok(table(&caption, heading, rows?))
    });
    Ok(vec![wavelets(corpus)?, on_residuals?])
}
