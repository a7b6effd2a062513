//! The errors of every filter over one chunk.

use crate::filter::{COEFFICIENT_BITS, Coefficients, MAX_TAPS, TapCounts, TapSource, TapSources};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BLOCK_LANES, BLOCKS, CHUNK, Chunk, STRIDE, Track, Window};

/// Fraction bits of an error, before the plane's scale is taken off.
pub const ERROR_BITS: u32 = 3;

/// More than any block's errors add up to.
const UNTRIED: u32 = 1 << 30;

/// The samples and taps of one chunk.
pub struct Windows<'a> {
    pub target: &'a Window,
    /// An odd number of taps is followed by any window, whose coefficient is zero.
    pub taps: [&'a Window; MAX_TAPS],
    pub pairs: usize,
    own: Track<'a>,
    tracks: Vec<Track<'a>>,
}

impl<'a> Windows<'a> {
    pub fn new(sources: &'a TapSources, taps: TapCounts) -> Self {
        let own = sources[TapSource::Own as usize].track((0, 0));
        let tracks: Vec<_> = taps
            .taps()
            .map(|tap| sources[tap.source as usize].track(tap.offset()))
            .collect();
        Self {
            target: own.window(0),
            taps: [own.window(0); MAX_TAPS],
            pairs: tracks.len().div_ceil(2),
            own,
            tracks,
        }
    }

    #[inline(always)]
    pub fn enter(&mut self, chunk: usize) {
        self.target = self.own.window(chunk);
        for (window, track) in self.taps.iter_mut().zip(&self.tracks) {
            *window = track.window(chunk);
        }
    }

    #[inline(always)]
    pub fn pair<I: Isa>(&self, isa: I, pair: usize, at: usize) -> I::Pairs {
        isa.pair(
            isa.load_from(&self.taps[2 * pair][at..]),
            isa.load_from(&self.taps[2 * pair + 1][at..]),
        )
    }
}

/// Errors at every `stride`-th step of a chunk.
pub struct ChunkErrors<I: Isa> {
    pub stride: usize,
    /// For each step looked at, the mask of lanes inside the plane.
    inside: [I::Narrow; CHUNK],
    /// For each filter, each block's sum of their sizes.
    pub sums: Vec<[u32; BLOCKS]>,
    /// Samples looked at in each block.
    pub samples: [u32; BLOCKS],
}

#[inline(always)]
pub fn block_sums(lanes: [i16; LANES]) -> [u32; BLOCKS] {
    let mut sums = [0; BLOCKS];
    for (sum, lanes) in sums.iter_mut().zip(lanes.as_chunks::<BLOCK_LANES>().0) {
        *sum = lanes.iter().map(|&lane| u32::from(lane as u16)).sum();
    }
    sums
}

impl<I: Isa> ChunkErrors<I> {
    #[inline(always)]
    pub fn new(isa: I, filters: usize, stride: usize) -> Self {
        Self {
            stride,
            inside: [isa.splat(0); CHUNK],
            sums: vec![[0; BLOCKS]; filters],
            samples: [0; BLOCKS],
        }
    }

    /// Steps looked at.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        CHUNK / self.stride
    }

    /// Measures the filters that `rivals` has a bit for. The others get a sum of [`UNTRIED`].
    #[inline(always)]
    pub fn measure(
        &mut self,
        isa: I,
        windows: &Windows,
        place: &Chunk,
        (filters, mut rivals): (&[Coefficients], u32),
        scale: u32,
    ) {
        let mut samples = isa.splat(0);
        for index in 0..self.steps() {
            self.inside[index] =
                isa.load(&place.inside) << (CHUNK - 1 - index * self.stride) as u32 >> 15;
            samples = samples - self.inside[index];
        }
        self.samples = block_sums(samples.to_array());
        self.sums.fill([UNTRIED; BLOCKS]);
        // Four filters at a time share the loads of the taps and fill the registers.
        while rivals.count_ones() >= 4 {
            self.measure_group::<4>(isa, windows, filters, &mut rivals, scale);
        }
        if rivals.count_ones() >= 2 {
            self.measure_group::<2>(isa, windows, filters, &mut rivals, scale);
        }
        if rivals != 0 {
            self.measure_group::<1>(isa, windows, filters, &mut rivals, scale);
        }
    }

    /// Measures the first `N` of `rivals`, and takes them out.
    #[inline(always)]
    fn measure_group<const N: usize>(
        &mut self,
        isa: I,
        windows: &Windows,
        all: &[Coefficients],
        rivals: &mut u32,
        scale: u32,
    ) {
        let (mut indices, mut filters) = ([0; N], [&all[0]; N]);
        for filter in 0..N {
            indices[filter] = rivals.trailing_zeros() as usize;
            (filters[filter], *rivals) = (&all[indices[filter]], *rivals & (*rivals - 1));
        }
        let mut totals = [isa.splat(0); N];
        for index in 0..self.steps().min(CHUNK) {
            let at = index * self.stride % CHUNK * STRIDE;
            let mut sums = [less_target(isa, windows, at); N];
            for pair in 0..windows.pairs.min(MAX_TAPS / 2) {
                let taps = windows.pair(isa, pair, at);
                for filter in 0..N {
                    sums[filter] = sums[filter]
                        + isa.multiply_add(taps, isa.splat_pair(filters[filter][pair]));
                }
            }
            for filter in 0..N {
                let size = size(isa, sums[filter], scale) & self.inside[index];
                totals[filter] = totals[filter].saturating_add(size);
            }
        }
        for (index, total) in indices.into_iter().zip(totals) {
            self.sums[index] = block_sums(total.to_array());
        }
    }
}

/// Where a filter's sum starts, so that it ends as the error.
#[inline(always)]
pub fn less_target<I: Isa>(isa: I, windows: &Windows, at: usize) -> I::Wide {
    let target = isa.pair(isa.load_from(&windows.target[at..]), isa.splat(0));
    isa.multiply_add(target, isa.splat_pair([-1 << COEFFICIENT_BITS, 0]))
}

#[inline(always)]
pub fn size<I: Isa>(isa: I, error: I::Wide, scale: u32) -> I::Narrow {
    isa.narrow(error >> (COEFFICIENT_BITS - ERROR_BITS + scale))
        .max(isa.splat(-i16::MAX))
        .abs()
}
