//! Groups planes into layers, whose pixels each fit one 32-bit colour.

use rcv_predict::simd::accelerated;

use super::canvas::Field;
use super::scroll::Scroll;
use crate::{Channels, Plane, Rect, Sample, TileRows, TileShape};

/// The tile being coded.
pub enum Pixels<'a, 'b, S> {
    /// The whole planes, when encoding.
    Source(&'a [Plane<'a, S>]),
    /// The tile's rows, when decoding.
    Target(&'a mut TileRows<'b, S>),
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
        let length = colours.len() as isize;
        accelerated(
            #[inline(always)]
            || {
                colours.fill(0);
                for channel in &self.channels {
                    let plane = &frame[channel.plane];
                    let row = plane.row(y.clamp(0, plane.height as isize - 1) as usize);
                    let placed = |sample: S| u32::from(sample.into()) << channel.field.shift;
                    // Beyond the plane, the nearest sample stands in.
                    let (inside, after) =
                        colours.split_at_mut((row.len() as isize - left).clamp(0, length) as usize);
                    let (before, inside) = inside.split_at_mut((-left).clamp(0, length) as usize);
                    before
                        .iter_mut()
                        .for_each(|colour| *colour |= placed(row[0]));
                    after
                        .iter_mut()
                        .for_each(|colour| *colour |= placed(row[row.len() - 1]));
                    let samples = &row[left.clamp(0, row.len() as isize) as usize..];
                    for (colour, &sample) in inside.iter_mut().zip(samples) {
                        *colour |= placed(sample);
                    }
                }
            },
        );
    }

    /// Writes `colours` as row `y` of the tile.
    pub fn unpack<S: Sample>(&self, colours: &[u32], y: usize, out: &mut TileRows<S>) {
        accelerated(
            #[inline(always)]
            || {
                for &Channel { plane, field, .. } in &self.channels {
                    for (sample, &colour) in out[plane][y].iter_mut().zip(colours) {
                        *sample = S::from_low_bits((colour >> field.shift) as u16);
                    }
                }
            },
        );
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
                    Pixels::Source(frame) => &frame[channel.plane].row(first.rect.y + line)
                        [first.rect.x..][..first.rect.width],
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
