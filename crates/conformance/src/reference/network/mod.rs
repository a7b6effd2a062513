//! "The network method": "Order and state" and "The steps of a plane".

mod arithmetic;
mod contexts;
mod distribution;
mod inputs;
mod layers;
mod least_squares;
mod levels;
mod surface;
mod windows;

use super::binary::BinaryDecoder;
use super::container::header::{Color, Reset};
use super::lanes::plane_order;
use super::motion::{MotionField, MotionModel};
use super::operators::ceil;
use super::tiles::Tile;
use super::tools::{Tool, meet, meet_as, meet_if};
use super::{Plane, Result};
use arithmetic::dot;
use contexts::Contexts;
use distribution::Distribution;
use layers::Network;
use least_squares::Predictor;
use levels::{Levels, MODELLED};
use surface::Surface;
use windows::{ROLES, Source, Sources, Windows, mask};

const LANES: usize = 8;

#[derive(Clone, Default)]
pub struct State {
    motion_model: MotionModel,
    /// By place in the order of planes.
    learners: [Option<Learners>; 4],
    traces: [Option<Trace>; 4],
}

#[derive(Clone)]
struct Learners {
    wide: Predictor,
    near: Predictor,
    network: Network,
    contexts: Contexts,
}

#[derive(Clone)]
struct Trace {
    detail: Surface,
    errors: Surface,
}

/// A plane while it is decoded.
struct Scan {
    role: usize,
    chroma: bool,
    levels: Levels,
    /// Of each 16x16 block.
    modes: Plane,
    sources: Sources,
}

/// What the predictors make of a sample.
struct Forecast {
    lane: usize,
    x: i64,
    y: i64,
    windows: Windows,
    base: f32,
    wide_taps: Vec<f32>,
    wide: f32,
    near_taps: Vec<f32>,
    near: f32,
    prediction: f32,
    scale: f32,
}

impl State {
    pub fn decode(&mut self, tile: &Tile, data: &mut BinaryDecoder) -> Result<Vec<Plane>> {
        let header = tile.header;
        header.note_layout(Tool::NetworkLayout);
        if header.reset != Reset::Gop {
            self.motion_model = MotionModel::default();
        }
        let reference = tile.references.first();
        let field =
            reference.map(|_| MotionField::decode(data, &mut self.motion_model, &tile.parts[0]));

        let mut planes = vec![Plane::default(); tile.parts.len()];
        for (place, plane) in plane_order(header).into_iter().enumerate() {
            let part = &tile.parts[plane];
            let is_alpha = plane == header.color_planes();
            let guides = if is_alpha { 1 } else { place };
            let levels = Levels::decode(data, header)?;
            let past = reference.map(|frame| {
                let whole = &frame[plane];
                Plane::from_fn(whole.width, whole.height, |x, y| {
                    levels.number(whole.at(x, y))
                })
            });
            let (modes, numbers) = levels.decode_blocks(data, part, past.as_ref())?;

            let mut sources = Sources::new(
                Surface::of(&numbers),
                field.is_some(),
                (levels.low + levels.high) / 2,
            );
            if let (Some(field), Some(past)) = (&field, &past) {
                sources[Source::M] = Surface::of(past).moved(field, part, (part.x, part.y));
                if let Some(trace) = &self.traces[place] {
                    meet_as(Tool::NetworkReset, header.reset as i64);
                    sources[Source::C] = trace.detail.moved(field, part, (0, 0));
                    sources[Source::O] = trace.errors.moved(field, part, (0, 0));
                }
            }
            let mut guide_traces = self.traces[..guides].iter().flatten();
            if let Some(trace) = guide_traces.next() {
                (sources[Source::A], sources[Source::Ae]) =
                    (trace.detail.shrunk(part), trace.errors.shrunk(part));
            }
            if let Some(trace) = guide_traces.next() {
                (sources[Source::B], sources[Source::Be]) =
                    (trace.detail.clone(), trace.errors.clone());
            }

            let mut scan = Scan {
                role: guides + if field.is_some() { 3 } else { 0 },
                chroma: header.color != Color::Rgb && !is_alpha && plane > 0,
                levels,
                modes,
                sources,
            };
            let band = if header.reset == Reset::Slice {
                64
            } else {
                part.height
            };
            for top in (0..part.height).step_by(band as usize) {
                meet_if(top > 0, Tool::NetworkBands);
                scan.decode_band(
                    data,
                    &mut self.learners[place],
                    top,
                    band.min(part.height - top),
                );
                if header.reset != Reset::Gop {
                    self.learners[place] = None;
                }
            }

            let [numbers, moved, errors] =
                [Source::X, Source::M, Source::E].map(|s| &scan.sources[s]);
            let detail = Surface::from_fn(part.width, part.height, |x, y| {
                numbers.at(x, y) - moved.at(x, y)
            });
            self.traces[place] = Some(Trace {
                detail,
                errors: errors.clone(),
            });
            planes[plane] = Plane::from_fn(part.width, part.height, |x, y| {
                scan.levels.sample(numbers.at(x, y) as i64)
            });
        }
        if reference.is_none() {
            *self = Self::default();
        }
        Ok(planes)
    }
}

