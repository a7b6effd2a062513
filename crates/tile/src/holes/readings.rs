//! One row of readings. Their contexts come from the rows above alone, so the lanes can code them
//! sixteen at a time, and only the last step of each prediction waits for the reading before.

use rcv_entropy::kernel;
use rcv_entropy::lanes::Step;
use rcv_predict::activity;
use rcv_predict::rcm::ContextMap;
use rcv_predict::simd::{Isa, LANES, Narrow};

use super::filter::{ABSENT, Forecast, Neighbours, REACH, TAPS};
use crate::Sample;
use crate::runs::number::{fold, unfold};

/// The size that a hole counts as, and the most that a reading does.
const HOLE_SIZE: i16 = 4;
const LARGEST_SIZE: u32 = 2047;
/// What the sum of ten sizes is multiplied by to give an activity, and what is added to that.
const ACTIVITY: [i16; 2] = [816, 1024];

const SPARE: &str = "rows have a step to spare";

/// The last three rows of readings and the last two of the sizes of their errors, newest first, with
/// [`REACH`] more columns on each side.
pub struct Rows {
    width: usize,
    readings: [Vec<i32>; 3],
    sizes: [Vec<i16>; 2],
    /// For each column, its forecast's sum and weights.
    forecasts: [Vec<i32>; 3],
    /// Each column's latest reading.
    latest: Vec<i32>,
    /// The columns that have readings, and in steps their contexts and their folded errors.
    columns: Vec<u32>,
    count: usize,
    contexts: Vec<Step>,
    counts: Vec<Step>,
}

impl Rows {
    /// An upper bound on the bytes for a tile this wide.
    pub fn memory(width: usize) -> usize {
        44 * (width + 3 * LANES)
    }

    pub fn new(width: usize) -> Self {
        let length = width.next_multiple_of(LANES) + LANES;
        Self {
            width,
            readings: [(); 3].map(|()| vec![ABSENT; length]),
            sizes: [(); 2].map(|()| vec![HOLE_SIZE; length]),
            forecasts: [(); 3].map(|()| vec![0; length]),
            latest: vec![0; length],
            columns: vec![0; length],
            count: 0,
            contexts: vec![[0; LANES]; length / LANES],
            counts: vec![[0; LANES]; length / LANES],
        }
    }

    /// Moves down, and returns the new row, to be filled with readings and [`ABSENT`]. A decoder
    /// gives any value for a reading.
    #[inline(always)]
    pub fn advance(&mut self) -> &mut [i32] {
        // A plain choice would become a masked store, which is slow on Zen.
        for (latest, &reading) in self.latest.iter_mut().zip(&self.readings[0][REACH..]) {
            *latest = (*latest & reading >> 31) + reading.max(0);
        }
        self.readings.rotate_right(1);
        self.sizes.rotate_right(1);
        self.sizes[0].fill(HOLE_SIZE);
        &mut self.readings[0][REACH..][..self.width]
    }

    /// The newest row.
    pub fn row(&self) -> &[i32] {
        &self.readings[0][REACH..][..self.width]
    }

    /// The contexts of the row's readings, and their folded errors. Spare lanes are idle.
    pub fn steps(&mut self) -> (&[Step], &mut [Step]) {
        let steps = self.count.div_ceil(LANES);
        (&self.contexts[..steps], &mut self.counts[..steps])
    }

    /// Forms the row's contexts, and an encoder's folded errors or a decoder's forecasts.
    pub fn predict<I: Isa, S: Sample, const ENCODES: bool>(
        &mut self,
        isa: I,
        weights: [i32; TAPS],
        map: &ContextMap,
    ) {
        kernel!(isa, {
            let lookup = map.lookup(isa);
            self.count = 0;
            for first in (0..self.width).step_by(LANES) {
                let own: [i32; LANES] = *self.readings[0][REACH + first..]
                    .first_chunk()
                    .expect(SPARE);
                if own.iter().fold(ABSENT, |all, reading| all & reading) < 0 {
                    continue;
                }
                let (whole, counts) = self.forecast::<S, ENCODES>(first, &weights);
                let (above, mut sum) = (window(&self.sizes[1], first), isa.splat(0));
                for (x, shift) in [0, 1, 2, 1, 0].into_iter().enumerate() {
                    sum = sum + (isa.load_from(&above[x..]) << shift);
                }
                let activity =
                    isa.multiply_add(isa.pair(sum, isa.splat(1)), isa.splat_pair(ACTIVITY));
                let contexts = lookup.find(
                    activity::bins(isa, activity),
                    isa.splat(0),
                    isa.load(&whole),
                );
                self.pack::<ENCODES>(first, &own, [contexts.to_array(), counts]);
            }
            self.contexts.as_flattened_mut()[self.count..][..LANES].fill(0);
            self.counts.as_flattened_mut()[self.count..][..LANES].fill(0);
        });
    }

