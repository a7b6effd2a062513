//! Encodes a tile.

use rcv_entropy::binary::BinEncoder;
use rcv_entropy::lanes::LaneEncoder;
use rcv_entropy::lanes::raw::RawWriter;
use rcv_predict::activity::ActivityWeights;
use rcv_predict::filter::{Classes, Filter, Source};
use rcv_predict::fit::{Fit, mark_skips};
use rcv_predict::motion::{self, MotionField};
use rcv_predict::rcm::{ContextLayout, ContextMap, Observations};
use rcv_predict::simd::Isa;
use rcv_predict::values::ValueTable;
use rcv_predict::wavefront::{CHUNK, Wavefront};

use super::coding::{Learner, Watcher, Writer};
use super::header::{MAX_SCALE, PlaneHeader};
use super::plan::{COARSENESS, Plan, Situation};
use super::state::TileState;
use super::workspace::{Workspace, with_workspace};
use super::{Cpu, put_stream, with_cpu};
use crate::tile::{Channels, Plane, Rect, References, ResetMode, Sample, TileShape};

/// What the encoder alone remembers of a plane.
#[derive(Clone, Copy, Default)]
struct History {
    /// Frames since the statistics restarted.
    age: usize,
    moving: bool,
    /// The activity weights for the next frame.
    weights: ActivityWeights,
}

/// Encodes one tile position with the engine `E`, frame after frame.
pub struct LanesEncoder<E: LaneEncoder> {
    plan: Plan,
    tile: TileState<E::Tables>,
    histories: [History; 4],
    /// Keeps to the plain kernels, so that tests can compare them.
    pub plain: bool,
    /// If present, receives each plane's activity bins and tokens.
    pub trace: Option<Vec<Vec<(u8, u8)>>>,
}

/// One frame of a tile.
struct Input<'a, S> {
    shape: &'a TileShape,
    frame: &'a [Plane<'a, S>],
    references: &'a References<'a, S>,
}

impl<E: LaneEncoder> LanesEncoder<E> {
    /// An encoder that has seen no frame.
    pub fn new(shape: &TileShape, plan: Plan) -> Self {
        Self {
            plan,
            tile: TileState::new(shape),
            histories: Default::default(),
            plain: false,
            trace: None,
        }
    }

    /// Appends the tile's data to `out`.
    pub fn encode<S: Sample>(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        let input = Input {
            shape,
            frame,
            references,
        };
        self.search_motion(&input);
        with_workspace(|space| {
            with_cpu!(self.plain, |cpu| self.encode_with(cpu, space, &input, out))
        });
    }

    fn encode_with<C: Cpu, S: Sample>(
        &mut self,
        cpu: C,
        space: &mut Workspace,
        input: &Input<S>,
        out: &mut Vec<u8>,
    ) {
        const VALID: &str = "the encoder's choices are valid";
        let shape = input.shape;
        let steps = self
            .tile
            .planes
            .iter()
            .map(|plane| plane.wavefront.chunks.len() * CHUNK)
            .sum();
        let (mut side, mut raw, mut engine) =
            (BinEncoder::default(), RawWriter::default(), E::new(steps));
        self.tile
            .start_frame(&mut side, shape, input.references.len())
            .expect(VALID);
        for position in 0..shape.planes.len() {
            let (header, at) = self.analyse(cpu.isa(), space, input, position);
            self.tile
                .start_plane(&mut side, position, header, shape.reset, S::BITS)
                .expect(VALID);
            let plane = &mut self.tile.planes[position];
            let (header, wavefront) = (&plane.header, &plane.wavefront);
            let Some((map, statistics)) = plane.model.as_mut().filter(|_| !header.is_flat()) else {
                continue;
            };
            let learner = Learner {
                statistics,
                wavefront,
                reset: shape.reset,
                thinning: header.thinning,
            };
            let watcher = if self.trace.is_some() {
                Watcher::new(1)
            } else {
                watcher(
                    wavefront,
                    if at.age == 0 {
                        0
                    } else {
                        self.plan.watched_steps(at)
                    },
                )
            };
            let mut writer = Writer {
                cpu,
                learner,
                engine: &mut engine,
                raw: &mut raw,
                watcher,
                waiting: Default::default(),
            };
            header
                .sweep(wavefront, &header.coefficients(), map, at.moving)
                .run(
                    cpu.isa(),
                    &mut space.sources,
                    &mut space.residuals,
                    &mut writer,
                );
            let observations = writer.watcher.observations;
            let mut weights = header.weights;
            if let Some(trace) = &mut self.trace {
                trace[plane.index] = observations
                    .samples(&weights)
                    .map(|(bin, token)| (bin as u8, token as u8))
                    .collect();
            }
            observations.refit(&mut weights);
            self.histories[position] = History {
                age: at.age + 1,
                moving: at.moving,
                weights,
            };
            space.finish_plane::<_, S, _>(cpu.isa(), plane, position, shape.planes.len(), &mut []);
        }
        put_stream(&side.finish(), out);
        put_stream(&raw.finish(cpu.kernels()), out);
        engine.finish(cpu.kernels(), out);
    }

