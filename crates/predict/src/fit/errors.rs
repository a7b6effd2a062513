//! The errors of every filter over one chunk.

use crate::filter::{COEFFICIENT_BITS, Coefficients, MAX_TAPS, Source, Sources, Tap};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BLOCK_LANES, BLOCKS, CHUNK, Chunk, STRIDE, Window};

/// Fraction bits of an error, before the plane's scale is taken off.
pub const ERROR_BITS: u32 = 3;

/// The samples and taps of one chunk.
pub struct Windows<'a> {
    pub target: &'a Window,
    /// An odd number of taps is followed by any window, whose coefficient is zero.
    pub taps: [&'a Window; MAX_TAPS],
    pairs: usize,
}

impl<'a> Windows<'a> {
    pub fn new(sources: &'a Sources, taps: usize) -> Self {
        let target = sources[Source::Own as usize].window(0, (0, 0));
        Self {
            target,
            taps: [target; MAX_TAPS],
            pairs: taps.div_ceil(2),
        }
    }

    #[inline(always)]
    pub fn enter(&mut self, sources: &'a Sources, taps: &[Tap], chunk: usize) {
        self.target = sources[Source::Own as usize].window(chunk, (0, 0));
        for (window, tap) in self.taps.iter_mut().zip(taps) {
            *window = sources[tap.source as usize].window(chunk, tap.offset());
        }
    }
}

/// Errors at every `stride`-th step of a chunk.
pub struct ChunkErrors<I: Isa> {
    pub stride: usize,
    /// For each step looked at, the mask of lanes inside the plane.
    pub inside: [I::Narrow; CHUNK],
    /// For each filter and step looked at, the size of the error.
    pub sizes: Vec<[I::Narrow; CHUNK]>,
    /// For each filter, each block's sum of them.
    pub sums: Vec<[u32; BLOCKS]>,
    /// Samples looked at in each block.
    pub samples: [u32; BLOCKS],
}

#[inline(always)]
fn block_sums(lanes: [i16; LANES]) -> [u32; BLOCKS] {
    let mut sums = [0; BLOCKS];
    for (sum, lanes) in sums.iter_mut().zip(lanes.as_chunks::<BLOCK_LANES>().0) {
        *sum = lanes.iter().map(|&lane| u32::from(lane as u16)).sum();
    }
    sums
}

impl<I: Isa> ChunkErrors<I> {
    #[inline(always)]
    pub fn new(isa: I, filters: usize, stride: usize) -> Self {
        let zeros = [isa.splat(0); CHUNK];
        Self {
            stride,
            inside: zeros,
            sizes: vec![zeros; filters],
            sums: vec![[0; BLOCKS]; filters],
            samples: [0; BLOCKS],
        }
    }

    /// Steps looked at.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        CHUNK / self.stride
    }

    #[inline(always)]
    pub fn measure(
        &mut self,
        isa: I,
        windows: &Windows,
        place: &Chunk,
        filters: &[Coefficients],
        scale: u32,
    ) {
        let mut samples = isa.splat(0);
        for index in 0..self.steps() {
            self.inside[index] =
                isa.load(&place.inside) << (CHUNK - 1 - index * self.stride) as u32 >> 15;
            samples = samples - self.inside[index];
        }
        self.samples = block_sums(samples.to_array());
        // Four filters at a time share the loads of the taps and fill the registers.
        let (fours, rest) = filters.as_chunks::<4>();
        for (index, four) in fours.iter().enumerate() {
            self.measure_group(isa, windows, four, 4 * index, scale);
        }
        let (twos, rest) = rest.as_chunks::<2>();
        if let [two] = twos {
            self.measure_group(isa, windows, two, 4 * fours.len(), scale);
        }
        if let Some(one) = rest.first_chunk::<1>() {
            self.measure_group(isa, windows, one, filters.len() - 1, scale);
        }
    }

    #[inline(always)]
    fn measure_group<const N: usize>(
        &mut self,
        isa: I,
        windows: &Windows,
        filters: &[Coefficients; N],
        first: usize,
        scale: u32,
    ) {
        let (zero, steps) = (isa.splat(0), self.steps());
        let sizes: &mut [_; N] = self.sizes[first..]
            .first_chunk_mut()
            .expect("a row for each filter");
        for index in 0..steps.min(CHUNK) {
            let at = index * self.stride % CHUNK * STRIDE;
            let target = isa.pair(isa.load_from(&windows.target[at..]), zero);
            let mut sums =
                [isa.multiply_add(target, isa.splat_pair([-1 << COEFFICIENT_BITS, 0])); N];
            for pair in 0..windows.pairs.min(MAX_TAPS / 2) {
                let taps = isa.pair(
                    isa.load_from(&windows.taps[2 * pair][at..]),
                    isa.load_from(&windows.taps[2 * pair + 1][at..]),
                );
                for filter in 0..N {
                    sums[filter] = sums[filter]
                        + isa.multiply_add(taps, isa.splat_pair(filters[filter][pair]));
                }
            }
            for filter in 0..N {
                let error = isa.narrow(sums[filter] >> (COEFFICIENT_BITS - ERROR_BITS + scale));
                sizes[filter][index] = error.max(isa.splat(-i16::MAX)).abs() & self.inside[index];
            }
        }
        for (sum, sizes) in self.sums[first..].iter_mut().zip(sizes) {
            let mut total = zero;
            for &size in &sizes[..steps] {
                total = total.saturating_add(size);
            }
            *sum = block_sums(total.to_array());
        }
    }
}
