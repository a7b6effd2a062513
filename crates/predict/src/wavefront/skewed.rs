//! Planes stored in wavefront order, so that a tap for all lanes is one plain load.

use rcv_entropy::kernel;

use super::order::{BORDER, CHUNK, LAG, RIGHT_BORDER, Wavefront};
use crate::neighbourhood::Offset;
use crate::simd::{Isa, LANES, Narrow};

/// Values stored for each step: the lanes, and the rows just above and below them.
pub const STRIDE: usize = BORDER + LANES + BORDER;
/// Steps stored before the first and after the last, for taps to reach into.
pub(crate) const MARGIN: usize = CHUNK;
/// Values of the previous row that a line of a [`Strip`] keeps: enough for the lowest lane's lag.
const HISTORY: usize = 80;

/// One tap over the steps of a chunk, [`STRIDE`] apart.
pub type Window = [i16; (CHUNK - 1) * STRIDE + LANES];

/// One tap over a whole plane.
#[derive(Clone, Copy)]
pub struct Track<'a>(&'a [i16]);

impl<'a> Track<'a> {
    /// The part for the steps of `chunk`.
    #[inline(always)]
    pub fn window(self, chunk: usize) -> &'a Window {
        self.0[chunk * CHUNK * STRIDE..]
            .first_chunk()
            .expect("margins")
    }
}

/// How far the tap at `offset` is stored from its lane.
#[inline(always)]
pub(crate) const fn displacement((x, y): Offset) -> isize {
    (x as isize + LAG as isize * y as isize) * STRIDE as isize + y as isize
}

/// A plane in wavefront order. Places that no tap reaches hold leftovers.
#[derive(Clone, Debug, Default)]
pub struct Skewed {
    pub(crate) values: Vec<i16>,
}

/// Working space for skewing: one band of rows, each line holding its lane's row.
#[derive(Clone, Debug, Default)]
pub struct Strip(Vec<i16>);

impl Skewed {
    /// Bytes that a plane of this size takes.
    pub fn bytes(width: usize, height: usize) -> usize {
        Self::length(Wavefront::extent(width, height).1) * size_of::<i16>()
    }

    fn length(chunks: usize) -> usize {
        (MARGIN + chunks * CHUNK + MARGIN) * STRIDE
    }

    /// Makes room for `wavefront`.
    pub fn reserve(&mut self, wavefront: &Wavefront) {
        let length = Self::length(wavefront.chunks.len());
        if self.values.len() < length {
            self.values = vec![0; length];
        }
    }

    /// The tap at `offset`, for every chunk.
    #[inline(always)]
    pub(crate) fn track(&self, offset: Offset) -> Track<'_> {
        Track(&self.values[(MARGIN * STRIDE + BORDER).wrapping_add_signed(displacement(offset))..])
    }

    /// The tap at `offset` for the steps of `chunk`.
    #[inline(always)]
    pub(crate) fn window(&self, chunk: usize, offset: Offset) -> &Window {
        self.track(offset).window(chunk)
    }

    /// Takes from `other` all that comes before the first step, and the rows above the plane.
    pub fn copy_top_border(&mut self, other: &Self, wavefront: &Wavefront) {
        let ((margin, steps), (other_margin, other_steps)) = (
            self.values.split_at_mut(MARGIN * STRIDE),
            other.values.split_at(MARGIN * STRIDE),
        );
        margin.copy_from_slice(other_margin);
        let steps = steps
            .chunks_exact_mut(STRIDE)
            .zip(other_steps.chunks_exact(STRIDE));
        for (step, other) in steps.take(wavefront.width) {
            step[..BORDER].copy_from_slice(&other[..BORDER]);
        }
    }

    /// Takes a plane from `row`, which fills row `y` from column `-BORDER` to past its right
    /// border. Rows are asked for in order, from `BORDER` above the plane to just below it.
    #[inline(always)]
    pub fn fill<I: Isa>(
        &mut self,
        isa: I,
        wavefront: &Wavefront,
        strip: &mut Strip,
        mut row: impl FnMut(isize, &mut [i16]),
    ) {
        kernel!(isa, {
            self.reserve(wavefront);
            let (period, line) = (wavefront.period, HISTORY + wavefront.period);
            strip.0.resize(STRIDE * line, 0);
            let used = BORDER + wavefront.width + RIGHT_BORDER;
            let (lines, values) = (
                &mut strip.0[..],
                &mut self.values[..Self::length(wavefront.chunks.len())],
            );
            // The lines are a ring, so the lowest of one band are already the highest of the next.
            let start = |y: isize| y.rem_euclid(STRIDE as isize) as usize * line;
            let mut next = -(BORDER as isize);
            for (band, steps) in values.chunks_mut(period * STRIDE).enumerate() {
                let top = (band * LANES) as isize - BORDER as isize;
                for y in next..top + STRIDE as isize {
                    let history: [i16; HISTORY] = *lines[start(y - LANES as isize) + period..]
                        .first_chunk()
                        .expect("a whole line");
                    lines[start(y)..][..HISTORY].copy_from_slice(&history);
                    if y < wavefront.height as isize + 2 {
                        row(y, &mut lines[start(y) + HISTORY..][..used]);
                    }
                }
                next = top + STRIDE as isize;
                let starts = std::array::from_fn(|index| start(top + index as isize));
                transpose_band(isa, lines, starts, steps);
            }
        });
    }

    /// Hands each row of the plane to `row`, from the top.
    #[inline(always)]
    pub fn rows<I: Isa>(
        &self,
        isa: I,
        wavefront: &Wavefront,
        strip: &mut Strip,
        mut row: impl FnMut(usize, &[i16]),
    ) {
        kernel!(isa, {
            let line = (wavefront.width + (LANES - 1) * LAG).next_multiple_of(CHUNK);
            strip.0.resize(LANES * line, 0);
            for (band, top) in (0..wavefront.height).step_by(LANES).enumerate() {
                let steps = &self.values[(MARGIN + band * wavefront.period) * STRIDE..];
                for (chunk, steps) in steps
                    .as_chunks::<{ CHUNK * STRIDE }>()
                    .0
                    .iter()
                    .take(line / CHUNK)
                    .enumerate()
                {
                    for first in [0, 8] {
                        let eight = |step: usize| {
                            steps[step * STRIDE + BORDER + first..]
                                .first_chunk()
                                .expect("lanes")
                        };
                        let mut rows = [isa.splat(0); 8];
                        for (step, row) in rows.iter_mut().enumerate() {
                            *row = isa.load_halves(eight(step), eight(step + 8));
                        }
                        for (lane, values) in Narrow::transpose_halves(rows).into_iter().enumerate()
                        {
                            values.store_to(&mut strip.0[(first + lane) * line + chunk * CHUNK..]);
                        }
                    }
                }
                for lane in 0..LANES.min(wavefront.height - top) {
                    row(
                        top + lane,
                        &strip.0[lane * (line + LAG)..][..wavefront.width],
                    );
                }
            }
        });
    }
}

