//! The distribution that the network's outputs stand for: four logistics and three single values.

use super::layers::OUTPUTS;
use super::math::{each, exp2, limit, max, min, round, total};

/// Smooth components.
pub const LOGISTICS: usize = 4;

/// Components that are one value each.
pub const SPIKES: usize = 3;

/// Outputs from here on are the log2 widths of the logistics. Those before are their centres.
pub const WIDTH_OUTPUTS: usize = LOGISTICS;

/// Outputs from here on are the log2 shares of the logistics, then of the spikes.
pub const SHARE_OUTPUTS: usize = 2 * LOGISTICS;

/// A cubic term makes a logistic nearly Gaussian. Two logistics keep their heavy tails.
const CUBIC: [f32; LOGISTICS] = [1.0 / 128.0, 1.0 / 128.0, 0.0, 0.0];

/// Bounds on the outputs, which keep every power of two in range.
const BOUNDS: [f32; OUTPUTS] = [
    1024.0, 1024.0, 1024.0, 1024.0, 12.0, 12.0, 12.0, 12.0, 16.0, 16.0, 16.0, 16.0, 16.0, 16.0,
    16.0, 16.0,
];

/// A logistic is followed until its tail is 2 to the minus this.
const TAIL_BITS: f32 = 40.0;

/// An edge beyond every logistic.
const FAR: f32 = (1u64 << 40) as f32;

/// Added to a value's probability before dividing by it.
const LIKELIHOOD_FLOOR: f32 = 1.0 / (1 << 30) as f32;

/// Near enough for a slope, and short to write down.
const LN_2: f32 = 11.0 / 16.0;

/// No one sample pulls harder on an output.
const SLOPE_LIMIT: f32 = 8.0;

/// Smaller slopes become zero, so that their products never reach the slow denormal range.
const SLOPE_FLOOR: f32 = 1.0 / (1 << 16) as f32;

/// What the outputs are measured from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Baseline {
    /// The linear prediction.
    pub prediction: f32,
    /// The size of the errors near by.
    pub scale: f32,
    /// The values of the spikes.
    pub spikes: [i32; SPIKES],
    /// The least value possible. It takes all the probability below it.
    pub low: i32,
    /// The greatest, which takes all above.
    pub high: i32,
}

/// One sample's distribution.
#[derive(Clone, Copy, Default)]
pub struct Mixture {
    baseline: Baseline,
    outputs: [f32; OUTPUTS],
    /// Relative to the prediction.
    centres: [f32; LOGISTICS],
    inverse_widths: [f32; LOGISTICS],
    /// The logistics', then the spikes', then a zero.
    shares: [f32; 8],
}

/// The log2 odds that a logistic lies below an edge `distance` widths above its centre.
#[inline(always)]
fn log_odds(distance: f32, cubic: f32) -> f32 {
    limit(distance * (1.0 + cubic * (distance * distance)), TAIL_BITS)
}

impl Mixture {
    /// Reads the network's `outputs`.
    #[inline(always)]
    pub fn new(baseline: Baseline, outputs: &[f32; OUTPUTS]) -> Self {
        let bounded: [f32; OUTPUTS] = each(|at| limit(outputs[at], BOUNDS[at]));
        let odds: [f32; 8] =
            each(|at| exp2(bounded[SHARE_OUTPUTS + at]) * f32::from(at < LOGISTICS + SPIKES));
        let sum = total(&odds);
        Self {
            baseline,
            outputs: *outputs,
            centres: each(|logistic| bounded[logistic] * baseline.scale),
            inverse_widths: each(|logistic| {
                exp2(-bounded[WIDTH_OUTPUTS + logistic]) / baseline.scale
            }),
            shares: each(|at| odds[at] / sum),
        }
    }

    /// The possible value nearest to the mean.
    #[inline(always)]
    pub fn middle(&self) -> i32 {
        let Baseline {
            prediction,
            spikes,
            low,
            high,
            ..
        } = self.baseline;
        let mut mean = prediction;
        for (share, centre) in self.shares.iter().zip(self.centres) {
            mean += share * centre;
        }
        for (share, spike) in self.shares[LOGISTICS..].iter().zip(spikes) {
            mean += share * (spike as f32 - prediction);
        }
        round(min(max(mean, low as f32), high as f32))
    }

    /// The edge between `value` and the value below it, relative to the prediction.
    #[inline(always)]
    fn edge(&self, value: i32) -> f32 {
        let edge = (value as f32 - 0.5) - self.baseline.prediction;
        let edge = if value > self.baseline.high {
            FAR
        } else {
            edge
        };
        if value <= self.baseline.low {
            -FAR
        } else {
            edge
        }
    }

    #[inline(always)]
    fn distance(&self, edge: f32, logistic: usize) -> f32 {
        limit(
            (edge - self.centres[logistic]) * self.inverse_widths[logistic],
            TAIL_BITS,
        )
    }

