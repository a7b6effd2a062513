//! The context quantizer as published: sort the contexts by value, then merge neighbours.
//!
//! A context is the values of some earlier symbols, its *conditions*. Distributions of more than two
//! symbols have no natural order, but in a picture similar conditions bring similar distributions.
//! [`rcv_predict::quantizer`] does the merging.

use std::collections::BTreeMap;

use rcv_predict::quantizer::merge_ordered;

/// What contexts are sorted by (Eq. 4): the conditions' squared distance from the origin.
pub fn context_value(conditions: &[u8]) -> u32 {
    conditions.iter().map(|&c| u32::from(c).pow(2)).sum()
}

/// Counts of symbols by context. The paper leaves contexts of equal value in no order, so here they
/// are counted together.
#[derive(Clone, Debug)]
pub struct TrainingSet {
    alphabet: usize,
    histograms: BTreeMap<u32, Vec<u32>>,
}

impl TrainingSet {
    /// An empty set, for the symbols below `alphabet`.
    pub fn new(alphabet: usize) -> Self {
        Self {
            alphabet,
            histograms: BTreeMap::new(),
        }
    }

    /// Counts one symbol.
    pub fn add(&mut self, conditions: &[u8], symbol: u8) {
        let histogram = self.histograms.entry(context_value(conditions));
        histogram.or_insert_with(|| vec![0; self.alphabet])[usize::from(symbol)] += 1;
    }

    /// The quantizer that gives this set the least adaptive code length, with however many levels
    /// that takes.
    pub fn design(&self) -> ContextQuantizer {
        let (values, histograms): (Vec<u32>, Vec<&[u32]>) = self
            .histograms
            .iter()
            .map(|(value, h)| (value, &h[..]))
            .unzip();
        let starts = merge_ordered(&histograms, usize::MAX, 0.0);
        ContextQuantizer {
            thresholds: starts[1..].iter().map(|&start| values[start]).collect(),
        }
    }
}

/// A map from contexts to levels, which also covers contexts that training never saw.
#[derive(Clone, Debug)]
pub struct ContextQuantizer {
    /// The least value of each level but the first.
    thresholds: Vec<u32>,
}

impl ContextQuantizer {
    /// The number of levels.
    pub fn levels(&self) -> usize {
        self.thresholds.len() + 1
    }

    /// The level of a context.
    pub fn level(&self, conditions: &[u8]) -> usize {
        let value = context_value(conditions);
        self.thresholds.partition_point(|&least| least <= value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_levels_of_the_source_and_never_merges_across_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut training = TrainingSet::new(4);
        // The first and last levels have the same distribution.
        let true_level = |c: &[u8]| [10, 40].partition_point(|&least| least <= context_value(c));
        for _ in 0..20_000 {
            let conditions = [random.u8(..8), random.u8(..8)];
            let symbol = random.u8(..2) + if true_level(&conditions) == 1 { 2 } else { 0 };
            training.add(&conditions, symbol);
        }
        let quantizer = training.design();
        assert_eq!(quantizer.thresholds, [10, 40]);
        assert_eq!(
            [[3, 0], [1, 3], [200, 9]].map(|c| quantizer.level(&c)),
            [0, 1, 2]
        );
    }

    #[test]
    fn no_training_gives_one_level() {
        assert_eq!(TrainingSet::new(4).design().levels(), 1);
    }
}
