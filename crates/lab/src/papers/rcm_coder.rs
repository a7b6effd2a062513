//! The RCM paper's lossless video coder: predict, model the errors with RCM, and code them.
//!
//! The paper gives neither its predictor nor how it quantizes neighbours, so both are plain ones.
//! There is no motion search, and a neighbour counts by the size of its error.

use super::{levels, token};
use crate::papers::coders::{BinaryCoder, dhb};
use crate::papers::rcm::{RegionalContext, neighbours};

/// Errors wrap round, so they fit a byte.
const TOKENS: usize = token::alphabet(8);

/// RCM's probabilities become DHB's weights in these units.
const WEIGHT_SCALE: f32 = (1 << 24) as f32;

/// RCM's parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    pub max_distance: u8,
    /// How many values a neighbour is quantized to. With one, RCM has no context.
    pub levels: usize,
}

impl Model {
    /// The most levels that a clip's samples can train at this distance.
    pub const fn finest(max_distance: u8) -> Self {
        let levels = [8, 4, 2][max_distance as usize - 1];
        Self {
            max_distance,
            levels,
        }
    }
}

/// The width and height of each frame of a component.
pub type Size = (usize, usize);

/// How frames after the first are predicted. The first is always [`Predictor::Spatial`].
#[derive(Clone, Copy)]
enum Predictor {
    /// The median edge detector of JPEG-LS.
    Spatial,
    /// The same sample of the previous frame.
    Temporal,
    /// That, plus the spatial prediction of the change.
    Both,
}

impl Predictor {
    const ALL: [Self; 3] = [Self::Spatial, Self::Temporal, Self::Both];

    /// The index of the one with the least error.
    fn best(samples: &[u8], size: Size) -> usize {
        let total = |&index: &usize| {
            let errors = Self::ALL[index].errors(samples, size);
            errors.map(|e| u64::from(e.unsigned_abs())).sum::<u64>()
        };
        (0..Self::ALL.len()).min_by_key(total).unwrap_or(0)
    }

    fn errors(self, samples: &[u8], size: Size) -> impl Iterator<Item = i8> {
        (0..samples.len())
            .map(move |i| samples[i].wrapping_sub(self.predict(samples, size, i)) as i8)
    }

    /// Reads only samples before `index`.
    fn predict(self, samples: &[u8], (width, height): Size, index: usize) -> u8 {
        let frame = width * height;
        let before = |i: usize| match self {
            Self::Temporal | Self::Both if index >= frame => i32::from(samples[i - frame]),
            _ => 0,
        };
        let change = |back: usize| i32::from(samples[index - back]) - before(index - back);
        let predicted_change = match (index % width, index % frame / width) {
            _ if matches!(self, Self::Temporal) && index >= frame => 0,
            (0, 0) => 0,
            (_, 0) => change(1),
            (0, _) => change(width),
            _ => {
                let (left, up) = (change(1), change(width));
                (left + up - change(width + 1)).clamp(left.min(up), left.max(up))
            }
        };
        (before(index) + predicted_change).clamp(0, u8::MAX.into()) as u8
    }
}

/// The prediction errors that [`code`] codes, as bytes.
pub fn errors(samples: &[u8], size: Size) -> Vec<u8> {
    let predictor = Predictor::ALL[Predictor::best(samples, size)];
    predictor.errors(samples, size).map(|e| e as u8).collect()
}

/// Codes one component of a clip, frame after frame. The last frame may be cut short.
pub fn code(coder: &mut dyn BinaryCoder, model: Model, size: Size, samples: &mut [u8]) {
    let choice = coder.bypass_bits(Predictor::best(samples, size) as u32, 2);
    let predictor = Predictor::ALL[choice as usize % Predictor::ALL.len()];
    let errors: Vec<_> = predictor.errors(samples, size).collect();
    let mut tokens: Vec<_> = errors.iter().map(|&e| token::token(e.into())).collect();
    let pairs = tokens.windows(2).map(|pair| (pair[0], pair[1]));
    let level_of = levels::code(coder, pairs, (TOKENS, TOKENS), model.levels);

    let mut rcm = RegionalContext::<TOKENS>::new(model.max_distance, model.levels);
    let (offsets, mut levels) = (neighbours(model.max_distance), Vec::new());
    for index in 0..samples.len() {
        let in_frame = index % (size.0 * size.1);
        let around = token::around(&tokens[index - in_frame..], size.0, in_frame, offsets);
        levels.clear();
        levels.extend(around.map(|token| level_of[usize::from(token)]));

        let weights = rcm.predict(&levels).map(|p| (p * WEIGHT_SCALE) as u32 + 1);
        tokens[index] = dhb::code_weighted(coder, &weights, tokens[index]);
        rcm.update(tokens[index].into());

        let error = token::code_rest(coder, tokens[index], errors[index].into());
        samples[index] = predictor
            .predict(samples, size, index)
            .wrapping_add(error as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::Engine;
    use crate::papers::round_trip::measure_each;

    fn size(model: (u8, usize), size: Size, samples: &[u8]) -> usize {
        let (max_distance, levels) = model;
        let model = Model {
            max_distance,
            levels,
        };
        let code =
            |coder: &mut dyn BinaryCoder, samples: &mut [u8]| code(coder, model, size, samples);
        measure_each(Engine::Range, &[samples.to_vec()], code)
            .unwrap()
            .bytes
    }

    #[test]
    fn every_predictor_and_distance_round_trips() {
        let mut random = fastrand::Rng::with_seed(1);
        let frame: Vec<_> = (0..60).map(|_| random.u8(..200)).collect();
        let steps: Vec<_> = (0..200u8).map(|i| (i / 7).wrapping_mul(89)).collect();
        let fade = (0..4)
            .flat_map(|t| frame.iter().map(move |v| v + 9 * t))
            .collect();
        let mut speckled = frame.repeat(4);
        speckled.iter_mut().step_by(7).for_each(|v| *v += 50);
        for (best, samples) in [steps, speckled, fade].iter().enumerate() {
            assert_eq!(Predictor::best(samples, (60, 1)), best);
            for model in [(1, 1), (1, 8), (2, 4), (3, 2)] {
                for shape in [(60, 1), (1, 60), (10, 6)] {
                    size(model, shape, samples);
                }
            }
        }
    }

    #[test]
    fn contexts_tell_noisy_regions_from_flat_ones() {
        let mut random = fastrand::Rng::with_seed(2);
        let sample = |i| if i % 64 < 32 { random.u8(..8) } else { 0 };
        let samples: Vec<_> = (0..64 * 64).map(sample).collect();
        assert!(size((2, 2), (64, 64), &samples) * 10 < size((1, 1), (64, 64), &samples) * 9);
    }
}