impl Learners {
    fn new(role: usize) -> Self {
        meet_as(Tool::Role, role as i64);
        Self {
            wide: Predictor::new(&least_squares::WIDE, windows::count(ROLES[role].wide)),
            near: Predictor::new(&least_squares::NEAR, windows::count(ROLES[role].near)),
            network: Network::new(role),
            contexts: Contexts::default(),
        }
    }
}

impl Scan {
    fn width(&self) -> i64 {
        self.sources[Source::X].width
    }

    fn is_modelled(&self, x: i64, y: i64) -> bool {
        (0..self.width()).contains(&x) && self.modes.at(x / 16, y / 16) == MODELLED
    }

    fn decode_band(
        &mut self,
        data: &mut BinaryDecoder,
        learners: &mut Option<Learners>,
        top: i64,
        rows: i64,
    ) {
        let period = 8 * ceil(self.width().max(64), 8);
        for t in 0..ceil(rows, 8) * period + 56 {
            let mut forecasts = Vec::new();
            for lane in 0..LANES {
                let u = t - 8 * lane as i64;
                let (x, row) = (u % period, 8 * (u / period) + lane as i64);
                if u >= 0 && row < rows && self.is_modelled(x, top + row) {
                    let learners = learners.get_or_insert_with(|| Learners::new(self.role));
                    forecasts.push(self.forecast(learners, lane, x, top + row));
                }
            }
            if let Some(learners) = learners {
                let numbers: Vec<_> = forecasts
                    .iter()
                    .map(|f| self.decode_number(data, learners, f))
                    .collect();
                for (forecast, v) in forecasts.into_iter().zip(numbers) {
                    self.store(learners, forecast, v as f32);
                }
            }
        }
    }

    /// Step 1, but for the network's inputs, which follow from this alone.
    fn forecast(&self, learners: &mut Learners, lane: usize, x: i64, y: i64) -> Forecast {
        let windows = self.sources.windows(x, y);
        let continues = self.is_modelled(x - 1, y);
        if x > 0 && !continues {
            meet(Tool::FitResumes);
        }
        let base = windows.base(Source::X);
        let wide_taps = windows.fitted_taps(ROLES[self.role].wide, base);
        let wide = self
            .levels
            .bound(base + dot(learners.wide.coefficients(lane, x, continues), &wide_taps));
        let near_taps = windows.fitted_taps(ROLES[self.role].near, wide);
        let near = self
            .levels
            .bound(wide + dot(learners.near.coefficients(lane, x, continues), &near_taps));
        let prediction = wide + (near - wide) * 0.5;
        let scale = windows.size(Source::E, 0.0, &mask::SCALE) + 0.25;
        Forecast {
            lane,
            x,
            y,
            windows,
            base,
            wide_taps,
            wide,
            near_taps,
            near,
            prediction,
            scale,
        }
    }

    /// Step 2.
    fn decode_number(
        &self,
        data: &mut BinaryDecoder,
        learners: &mut Learners,
        forecast: &Forecast,
    ) -> i64 {
        let spikes = self.spikes(forecast);
        let units = learners.network.run(self.inputs(forecast, spikes));
        let distribution = Distribution::new(&units[4], forecast, spikes, &self.levels);
        let (first, mass) = distribution.candidates();
        let candidate = if self.role < 3 {
            let keys = contexts::keys(self.role, &forecast.windows);
            learners.contexts.decode(&keys, first, &mass, |corrected| {
                distribution.candidate(data, first, corrected)
            })
        } else {
            distribution.candidate(data, first, &mass)
        };
        let v = distribution.number(data, first, candidate);
        let slopes = distribution.slopes(&units[4], v);
        learners.network.note(units, slopes);
        v
    }

    /// Step 3.
    fn store(&mut self, learners: &mut Learners, f: Forecast, v: f32) {
        self.sources[Source::X].set(f.x, f.y, v);
        self.sources[Source::E].set(f.x, f.y, v - f.prediction);
        let spread = f.scale + (v - f.prediction).abs() * 0.25;
        let weight = 1.0 / (spread * spread);
        let ends_row = f.x == self.width() - 1;
        learners.wide.learn(
            f.lane,
            f.x,
            ends_row,
            [f.wide_taps, vec![v - f.base]].concat(),
            weight,
        );
        learners.near.learn(
            f.lane,
            f.x,
            ends_row,
            [f.near_taps, vec![v - f.wide]].concat(),
            weight,
        );
    }
}
