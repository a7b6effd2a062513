//! Predicts a reading from the readings around it, and never from a hole.

/// What stands for a hole, and for all that lies outside the tile. Readings are never negative.
pub const ABSENT: i32 = -1;

/// Weights of a filter. The sample above takes what they leave.
pub const TAPS: usize = 7;

/// Bits after the point in a weight.
const WEIGHT_BITS: u32 = 8;
const ONE: i32 = 1 << WEIGHT_BITS;

/// Bits in a weight, with its sign. Sixteen such products with 16 bits fit 32 bits.
pub const WEIGHT_WIDTH: u32 = 11;

/// How far the neighbours lie to either side, and above.
pub const REACH: usize = 2;

/// The neighbours N, W, WW, NW, NE, NN, NNE and NWW.
#[derive(Clone, Copy)]
pub struct Neighbours([i32; 1 + TAPS]);

/// A prediction that still waits for W and WW: a sum, and a weight for each of them.
#[derive(Clone, Copy)]
pub struct Forecast {
    pub sum: i32,
    pub weights: [i32; 2],
}

impl Forecast {
    /// The prediction, and a mask if the true value is more likely above it than below.
    #[inline(always)]
    pub fn finish(self, [w, ww]: [i32; 2]) -> (i32, i32) {
        let sum = self.sum + self.weights[1] * ww + self.weights[0] * w;
        (sum >> WEIGHT_BITS, sum << (u32::BITS - WEIGHT_BITS) >> 31)
    }
}

impl Neighbours {
    /// Those of column `x + REACH` in the first of three `rows`, which go upward.
    #[inline(always)]
    pub fn at([row, above, higher]: [&[i32]; 3], x: usize) -> Self {
        Self([
            above[x + 2],
            row[x + 1],
            row[x],
            above[x + 1],
            above[x + 3],
            higher[x + 2],
            higher[x + 3],
            above[x],
        ])
    }

    /// Whether none is absent.
    #[inline(always)]
    pub fn are_whole(self) -> bool {
        self.0.iter().fold(0, |signs, value| signs | value) >= 0
    }

    /// The forecast, given the `latest` reading in the column. Of the neighbours in its own row, it
    /// reads only whether they are absent.
    #[inline(always)]
    pub fn forecast(self, weights: &[i32; TAPS], latest: i32) -> Forecast {
        let ([n, w, _, nw, ne, ..], [of_w, of_ww, ..]) = (self.0, *weights);
        let mut filtered = (ONE - of_w - of_ww) * n;
        for tap in 2..TAPS {
            filtered += weights[tap] * (self.0[1 + tap] - n);
        }
        let first = |a: i32, b: i32| if a >= 0 { a } else { b };
        let slope = if (n | nw) >= 0 { n - nw } else { 0 };
        let (sum, weights) = match (self.are_whole(), w >= 0) {
            (true, _) => (filtered, [of_w, of_ww]),
            (false, true) => (slope * ONE, [ONE, 0]),
            (false, false) => (first(n, first(ne, first(nw, latest))) * ONE, [0, 0]),
        };
        Forecast {
            sum: sum + ONE / 2,
            weights,
        }
    }
}

/// Improves `weights` on some readings whose neighbours are whole.
pub fn fit(weights: &mut [i32; TAPS], examples: &[(Neighbours, i32)]) {
    /// The taps are much alike, so solving for one at a time takes many sweeps.
    const SWEEPS: usize = 50;
    let mut solution = weights.map(|weight| f64::from(weight) / f64::from(ONE));
    let (mut products, mut targets) = ([[0.0; TAPS]; TAPS], [0.0; TAPS]);
    for &(Neighbours([n, others @ ..]), reading) in examples {
        let (taps, target) = (others.map(|tap| f64::from(tap - n)), f64::from(reading - n));
        let error = (0..TAPS).fold(target, |rest, i| rest - solution[i] * taps[i]);
        // Weighed by its last error and its slope, a cliff counts for little.
        let slope = taps
            .iter()
            .fold(0.0, |steepest, tap| tap.abs().max(steepest));
        let spread = 1.0 + error.abs() + slope / 8.0;
        let share = 1.0 / (spread * spread);
        for i in 0..TAPS {
            targets[i] += share * taps[i] * target;
            (0..TAPS).for_each(|j| products[i][j] += share * taps[i] * taps[j]);
        }
    }
    for i in (0..SWEEPS * TAPS)
        .map(|step| step % TAPS)
        .filter(|&i| products[i][i] > 0.0)
    {
        let explained: f64 = (0..TAPS).map(|j| products[i][j] * solution[j]).sum();
        solution[i] += (targets[i] - explained) / products[i][i];
    }
    let limit = 1 << (WEIGHT_WIDTH - 1);
    *weights =
        solution.map(|weight| ((weight * f64::from(ONE)).round() as i32).clamp(-limit, limit - 1));
}
