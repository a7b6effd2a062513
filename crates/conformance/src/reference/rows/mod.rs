//! "The row method".

pub mod header;
mod samples;

use super::binary::BinaryDecoder;
use super::container::header::Reset;
use super::lanes::engines::{Engine, Rans, RawStream};
use super::lanes::statistics::Statistics;
use super::lanes::{plane_order, streams};
use super::motion::{MotionField, MotionModel};
use super::tiles::Tile;
use super::tools::{Tool, meet, meet_as, meet_if};
use super::{Plane, Result, reject_if};
use header::{HeaderModel, PlaneHeader};
use samples::{Guide, Sources};

pub const LANES: usize = 32;

#[derive(Clone, Default)]
pub struct State {
    pub motion_model: MotionModel,
    pub header_model: HeaderModel,
    /// By position.
    pub headers: [PlaneHeader; 4],
    /// By position, with their `turns`.
    statistics: [Option<(Statistics, i64)>; 4],
}

impl State {
    pub fn decode(&mut self, tile: &Tile, data: &[u8]) -> Result<Vec<Plane>> {
        reject_if(tile.header.storage_bits() == 16, "rows of deep samples")?;
        meet_as(Tool::RowsColor, tile.header.color as i64);
        let (side, mut raw, words) = streams(data)?;
        let mut engine = Rans::start(words, LANES)?;
        let planes = self.decode_planes(tile, side, &mut raw, &mut engine)?;
        engine.finish()?;
        raw.finish()?;
        Ok(planes)
    }

    /// Makes the models new, unless the reset mode keeps them.
    pub fn start_frame(&mut self, reset: Reset) {
        if reset != Reset::Gop {
            self.motion_model = Default::default();
            self.header_model = Default::default();
        }
    }

    pub fn decode_planes(
        &mut self,
        tile: &Tile,
        side: &[u8],
        raw: &mut RawStream,
        engine: &mut dyn Engine,
    ) -> Result<Vec<Plane>> {
        let reset = tile.header.reset;
        self.start_frame(reset);
        let side = &mut BinaryDecoder::new(side);
        let moving = side.bits(1) == 1;
        reject_if(
            moving && tile.references.is_empty(),
            "more references than the frame has",
        )?;
        meet_as(Tool::RowsMoving, moving as i64);
        let field =
            moving.then(|| MotionField::decode(side, &mut self.motion_model, &tile.parts[0]));

        let mut planes = vec![Plane::default(); tile.parts.len()];
        let (mut guides, mut guide_size): (Vec<Guide>, _) = (Vec::new(), (0, 0));
        for (position, plane) in plane_order(tile.header).into_iter().enumerate() {
            let (part, header) = (tile.parts[plane], &mut self.headers[position]);
            if side.flag(&mut self.header_model.flat) {
                meet(Tool::RowsFlat);
                planes[plane] = Plane::filled(part.width, part.height, side.bits(8));
                continue;
            }
            header.decode(side, &mut self.header_model)?;
            if guide_size != (part.width, part.height) {
                meet_if(!guides.is_empty(), Tool::GuidesForgotten);
                (guides, guide_size) = (Vec::new(), (part.width, part.height));
            }
            let missing = (0..9).any(|t| {
                header.setup.counts[t] > 0 && !header::is_offered(t, moving, guides.len())
            });
            reject_if(missing, "term without its source")?;
            let cannot_guide = guides.len() == 2 || position + 1 == planes.len();
            reject_if(header.setup.guides && cannot_guide, "plane cannot guide")?;

            if let Some((statistics, turns)) = &mut self.statistics[position] {
                meet_as(Tool::RowsReset, reset as i64);
                if reset != Reset::Gop {
                    statistics.reset();
                    *turns = 0;
                }
            }
            let statistics =
                self.statistics[position].get_or_insert_with(|| (samples::new_statistics(), 0));
            let last = field
                .as_ref()
                .map(|field| (field, &tile.references[0][plane]));
            let sources = Sources {
                header,
                part,
                last,
                guides: &guides,
            };
            let guide = sources.decode(reset, statistics, engine, raw);
            let sample = |x, y| header.sample(guide[y as usize].values.at(x));
            planes[plane] = Plane::from_fn(part.width, part.height, sample);
            if header.setup.guides {
                guides.push(guide);
            }
        }
        Ok(planes)
    }
}