    fn search_motion<S: Sample>(&mut self, input: &Input<S>) {
        let (index, (references, thoroughness)) = (self.tile.planes[0].index, self.plan.motion());
        let before = std::mem::take(&mut self.tile.motion).into_iter().next();
        for earlier in input.references.iter().take(references) {
            // Motion to the frame before the last is about this frame's and the last one's together.
            let summed = self.tile.motion.first().map(|field| MotionField {
                vectors: field
                    .vectors
                    .iter()
                    .zip(&before.as_ref().unwrap_or(field).vectors)
                    .map(|(a, &b)| a.plus(b))
                    .collect(),
                columns: field.columns,
            });
            let hint = summed.as_ref().or(before.as_ref());
            self.tile.motion.push(motion::search(
                input.frame[index],
                earlier[index],
                input.shape.planes[index].rect,
                hint,
                thoroughness,
            ));
        }
    }

    /// Chooses the header of the plane at `position`, and leaves the plane and its guides in `space`.
    fn analyse<I: Isa, S: Sample>(
        &self,
        isa: I,
        space: &mut Workspace,
        input: &Input<S>,
        position: usize,
    ) -> (PlaneHeader, Situation) {
        let (plan, state, history) = (
            self.plan,
            &self.tile.planes[position],
            self.histories[position],
        );
        let (plane, part, wavefront) = (
            input.frame[state.index],
            input.shape.planes[state.index],
            &state.wavefront,
        );
        let offers = |source: Source| self.tile.offers(position, source);
        let mut at = Situation {
            position,
            area: part.rect.area(),
            rgb: input.shape.channels == Channels::Rgb,
            moving: offers(Source::Last),
            age: history.age,
        };
        let mut header = PlaneHeader {
            range: isa.run(
                #[inline(always)]
                || range(plane, part.rect),
            ),
            ..state.header.clone()
        };
        if header.is_flat() {
            return (header, at);
        }
        if plan == Plan::Default || !at.moving || !header.table.0.is_empty() {
            header.table =
                ValueTable::find(plane, part.rect, header.range, &header.table).unwrap_or_default();
        }
        let scale = scale(plane, part.rect, &header.table);
        let weights = plan.weights(offers);
        let same_guides = Source::RESIDUALS
            .into_iter()
            .all(|source| weights.reads(source) == history.weights.reads(source));
        header.restart = at.age == 0
            || at.moving != history.moving
            || scale.abs_diff(header.scale) > 1
            || !same_guides;
        header.weights = history.weights;
        if header.restart {
            (header.scale, header.weights, at.age) = (scale, weights, 0);
        }
        header.taps = plan.taps(at);
        Source::ALL
            .into_iter()
            .filter(|&source| !offers(source))
            .for_each(|source| header.taps.0[source as usize] = 0);
        (header.thinning, header.retained, header.coarseness) =
            (plan.thinning(at), plan.retains(at), COARSENESS);

        space.start_plane::<S>(&header);
        for source in Source::ALL
            .into_iter()
            .filter(|&source| header.reads(source))
        {
            space.load_guide(
                isa,
                input.shape,
                &self.tile,
                input.references,
                position,
                source,
            );
        }
        space.load_samples(isa, plane, part, wavefront, &header, at.moving);
        self.search_filters(isa, space, at, &mut header);
        if header.restart {
            let frames = if at.moving && input.shape.reset == ResetMode::Gop {
                16
            } else {
                1
            };
            self.calibrate(isa, space, at, frames, &mut header);
        }
        (header, at)
    }

