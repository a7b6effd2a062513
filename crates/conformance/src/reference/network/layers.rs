//! "The network".

use super::arithmetic::{invroot, limit, max, min, sum, two_to};
use crate::reference::tools::{Tool, meet_if};

const WEIGHTS: &[u8; 193_536] = include_bytes!("../../../../tile/src/network/weights.bin");

const UNITS: [usize; 5] = [128, 80, 48, 32, 16];
const FACTOR: [f32; 4] = [1.0, 1.25, 1.25, 2.0];

/// A value for each unit of each level.
pub type Units = Vec<Vec<f32>>;

/// A value for each weight, by layer, `i` and `o`.
type Layers = Vec<Vec<Vec<f32>>>;

#[derive(Clone)]
pub struct Network {
    weights: Layers,
    /// `V`.
    copy: Layers,
    energies: Layers,
    n: u32,
    /// The units and the outputs' slopes of each sample not yet learnt from.
    samples: Vec<(Units, Vec<f32>)>,
}

fn filled(value: f32) -> Layers {
    (0..4)
        .map(|l| vec![vec![value; UNITS[l + 1]]; UNITS[l]])
        .collect()
}

/// For each `o`, the `SUM` of `factor * row[o]` over the rows.
fn combine<'a>(rows: impl Iterator<Item = (f32, &'a Vec<f32>)>, length: usize) -> Vec<f32> {
    let mut sums = vec![0.0; length];
    for (factor, row) in rows {
        for (sum, value) in sums.iter_mut().zip(row) {
            *sum += factor * value;
        }
    }
    sums
}

impl Network {
    pub fn new(role: usize) -> Self {
        let mut stored = WEIGHTS[role * WEIGHTS.len() / 6..].chunks(2);
        let mut weights = filled(0.0);
        for l in 0..4 {
            for group in (0..UNITS[l + 1]).step_by(16) {
                for row in &mut weights[l] {
                    for (weight, bytes) in row[group..group + 16].iter_mut().zip(&mut stored) {
                        *weight = i16::from_le_bytes([bytes[0], bytes[1]]) as f32 / 4096.0;
                    }
                }
            }
        }
        Self {
            weights,
            copy: Vec::new(),
            energies: filled(10.0),
            n: 0,
            samples: Vec::new(),
        }
    }

    pub fn run(&self, inputs: Vec<f32>) -> Units {
        let mut units = vec![inputs];
        for l in 0..4 {
            let mut level = combine(units[l].iter().copied().zip(&self.weights[l]), UNITS[l + 1]);
            if l < 3 {
                level
                    .iter_mut()
                    .for_each(|s| *s = max(*s, *s * (1.0 / 16.0)));
                level[UNITS[l + 1] - 1] = 1.0;
            }
            units.push(level);
        }
        units
    }

    pub fn note(&mut self, units: Units, slopes: Vec<f32>) {
        self.samples.push((units, slopes));
        if self.samples.len() == 32 {
            self.learn();
        }
    }

    /// The slopes of levels 1 to 4. Those of level 0 are left empty.
    fn slopes(&self, units: &Units, of_outputs: Vec<f32>) -> Units {
        let mut slopes = vec![Vec::new(); 4];
        slopes.push(of_outputs);
        for l in (1..=3).rev() {
            let slope = |i: usize| {
                let pull = sum(slopes[l + 1]
                    .iter()
                    .zip(&self.copy[l][i])
                    .map(|(slope, v)| slope * v));
                pull * if units[l][i] > 0.0 { 1.0 } else { 1.0 / 16.0 }
            };
            slopes[l] = (0..UNITS[l] - 1).map(slope).chain([0.0]).collect();
        }
        slopes
    }

    fn learn(&mut self) {
        if self.n.is_multiple_of(16) {
            meet_if(self.n > 0, Tool::WeightsCopiedAgain);
            self.copy = self.weights.clone();
        }
        let samples = std::mem::take(&mut self.samples).into_iter();
        let samples: Vec<_> = samples
            .map(|(units, slopes)| (self.slopes(&units, slopes), units))
            .collect();
        meet_if(self.n > 512, Tool::FullLearningRate);
        let n = self.n as f32;
        let rate =
            (1.0 / 256.0) * min((n + 1.0) / 512.0, 1.0).sqrt() * (1.0 + 1.0 / (1.0 + n / 2048.0));
        for l in 0..4 {
            for i in 0..UNITS[l] {
                let sums = combine(
                    samples
                        .iter()
                        .map(|(slopes, units)| (units[l][i], &slopes[l + 1])),
                    UNITS[l + 1],
                );
                for (o, s) in sums.into_iter().enumerate() {
                    let (weight, energy) =
                        (&mut self.weights[l][i][o], &mut self.energies[l][i][o]);
                    *energy = *energy * (511.0 / 512.0) + (s * s + two_to(-10));
                    *weight = limit(*weight - s * (rate * FACTOR[l]) * invroot(*energy), 7.0);
                }
            }
        }
        self.n = self.n.saturating_add(1);
    }
}
