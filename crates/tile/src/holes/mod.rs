//! The method for depth maps and scans, in which one value stands for "no reading".
//!
//! The rim of a hole is a cliff that no filter can predict, and it spoils the fit for the rest. So
//! the runs method codes a mask of the holes, and then only the [`readings`] are coded.

mod filter;
mod find;
mod readings;

pub use find::hole;

use rcv_format::SLICE_ROWS;
use rcv_predict::simd::accelerated;

use crate::runs::RunsState;
use crate::runs::coder::{Distribution, SymbolCoder, SymbolDecoder, SymbolEncoder};
use crate::{
    Channels, Decode, Encode, Malformed, Memory, Plane, Rect, References, Reset, Sample, TileRows,
    TileShape,
};
use filter::{Neighbours, TAPS, WEIGHT_WIDTH};
use readings::{Distributions, Rows};

/// Readings to which each frame's filter is fitted, at most.
const EXAMPLES: usize = 2048;

/// What the method has learnt at one tile position.
#[derive(Default)]
pub struct HolesState {
    mask: RunsState,
    distributions: Option<Box<Distributions>>,
    /// The last filter and hole, from which an encoder starts.
    weights: Option<[i32; TAPS]>,
    hole: u16,
}

/// Whether the method can code tiles of this shape.
fn fits(shape: &TileShape) -> bool {
    shape.channels == Channels::Gray && shape.planes.len() == 1
}

/// The shape of the mask, which is a picture of its own.
fn mask_shape(shape: &TileShape) -> TileShape {
    let mut mask = TileShape {
        depth: 1,
        ..shape.clone()
    };
    (mask.planes[0].rect.x, mask.planes[0].rect.y) = (0, 0);
    mask
}

impl HolesState {
    /// What decoding a tile of this shape takes. The mask's workspace is that of the runs method.
    pub fn memory(shape: &TileShape) -> Memory {
        let Rect { width, height, .. } = shape.planes[0].rect;
        let scratch = (width + size_of::<&[u8]>()) * height + Rows::COLUMN_BYTES * width;
        Memory {
            kept: RunsState::MODEL_BYTES + size_of::<Distributions>(),
            scratch: if fits(shape) { scratch } else { 0 },
            workspace: 0,
        }
    }

    /// Codes the filter and the readings. `source` gives an encoder's rows, and `sink` takes a
    /// decoder's.
    fn code<'a, C: SymbolCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        shape: &TileShape,
        mask: &[u8],
        source: impl Fn(usize) -> &'a [S],
        mut sink: impl FnMut(usize, &[i32]),
    ) {
        let weights = self.weights.unwrap_or_default().map(|weight| {
            let unused = u32::BITS - WEIGHT_WIDTH;
            (coder.raw(weight as u32, WEIGHT_WIDTH) << unused) as i32 >> unused
        });
        let width = shape.planes[0].rect.width;
        let mut rows = Rows::new(width);
        for (y, mask) in mask.chunks(width).enumerate() {
            if shape.reset != Reset::Gop && y == 0
                || shape.reset == Reset::Slice && y % SLICE_ROWS == 0
            {
                self.distributions = None;
            }
            let distributions = (self.distributions)
                .get_or_insert_with(|| Box::new([[Distribution::UNIFORM; _]; _]));
            accelerated(
                #[inline(always)]
                || {
                    sink(
                        y,
                        rows.code(coder, (distributions, &weights), mask, source(y)),
                    )
                },
            );
        }
    }

    /// Fits the filter to readings from all over `rect`.
    fn fit<S: Sample>(&mut self, plane: Plane<S>, rect: Rect, hole: S) {
        /// The plane through the three nearest neighbours.
        const GRADIENT: [i32; TAPS] = [256, -256, 0, 0, 0];
        let example = |index: usize| {
            let (x, y) = (index % rect.width, index / rect.width);
            (x >= 2 && y >= 2 && x + 1 < rect.width).then_some(())?;
            let [higher, above, row] =
                [2, 1, 0].map(|up| &plane.row(rect.y + y - up)[rect.x + x - 2..][..4]);
            let near = [above[2], row[1], above[1], above[3], row[0], higher[2]];
            let wide = |sample: S| i32::from(sample.into());
            (row[2] != hole && !near.contains(&hole))
                .then(|| (Neighbours(near.map(wide)), wide(row[2])))
        };
        let examples: Vec<_> = (0..rect.area())
            .step_by((rect.area() / EXAMPLES) | 1)
            .filter_map(example)
            .collect();
        for _ in 0..if self.weights.is_some() { 1 } else { 3 } {
            filter::fit(self.weights.get_or_insert(GRADIENT), &examples);
        }
    }
}

impl<S: Sample> Encode<S> for HolesState {
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        _: &References<S>,
        out: &mut Vec<u8>,
    ) {
        self.hole = hole(shape, frame).map_or(self.hole, S::into);
        let (rect, hole) = (shape.planes[0].rect, S::from_low_bits(self.hole));
        let mut mask = Vec::with_capacity(rect.area());
        for row in frame[0].rows(rect) {
            mask.extend(row.iter().map(|&sample| u8::from(sample == hole)));
        }
        out.extend(self.hole.to_le_bytes());
        out.extend([0; 4]);
        let start = out.len();
        let plane = Plane {
            samples: &mask[..],
            width: rect.width,
            height: rect.height,
        };
        self.mask.encode(&mask_shape(shape), &[plane], &[], out);
        let length = (out.len() - start) as u32;
        out[start - 4..start].copy_from_slice(&length.to_le_bytes());

        self.fit(frame[0], rect, hole);
        let mut coder = SymbolEncoder::new(out);
        let source = |y| &frame[0].row(rect.y + y)[rect.x..][..rect.width];
        self.code(&mut coder, shape, &mask, source, |_, _| {});
        coder.finish();
    }
}

impl<S: Sample> Decode<S> for HolesState {
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        _: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        const SHORT: Malformed = Malformed("a tile with holes is too short");
        if !fits(shape) {
            return Err(Malformed("a tile with holes is not gray"));
        }
        let (&[low, high, length @ ..], data) = data.split_first_chunk::<6>().ok_or(SHORT)?;
        let (mask_data, data) = data
            .split_at_checked(u32::from_le_bytes(length) as usize)
            .ok_or(SHORT)?;
        let (rect, hole) = (
            shape.planes[0].rect,
            i32::from(u16::from_le_bytes([low, high])),
        );
        let mut mask = vec![0u8; rect.area()];
        let rows = &mut [mask.chunks_mut(rect.width).collect()];
        self.mask.decode(&mask_shape(shape), mask_data, &[], rows)?;
        let sink = |y: usize, readings: &[i32]| {
            for (sample, &reading) in out[0][y].iter_mut().zip(readings) {
                *sample = S::from_low_bits((if reading < 0 { hole } else { reading }) as u16);
            }
        };
        self.code::<_, S>(&mut SymbolDecoder::new(data), shape, &mask, |_| &[], sink);
        Ok(())
    }
}
