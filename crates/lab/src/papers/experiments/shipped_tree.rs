//! The bins that the codec's clamped tree takes, beside a true Huffman tree and the unary code.

use anyhow::Result;
use rayon::prelude::*;
use rcv_entropy::cpu::LANES;
use rcv_entropy::huffman::{HuffmanBinarizer, LEAF};
use rcv_entropy::lanes::{TOTAL_WEIGHT, cabac};

use crate::papers::coders::entropy_bits;
use crate::papers::data::Clip;
use crate::papers::residuals::{self, TOKENS, UNIFORM_CONTEXTS, uniform_context};
use crate::papers::table::{Row, row, table};

/// The bins of each token.
type Depths = [usize; TOKENS];

fn depths(tree: &HuffmanBinarizer) -> Depths {
    let mut depths = [0; 2 * LEAF as usize];
    for (index, node) in tree.nodes().iter().enumerate() {
        for child in node.children {
            depths[usize::from(child)] = depths[index] + 1;
        }
    }
    std::array::from_fn(|token| depths[usize::from(LEAF) + token])
}

/// The unary code, the Huffman tree and the codec's tree for these counts.
fn codes(counts: &[u32; TOKENS]) -> [Depths; 3] {
    let total = u64::from(counts.iter().sum::<u32>().max(1));
    let weights =
        counts.map(|count| (u64::from(count) * u64::from(TOTAL_WEIGHT) / total) as u32 + 1);
    [
        std::array::from_fn(|token| token + 1),
        depths(&HuffmanBinarizer::new(&weights)),
        depths(&cabac::tree(&weights)),
    ]
}

fn measure(clip: &Clip) -> Row {
    let (mut samples, mut steps, mut entropy) = (0, 0, 0.0);
    let (mut bins, mut rounds) = ([0; 3], [0; 3]);
    for plane in residuals::of(clip) {
        let mut counts = [[0; TOKENS]; UNIFORM_CONTEXTS];
        for &(activity, token) in &plane.samples {
            counts[uniform_context(activity)][usize::from(token)] += 1;
        }
        entropy += counts
            .iter()
            .map(|counts| entropy_bits(counts))
            .sum::<f64>();
        let codes = counts.each_ref().map(codes);
        for step in plane.samples.chunks(LANES) {
            for code in 0..3 {
                let depths = step.iter().map(|&(activity, token)| {
                    codes[uniform_context(activity)][code][usize::from(token)]
                });
                bins[code] += depths.clone().sum::<usize>();
                rounds[code] += depths.max().unwrap_or(0);
            }
            (samples, steps) = (samples + step.len(), steps + 1);
        }
    }
    let figures = [entropy / samples as f64]
        .into_iter()
        .chain(bins.map(|bins| bins as f64 / samples as f64))
        .chain(rounds.map(|rounds| rounds as f64 / steps as f64));
    row(&clip.name, figures.map(|figure| format!("{figure:.2}")))
}

pub fn compare(clips: &[Clip]) -> Result<String> {
    let caption = "Bins a sample, and rounds a step: the most bins among sixteen tokens in a row. \
                   Each tree is built from the counts of its plane and context.";
    let heading = [
        "Entropy",
        "Bins: unary",
        "Huffman",
        "Shipped",
        "Rounds: unary",
        "Huffman",
        "Shipped",
    ];
    let rows: Vec<_> = clips.par_iter().map(measure).collect();
    Ok(table(caption, row("Clip", heading), rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shipped_tree_trades_short_paths_for_even_ones() {
        let halving = std::array::from_fn(|token| 1 << 16 >> token.min(17));
        let [unary, huffman, shipped] = codes(&halving);
        assert_eq!(huffman[..8], unary[..8]);
        assert!(shipped[0] > huffman[0] && shipped[5] < huffman[5]);
    }
}
