//! The surroundings of one sample, and what each stage makes of them.

use super::exact::{CONTEXTS, Key};
use super::inputs::PlaneInputs;
use super::layers::INPUTS;
use super::layout::{Role, TapSource, TapSource::*};
use super::math::{
    Aligned, dot, each, limit, log2_ratio, max, min, one_turn_at_a_time, round, squash,
};
use super::mixture::Baseline;
use super::surface::{
    AREA, CENTRE, NORTH, NORTH_EAST, NORTH_WEST, Surface, WEST, Window, squared_distance,
};

/// Room for a window of each source. A power of two spares the checks on indices.
const SLOTS: usize = 16;

/// The network's last inputs, which are neither taps nor sizes.
pub const FACTS: usize = 20;

/// The most sources whose sizes the network sees.
const MOST_SIZES: usize = 8;

/// Added to the scale of the errors, so that it is never zero.
const SCALE_FLOOR: f32 = 0.25;

/// Added to a mean size before its logarithm is taken.
const SIZE_FLOOR: f32 = 1.0 / 32.0;

/// Beyond this scale, rounding to whole values no longer shows, and all scales look alike.
const SCALE_CEILING: f32 = 32.0;

/// Weights for a mean over the positions before `end` whose squared distance is at most `reach`.
/// They fall as one over the squared distance plus `flatness`.
const fn mask(end: usize, reach: usize, flatness: usize) -> Window {
    let (mut weights, mut sum, mut position) = ([0.0; AREA], 0.0, 0);
    while position < end {
        if squared_distance(position) <= reach {
            weights[position] = 1.0 / (squared_distance(position) + flatness) as f32;
            sum += weights[position];
        }
        position += 1;
    }
    while position > 0 {
        position -= 1;
        weights[position] /= sum;
    }
    weights
}

const SCALE_MASK: Window = mask(CENTRE, 10, 1);
const PAST_MASKS: [Window; 2] = [mask(CENTRE, 2, 1), mask(CENTRE, 32, 16)];
const WHOLE_MASKS: [Window; 2] = [mask(AREA, 2, 1), mask(AREA, 32, 4)];

/// The window of every source around one sample.
pub struct Surroundings {
    role: Role,
    windows: Aligned<[Window; SLOTS]>,
}

impl Surroundings {
    /// Empty windows for a plane of `role`. TapSources that it lacks stay zero.
    pub fn new(role: Role) -> Self {
        Self {
            role,
            windows: Aligned([[0.0; AREA]; SLOTS]),
        }
    }

    /// Moves to (`x`, `y`).
    #[inline(always)]
    pub fn gather(
        &mut self,
        given: &PlaneInputs,
        own: &Surface,
        errors: &Surface,
        x: usize,
        y: usize,
    ) {
        let windows = &mut self.windows.0;
        own.past_window(
            x,
            y,
            ((given.low + given.high) / 2) as f32,
            &mut windows[Own as usize],
        );
        errors.past_window(x, y, 0.0, &mut windows[Error as usize]);
        for &(source, surface) in &given.guides {
            surface.window(x, y, &mut windows[source as usize]);
        }
        let guide = self.main_guide() as usize;
        let windows = &mut self.windows.0;
        windows[Difference as usize] = each(|at| windows[Own as usize][at] - windows[guide][at]);
    }

    #[inline(always)]
    fn main_guide(&self) -> TapSource {
        if self.role.inter { Motion } else { First }
    }

    #[inline(always)]
    fn at(&self, source: TapSource, position: usize) -> f32 {
        self.windows.0[source as usize][position]
    }

    /// The mean of the neighbours to the left and above.
    #[inline(always)]
    pub fn base(&self, source: TapSource) -> f32 {
        (self.at(source, WEST) + self.at(source, NORTH)) * 0.5
    }

    /// The size of the errors near by.
    #[inline(always)]
    pub fn scale(&self) -> f32 {
        dot(&each(|at| self.at(Error, at).abs()), &SCALE_MASK) + SCALE_FLOOR
    }

    /// What each source is measured from when the sample is thought to be `guess`.
    #[inline(always)]
    fn origins(&self, guess: f32, guide_origin: impl Fn(TapSource) -> f32) -> [f32; SLOTS] {
        let mut origins = [0.0; SLOTS];
        origins[Own as usize] = guess;
        origins[Motion as usize] = guess;
        origins[Difference as usize] = guess - self.at(self.main_guide(), CENTRE);
        if !self.role.inter {
            origins[First as usize] = guide_origin(First);
            origins[Second as usize] = guide_origin(Second);
        }
        origins
    }

    #[inline(always)]
    fn pick(&self, positions: &[u16], origins: &[f32; SLOTS], out: &mut [f32]) {
        let all = self.windows.0.as_flattened();
        for (out, &position) in out.iter_mut().zip(positions) {
            one_turn_at_a_time();
            let position = usize::from(position) % all.len();
            *out = all[position] - origins[position / AREA];
        }
    }

