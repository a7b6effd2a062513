//! Context levels that the encoder designs for its data and sends.

use rcv_predict::quantizer::merge_ordered;

use crate::papers::coders::BinaryCoder;

/// Designs at most `max_levels` levels for `contexts` ordered contexts, from pairs of a context and
/// a symbol below `alphabet`. Codes them at a bit a context, and returns each context's level.
pub fn code(
    coder: &mut dyn BinaryCoder,
    pairs: impl Iterator<Item = (u8, u8)>,
    (contexts, alphabet): (usize, usize),
    max_levels: usize,
) -> Vec<u8> {
    let mut counts = vec![0; contexts * alphabet];
    for (context, symbol) in pairs {
        counts[usize::from(context) * alphabet + usize::from(symbol)] += 1;
    }
    let histograms: Vec<_> = counts.chunks(alphabet).collect();
    let starts = merge_ordered(&histograms, max_levels, 0.0);
    let mut level = 0;
    let level_of = |context| {
        let may_start = context > 0 && usize::from(level) + 1 < max_levels;
        level += u8::from(may_start && coder.bypass(starts.contains(&context)));
        level
    };
    (0..contexts).map(level_of).collect()
}
