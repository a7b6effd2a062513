//! Predicts a sample from its neighbours and from the samples before it in its pixel.
//!
//! Samples are ranks, and predictions and errors are in sixteenths of one.

use rcv_entropy::mixing::RATE;

use super::canvas::{N, NE, NW, W};
use super::context::magnitude;

/// Neighbours that the predictor reads.
pub const NEAR: usize = 10;

const TAPS: usize = NEAR + 2;

/// Classes of activity, each with its own weights: edges and gradients obey different laws.
const CLASSES: usize = 4;

/// Added to the energy of the taps, so that rounding noise in flat areas teaches little.
const ENERGY_FLOOR: i64 = 8192;

/// Added to the leader's variance, so that a slope is believed only where there is contrast.
const SLOPE_DOUBT: i64 = 128;

/// One channel around a pixel.
#[derive(Clone, Copy, Default)]
pub struct Patch {
    /// The neighbours.
    pub near: [i32; NEAR],
    /// The pixel itself, once it is coded.
    pub centre: i32,
}

/// What is known besides the channel's own neighbours.
pub struct SideInputs<'a> {
    /// An earlier channel that this one may follow.
    pub leader: Option<&'a Patch>,
    /// Whether this channel is expected to rise and fall just as the leader does.
    pub alike: bool,
    /// The errors of the last two channels of this pixel, the latest first.
    pub errors: [i32; 2],
    /// How far the previous frame here lay above the mean of its west and north neighbours.
    pub temporal: i32,
}

/// A prediction, and what is needed to learn from its error.
pub struct Estimate {
    /// The expected sample.
    pub value: i32,
    /// How much the neighbours differ, in whole ranks.
    pub activity: u32,
    taps: [i32; TAPS],
    class: usize,
}

/// One channel's filters, adapted by normalised least mean squares.
#[derive(Clone)]
pub struct Filter {
    /// In 65,536ths.
    weights: [[i32; TAPS]; CLASSES],
}

impl Default for Filter {
    fn default() -> Self {
        let mut weights = [0; TAPS];
        (weights[NW], weights[NE]) = (-65536 / 2, 65536 / 8);
        Self {
            weights: [weights; CLASSES],
        }
    }
}

impl Filter {
    /// Predicts the sample amid `near`, within 0 to `last`.
    #[inline(always)]
    pub fn predict(&self, near: &[i32; NEAR], side_inputs: &SideInputs, last: i32) -> Estimate {
        // Filter what the leader does not explain. Where two colours blend, as at the edge of a
        // letter, nothing is left.
        let mut rest = near.map(|sample| 16 * sample);
        if let Some(leader) = side_inputs.leader {
            let slope = slope(near, &leader.near, side_inputs.alike);
            for (rest, sample) in rest.iter_mut().zip(leader.near) {
                *rest -= (slope * (sample - leader.centre)) >> 4;
            }
        }
        let base = (rest[W] + rest[N]) >> 1;
        let mut taps = [0; TAPS];
        for i in 0..NEAR {
            taps[i] = rest[i] - base;
        }
        // West mirrors north about the base, so its place is free.
        taps[W] = side_inputs.temporal;
        taps[NEAR..].copy_from_slice(&side_inputs.errors);

        let difference = |a: usize, b: usize| rest[a].abs_diff(rest[b]);
        let activity = (difference(W, NW) + difference(N, NW) + difference(N, NE)) >> 4;
        let class = magnitude(activity, 7) / 2;
        let mut sum = 0;
        for (weight, tap) in self.weights[class].iter().zip(taps) {
            sum += i64::from(*weight) * i64::from(tap);
        }
        let value = (i64::from(base) + (sum >> 16)).clamp(0, 16 * i64::from(last)) as i32;
        Estimate {
            value,
            activity,
            taps,
            class,
        }
    }

    /// Learns that the sample lay `error` above `estimate`.
    #[inline(always)]
    pub fn update(&mut self, estimate: &Estimate, error: i32) {
        let square = |value: i32| i64::from(value) * i64::from(value);
        // The error's own square keeps an edge that came from nowhere from upsetting the weights.
        let energy = estimate.taps.iter().map(|&tap| square(tap)).sum::<i64>()
            + 16 * square(error)
            + ENERGY_FLOOR;
        let gain = (i64::from(error) << 28) / energy;
        for (weight, tap) in self.weights[estimate.class].iter_mut().zip(estimate.taps) {
            *weight = weight.wrapping_add(((gain * i64::from(tap) + (1 << 15)) >> 16) as i32);
        }
    }
}

