//! "Predicting a sample".

use super::Layer;
use super::arithmetic::{Tuple, half, rate, tuple};
use super::canvas::{N, NE, NW, W, WW, at_neighbour};
use super::pixel::Pixel;
use super::spelling::{Outcome, Sample};
use crate::reference::operators::{mag, one_if, s32};
use crate::reference::tools::{Tool, meet_as};

const FIRST_WEIGHTS: [i64; 12] = [0, 0, -32768, 8192, 0, 0, 0, 0, 0, 0, 0, 0];

/// The neighbours whose error sizes count, with their weights. Neighbour 7 is (2 right, 1 up).
const NEARBY: [(usize, i64); 6] = [(W, 3), (N, 3), (NW, 2), (NE, 2), (WW, 1), (7, 1)];

pub struct Prediction {
    pub centre: i64,
    pub activity: i64,
    pub expected: i64,
    pub scale: i64,
    tap: [i64; 12],
    filter: Tuple,
    spread: Tuple,
}

impl Layer<'_, '_> {
    pub fn predict(&mut self, pixel: &Pixel, sample: &Sample, earlier: &[Outcome]) -> Prediction {
        let c = sample.c;
        let z = self.corrected_neighbours(pixel, sample, earlier);
        let base = (z[0] + z[1]) >> 1;
        let mut tap = [0; 12];
        let past = &pixel.past;
        tap[0] =
            16 * self.rank(past.here, c) - 8 * (self.rank(past.west, c) + self.rank(past.north, c));
        for i in 1..=9 {
            tap[i] = z[i] - base;
        }
        (tap[10], tap[11]) = (sample.e1, sample.e2);
        let activity = ((z[0] - z[2]).abs() + (z[1] - z[2]).abs() + (z[1] - z[3]).abs()) >> 4;
        let filter = tuple![c as i64, mag(activity, 7) / 2];
        let weight = self
            .model
            .filters
            .entry(filter.clone())
            .or_insert(FIRST_WEIGHTS);
        let sum: i64 = (0..12).map(|i| weight[i] * tap[i]).sum();
        let centre = (base + (sum >> 16)).clamp(0, 16 * self.alphabet.last);

        let (mut total, mut present) = (0, 0);
        for (i, weight) in NEARBY {
            let size = at_neighbour(&self.canvas.error_sizes[c], pixel.x, pixel.y, i);
            total += weight * size;
            present += weight * one_if(size != 0);
        }
        let nearby = (total + 4 * activity + 8) / (present + 1);
        let spread = tuple![
            c as i64,
            half(nearby),
            mag(sample.e1.abs() / 8, 7),
            present / 4
        ];
        let (mean, _) = self
            .model
            .spreads
            .entry(spread.clone())
            .or_insert((16 * nearby.min(1 << 20), 3));
        let expected = *mean >> 4;
        Prediction {
            centre,
            activity,
            expected,
            scale: 2 * expected + 1,
            tap,
            filter,
            spread,
        }
    }

    /// `z`.
    fn corrected_neighbours(
        &self,
        pixel: &Pixel,
        sample: &Sample,
        earlier: &[Outcome],
    ) -> [i64; 10] {
        let (channel, m) = (&self.channels[sample.c], &sample.m);
        meet_as(
            Tool::Leader,
            one_if(channel.leader.is_some()) + one_if(channel.alike),
        );
        let Some(leader) = channel.leader else {
            return m.map(|rank| 16 * rank);
        };
        let l: [i64; 10] = std::array::from_fn(|i| self.rank(pixel.n[i], leader));
        let sum = |a: &[i64; 10], b: &[i64; 10]| (0..6).map(|i| a[i] * b[i]).sum::<i64>();
        let (sum_l, sum_m) = (sum(&l, &[1; 10]), sum(m, &[1; 10]));
        let covariance = 6 * sum(&l, m) - sum_l * sum_m + 128 * one_if(channel.alike);
        let variance = 6 * sum(&l, &l) - sum_l * sum_l + 128;
        let slope = (256 * covariance / variance).clamp(-1024, 1024);
        std::array::from_fn(|i| 16 * m[i] - ((slope * (l[i] - earlier[leader].rank)) >> 4))
    }

    pub fn learn_from_error(&mut self, prediction: &Prediction, error: i64) {
        let energy: i64 = prediction.tap.iter().map(|tap| tap * tap).sum();
        let gain = error * (1 << 28) / (energy + 16 * error * error + 8192);
        let weights = self
            .model
            .filters
            .get_mut(&prediction.filter)
            .expect("it was just used");
        for (weight, tap) in weights.iter_mut().zip(prediction.tap) {
            *weight = s32(*weight + ((gain * tap + 32768) >> 16));
        }
        let (mean, count) = self
            .model
            .spreads
            .get_mut(&prediction.spread)
            .expect("it was just used");
        *mean += (((16 * error.abs()).min(4 * *mean + 256) - *mean) * rate(*count)) >> 16;
        *count = (*count + 1).min(63);
    }
}
