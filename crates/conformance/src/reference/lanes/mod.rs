//! "The lane methods".

pub mod engines;
pub mod header;
mod samples;
pub mod sources;
pub mod statistics;
pub mod wavefront;

use super::binary::BinaryDecoder;
use super::container::fields::Fields;
use super::container::header::{Color, Header, Reset};
use super::motion::{MotionField, MotionModel};
use super::tiles::{RANS, Tile};
use super::tools::{Tool, meet, meet_as};
use super::{Plane, Result, reject_if};
use engines::{Cabac, Engine, Rans, RawStream};
use header::{HeaderModel, PlaneHeader};
use sources::{Retained, Sources};
use statistics::Statistics;
use wavefront::{ClassModel, Wavefront};

#[derive(Clone, Default)]
pub struct State {
    pub motion_models: [MotionModel; 2],
    pub header_model: HeaderModel,
    /// By position.
    pub planes: [PlaneState; 4],
}

#[derive(Clone, Default)]
pub struct PlaneState {
    pub header: PlaneHeader,
    pub class_model: ClassModel,
    statistics: Statistics,
    pub retained: Option<Retained>,
}

/// The plane at each position.
pub fn plane_order(header: &Header) -> Vec<usize> {
    let order = if header.color == Color::Rgb {
        [1, 0, 2, 3]
    } else {
        [0, 1, 2, 3]
    };
    order[..header.planes()].to_vec()
}

/// The side, raw and word streams of a payload's data.
pub fn streams(data: &[u8]) -> Result<(&[u8], RawStream<'_>, &[u8])> {
    let mut fields = Fields::new(data, "lane data too short");
    let side_length = fields.groups(4)?;
    let side = fields.bytes(side_length)?;
    let raw_length = fields.groups(4)?;
    let raw = RawStream::new(fields.bytes(raw_length)?);
    Ok((side, raw, fields.rest))
}

impl State {
    pub fn decode(&mut self, tile: &Tile, method: u8, data: &[u8]) -> Result<Vec<Plane>> {
        let (side, mut raw, words) = streams(data)?;
        let mut engine: Box<dyn Engine> = if method == RANS {
            tile.header.note_layout(Tool::RansLayout);
            Box::new(Rans::start(words, wavefront::LANES)?)
        } else {
            tile.header.note_layout(Tool::CabacLayout);
            Box::new(Cabac::start(words))
        };
        let planes = self.decode_planes(tile, side, &mut raw, &mut *engine)?;
        engine.finish()?;
        raw.finish()?;
        Ok(planes)
    }

    /// Makes the models new, unless the reset mode keeps them.
    pub fn start_frame(&mut self, reset: Reset) {
        if reset != Reset::Gop {
            self.motion_models = Default::default();
            self.header_model = Default::default();
            for plane in &mut self.planes {
                plane.class_model = Default::default();
            }
        }
    }

    pub fn decode_planes(
        &mut self,
        tile: &Tile,
        side: &[u8],
        raw: &mut RawStream,
        engine: &mut dyn Engine,
    ) -> Result<Vec<Plane>> {
        let (reset, bits) = (tile.header.reset, tile.header.storage_bits());
        self.start_frame(reset);
        let side = &mut BinaryDecoder::new(side);
        let used = side.bits(2) as usize;
        reject_if(
            used > tile.references.len(),
            "more references than the frame has",
        )?;
        meet_as(Tool::References, used as i64);
        let models = self.motion_models[..used].iter_mut();
        let fields: Vec<_> = models
            .map(|model| MotionField::decode(side, model, &tile.parts[0]))
            .collect();

        let mut planes = vec![Plane::default(); tile.parts.len()];
        for (position, plane) in plane_order(tile.header).into_iter().enumerate() {
            let part = tile.parts[plane];
            let (earlier, rest) = self.planes.split_at_mut(position);
            let state = &mut rest[0];
            let last = state.retained.take();
            let header = &mut state.header;
            header.decode_range(side, &mut self.header_model, bits)?;
            if header.low == header.high {
                meet(Tool::ConstantPlane);
                planes[plane] = Plane::filled(part.width, part.height, header.low);
                continue;
            }
            let first = header.filters.is_empty();
            let restarts = header.decode_rest(side, &mut self.header_model, bits)?;
            let wavefront = Wavefront::new(&part);
            let old = (!first).then_some(&header.classes);
            header.classes = wavefront.decode_classes(
                side,
                &mut state.class_model,
                header.filters.len(),
                old,
            )?;

            let sources = Sources::new(tile, plane, &header.table, &fields, earlier, last.as_ref());
            sources.check_offered(header)?;
            if restarts {
                state.statistics = Statistics::new(header, bits)?;
            } else {
                meet_as(Tool::LanesReset, reset as i64);
                if reset != Reset::Gop {
                    state.statistics.reset();
                }
            }
            let decoded = samples::decode(
                header,
                &sources,
                &wavefront,
                reset,
                &mut state.statistics,
                engine,
                raw,
            );
            let sample = |x, y| header.sample(decoded.values.at(x, y), bits);
            planes[plane] = Plane::from_fn(part.width, part.height, sample);
            state.retained = header.retained.then_some(decoded);
        }
        Ok(planes)
    }
}