/// How far `own` moves for each step of `leader` among the six nearest neighbours, in 256ths.
#[inline(always)]
fn slope(own: &[i32; NEAR], leader: &[i32; NEAR], alike: bool) -> i32 {
    let (mut x, mut y, mut xx, mut xy) = (0, 0, 0, 0);
    for i in 0..6 {
        let (a, b) = (i64::from(leader[i]), i64::from(own[i]));
        (x, y, xx, xy) = (x + a, y + b, xx + a * a, xy + a * b);
    }
    let covariance = 6 * xy - x * y + if alike { SLOPE_DOUBT } else { 0 };
    (256 * covariance / (6 * xx - x * x + SLOPE_DOUBT)).clamp(-1024, 1024) as i32
}

/// Learns how large the error is, given the errors nearby and the activity.
#[derive(Clone)]
pub struct Spread {
    /// For each context, 16 times the mean error above a count in the low 6 bits.
    means: Vec<u32>,
}

impl Default for Spread {
    fn default() -> Self {
        Self {
            means: vec![0; Self::CONTEXTS],
        }
    }
}

impl Spread {
    /// The number of contexts, each of 4 bytes.
    pub const CONTEXTS: usize = 1 << 12;

    /// A first guess counts as this many errors.
    const GUESS_COUNT: u32 = 3;

    /// The expected error in `context`; `guess` until that has been seen.
    #[inline(always)]
    pub fn expected(&mut self, context: usize, guess: u32) -> u32 {
        let mean = &mut self.means[context];
        if *mean == 0 {
            *mean = guess.min(1 << 20) << 10 | Self::GUESS_COUNT;
        }
        *mean >> 10
    }

    /// Learns from an error.
    #[inline(always)]
    pub fn update(&mut self, context: usize, error: u32) {
        let (mean, count) = ((self.means[context] >> 6) as i64, self.means[context] & 63);
        // One outlier must not widen the distribution for long.
        let error = (16 * i64::from(error)).min(mean * 4 + 256);
        let step = ((error - mean) * i64::from(RATE[count as usize])) >> 16;
        self.means[context] = ((mean + step) as u32) << 6 | (count + 1).min(63);
    }
}

/// A distribution of samples with a sharp peak and heavy tails.
#[derive(Clone, Copy, Default)]
pub struct Peak {
    /// Where the peak is.
    pub centre: i32,
    /// Twice the mean error. Positive.
    pub scale: u32,
}

impl Peak {
    /// The weight of all ranks below `rank`, out of 2^61.
    #[inline(always)]
    pub fn below(self, rank: i32) -> i64 {
        let distance = 16 * rank - 8 - self.centre;
        let ratio = ((u64::from(self.scale) << 20)
            / u64::from(self.scale + distance.unsigned_abs())) as i64;
        let tail = ratio * ratio * ratio;
        if distance < 0 { tail } else { (1 << 61) - tail }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blend_of_two_colours_follows_its_leader() {
        let leader = Patch {
            near: [0, 200, 40, 120, 0, 200, 0, 80, 160, 200],
            centre: 100,
        };
        let near = leader.near.map(|sample| 240 - sample / 2);
        let side_inputs = SideInputs {
            leader: Some(&leader),
            alike: true,
            errors: [0; 2],
            temporal: 0,
        };
        let estimate = Filter::default().predict(&near, &side_inputs, 255);
        assert!(estimate.value.abs_diff(16 * 190) < 8, "{}", estimate.value);
    }

    #[test]
    fn a_peak_is_heaviest_at_its_centre_and_never_negative() {
        for scale in [1, 40, 1 << 24] {
            let peak = Peak {
                centre: 16 * 300,
                scale,
            };
            let weight = |rank| peak.below(rank + 1) - peak.below(rank);
            assert!((0..65536).all(|rank| weight(rank) >= 0));
            assert!(weight(300) > weight(20_000));
        }
    }
}
