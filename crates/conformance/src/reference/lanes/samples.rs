//! "Samples" and "Borders".

use super::engines::{Engine, RawStream};
use super::header::{Filter, PlaneHeader};
use super::sources::{AROUND, CAUSAL, LAST, OWN, Retained, Sources};
use super::statistics::{Statistics, base_and_extra, bin};
use super::wavefront::{LANES, SKIP, Wavefront};
use crate::reference::Plane;
use crate::reference::container::header::Reset;
use crate::reference::operators::{one_if, s16, s32};
use crate::reference::tools::{Tool, meet, meet_as, meet_if};

/// A plane as far as it is decoded.
struct Samples<'a> {
    header: &'a PlaneHeader,
    sources: &'a Sources<'a>,
    values: Plane,
    residuals: Plane,
}

/// The position of the sample being decoded, or an offset from it.
type Point = (i64, i64);

/// What a coded lane knows before its token.
struct Forecast {
    lane: usize,
    at: Point,
    prediction: i64,
    fraction: i64,
    context: usize,
}

pub fn decode(
    header: &PlaneHeader,
    sources: &Sources,
    wavefront: &Wavefront,
    reset: Reset,
    statistics: &mut Statistics,
    engine: &mut dyn Engine,
    raw: &mut RawStream,
) -> Retained {
    let zeros = Plane::filled(sources.part.width, sources.part.height, 0);
    let mut plane = Samples {
        header,
        sources,
        values: zeros.clone(),
        residuals: zeros,
    };
    for c in 0..wavefront.chunks {
        if reset == Reset::Slice && c > 0 && 16 * c as i64 % (4 * wavefront.period) == 0 {
            meet(Tool::SliceReset);
            statistics.reset();
        }
        statistics.age();
        for step in 16 * c..16 * c + 16 {
            let (mut coded, mut skipped) = (Vec::new(), Vec::new());
            for lane in 0..LANES {
                match (wavefront.position(step, lane), header.classes[c][lane / 4]) {
                    (None, _) => {}
                    (Some(at), SKIP) => skipped.push(at),
                    (Some(at), class) => {
                        coded.push(plane.forecast(lane, at, &header.filters[class], statistics))
                    }
                }
            }
            let tables: Vec<_> = coded
                .iter()
                .map(|f| (f.lane, statistics.table(f.context)))
                .collect();
            let tokens = engine.tokens(&tables, raw);
            for (forecast, token) in coded.iter().zip(tokens) {
                plane.reconstruct(forecast, token, raw);
                if step % (1 << header.thinning) == 0 {
                    statistics.count(forecast.context, token);
                }
            }
            for at in skipped {
                plane.skip(at);
            }
        }
    }
    Retained {
        values: plane.values,
        residuals: plane.residuals,
    }
}