    fn search_filters<I: Isa>(
        &self,
        isa: I,
        space: &mut Workspace,
        at: Situation,
        header: &mut PlaneHeader,
    ) {
        let state = &self.tile.planes[at.position];
        let last_filters: Vec<Filter> = state.header.filters.iter().map(|last| last.1).collect();
        let fit = Fit {
            wavefront: &state.wavefront,
            sources: &space.sources,
            taps: header.taps,
            coarseness: header.coarseness,
            scale: header.scale,
            range: header.lane_range(),
            last_filters: &last_filters,
            last_classes: &state.header.classes,
        };
        let (filters, classes) = (&mut header.filters, &mut header.classes);
        classes.resize(state.wavefront.chunks.len(), Classes::default());
        mark_skips(isa, &state.wavefront, &space.sources, at.moving, classes);
        if header.restart {
            *filters = fit.seed(isa, self.plan.filters(at), classes);
        }
        for (round, sampling) in self.plan.rounds(at).enumerate() {
            // The last frame's filters suit that frame's motion, so its classes are the better start.
            let reassign = filters.len() > 1 && round > 0;
            fit.refit(isa, &mut space.fit, sampling, reassign, filters, classes);
        }
        if filters.len() > 1 {
            fit.assign(isa, filters, classes);
        }
    }

    /// Sweeps the plane without coding it, to choose its activity weights and levels.
    fn calibrate<I: Isa>(
        &self,
        isa: I,
        space: &mut Workspace,
        at: Situation,
        frames: usize,
        header: &mut PlaneHeader,
    ) {
        let wavefront = &self.tile.planes[at.position].wavefront;
        let any_map = ContextMap::new(ContextLayout::default()).expect("one context");
        let mut watcher = watcher(wavefront, self.plan.watched_steps(at));
        header
            .sweep(wavefront, &header.coefficients(), &any_map, at.moving)
            .run(isa, &mut space.sources, &mut space.residuals, &mut watcher);
        let observations: Observations = watcher.observations;
        (0..2).for_each(|_| observations.refit(&mut header.weights));
        let most_levels;
        (header.layout, most_levels) = self.plan.layout(header.scale);
        observations.choose_levels(
            &header.weights,
            at.area * frames,
            most_levels,
            &mut header.layout,
        );
    }
}

/// Watches about `steps` steps of `wavefront`, at an odd interval so that all columns take turns.
fn watcher(wavefront: &Wavefront, steps: usize) -> Watcher {
    Watcher::new(
        (wavefront.chunks.len() * CHUNK)
            .checked_div(steps)
            .map_or(usize::MAX, |interval| interval | 1),
    )
}

/// The lowest and highest sample.
#[inline(always)]
fn range<S: Sample>(plane: Plane<S>, rect: Rect) -> (u16, u16) {
    const WIDTH: usize = 32;
    let first = plane.row(rect.y)[rect.x];
    let (mut lows, mut highs) = ([first; WIDTH], [first; WIDTH]);
    for row in plane.rows(rect) {
        let short;
        let last = match row.last_chunk() {
            Some(last) => last,
            None => {
                short = std::array::from_fn(|index| row[index % row.len()]);
                &short
            }
        };
        for samples in row.as_chunks::<WIDTH>().0.iter().chain([last]) {
            for index in 0..WIDTH {
                (lows[index], highs[index]) = (
                    lows[index].min(samples[index]),
                    highs[index].max(samples[index]),
                );
            }
        }
    }
    (
        lows.into_iter().fold(first, S::min).into(),
        highs.into_iter().fold(first, S::max).into(),
    )
}

/// The scale that brings typical residuals below 32, judged from a few rows.
fn scale<S: Sample>(plane: Plane<S>, rect: Rect, table: &ValueTable) -> u32 {
    if S::BITS == 8 {
        return 0;
    }
    let rank = |sample: S| {
        if table.0.is_empty() {
            sample.into().into()
        } else {
            table.0.partition_point(|&value| value < sample.into())
        }
    };
    let pairs = plane
        .rows(rect)
        .step_by(rect.height.div_ceil(8))
        .flat_map(|row| row.windows(2).step_by(4));
    let (sum, count) = pairs.fold((0, 1), |(sum, count), pair| {
        (sum + rank(pair[0]).abs_diff(rank(pair[1])), count + 1)
    });
    (sum / count / 16).max(1).ilog2().min(MAX_SCALE)
}
