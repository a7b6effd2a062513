//! "Lines and taps", "Samples" and "Statistics".

use super::LANES;
use super::header::{PAIRS, PlaneHeader};
use crate::reference::Plane;
use crate::reference::container::header::{Part, Reset};
use crate::reference::lanes;
use crate::reference::lanes::engines::{Engine, RawStream};
use crate::reference::lanes::statistics::Statistics;
use crate::reference::motion::MotionField;
use crate::reference::operators::{ceil, len, one_if, s16};
use crate::reference::tools::{Tool, meet, meet_as, meet_if};

#[derive(Clone)]
pub struct Line(Vec<i64>);

impl Line {
    fn new(width: i64, byte: impl Fn(i64) -> i64) -> Self {
        Self((-4..width + 4).map(byte).collect())
    }

    pub fn at(&self, x: i64) -> i64 {
        self.0[(x + 4) as usize]
    }

    /// Gives each sample of a pass its byte, given the old one, and then fills the borders.
    fn store(&mut self, samples: &[Sample], byte: impl Fn(&Sample, i64) -> i64) {
        for sample in samples {
            self.0[sample.x as usize + 4] = byte(sample, self.at(sample.x));
        }
        let (first, last, end) = (
            self.at(samples[0].x),
            self.at(samples[samples.len() - 1].x),
            self.0.len(),
        );
        self.0[..4].fill(first);
        self.0[end - 4..].fill(last);
    }
}

pub struct GuideRow {
    pub values: Line,
    residuals: Line,
    sizes: Line,
}

pub type Guide = Vec<GuideRow>;

#[derive(Clone, Copy, Default)]
struct Sample {
    x: i64,
    refined: bool,
    repeat: i64,
    forecast: i64,
    context: usize,
    token: usize,
    count: i64,
    value: i64,
    residual: i64,
}

impl Sample {
    fn form(&mut self) {
        let turned = if self.count % 2 == 0 {
            self.count / 2
        } else {
            -(self.count + 1) / 2
        };
        let error = if self.forecast % 64 >= 32 {
            turned
        } else {
            -turned
        };
        self.value = (((self.forecast + 32) >> 6) + error).rem_euclid(256);
        self.residual = 64 * self.value - self.forecast;
    }

    fn size(&self) -> i64 {
        (self.residual.abs() >> 3).min(255)
    }
}

fn base_and_extra(token: usize) -> (i64, i64) {
    match token as i64 {
        k @ ..32 => (k, 0),
        k => (8 * (k - 28), 3),
    }
}

pub fn new_statistics() -> Statistics {
    let levels = lanes::header::PlaneHeader {
        fraction_bins: [26, 0],
        starts: (0..=18)
            .map(|l| if l == 0 { 0 } else { 8 + 2 * l })
            .collect(),
        ..Default::default()
    };
    Statistics::with_alphabet(&levels, 60, base_and_extra).expect("few contexts")
}

/// What a plane is decoded from.
pub struct Sources<'a> {
    pub header: &'a PlaneHeader,
    pub part: Part,
    /// The field and the whole plane of reference 0, if `moving`.
    pub last: Option<(&'a MotionField, &'a Plane)>,
    pub guides: &'a [Guide],
}

/// The lines that change as a plane is decoded, and the runs.
struct Lines {
    own: [Line; 2],
    mean: Line,
    run: Vec<i64>,
}