    /// Forecasts a step's columns from the `first`. Returns the mask of those whose neighbours are
    /// whole, and an encoder's folded errors.
    #[inline(always)]
    fn forecast<S: Sample, const ENCODES: bool>(
        &mut self,
        first: usize,
        weights: &[i32; TAPS],
    ) -> (Step, Step) {
        let [row, above, higher] = &self.readings;
        let rows: [&[_]; 3] = [
            window(row, first),
            window(above, first),
            window(higher, first),
        ];
        let (latest, mut forecasts) = (window(&self.latest, first), [[0; LANES]; 3]);
        let [mut whole, mut counts, mut sizes] = [[0; LANES]; 3];
        for x in 0..LANES {
            let (neighbours, reading) = (Neighbours::at(rows, x), rows[0][x + REACH]);
            let forecast = neighbours.forecast(weights, latest[x]);
            whole[x] = -i16::from(neighbours.are_whole());
            if ENCODES {
                let (prediction, side) = forecast.finish([rows[0][x + 1], rows[0][x]]);
                let count = fold(turn(reading - prediction, side) as u32, S::STORAGE_BITS);
                (counts[x], sizes[x]) = (
                    count as i16,
                    if reading < 0 { HOLE_SIZE } else { size(count) },
                );
            } else {
                forecasts[0][x] = forecast.sum;
                [forecasts[1][x], forecasts[2][x]] = forecast.weights;
            }
        }
        if ENCODES {
            self.sizes[0][REACH + first..][..LANES].copy_from_slice(&sizes);
        } else {
            for (row, lanes) in self.forecasts.iter_mut().zip(&forecasts) {
                row[first..][..LANES].copy_from_slice(lanes);
            }
        }
        (whole, counts)
    }

    /// Appends the readings among the columns from the `first`, whose values are `own`.
    #[inline(always)]
    fn pack<const ENCODES: bool>(
        &mut self,
        first: usize,
        own: &[i32; LANES],
        [contexts, counts]: [Step; 2],
    ) {
        let columns = &mut self.columns[self.count..][..LANES];
        let to_contexts = &mut self.contexts.as_flattened_mut()[self.count..][..LANES];
        let to_counts = &mut self.counts.as_flattened_mut()[self.count..][..LANES];
        let mut put = |at: usize, x: usize| {
            to_contexts[at] = contexts[x];
            match ENCODES {
                true => to_counts[at] = counts[x],
                false => columns[at] = (first + x) as u32,
            }
        };
        if own.iter().fold(0, |any, reading| any | reading) >= 0 {
            for x in 0..LANES {
                put(x, x);
            }
            self.count += LANES;
            return;
        }
        let mut taken = 0;
        for x in 0..LANES {
            put(taken % LANES, x);
            taken += usize::from(own[x] >= 0);
        }
        self.count += taken;
    }

    /// Turns a decoder's folded errors into readings.
    pub fn settle<S: Sample>(&mut self) {
        let (width, mut recent) = (self.width, [0; 2]);
        let [sums, of_w, of_ww] = self.forecasts.each_ref().map(|row| &row[..width]);
        let row = &mut self.readings[0][REACH..][..width];
        let sizes = &mut self.sizes[0][REACH..][..width];
        for (&x, &count) in self.columns[..self.count]
            .iter()
            .zip(self.counts.as_flattened())
        {
            let (x, count) = (x as usize, u32::from(count as u16));
            // The last two readings have no weight unless they are W and WW.
            let forecast = Forecast {
                sum: sums[x],
                weights: [of_w[x], of_ww[x]],
            };
            let (prediction, side) = forecast.finish(recent);
            let reading =
                (prediction + turn(unfold(count) as i32, side)) & ((1 << S::STORAGE_BITS) - 1);
            (row[x], sizes[x], recent) = (reading, size(count), [reading, recent[0]]);
        }
    }
}

/// Folding puts -1 before 1, so an error is turned round where `side` says that 1 is the likelier.
#[inline(always)]
fn turn(error: i32, side: i32) -> i32 {
    (error ^ side) - side
}

#[inline(always)]
fn size(count: u32) -> i16 {
    count.min(LARGEST_SIZE) as i16
}

/// The columns that the neighbours of one step lie in.
#[inline(always)]
fn window<T>(row: &[T], first: usize) -> &[T; LANES + 2 * REACH] {
    row[first..].first_chunk().expect(SPARE)
}
