//! Regional context modelling (RCM), as published. Equation numbers are the paper's.
//!
//! A *context* is a subset of the causal neighbours within line distance `D` that includes the last
//! of them. Each context predicts the symbol from what followed the same values of its neighbours
//! before, and RCM is the mixture of them all, with weights that favour more and nearer neighbours.

use rcv_predict::neighbourhood::{CAUSAL, Offset, RINGS, line_distance};

/// The largest `D`. The next would have half a million contexts.
pub const MAX_DISTANCE: u8 = 3;

/// The count that a context gives every symbol before it has seen any. The paper names no
/// estimator. This one shares a single count among sixteen symbols, since most contexts stay sparse.
const PRIOR_COUNT: f32 = 1.0 / 16.0;

/// The causal neighbours within `max_distance`, nearest first: P1 to P12 at 3.
pub fn neighbours(max_distance: u8) -> &'static [Offset] {
    assert!((1..=MAX_DISTANCE).contains(&max_distance));
    &CAUSAL[..RINGS[usize::from(max_distance)]]
}

/// `Z_i(d)` of Eq. 3: the factor for using `count` of the optional neighbours at line distance
/// `distance`. There are `2i` of those, but one fewer at `max_distance`.
pub fn normalising_factor(max_distance: u8, distance: u8, count: u32) -> f64 {
    let odds = u64::from(max_distance + 2 - distance);
    let optional = 2 * distance - u8::from(distance == max_distance);
    odds.pow(count) as f64 / (odds + 1).pow(optional.into()) as f64
}

/// Every context's weight (Eq. 8). Bit `n` of an index says whether it uses neighbour `n`.
pub fn context_weights(max_distance: u8) -> Vec<f64> {
    let neighbours = neighbours(max_distance);
    let weight = |context: usize| {
        let factor = |distance| {
            let in_ring = |&n: &usize| line_distance(neighbours[n]) == distance;
            let used = (0..neighbours.len()).filter(|n| context >> n & 1 == 1);
            normalising_factor(max_distance, distance, used.filter(in_ring).count() as u32)
        };
        (1..=max_distance).map(factor).product()
    };
    (0..1 << (neighbours.len() - 1)).map(weight).collect()
}

/// The counts of every context, for an alphabet of `SYMBOLS`.
///
/// A *cell* holds the counts for one context and one set of values of its neighbours. Its index has
/// a digit for each neighbour: 0 if the context leaves it out, else one more than its level.
#[derive(Clone, Debug)]
pub struct RegionalContext<const SYMBOLS: usize> {
    weights: Vec<f32>,
    levels: usize,
    counts: Vec<[f32; SYMBOLS]>,
    totals: Vec<f32>,
    /// Each context's cell for the symbol being coded.
    cells: Vec<usize>,
}

impl<const SYMBOLS: usize> RegionalContext<SYMBOLS> {
    /// A model whose neighbours are quantized to `levels` values. With `n` neighbours it has
    /// `levels * (levels + 1)^(n - 1)` cells: 354,294 for two levels at distance 3.
    pub fn new(max_distance: u8, levels: usize) -> Self {
        let weights = context_weights(max_distance);
        let cells = levels * (levels + 1).pow(weights.len().ilog2());
        Self {
            levels,
            counts: vec![[0.0; SYMBOLS]; cells],
            totals: vec![0.0; cells],
            cells: Vec::with_capacity(weights.len()),
            weights: weights.into_iter().map(|weight| weight as f32).collect(),
        }
    }

    /// The next symbol's distribution (Eq. 2), given the level of each of the [`neighbours`].
    pub fn predict(&mut self, neighbour_levels: &[u8]) -> [f32; SYMBOLS] {
        self.find_cells(neighbour_levels);
        let (mut mixture, mut prior) = ([0.0; SYMBOLS], 0.0);
        for (&cell, weight) in self.cells.iter().zip(&self.weights) {
            let share = weight / (self.totals[cell] + PRIOR_COUNT * SYMBOLS as f32);
            for (sum, count) in mixture.iter_mut().zip(&self.counts[cell]) {
                *sum += share * count;
            }
            prior += share;
        }
        mixture.map(|sum| sum + prior * PRIOR_COUNT)
    }

