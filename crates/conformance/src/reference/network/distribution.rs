//! "The distribution", "Decoding a number" and "The slopes".

use super::Forecast;
use super::arithmetic::{dot, exp2, limit, max, one_if, round, sum, total, two_to};
use super::levels::Levels;
use crate::reference::binary::BinaryDecoder;
use crate::reference::tools::{Tool, meet_as};

const CUBIC: [f32; 4] = [1.0 / 128.0, 1.0 / 128.0, 0.0, 0.0];

/// A value for each candidate.
pub type Masses = [f32; 16];

fn most(output: usize) -> f32 {
    [1024.0, 12.0, 16.0, 16.0][output / 4]
}

pub struct Distribution<'a> {
    levels: &'a Levels,
    prediction: f32,
    scale: f32,
    spikes: [i64; 3],
    centre: [f32; 4],
    narrow: [f32; 4],
    share: [f32; 8],
}

impl<'a> Distribution<'a> {
    pub fn new(out: &[f32], forecast: &Forecast, spikes: [i64; 3], levels: &'a Levels) -> Self {
        let &Forecast {
            prediction, scale, ..
        } = forecast;
        let o = |i: usize| limit(out[i], most(i));
        let odds: [f32; 8] = std::array::from_fn(|i| if i < 7 { exp2(o(8 + i)) } else { 0.0 });
        Self {
            levels,
            prediction,
            scale,
            spikes,
            centre: std::array::from_fn(|b| o(b) * scale),
            narrow: std::array::from_fn(|b| exp2(-o(4 + b)) / scale),
            share: odds.map(|own| own / total(odds)),
        }
    }

    /// `d(v, b)` and `t(v, b)`.
    fn distance(&self, v: i64, b: usize) -> (f32, f32) {
        let edge = if v <= self.levels.low {
            -two_to(40)
        } else if v > self.levels.high {
            two_to(40)
        } else {
            (v as f32 - 0.5) - self.prediction
        };
        let d = limit((edge - self.centre[b]) * self.narrow[b], 40.0);
        (d, limit(d * (1.0 + CUBIC[b] * (d * d)), 40.0))
    }

    fn below(&self, v: i64) -> f32 {
        let logistics = (0..4).map(|b| self.share[b] / (1.0 + exp2(-self.distance(v, b).1)));
        sum(logistics.chain((0..3).map(|s| self.share[4 + s] * one_if(self.spikes[s] < v))))
    }

    /// `first` and `mass`.
    pub fn candidates(&self) -> (i64, Masses) {
        let mut mean = self.prediction;
        for b in 0..4 {
            mean += self.share[b] * self.centre[b];
        }
        for s in 0..3 {
            mean += self.share[4 + s] * (self.spikes[s] as f32 - self.prediction);
        }
        let first = round(self.levels.bound(mean)) - 8;
        let e: [f32; 17] = std::array::from_fn(|i| match i {
            0 => 0.0,
            16 => 1.0,
            _ => self.below(first + i as i64),
        });
        (
            first,
            std::array::from_fn(|i| max(e[i + 1] - e[i], 0.0) + two_to(-20)),
        )
    }

    /// `masses` is `final`.
    pub fn candidate(&self, data: &mut BinaryDecoder, first: i64, masses: &Masses) -> i64 {
        let running = |v: i64| sum(masses[..(v - first) as usize].iter().copied());
        bisect(
            data,
            self.levels.low.max(first),
            self.levels.high.min(first + 15),
            running,
        )
    }

    pub fn number(&self, data: &mut BinaryDecoder, first: i64, candidate: i64) -> i64 {
        meet_as(Tool::Candidate, candidate - first);
        match candidate - first {
            0 => bisect(data, self.levels.low, candidate, |v| self.below(v)),
            15 => bisect(data, candidate, self.levels.high, |v| self.below(v)),
            _ => candidate,
        }
    }

    pub fn slopes(&self, out: &[f32], v: i64) -> Vec<f32> {
        // For each logistic, `d`, `tail` and `density` at each of the two edges.
        let edges = [0, 1, 2, 3].map(|b| {
            [v, v + 1].map(|v| {
                let (d, t) = self.distance(v, b);
                let tail = 1.0 / (1.0 + exp2(t.abs()));
                (
                    d,
                    tail,
                    tail * (1.0 - tail) * (1.0 + (3.0 * CUBIC[b]) * (d * d)),
                )
            })
        });
        let mut m = [0.0; 8];
        for (b, [(d0, tail0, _), (d1, tail1, _)]) in edges.into_iter().enumerate() {
            m[b] = if d0 < 0.0 && d1 > 0.0 {
                (1.0 - tail1) - tail0
            } else {
                (tail1 - tail0).abs()
            };
        }
        for s in 0..3 {
            m[4 + s] = one_if(self.spikes[s] == v);
        }
        let p = dot(&self.share, &m);
        let pull = self.share.map(|share| share / (p + two_to(-30)));

        let mut slopes = [0.0; 16];
        for (b, [(d0, _, density0), (d1, _, density1)]) in edges.into_iter().enumerate() {
            slopes[b] = pull[b] * (density1 - density0) * (self.narrow[b] * self.scale);
            slopes[4 + b] = pull[b] * (density1 * d1 - density0 * d0) * (11.0 / 16.0);
        }
        for i in 0..8 {
            slopes[8 + i] = pull[i] * (p - m[i]);
        }
        let settled = |(i, slope): (usize, f32)| {
            let pushes_outward = out[i].abs() > most(i) && (out[i] > 0.0) != (slope > 0.0);
            if slope.abs() < two_to(-16) || pushes_outward {
                0.0
            } else {
                limit(slope, 8.0)
            }
        };
        slopes.into_iter().enumerate().map(settled).collect()
    }
}

fn bisect(data: &mut BinaryDecoder, mut a: i64, mut b: i64, f: impl Fn(i64) -> f32) -> i64 {
    while a < b {
        let m = (a + b + 1) >> 1;
        let lower = max(f(m) - f(a), 0.0) + two_to(-32) * (m - a) as f32;
        let upper = max(f(b + 1) - f(m), 0.0) + two_to(-32) * (b + 1 - m) as f32;
        if data.bin(((upper / (lower + upper) * 65536.0) as i64).min(65535)) {
            a = m;
        } else {
            b = m - 1;
        }
    }
    a
}