impl Samples<'_> {
    fn forecast(
        &self,
        lane: usize,
        at: Point,
        filter: &Filter,
        statistics: &Statistics,
    ) -> Forecast {
        let mut sum = 512;
        for (source, i) in self.header.taps() {
            let value = if source == OWN {
                self.s(at, CAUSAL[i])
            } else {
                self.guide(source, at, AROUND[i])
            };
            sum += filter[source][i] * value;
        }
        let (lower, upper) = self.header.limits();
        let clamped = s32(sum).clamp(1024 * lower + 512, 1024 * upper + 512);
        meet_if(clamped != sum, Tool::PredictionClamped);
        let prediction = clamped >> 10;
        let fraction = (clamped >> 6).rem_euclid(16) - 8;
        let below = fraction < 0;
        let size = if below { -1 - fraction } else { fraction };

        let bin = bin(self.activity(at, prediction));
        let lean = (self.r(at, (-1, 0)) + self.r(at, (0, -1)) < 0) ^ below;
        let context = statistics.context(bin, size, one_if(lean));
        Forecast {
            lane,
            at,
            prediction,
            fraction,
            context,
        }
    }

    fn activity(&self, at: Point, prediction: i64) -> i64 {
        let d = |a: i64, b: i64| s16(a - b).abs().min(32767);
        let unit = |v: i64| 16 * (v.min(32767) >> self.header.scale).min(2047);
        let mut term = [0; 12];
        for (i, line) in [0..2, 2..6, 6..12, 12..20].into_iter().enumerate() {
            term[i] = CAUSAL[line]
                .iter()
                .map(|&offset| self.r(at, offset).abs())
                .sum();
        }
        let [north, north_west, north_east, west] =
            [(0, -1), (-1, -1), (1, -1), (-1, 0)].map(|offset| self.s(at, offset));
        term[4] = unit(d(north, north_west) + d(north, north_east) + d(west, north_west));
        term[5] = unit(d(prediction, self.last(at).unwrap_or(north)));
        for k in (0..3).filter(|k| self.sources.offered(5 + k)) {
            let size = |&offset: &Point| self.guide(5 + k, at, offset).abs();
            term[6 + 2 * k] = self.guide(5 + k, at, (0, 0)).abs();
            term[7 + 2 * k] = AROUND[1..=4].iter().map(size).sum();
        }
        let weights = &self.header.weights;
        64 * weights[12]
            + (0..12)
                .map(|i| weights[i] * term[i].min(32767))
                .sum::<i64>()
    }

    fn reconstruct(&mut self, forecast: &Forecast, token: usize, raw: &mut RawStream) {
        let (base, extra) = base_and_extra(token);
        meet_as(Tool::RawBits, extra);
        let count = base + raw.take(extra);
        let turned = if count % 2 == 0 {
            count / 2
        } else {
            -(count + 1) / 2
        };
        let error = s16(if forecast.fraction < 0 {
            turned
        } else {
            -turned
        });
        let residual = (16 * error - forecast.fraction) >> self.header.scale;
        let (x, y) = forecast.at;
        self.values.set(x, y, s16(forecast.prediction + error));
        self.residuals.set(x, y, residual.clamp(-32767, 32767));
    }

    fn skip(&mut self, at: Point) {
        meet_as(Tool::Skip, one_if(self.last(at).is_some()));
        let value = self.last(at).unwrap_or_else(|| self.s(at, (-1, 0)));
        self.values.set(at.0, at.1, value);
    }

    fn guide(&self, source: usize, at: Point, offset: Point) -> i64 {
        self.sources.guide(source, at.0 + offset.0, at.1 + offset.1)
    }

    /// `Last`, if `used >= 1`.
    fn last(&self, (x, y): Point) -> Option<i64> {
        self.sources
            .offered(LAST)
            .then(|| self.sources.guide(LAST, x, y))
    }

    /// `S` at an offset from the sample being decoded.
    fn s(&self, at: Point, offset: Point) -> i64 {
        let (x, y) = (at.0 + offset.0, at.1 + offset.1);
        if !self.values.contains(x, y)
            && let Some(last) = self.last((x, y))
        {
            return last;
        }
        let (lower, upper) = self.header.limits();
        bordered(&self.values, at, (x, y), (lower + upper) >> 1)
    }

    /// `R` at an offset from the sample being decoded.
    fn r(&self, at: Point, offset: Point) -> i64 {
        bordered(&self.residuals, at, (at.0 + offset.0, at.1 + offset.1), 0)
    }
}

fn bordered(plane: &Plane, (cx, cy): Point, (x, y): Point, initial: i64) -> i64 {
    if x < 0 {
        if y + x < 0 {
            initial
        } else {
            plane.at(0, y + x)
        }
    } else if y < 0 && cy == 0 {
        if cx == 0 {
            initial
        } else {
            plane.at(x.min(cx - 1), 0)
        }
    } else {
        plane.at(x.min(plane.width - 1), y.max(0))
    }
}