    /// The probability of a sample below `first`, below `first + 1`, and so on.
    #[inline(always)]
    pub fn below<const N: usize>(&self, first: i32) -> [f32; N] {
        let value = |at: usize| first.wrapping_add(at as i32);
        let edges: [f32; N] = each(|at| self.edge(value(at)));
        let mut sums = [0.0; N];
        for (logistic, cubic) in CUBIC.into_iter().enumerate() {
            let odds: [f32; N] = each(|at| log_odds(self.distance(edges[at], logistic), cubic));
            let against: [f32; N] = each(|at| exp2(-odds[at]));
            sums = each(|at| sums[at] + self.shares[logistic] / (1.0 + against[at]));
        }
        for (&share, spike) in self.shares[LOGISTICS..].iter().zip(self.baseline.spikes) {
            sums = each(|at| sums[at] + if spike < value(at) { share } else { 0.0 });
        }
        sums
    }

    /// The probability of `value`, and the slope of its code length at each output.
    #[inline(always)]
    pub fn slopes(&self, value: i32) -> (f32, [f32; OUTPUTS]) {
        // Each logistic at the value's lower edge, then each at its upper edge.
        let edges = [self.edge(value), self.edge(value + 1)];
        let distances: [f32; 8] = each(|at| self.distance(edges[at / LOGISTICS], at % LOGISTICS));
        // The smaller side of each edge, since one minus it would lose the far tail.
        let tails: [f32; 8] =
            each(|at| 1.0 / (1.0 + exp2(log_odds(distances[at], CUBIC[at % LOGISTICS]).abs())));
        let densities: [f32; 8] = each(|at| {
            let steepness = 1.0 + 3.0 * CUBIC[at % LOGISTICS] * (distances[at] * distances[at]);
            tails[at] * (1.0 - tails[at]) * steepness
        });
        let logistics: [f32; LOGISTICS] = each(|logistic| {
            let (lower, upper) = (tails[logistic], tails[LOGISTICS + logistic]);
            let straddles = (distances[logistic] < 0.0) & (distances[LOGISTICS + logistic] > 0.0);
            if straddles {
                (1.0 - upper) - lower
            } else {
                (upper - lower).abs()
            }
        });
        let [a, b, c] = self.baseline.spikes;
        let hit = |spike: i32| f32::from(spike == value);
        let masses = [
            logistics[0],
            logistics[1],
            logistics[2],
            logistics[3],
            hit(a),
            hit(b),
            hit(c),
            0.0,
        ];
        let likelihood = total::<8>(&each(|at| self.shares[at] * masses[at]));
        let pulls: [f32; 8] = each(|at| self.shares[at] / (likelihood + LIKELIHOOD_FLOOR));

        let mut slopes = [0.0; OUTPUTS];
        for logistic in 0..LOGISTICS {
            let (lower, upper) = (densities[logistic], densities[LOGISTICS + logistic]);
            slopes[logistic] = pulls[logistic]
                * (upper - lower)
                * (self.inverse_widths[logistic] * self.baseline.scale);
            slopes[WIDTH_OUTPUTS + logistic] = pulls[logistic]
                * (upper * distances[LOGISTICS + logistic] - lower * distances[logistic])
                * LN_2;
        }
        for at in 0..8 {
            slopes[SHARE_OUTPUTS + at] = pulls[at] * (likelihood - masses[at]);
        }
        let slopes = each(|at| {
            let (slope, output) = (slopes[at], self.outputs[at]);
            let stuck = (output.abs() > BOUNDS[at]) & ((output > 0.0) != (slope > 0.0));
            if stuck | (slope.abs() < SLOPE_FLOOR) {
                0.0
            } else {
                limit(slope, SLOPE_LIMIT)
            }
        });
        (likelihood, slopes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BASELINE: Baseline = Baseline {
        prediction: 7.3,
        scale: 1.5,
        spikes: [5, 7, 7],
        low: 2,
        high: 13,
    };

    #[test]
    fn probabilities_sum_to_one_whatever_the_outputs() {
        let mut random = fastrand::Rng::with_seed(3);
        for size in [1.0, 10.0, 1e4, 1e12].repeat(50) {
            let outputs = [(); OUTPUTS].map(|()| (random.f32() - 0.5) * size);
            let mixture = Mixture::new(BASELINE, &outputs);
            let below = mixture.below::<16>(0);
            assert!(below[2] < 1e-6 && (below[14] - 1.0).abs() < 1e-6);
            for value in 2..=13 {
                let (likelihood, slopes) = mixture.slopes(value as i32);
                assert!((likelihood - (below[value + 1] - below[value])).abs() < 1e-3);
                assert!(slopes.iter().all(|slope| slope.is_finite()));
            }
        }
    }

    #[test]
    fn slopes_match_finite_differences() {
        let outputs: [f32; OUTPUTS] = each(|at| (at * 7 % 5) as f32 * 0.3 - 0.6);
        for value in [2, 5, 8, 13] {
            let (likelihood, slopes) = Mixture::new(BASELINE, &outputs).slopes(value);
            for (at, slope) in slopes.into_iter().enumerate() {
                let mut moved = outputs;
                moved[at] += 0.01;
                let found =
                    (likelihood / Mixture::new(BASELINE, &moved).slopes(value).0).log2() / 0.01;
                assert!(
                    (found - slope).abs() < 0.02 + 0.03 * slope.abs(),
                    "{found} is not {slope}"
                );
            }
        }
    }
}
