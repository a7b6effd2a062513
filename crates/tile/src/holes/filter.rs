//! Predicts a reading from the readings around it, and never from a hole.

/// What stands for a hole, and for all that lies outside the tile. Readings are never negative.
pub const ABSENT: i32 = -1;

/// Weights of a filter. The sample above takes what they leave.
pub const TAPS: usize = 5;

/// Bits after the point in a weight, and in a prediction.
const WEIGHT_BITS: u32 = 8;
pub const FRACTION_BITS: u32 = 4;

/// Bits in a weight, with its sign. Eight such products with 16 bits fit 32 bits.
pub const WEIGHT_WIDTH: u32 = 12;

/// The neighbours north, west, north-west, north-east, two west and two north.
#[derive(Clone, Copy)]
pub struct Neighbours(pub [i32; 1 + TAPS]);

impl Neighbours {
    /// Whether none is absent.
    #[inline(always)]
    pub fn are_whole(self) -> bool {
        self.0.iter().fold(0, |signs, value| signs | value) >= 0
    }

    /// The prediction, given the `last` reading before this one.
    #[inline(always)]
    pub fn predict(self, weights: &[i32; TAPS], last: i32) -> i32 {
        let [n, w, nw, ne, ww, nn] = self.0;
        if self.are_whole() {
            // A decoder has only just found `w`, so the rest is summed without waiting for it.
            let [of_w, of_nw, of_ne, of_ww, of_nn] = *weights;
            let of_n = (1 << WEIGHT_BITS) - of_w - of_ww;
            let upper = of_nw * (nw - n) + of_ne * (ne - n) + of_nn * (nn - n);
            (upper + of_n * n + of_ww * ww + of_w * w) >> (WEIGHT_BITS - FRACTION_BITS)
        } else if (n | w | nw) >= 0 {
            (w + n - nw) << FRACTION_BITS
        } else {
            [w, n, ne, nw]
                .into_iter()
                .find(|&value| value >= 0)
                .unwrap_or(last)
                << FRACTION_BITS
        }
    }
}

/// Improves `weights` on some readings whose neighbours are whole.
pub fn fit(weights: &mut [i32; TAPS], examples: &[(Neighbours, i32)]) {
    /// The taps are much alike, so solving for one at a time takes many sweeps.
    const SWEEPS: usize = 200;
    const ONE: f64 = (1 << WEIGHT_BITS) as f64;
    let (mut products, mut targets) = ([[0.0; TAPS]; TAPS], [0.0; TAPS]);
    for &(neighbours, reading) in examples {
        // Weighed by the last error, a cliff counts for little.
        let error = (reading << FRACTION_BITS) - neighbours.predict(weights, 0);
        let share = 1.0 / f64::from(error.abs() + (1 << FRACTION_BITS));
        let [n, others @ ..] = neighbours.0;
        for (i, &a) in others.iter().enumerate() {
            let weighed = share * f64::from(a - n);
            targets[i] += weighed * f64::from(reading - n);
            (0..TAPS).for_each(|j| products[i][j] += weighed * f64::from(others[j] - n));
        }
    }
    let mut solution = weights.map(|weight| f64::from(weight) / ONE);
    for i in (0..SWEEPS * TAPS)
        .map(|step| step % TAPS)
        .filter(|&i| products[i][i] > 0.0)
    {
        let explained: f64 = (0..TAPS).map(|j| products[i][j] * solution[j]).sum();
        solution[i] += (targets[i] - explained) / products[i][i];
    }
    let limit = 1 << (WEIGHT_WIDTH - 1);
    *weights = solution.map(|weight| ((weight * ONE).round() as i32).clamp(-limit, limit - 1));
}
