//! The optimal context quantizer for m-ary sources, by dynamic programming.
//!
//! Many contexts describe a source better, but each has to learn its distribution from fewer
//! symbols. The quantizer merges runs of neighbouring contexts into *levels* so that the adaptive
//! code length, which includes that learning, is least. Equation numbers are the paper's.

use crate::math::log2_factorial;

/// The bits that an adaptive coder spends on symbols with these counts, in any order, when all
/// its counts start at one (Eq. 2). The alphabet is as large as `histogram` is long.
pub fn adaptive_code_length(histogram: &[u32]) -> f64 {
    let mut level = Level::new(histogram.len());
    level.add(&occurring(histogram));
    level.code_length()
}

/// Merges contexts that are already in order, and returns the first context of each level.
///
/// The result minimises the levels' [`adaptive_code_length`] plus `level_cost_bits` for each,
/// with at most `max_levels` levels. It starts with 0, even if `max_levels` is 0 or nothing was
/// counted. An unused context joins the level before it. The alphabet is as large as the longest
/// histogram, so cut off symbols that cannot occur: each one makes every level dearer.
pub fn merge_ordered(histograms: &[&[u32]], max_levels: usize, level_cost_bits: f64) -> Vec<usize> {
    let alphabet = histograms.iter().map(|h| h.len()).max().unwrap_or(0);
    let (used, counts): (Vec<usize>, Vec<_>) = (histograms.iter().map(|h| occurring(h)))
        .enumerate()
        .filter(|(_, counts)| !counts.is_empty())
        .unzip();
    let costs = run_costs(&counts, alphabet, level_cost_bits);
    let mut starts = best_partition(&costs);
    if starts.len() > max_levels {
        starts = best_bounded_partition(&costs, max_levels.max(1));
    }
    let later = starts.iter().skip(1).map(|&start| used[start]);
    std::iter::once(0).chain(later).collect()
}

/// The symbols of a histogram that occur, each with its count.
fn occurring(histogram: &[u32]) -> Vec<(usize, u32)> {
    let counts = histogram.iter().copied().enumerate();
    counts.filter(|&(_, count)| count > 0).collect()
}

/// The counts of a growing run of contexts, with the terms of Eq. 2 kept up to date.
struct Level {
    /// Each symbol's count, and `log2` of that count's factorial.
    symbols: Vec<(u64, f64)>,
    total: u64,
    log_factorials: f64,
}

impl Level {
    fn new(alphabet: usize) -> Self {
        Self {
            symbols: vec![(0, 0.0); alphabet],
            total: 0,
            log_factorials: 0.0,
        }
    }

    fn add(&mut self, counts: &[(usize, u32)]) {
        let (mut total, mut growth) = (0, 0.0);
        for &(symbol, count) in counts {
            let (sum, log) = &mut self.symbols[symbol];
            *sum += u64::from(count);
            let grown = log2_factorial(*sum);
            growth += grown - std::mem::replace(log, grown);
            total += u64::from(count);
        }
        self.total += total;
        self.log_factorials += growth;
    }

    fn code_length(&self) -> f64 {
        let others = self.symbols.len().saturating_sub(1) as u64;
        log2_factorial(self.total + others) - self.log_factorials - log2_factorial(others)
    }
}

/// `costs[last][first]` is the cost of one level made of the contexts `first..=last`.
fn run_costs(counts: &[Vec<(usize, u32)>], alphabet: usize, level_cost: f64) -> Vec<Vec<f64>> {
    let ending_at = |last: usize| {
        let mut level = Level::new(alphabet);
        let mut costs = vec![0.0; last + 1];
        for first in (0..=last).rev() {
            level.add(&counts[first]);
            costs[first] = level.code_length() + level_cost;
        }
        costs
    };
    (0..counts.len()).map(ending_at).collect()
}

/// The best way to code some first contexts.
#[derive(Clone, Copy)]
struct Prefix {
    cost: f64,
    last_level_start: usize,
}

impl Prefix {
    const EMPTY: Self = Self {
        cost: 0.0,
        last_level_start: 0,
    };

    /// The cheapest of the `shorter` prefixes plus one level for the rest (Eq. 5).
    fn extend(shorter: &[Self], last_level_costs: &[f64]) -> Self {
        let mut best = Self {
            cost: f64::INFINITY,
            last_level_start: 0,
        };
        for (start, (prefix, level)) in shorter.iter().zip(last_level_costs).enumerate() {
            if prefix.cost + level < best.cost {
                best.cost = prefix.cost + level;
                best.last_level_start = start;
            }
        }
        best
    }
}