impl Sources<'_> {
    fn last(&self, x: i64, y: i64) -> Option<i64> {
        let (field, plane) = self.last?;
        let (x, y) = field.moved(&self.part, x, y);
        Some(
            self.header
                .value(plane.at_clamped(self.part.x + x, self.part.y + y)),
        )
    }

    fn tap(&self, lines: &Lines, t: usize, x: i64, y: i64) -> i64 {
        let row = |guide: usize| &self.guides[guide][y.clamp(0, self.part.height - 1) as usize];
        match t {
            0 => lines.own[y.rem_euclid(2) as usize].at(x),
            1 => self.last(x, y).expect("it is offered"),
            2 | 3 => row(t - 2).values.at(x),
            4 | 5 => row(t - 4).residuals.at(x),
            6 => lines.mean.at(x),
            _ => row(t - 7).sizes.at(x),
        }
    }

    fn sum(&self, lines: &Lines, s: usize, x: i64, y: i64) -> i64 {
        let class = x % 2 + 2 * one_if(self.header.setup.odd_rows) * (y % 2);
        let pair = |(t, i): (usize, usize)| {
            let ((dx, dy), [a, b]) = (PAIRS[t][i], self.header.weights[class as usize][t][i]);
            let exact =
                a * self.tap(lines, t, x + dx, y + dy) + b * self.tap(lines, t, x + dx + 1, y + dy);
            meet_if(exact != s16(exact), Tool::PairSaturates);
            exact.clamp(-32768, 32767) - one_if(t == 4 || t == 5) * 128 * (a + b)
        };
        let sum = self.header.setup.pairs(s).map(pair).sum();
        meet_if(sum != s16(sum), Tool::SumWraps);
        s16(sum)
    }

    fn forecast(&self, lines: &Lines, statistics: &Statistics, x: i64, y: i64) -> Sample {
        let setup = &self.header.setup;
        let refined = setup.refinement > 0 && x % 4 == 2;
        let repeat = self.last(x, y).unwrap_or(self.tap(lines, 0, x, y - 1));
        let mut forecast = self.sum(lines, 0, x, y).clamp(0, 16320);
        let a = self.sum(lines, 1, x, y).max(32);
        let e = len(a) - 1;
        let mut level =
            (2 * (e - 5) + (a >> (e - 1)) % 2 - setup.relief * one_if(refined)).clamp(0, 18);
        let mut part = one_if(level < 9 && (refined || (forecast + 16) % 64 >= 32));
        if setup.streak > 0 && lines.run[x as usize / 2] >= setup.streak {
            meet_as(Tool::RepeatExpected, one_if(self.last.is_some()));
            (forecast, level, part) = (64 * repeat, 0, 0);
        }
        meet_as(Tool::RowsLevel, level);
        if refined {
            meet_as(Tool::Relief, setup.relief);
        }
        let context = statistics.context(8 + 2 * level, 4 * part, 0);
        Sample {
            x,
            refined,
            repeat,
            forecast,
            context,
            ..Sample::default()
        }
    }

    /// Decodes the plane, and returns it as a guide.
    pub fn decode(
        &self,
        reset: Reset,
        (statistics, turns): &mut (Statistics, i64),
        engine: &mut dyn Engine,
        raw: &mut RawStream,
    ) -> Guide {
        let (setup, width) = (&self.header.setup, self.part.width);
        let mut lines = Lines {
            own: [-2, -1].map(|y| Line::new(width, |x| self.last(x, y).unwrap_or(128))),
            mean: Line::new(width, |_| if self.last.is_some() { 16 } else { 128 }),
            run: vec![0; ceil(width, 2) as usize],
        };
        meet_if(width == 1, Tool::OnePass);
        let mut guide = Guide::new();
        for y in 0..self.part.height {
            if reset == Reset::Slice && y > 0 && y % 64 == 0 {
                meet(Tool::RowsSliceReset);
                statistics.reset();
                *turns = 0;
            }
            let (mut residuals, mut sizes) = (Line::new(width, |_| 0), Line::new(width, |_| 0));
            for p in 0..width.min(2) {
                let forecast = |x| self.forecast(&lines, statistics, x, y);
                let mut samples: Vec<_> = (p..width).step_by(2).map(forecast).collect();
                for step in samples.chunks_mut(16) {
                    let lane = |sample: &Sample| {
                        (
                            sample.x as usize / 2 % LANES,
                            statistics.table(sample.context),
                        )
                    };
                    let tokens = engine.tokens(&step.iter().map(lane).collect::<Vec<_>>(), raw);
                    for (sample, token) in step.iter_mut().zip(tokens) {
                        let (base, extra) = base_and_extra(token);
                        meet_if(token >= 60, Tool::RowsBeyondAlphabet);
                        (sample.token, sample.count) = (token, base + raw.take(extra));
                    }
                }
                for n in (0..ceil(width, 64)).filter(|n| (n - y) % (1 << setup.thinning) == 0) {
                    for sample in samples.iter().filter(|sample| sample.x / 64 == n) {
                        statistics.count(sample.context, sample.token);
                    }
                    *turns += 1;
                    if *turns % 4 == 0 {
                        statistics.age();
                    }
                }
                samples
                    .iter_mut()
                    .filter(|sample| !sample.refined)
                    .for_each(Sample::form);
                for i in 0..samples.len() {
                    if samples[i].refined {
                        let outer = samples[i - 1].residual
                            + samples.get(i + 1).map_or(0, |right| right.residual);
                        let sample = &mut samples[i];
                        sample.forecast = (sample.forecast
                            + ((outer * setup.refinement + 64) >> 7))
                            .clamp(0, 16320);
                        sample.form();
                    }
                }
                lines.own[y as usize % 2].store(&samples, |sample, _| sample.value);
                sizes.store(&samples, |sample, _| sample.size());
                lines
                    .mean
                    .store(&samples, |sample, mean| (mean + sample.size()) >> 1);
                residuals.store(&samples, |sample, _| {
                    (((sample.residual + 8) >> 4) + 128).clamp(0, 255)
                });
                for sample in &samples {
                    let run = &mut lines.run[sample.x as usize / 2];
                    *run = (*run + 1) * one_if(sample.value == sample.repeat);
                }
            }
            let values = lines.own[y as usize % 2].clone();
            if y == 0 && self.last.is_none() {
                lines.own[1] = values.clone();
            }
            guide.push(GuideRow {
                values,
                residuals,
                sizes,
            });
        }
        guide
    }
}
