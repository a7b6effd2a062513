//! Groups planes into layers, whose pixels each fit one 32-bit colour.

use rcv_predict::simd::{accelerated, prefetch};

use crate::scroll::{self, Scroll};
use crate::{Channels, Plane, Rect, Sample, TileRows, TileShape};

/// The tile being coded.
pub enum Pixels<'a, 'b, S> {
    /// The whole planes, when encoding.
    Source(&'a [Plane<'a, S>]),
    /// The tile's rows, when decoding.
    Target(&'a mut TileRows<'b, S>),
}

impl<S: Sample> Pixels<'_, '_, S> {
    /// The scroll that an encoder wants, given the `last` frame and so many `probes` to search for.
    pub fn scroll(&self, shape: &TileShape, last: &[Plane<S>], probes: usize) -> Scroll {
        match self {
            Self::Source(frame) => scroll::find(&frame[0], &last[0], shape.planes[0].rect, probes),
            Self::Target(_) => (0, 0),
        }
    }
}

/// Where one sample lies in a colour.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    /// The lowest bit.
    pub shift: u32,
    /// The largest sample.
    pub mask: u32,
}

impl Field {
    /// The sample in `colour`.
    #[inline(always)]
    pub fn of(self, colour: u32) -> u32 {
        colour >> self.shift & self.mask
    }
}

/// One plane of a layer.
#[derive(Clone, Copy)]
pub struct Channel {
    /// Its index in the frame.
    pub plane: usize,
    /// Its place in a colour.
    pub field: Field,
    /// The earlier channel of the layer that helps to predict it.
    pub leader: Option<usize>,
    /// Whether it and its leader are both among red, green and blue.
    pub alike: bool,
}

/// Planes of the same size that are coded together.
#[derive(Clone)]
pub struct Layer {
    /// In coding order.
    pub channels: Vec<Channel>,
    /// The tile, in these planes' samples.
    pub rect: Rect,
    /// Whether the first plane of the frame holds palette indices.
    pub indexed: bool,
    /// The bits of all its channels.
    pub mask: u32,
    subsampling: (u32, u32),
}

impl Layer {
    /// The one or two layers of a tile.
    pub fn of<S: Sample>(shape: &TileShape) -> Vec<Self> {
        // Alpha comes first, as it often settles the rest; then green, which says most about it.
        let colour: &[usize] = match shape.channels {
            Channels::Gray | Channels::Indexed => &[0],
            Channels::Yuv => &[0, 1, 2],
            Channels::Rgb => &[1, 0, 2],
        };
        let mut layers: Vec<Self> = Vec::new();
        for plane in (colour.len()..shape.planes.len()).chain(colour.iter().copied()) {
            let part = shape.planes[plane];
            let subsampling = (part.shift_x, part.shift_y);
            let fits = |layer: &Self| {
                layer.subsampling == subsampling
                    && (layer.channels.len() as u32) < u32::BITS / S::STORAGE_BITS
            };
            if !layers.last().is_some_and(fits) {
                let indexed = shape.channels == Channels::Indexed;
                layers.push(Self {
                    channels: Vec::new(),
                    rect: part.rect,
                    indexed,
                    mask: 0,
                    subsampling,
                });
            }
            let last = layers.len() - 1;
            let Self { channels, mask, .. } = &mut layers[last];
            *mask = *mask << S::STORAGE_BITS | ((1 << S::STORAGE_BITS) - 1);
            let first_colour = channels
                .iter()
                .position(|earlier| earlier.plane < colour.len());
            channels.push(Channel {
                plane,
                field: Field {
                    shift: channels.len() as u32 * S::STORAGE_BITS,
                    mask: (1 << S::STORAGE_BITS) - 1,
                },
                leader: first_colour.or(channels.len().checked_sub(1)),
                alike: first_colour.is_some() && shape.channels == Channels::Rgb,
            });
        }
        layers
    }