/// The best partition into any number of levels.
fn best_partition(costs: &[Vec<f64>]) -> Vec<usize> {
    let mut prefixes = vec![Prefix::EMPTY];
    for costs in costs {
        prefixes.push(Prefix::extend(&prefixes, costs));
    }
    trace_back(costs.len(), std::iter::repeat(&prefixes))
}

/// The best partition into at most `max_levels`. Each round allows one more level.
fn best_bounded_partition(costs: &[Vec<f64>], max_levels: usize) -> Vec<usize> {
    let mut rounds = vec![vec![Prefix::EMPTY]];
    for round in 0..max_levels {
        let longer = (costs.iter()).map(|costs| Prefix::extend(&rounds[round], costs));
        rounds.push(std::iter::once(Prefix::EMPTY).chain(longer).collect());
    }
    trace_back(costs.len(), rounds.iter().rev())
}

/// Reads the levels off from the last to the first, each from the next of `tables`.
fn trace_back<'a>(contexts: usize, tables: impl Iterator<Item = &'a Vec<Prefix>>) -> Vec<usize> {
    let mut starts = Vec::new();
    let mut end = contexts;
    for prefixes in tables {
        if end == 0 {
            break;
        }
        end = prefixes[end].last_level_start;
        starts.push(end);
    }
    starts.reverse();
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost_of(histograms: &[&[u32]], starts: &[usize], level_cost: f64) -> f64 {
        let ends = starts[1..].iter().copied().chain([histograms.len()]);
        let level = |(&start, end): (&usize, usize)| {
            let sum = |symbol| histograms[start..end].iter().map(|h| h[symbol]).sum();
            adaptive_code_length(&(0..histograms[0].len()).map(sum).collect::<Vec<u32>>())
        };
        starts.iter().zip(ends).map(level).sum::<f64>() + level_cost * starts.len() as f64
    }

    #[test]
    fn code_length_is_what_an_adaptive_coder_spends() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut counts = [0u32; 5];
        let mut bits = 0.0;
        for seen in 0..20_000 {
            let symbol = random.usize(..4).min(random.usize(..4));
            bits -= (f64::from(counts[symbol] + 1) / f64::from(seen + 5)).log2();
            counts[symbol] += 1;
            assert!((adaptive_code_length(&counts) - bits).abs() < 1e-3);
        }
    }

    #[test]
    fn no_partition_is_cheaper_in_an_exhaustive_search() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..400 {
            let (contexts, alphabet) = (random.usize(1..=9), random.usize(1..=5));
            let histograms: Vec<Vec<u32>> = (0..contexts)
                .map(|_| {
                    let most = [0, 3, 40, 5000][random.usize(..4)];
                    (0..alphabet).map(|_| random.u32(..=most)).collect()
                })
                .collect();
            let histograms: Vec<&[u32]> = histograms.iter().map(Vec::as_slice).collect();
            let max_levels = random.usize(1..=contexts);
            let level_cost = [0.0, 4.0, 300.0][random.usize(..3)];

            let least = (0..1usize << contexts)
                .filter(|cuts| cuts & 1 == 1 && cuts.count_ones() as usize <= max_levels)
                .map(|cuts| (0..contexts).filter(|i| cuts >> i & 1 == 1).collect())
                .map(|starts: Vec<_>| cost_of(&histograms, &starts, level_cost))
                .fold(f64::INFINITY, f64::min);
            let starts = merge_ordered(&histograms, max_levels, level_cost);
            assert!(starts.len() <= max_levels && starts.is_sorted_by(|a, b| a < b));
            assert!((cost_of(&histograms, &starts, level_cost) - least).abs() < 1e-6);
        }
    }

    #[test]
    fn unused_contexts_join_the_level_before() {
        let histograms: [&[u32]; 5] = [&[], &[90, 1], &[0, 0], &[1, 90], &[]];
        assert_eq!(merge_ordered(&histograms, 5, 0.0), [0, 3]);
        assert_eq!(merge_ordered(&histograms, 0, 0.0), [0]);
        assert_eq!(merge_ordered(&[&[0, 0]], 5, 0.0), [0]);
        assert_eq!(merge_ordered(&[], 5, 0.0), [0]);
    }
}
