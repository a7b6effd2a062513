//! The network method: the smallest and slowest, for camera pictures at the `max` preset.
//!
//! The payload is one stream of bins: the motion, then for each plane its levels, its skipped
//! blocks and its samples. The model adapts as it goes, so none of it travels in the stream.
//!
//! A scanner walks a plane and predicts each sample by local least squares. A small network turns
//! the sample's surroundings into a distribution, which contexts over exact values correct.

mod blocks;
mod exact;
mod features;
mod inputs;
pub mod layers;
mod layout;
mod least_squares;
mod levels;
pub mod math;
pub mod mixture;
mod model;
mod online;
mod plane;
mod refine;
mod scan;
mod solver;
mod surface;
#[cfg(test)]
mod tests;
mod warp;
mod wavefront;
pub mod weights;

pub use inputs::{Examples, SampleInputs};
pub use layout::Role;
pub use surface::Surface;

use rcv_entropy::binary::{BinCoder, BinDecoder, BinEncoder};
use rcv_predict::motion::{MotionField, Thoroughness, search};

use crate::motion::MotionModel;
use crate::{
    Channels, Decode, Encode, Malformed, Memory, Plane, References, Reset, Sample, TileRows,
    TileShape,
};
use model::PlaneModel;
use plane::{PlaneState, Setting, surface};
use refine::refine;
use scan::Scanner;

/// What the method has learnt of one tile. A new one has allocated nothing, and a keyframe leaves
/// it so. The method need not code every frame.
#[derive(Clone, Default)]
pub struct NetworkState {
    motion: MotionModel,
    /// In coding order.
    planes: [PlaneState; 4],
}

/// The tile's planes in coding order, each with the number of planes that guide it.
fn order(shape: &TileShape) -> impl Iterator<Item = (usize, usize)> + use<> {
    let order: &[_] = match shape.channels {
        // Green is the best guide to the other two.
        Channels::Rgb => &[(1, 0), (0, 1), (2, 2), (3, 1)],
        Channels::Yuv => &[(0, 0), (1, 1), (2, 2), (3, 1)],
        Channels::Gray | Channels::Indexed => &[(0, 0), (1, 1)],
    };
    order.iter().copied().take(shape.planes.len())
}

impl NetworkState {
    /// What coding a tile of this shape takes.
    pub fn memory(shape: &TileShape) -> Memory {
        // Surfaces: a plane keeps its trace. While it is coded there are also its samples, the
        // moved frame and trace, its new errors, and the shrunk guide.
        const KEPT_SURFACES: usize = 2;
        const WORKING_SURFACES: usize = 7;
        /// Room for the tables of 16-bit levels, the vectors and the block modes of a small tile.
        const TABLES: usize = 1 << 20;

        let (mut kept, mut scratch) = (size_of::<Self>(), 0);
        for (index, guides) in order(shape) {
            let rect = shape.planes[index].rect;
            let surface = rect.area() * size_of::<f32>();
            let learners = |inter| {
                Scanner::memory(rect.width)
                    + PlaneModel::memory(Role { inter, guides }, rect.area())
            };
            kept += KEPT_SURFACES * surface + learners(true);
            scratch = scratch.max(WORKING_SURFACES * surface + learners(false) + TABLES);
        }
        Memory {
            kept,
            scratch,
            workspace: 0,
        }
    }

    /// Goes through a frame as [`Encode::encode`] does, but hands its samples to `examples`.
    pub fn study<S: Sample>(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        examples: &mut Examples,
    ) {
        self.write(shape, frame, references, Some(examples));
    }

    fn write<S: Sample>(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        examples: Option<&mut Examples>,
    ) -> Vec<u8> {
        let earlier = references.first().map(|&last| {
            let lead = usize::from(shape.channels == Channels::Rgb);
            let (now, before, tile) = (frame[lead], last[lead], shape.planes[lead].rect);
            // Training does without the coarse search, so that improving it changes no weights.
            let whole = match examples {
                Some(_) => MotionField::still(tile),
                None => search(now, before, tile, None, Thoroughness::Full),
            };
            (last, refine(now, before, tile, &whole))
        });
        let load = |index: usize| surface(frame[index], shape.planes[index].rect, f32::from);
        let mut coder = BinEncoder::default();
        self.code(&mut coder, shape, earlier, load, |_, _| (), examples)
            .expect("an encoder's own choices are well formed");
        coder.finish()
    }

    /// The one statement of the method. Each plane comes from `load` and goes to `store`.
    fn code<S: Sample>(
        &mut self,
        coder: &mut impl BinCoder,
        shape: &TileShape,
        mut earlier: Option<(&[Plane<S>], MotionField)>,
        load: impl Fn(usize) -> Surface,
        mut store: impl FnMut(usize, &Surface),
        mut examples: Option<&mut Examples>,
    ) -> Result<(), Malformed> {
        match &mut earlier {
            Some((_, field)) => self.motion.code(coder, field),
            None => *self = Self::default(),
        }
        for (place, (index, guides)) in order(shape).enumerate() {
            let (done, rest) = self.planes.split_at_mut(place);
            let mut guides: Vec<_> = done[..guides]
                .iter()
                .flat_map(|plane| &plane.trace)
                .collect();
            let part = &shape.planes[index];
            let shrunk = (part.shift_x + part.shift_y > 0).then(|| guides[0].shrunk(part));
            if let Some(shrunk) = &shrunk {
                guides[0] = shrunk;
            }
            let earlier = earlier.as_ref().map(|(last, field)| (last[index], field));
            let mut own = load(index);
            rest[0].code(
                coder,
                &Setting {
                    shape,
                    index,
                    guides: &guides,
                    earlier,
                },
                &mut own,
                &mut examples,
            )?;
            store(index, &own);
        }
        if earlier.is_none() {
            *self = Self::default();
        } else if shape.reset != Reset::Gop {
            self.motion = MotionModel::default();
        }
        Ok(())
    }
}

impl<S: Sample> Encode<S> for NetworkState {
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        out.extend(self.write(shape, frame, references, None));
    }
}

impl<S: Sample> Decode<S> for NetworkState {
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        let zeros = |index: usize| {
            Surface::zeros(
                shape.planes[index].rect.width,
                shape.planes[index].rect.height,
            )
        };
        let store = |index: usize, own: &Surface| {
            for (row, values) in out[index].iter_mut().zip(own.values.chunks(own.width)) {
                for (sample, &value) in row.iter_mut().zip(values) {
                    *sample = S::from_low_bits(value as u16);
                }
            }
        };
        let earlier = references
            .first()
            .map(|&last| (last, MotionField::still(shape.planes[0].rect)));
        self.code(
            &mut BinDecoder::new(data),
            shape,
            earlier,
            zeros,
            store,
            None,
        )
    }
}