    /// Packs row `y` of the tile, displaced by `scroll` luma samples, from `frame` into `colours`.
    pub fn pack<S: Sample>(
        &self,
        frame: &[Plane<S>],
        y: usize,
        scroll: Scroll,
        colours: &mut [u32],
    ) {
        let left = self.rect.x as isize + (scroll.0 >> self.subsampling.0);
        let y = (self.rect.y + y) as isize + (scroll.1 >> self.subsampling.1);
        let first = &frame[self.channels[0].plane];
        let start = y.clamp(0, first.height as isize - 1) as usize * first.width;
        // Beyond the plane, the nearest pixel stands in.
        let (length, width) = (colours.len() as isize, first.width as isize);
        let (inside, after) = colours.split_at_mut((width - left).clamp(0, length) as usize);
        let (before, inside) = inside.split_at_mut((-left).clamp(0, length) as usize);
        for (outside, x) in [(before, 0), (after, first.width - 1)] {
            if let [colour, rest @ ..] = outside {
                self.pack_run(frame, start + x, std::slice::from_mut(colour));
                rest.fill(*colour);
            }
        }
        self.pack_run(frame, start + left.clamp(0, width) as usize, inside);
    }

    /// Packs the samples from index `start` on.
    fn pack_run<S: Sample>(&self, frame: &[Plane<S>], start: usize, colours: &mut [u32]) {
        let length = colours.len();
        let run = |channel: usize| {
            let Plane { samples, width, .. } = frame[self.channels[channel].plane];
            // A tile's rows are too short for the processor to see the next ones coming.
            prefetch(
                samples
                    .get(start + 2 * width..start + 2 * width + length)
                    .unwrap_or(&[]),
            );
            &samples[start..][..length]
        };
        match self.channels.len() {
            1 => interleave([run(0)], colours),
            2 => interleave([run(0), run(1)], colours),
            3 => interleave([run(0), run(1), run(2)], colours),
            _ => interleave([run(0), run(1), run(2), run(3)], colours),
        }
    }

    /// Whether row `y` of the tile in `frame` is the same as row `other_y` in `other`.
    pub fn is_same_row<S: Sample>(
        &self,
        frame: &[Plane<S>],
        y: usize,
        other: &[Plane<S>],
        other_y: usize,
    ) -> bool {
        self.channels.iter().all(|&Channel { plane, .. }| {
            self.row(&frame[plane], y) == self.row(&other[plane], other_y)
        })
    }

    /// Row `y` of the tile in `plane`.
    pub fn row<'a, S: Sample>(&self, plane: &Plane<'a, S>, y: usize) -> &'a [S] {
        &plane.row(self.rect.y + y)[self.rect.x..][..self.rect.width]
    }

    /// Writes `colours` as row `y` of the tile.
    pub fn unpack<S: Sample>(&self, colours: &[u32], y: usize, out: &mut TileRows<S>) {
        accelerated!(|| {
            for &Channel { plane, field, .. } in &self.channels {
                for (sample, &colour) in out[plane][y].iter_mut().zip(colours) {
                    *sample = S::from_low_bits((colour >> field.shift) as u16);
                }
            }
        });
    }

    /// Sums up, for each pixel of row `y`, the samples of the `first` layer that it covers.
    pub fn guide<S: Sample>(&self, first: &Self, pixels: &Pixels<S>, y: usize, guide: &mut [u32]) {
        /// Odd and above 2^16, so that two samples never give the same sum as two others.
        const FACTOR: u32 = 0x0001_0DCD;
        let (shift_x, shift_y) = self.subsampling;
        guide.fill(0);
        for channel in &first.channels {
            for line in y << shift_y..(y + 1) << shift_y {
                let line = line.min(first.rect.height - 1);
                let row = match pixels {
                    Pixels::Source(frame) => first.row(&frame[channel.plane], line),
                    Pixels::Target(out) => &*out[channel.plane][line],
                };
                let fold = |sum: u32, &sample: &S| {
                    sum.wrapping_mul(FACTOR).wrapping_add(sample.into().into())
                };
                for (sum, samples) in guide.iter_mut().zip(row.chunks(1 << shift_x)) {
                    *sum = samples.iter().fold(*sum, fold);
                }
            }
        }
    }
}

/// Makes `colours` of `N` channels, whose runs are as long as it.
fn interleave<S: Sample, const N: usize>(runs: [&[S]; N], colours: &mut [u32]) {
    accelerated!(move || {
        let mut runs = runs;
        for run in &mut runs {
            *run = &run[..colours.len()];
        }
        for x in 0..colours.len() {
            let mut colour = 0;
            for (channel, run) in (0..).zip(runs) {
                colour |= u32::from(run[x].into()).wrapping_shl(channel * S::STORAGE_BITS);
            }
            colours[x] = colour;
        }
    });
}