/// Turns the lines of a strip into one period of steps, starting [`MARGIN`] before the band's.
#[inline(always)]
fn transpose_band<I: Isa>(isa: I, strip: &[i16], starts: [usize; STRIDE], steps: &mut [i16]) {
    let steps = steps.as_chunks_mut::<{ CHUNK * STRIDE }>().0;
    for first in [0, 8, 16] {
        let lines: [&[[i16; CHUNK]]; 8] = std::array::from_fn(|index| {
            let lag = (first + index) * LAG;
            let start = starts[first + index] + HISTORY + BORDER + LAG * BORDER - MARGIN - lag;
            &strip[start..].as_chunks().0[..steps.len()]
        });
        for (chunk, steps) in steps.iter_mut().enumerate() {
            let mut rows = [isa.splat(0); 8];
            for (row, line) in rows.iter_mut().zip(lines) {
                *row = isa.load(&line[chunk]);
            }
            for (step, values) in Narrow::transpose_halves(rows).into_iter().enumerate() {
                let values = values.to_array();
                steps[step * STRIDE + first..][..8].copy_from_slice(&values[..8]);
                steps[(step + 8) * STRIDE + first..][..8].copy_from_slice(&values[8..]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neighbourhood::{CAUSAL, SURROUNDING};
    use crate::simd::Plain;

    #[test]
    fn taps_are_loads_and_rows_come_back() {
        let value = |x: isize, y: isize| (y * 200 + x) as i16;
        let (mut skewed, mut strip) = (Skewed::default(), Strip::default());
        for (width, height) in [(1, 1), (41, 33), (57, 16), (100, 47), (3, 50)] {
            let wavefront = Wavefront::new(width, height);
            skewed.fill(Plain, &wavefront, &mut strip, |y, row| {
                (-4..).zip(row).for_each(|(x, to)| *to = value(x, y))
            });
            for (x, y) in (0..width).flat_map(|x| (0..height).map(move |y| (x, y))) {
                let step = y / LANES * wavefront.period + y % LANES * LAG + x;
                for &(dx, dy) in CAUSAL.iter().chain(&SURROUNDING) {
                    let tap =
                        skewed.window(step / CHUNK, (dx, dy))[step % CHUNK * STRIDE + y % LANES];
                    assert_eq!(
                        tap,
                        value(x as isize + dx as isize, y as isize + dy as isize)
                    );
                }
            }
            let mut rows = Vec::new();
            skewed.rows(Plain, &wavefront, &mut strip, |_, row| {
                rows.extend_from_slice(row)
            });
            assert!(rows.into_iter().eq(
                (0..width * height).map(|i| value((i % width) as isize, (i / width) as isize))
            ));
        }
    }
}
