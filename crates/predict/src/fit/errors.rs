//! The errors of every filter over one chunk.

use crate::filter::{
    COEFFICIENT_BITS, Classes, Coefficients, MAX_TAPS, SKIP, TapCounts, TapSource, TapSources,
};
use crate::simd::{Isa, LANES, Narrow};
use crate::wavefront::{BLOCK_LANES, BLOCKS, CHUNK, Chunk, STRIDE, Track, Window};

/// Fraction bits of an error, before the plane's scale is taken off.
pub const ERROR_BITS: u32 = 3;

/// The samples and taps of one chunk.
pub struct Windows<'a> {
    pub target: &'a Window,
    /// An odd number of taps is followed by any window, whose coefficient is zero.
    pub taps: [&'a Window; MAX_TAPS],
    pairs: usize,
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
    fn pair<I: Isa>(&self, isa: I, pair: usize, at: usize) -> I::Pairs {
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
    pub inside: [I::Narrow; CHUNK],
    /// For each filter and step looked at, the size of the error.
    pub sizes: Vec<[I::Narrow; CHUNK]>,
    /// For each filter, each block's sum of them.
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

    /// Measures every filter, or with `only` just the one that each block has.
    #[inline(always)]
    pub fn measure(
        &mut self,
        isa: I,
        windows: &Windows,
        place: &Chunk,
        filters: &[Coefficients],
        only: Option<Classes>,
        scale: u32,
    ) {
        let mut samples = isa.splat(0);
        for index in 0..self.steps() {
            self.inside[index] =
                isa.load(&place.inside) << (CHUNK - 1 - index * self.stride) as u32 >> 15;
            samples = samples - self.inside[index];
        }
        self.samples = block_sums(samples.to_array());
        if let Some(classes) = only {
            self.measure_chosen(isa, windows, filters, classes, scale);
            return;
        }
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

    /// Measures each block under its own filter alone, four steps at a time.
    #[inline(always)]
    fn measure_chosen(
        &mut self,
        isa: I,
        windows: &Windows,
        filters: &[Coefficients],
        classes: Classes,
        scale: u32,
    ) {
        let filter = |block: usize| &filters[usize::from(classes[block] % SKIP)];
        let [a, b, c, d] = [filter(0), filter(1), filter(2), filter(3)];
        let mut sizes = [isa.splat(0); CHUNK];
        for first in (0..self.steps()).step_by(4) {
            let at = self.places(first);
            let mut sums = [isa.splat_wide(0); 4];
            for step in 0..4 {
                sums[step] = less_target(isa, windows, at[step]);
            }
            for pair in 0..windows.pairs.min(MAX_TAPS / 2) {
                let coefficients = isa.quad_pairs([a[pair], b[pair], c[pair], d[pair]]);
                for step in 0..4 {
                    sums[step] = sums[step]
                        + isa.multiply_add(windows.pair(isa, pair, at[step]), coefficients);
                }
            }
            for step in 0..4 {
                sizes[first + step] = size(isa, sums[step], scale) & self.inside[first + step];
            }
        }
        let sums = total(isa, &sizes[..self.steps()]);
        for class in classes {
            (
                self.sizes[usize::from(class % SKIP)],
                self.sums[usize::from(class % SKIP)],
            ) = (sizes, sums);
        }
    }

    /// Where four of the steps looked at are in a window, from the `first` of them on.
    #[inline(always)]
    pub fn places(&self, first: usize) -> [usize; 4] {
        let place = |index: usize| (first + index) * self.stride % CHUNK * STRIDE;
        [place(0), place(1), place(2), place(3)]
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
        let steps = self.steps();
        let sizes: &mut [_; N] = self.sizes[first..]
            .first_chunk_mut()
            .expect("a row for each filter");
        for index in 0..steps.min(CHUNK) {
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
                sizes[filter][index] = size(isa, sums[filter], scale) & self.inside[index];
            }
        }
        for (sum, sizes) in self.sums[first..].iter_mut().zip(sizes) {
            *sum = total(isa, &sizes[..steps]);
        }
    }
}

/// Where a filter's sum starts, so that it ends as the error.
#[inline(always)]
fn less_target<I: Isa>(isa: I, windows: &Windows, at: usize) -> I::Wide {
    let target = isa.pair(isa.load_from(&windows.target[at..]), isa.splat(0));
    isa.multiply_add(target, isa.splat_pair([-1 << COEFFICIENT_BITS, 0]))
}

#[inline(always)]
pub fn size<I: Isa>(isa: I, error: I::Wide, scale: u32) -> I::Narrow {
    isa.narrow(error >> (COEFFICIENT_BITS - ERROR_BITS + scale))
        .max(isa.splat(-i16::MAX))
        .abs()
}

#[inline(always)]
fn total<I: Isa>(isa: I, sizes: &[I::Narrow]) -> [u32; BLOCKS] {
    let mut total = isa.splat(0);
    for &size in sizes {
        total = total.saturating_add(size);
    }
    block_sums(total.to_array())
}