    /// Counts, in every context, the symbol that followed the last [`Self::predict`].
    pub fn update(&mut self, symbol: usize) {
        for &cell in &self.cells {
            self.counts[cell][symbol] += 1.0;
            self.totals[cell] += 1.0;
        }
    }

    fn find_cells(&mut self, neighbour_levels: &[u8]) {
        let (optional, last) = neighbour_levels.split_at(self.weights.len().ilog2() as usize);
        self.cells.clear();
        self.cells.push(last[0].into());
        // Each neighbour doubles the list: the contexts without it, then the same ones with it.
        let mut stride = self.levels;
        for &level in optional {
            let without = self.cells.len();
            self.cells.extend_from_within(..);
            for cell in &mut self.cells[without..] {
                *cell += (usize::from(level) + 1) * stride;
            }
            stride *= self.levels + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn proposition_1_each_rings_factors_sum_to_one() {
        for max_distance in 1..=6 {
            for distance in 1..=max_distance {
                let optional = 2 * distance - u8::from(distance == max_distance);
                let factor =
                    |set: u32| normalising_factor(max_distance, distance, set.count_ones());
                assert!(((0..1 << optional).map(factor).sum::<f64>() - 1.0).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn proposition_3_all_contexts_weights_sum_to_one() {
        for (max_distance, contexts) in [(1, 2), (2, 32), (3, 2048)] {
            let weights = context_weights(max_distance);
            assert_eq!(weights.len(), contexts);
            assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_neighbour_is_used_with_a_probability_set_by_its_distance() {
        let weights = context_weights(3);
        for (n, &offset) in neighbours(3)[..11].iter().enumerate() {
            let using = weights
                .iter()
                .enumerate()
                .filter(|(context, _)| context >> n & 1 == 1);
            let expected =
                [4.0 / 5.0, 3.0 / 4.0, 2.0 / 3.0][usize::from(line_distance(offset)) - 1];
            assert!((using.map(|(_, weight)| weight).sum::<f64>() - expected).abs() < 1e-12);
        }
    }

    /// Eq. 2 from its definition, by searching the whole history for each context.
    fn mixture(max_distance: u8, history: &[(Vec<u8>, usize)], now: &[u8], symbol: usize) -> f64 {
        let term = |(context, weight): (usize, f64)| {
            let used = |&n: &usize| context >> n & 1 == 1 || n == now.len() - 1;
            let same = |then: &[u8]| (0..now.len()).filter(used).all(|n| then[n] == now[n]);
            let followers = || history.iter().filter(|(then, _)| same(then));
            let hits = followers().filter(|(_, next)| *next == symbol).count();
            let prior = f64::from(PRIOR_COUNT);
            weight * (hits as f64 + prior) / (followers().count() as f64 + 3.0 * prior)
        };
        context_weights(max_distance)
            .into_iter()
            .enumerate()
            .map(term)
            .sum()
    }

    #[test]
    fn the_prediction_is_the_mixture_of_every_context() {
        let mut random = fastrand::Rng::with_seed(1);
        for (max_distance, levels) in [(1, 5), (2, 3), (3, 2)] {
            let mut model = RegionalContext::<3>::new(max_distance, levels.into());
            let mut history = Vec::new();
            for _ in 0..40 {
                let level = |_| random.u8(..levels).min(random.u8(..levels));
                let now: Vec<_> = neighbours(max_distance).iter().map(level).collect();
                let (predicted, symbol) = (model.predict(&now), random.usize(..3));
                let expected = mixture(max_distance, &history, &now, symbol);
                assert!((f64::from(predicted[symbol]) - expected).abs() < 1e-4);
                assert!((predicted.iter().sum::<f32>() - 1.0).abs() < 1e-4);
                model.update(symbol);
                history.push((now, symbol));
            }
        }
    }
}