    /// Taps for a linear predictor of the sample less `guess`, padded with zeros.
    #[inline(always)]
    pub fn taps<const N: usize>(&self, positions: &[u16], guess: f32) -> [f32; N] {
        let mut taps = [0.0; N];
        self.pick(
            positions,
            &self.origins(guess, |source| self.base(source)),
            &mut taps[..N - 1],
        );
        taps
    }

    /// Values that the sample may well equal exactly.
    #[inline(always)]
    pub fn spikes(&self, low: i32, high: i32) -> [i32; 3] {
        let (west, north) = (self.at(Own, WEST), self.at(Own, NORTH));
        let carried = match (self.role.inter, self.role.guides) {
            (true, _) => self.at(Motion, CENTRE),
            (false, 0) => west + north - self.at(Own, NORTH_WEST),
            (false, _) => self.at(Difference, WEST) + self.at(First, CENTRE),
        };
        [
            round(west),
            round(north),
            round(min(max(carried, low as f32), high as f32)),
        ]
    }

    /// The network's inputs. `disagreement` is the wide prediction less the near one.
    #[inline(always)]
    pub fn inputs(
        &self,
        positions: &[u16],
        given: &PlaneInputs,
        (x, y): (usize, usize),
        baseline: &Baseline,
        disagreement: f32,
        inputs: &mut [f32; INPUTS],
    ) {
        let Baseline {
            prediction, scale, ..
        } = *baseline;
        let origins = self.origins(prediction, |source| self.at(source, CENTRE));
        let unit = 1.0 / scale;
        let mut taps = [0.0; INPUTS];
        self.pick(positions, &origins, &mut taps);
        *inputs = each(|at| squash(taps[at] * unit));

        let (mut sizes, sources) = ([[0.0; 2]; MOST_SIZES], self.role.layout().sizes);
        for (sizes, &source) in sizes.iter_mut().zip(sources) {
            // Between frames, what matters is whether anything has changed at all.
            let origin = if source == Difference && self.role.inter {
                0.0
            } else {
                origins[source as usize]
            };
            let window = each(|at| (self.at(source, at) - origin).abs());
            let masks = if matches!(source, Own | Error | Difference) {
                &PAST_MASKS
            } else {
                &WHOLE_MASKS
            };
            *sizes = [dot(&window, &masks[0]), dot(&window, &masks[1])];
        }
        let sizes: [f32; 2 * MOST_SIZES] =
            each(|at| log2_ratio(sizes.as_flattened()[at] + SIZE_FLOOR, scale) * 0.5);
        // The facts overwrite whatever is written beyond the sizes in use.
        inputs[INPUTS - FACTS - 2 * sources.len()..][..sizes.len()].copy_from_slice(&sizes);

        let same = |source, a, b| f32::from(self.at(source, a) == self.at(source, b));
        let room = |bound: i32| max(2.0 - (prediction - bound as f32).abs() * unit * 0.5, 0.0);
        let sign = |bit: usize| (bit & 1) as f32 - 0.5;
        let facts: [f32; FACTS] = [
            log2_ratio(min(scale, SCALE_CEILING), 1.0) * 0.5,
            prediction * given.brightness - 1.0,
            (prediction - round(prediction) as f32) * min(unit, 2.0),
            squash(disagreement * unit * 4.0),
            limit((baseline.spikes[2] as f32 - prediction) * unit, 2.0),
            room(baseline.low),
            room(baseline.high),
            same(Own, WEST, NORTH_WEST),
            same(Own, NORTH, NORTH_WEST),
            same(Difference, WEST, NORTH) * same(Difference, NORTH, NORTH_EAST),
            sign(x),
            sign(y),
            f32::from(x.is_multiple_of(8)),
            f32::from(y.is_multiple_of(8)),
            (2 * x) as f32 / given.width as f32 - 1.0,
            (2 * y) as f32 / given.height as f32 - 1.0,
            f32::from(x == 0 || x == given.width - 1),
            f32::from(y == 0),
            f32::from(given.chroma),
            1.0,
        ];
        inputs[INPUTS - FACTS..].copy_from_slice(&facts);
    }

    /// A keyframe sample's situation in each exact-value context.
    #[inline(always)]
    pub fn keys(&self) -> [Key; CONTEXTS] {
        let at = |source, position| round(self.at(source, position));
        let key = |fields, anchor| Key { fields, anchor };
        let (first, second) = (at(First, CENTRE), at(Second, CENTRE));
        match self.role.guides {
            0 => [Key::default(); CONTEXTS],
            1 => [
                key([first, 0], 0),
                key([first, at(Difference, WEST)], 0),
                Key::default(),
            ],
            // The colour itself, then its tint at a similar brightness and at a rough one.
            _ => [
                key([first, second], 0),
                key([second - first, first >> 2], first),
                key([second - first, first >> 5], first),
            ],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::layout::positions;
    use super::super::scan::{NEAR_TAPS, WIDE_TAPS};
    use super::*;

    #[test]
    fn every_layout_fits() {
        for layout in Role::ALL.map(Role::layout) {
            assert!(positions(layout.wide).len() < WIDE_TAPS);
            assert!(positions(layout.near).len() < NEAR_TAPS);
            assert!(positions(layout.network).len() + 2 * layout.sizes.len() + FACTS <= INPUTS);
        }
    }
}
