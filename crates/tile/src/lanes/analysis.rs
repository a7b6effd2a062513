//! The encoder's choices: motion, and each plane's header.

use rcv_entropy::kernel;
use rcv_predict::activity::ActivityWeights;
use rcv_predict::filter::{Classes, Filter, MAX_FILTERS, SKIP, TapSource};
use rcv_predict::fit::{Fit, mark_skips};
use rcv_predict::motion::{self, MotionField};
use rcv_predict::rcm::{ContextLayout, ContextMap, Observations};
use rcv_predict::simd::Isa;

use super::coding::Observer;
use super::header::PlaneHeader;
use super::plan::{COARSENESS, Plan, Situation};
use super::state::TileState;
use super::survey;
use super::values::ValueTable;
use super::workspace::Workspace;
use crate::{Channels, Plane, References, Reset, Sample, TileShape};

/// Frames between checks that a plane's filters are still in use.
const RESEED_INTERVAL: usize = 16;
/// Frames that statistics are expected to last, when they may outlive one.
const EXPECTED_FRAMES: usize = 16;

/// A plane repeats if one block is skipped for this many that are coded.
const REPEAT_RARITY: usize = 16;
/// A round that saves more bits a sample than this has not got there yet, and is repeated,
const UNFINISHED_SAVING: f64 = 0.4;
/// up to so many times in all.
const MOST_REPEATS: usize = 3;

/// One frame of a tile.
pub struct Input<'a, S> {
    pub shape: &'a TileShape,
    pub frame: &'a [Plane<'a, S>],
    pub references: &'a References<'a, S>,
}

/// What the encoder alone remembers of a plane.
#[derive(Clone, Copy, Default)]
struct History {
    /// Frames since the statistics restarted.
    age: usize,
    moving: bool,
    /// The activity weights for the next frame.
    weights: ActivityWeights,
    /// Blocks that were coded when the filters last started afresh.
    seeded_blocks: usize,
}

/// Makes the choices for one tile position, frame after frame.
pub struct Analysis {
    plan: Plan,
    histories: [History; 4],
}

impl Analysis {
    pub fn new(plan: Plan) -> Self {
        Self {
            plan,
            histories: Default::default(),
        }
    }

    /// Replaces the last frame's motion with this one's.
    pub fn search_motion<S: Sample>(&self, tile: &mut TileState, input: &Input<S>) {
        let index = tile.planes[0].index;
        let (plane, rect) = (input.frame[index], input.shape.planes[index].rect);
        let (references, thoroughness) = self.plan.motion();
        let before = std::mem::take(&mut tile.motion).into_iter().next();
        for earlier in input.references.iter().take(references) {
            // Motion over two frames is about this frame's and the last one's together.
            let summed = tile.motion.first().map(|field| {
                let pairs = field
                    .vectors
                    .iter()
                    .zip(&before.as_ref().unwrap_or(field).vectors);
                MotionField {
                    vectors: pairs.map(|(a, &b)| a.plus(b)).collect(),
                    columns: field.columns,
                }
            });
            let hint = summed.as_ref().or(before.as_ref());
            let field = motion::search(plane, earlier[index], rect, hint, thoroughness);
            tile.motion.push(field);
        }
    }

    /// Chooses the header of the plane at `position`, and leaves the plane and its guides in
    /// `space`. Also returns how many steps of it are worth observing for [`Self::learn`].
    pub fn choose_header<I: Isa, S: Sample>(
        &mut self,
        isa: I,
        space: &mut Workspace,
        tile: &TileState,
        input: &Input<S>,
        position: usize,
    ) -> (PlaneHeader, usize) {
        let state = &tile.planes[position];
        let (plane, part) = (input.frame[state.index], input.shape.planes[state.index]);
        let mut header = state.header.clone();
        header.range = kernel!(isa, survey::range(plane, part.rect));
        if header.is_flat() {
            return (header, 0);
        }
        let mut at = Situation {
            position,
            area: part.rect.area(),
            rgb: input.shape.channels == Channels::Rgb,
            moving: tile.offers(position, TapSource::Last),
            age: self.histories[position].age,
            repeats: false,
        };
        if self.plan == Plan::Default || !at.moving || at.age == 0 || !header.table.0.is_empty() {
            let table = ValueTable::find(plane, part.rect, header.range, &header.table);
            header.table = table.unwrap_or_default();
        }
        let scale = survey::scale(plane, part.rect, &header.table);
        self.follow_plan(tile, scale, &mut at, &mut header);

        space.start_plane(&header);
        for source in TapSource::ALL
            .into_iter()
            .filter(|&source| header.reads(source))
        {
            space.load_guide(isa, input.shape, tile, input.references, position, source);
        }
        space.load_samples(isa, plane, part, &state.wavefront, &header, at.moving);
        self.search_filters(isa, space, tile, at, &mut header);
        let history = &mut self.histories[position];
        (history.age, history.moving) = (at.age + 1, at.moving);
        if !header.restart {
            return (header, self.plan.observed_steps(at));
        }
        let lasting = at.moving && input.shape.reset == Reset::Gop;
        let frames = if lasting { EXPECTED_FRAMES } else { 1 };
        self.calibrate(isa, space, tile, at, frames, &mut header);
        (header, 0)
    }

    /// Sets the next frame's activity weights from this frame's, and what was seen of it.
    pub fn learn(&mut self, position: usize, mut weights: ActivityWeights, seen: &Observations) {
        seen.refit(&mut weights);
        self.histories[position].weights = weights;
    }

    /// Sets what needs no search, and restarts the statistics if they no longer fit.
    fn follow_plan(
        &self,
        tile: &TileState,
        scale: u32,
        at: &mut Situation,
        header: &mut PlaneHeader,
    ) {
        let (history, position) = (self.histories[at.position], at.position);
        let weights = self.plan.weights(|source| tile.offers(position, source));
        let differs = |source: TapSource| weights.reads(source) != history.weights.reads(source);
        header.restart = at.age == 0
            || at.moving != history.moving
            || scale.abs_diff(header.scale) > 1
            || TapSource::RESIDUALS.into_iter().any(differs);
        header.weights = history.weights;
        if header.restart {
            (header.scale, header.weights, at.age) = (scale, weights, 0);
        }
        header.taps = self.plan.taps(*at);
        for source in TapSource::ALL {
            header.taps.0[source as usize] *= u8::from(tile.offers(position, source));
        }
        header.thinning = self.plan.thinning(*at);
        header.retained = self.plan.retains(*at);
        header.coarseness = COARSENESS;
    }

    fn search_filters<I: Isa>(
        &mut self,
        isa: I,
        space: &mut Workspace,
        tile: &TileState,
        mut at: Situation,
        header: &mut PlaneHeader,
    ) {
        let (state, history) = (&tile.planes[at.position], &mut self.histories[at.position]);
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
        let blocks = mark_skips(isa, &state.wavefront, &space.sources, at.moving, classes);
        // A filter that loses its blocks is never refitted, and so rarely wins any back.
        let mostly_unused =
            at.age.is_multiple_of(RESEED_INTERVAL) && 2 * used(classes) < filters.len();
        if header.restart || mostly_unused || blocks > 4 * history.seeded_blocks {
            *filters = fit.seed(isa, self.plan.filters(at), classes);
            (history.seeded_blocks, at.age) = (blocks, 0);
        }
        let skips = classes
            .as_flattened()
            .iter()
            .filter(|&&class| class == SKIP);
        at.repeats = skips.count() * REPEAT_RARITY > blocks;
        let [between, last] = self.plan.judging(at);
        for (round, mut sampling) in self.plan.rounds(at).enumerate() {
            // The last frame's filters suit that frame's motion. Its classes are the better start.
            if filters.len() > 1 && round > 0 {
                fit.assign(isa, between, filters, classes);
            }
            for _ in 0..MOST_REPEATS {
                if fit.refit(isa, &mut space.fit, sampling, filters, classes) < UNFINISHED_SAVING {
                    break;
                }
                sampling.is_near = false;
            }
        }
        if filters.len() > 1 {
            fit.assign(isa, last, filters, classes);
        }
    }

    /// Sweeps the plane without coding it, to choose its activity weights and levels.
    fn calibrate<I: Isa>(
        &self,
        isa: I,
        space: &mut Workspace,
        tile: &TileState,
        at: Situation,
        frames: usize,
        header: &mut PlaneHeader,
    ) {
        let wavefront = &tile.planes[at.position].wavefront;
        let any_map = ContextMap::new(ContextLayout::default()).expect("one context");
        let mut observer = Observer::new(wavefront, self.plan.observed_steps(at));
        let filters = header.coefficients();
        let sweep = header.sweep(wavefront, &filters, &any_map, at.moving);
        sweep.run(isa, &mut space.sources, &mut space.residuals, &mut observer);
        let seen = observer.observations;
        (0..2).for_each(|_| seen.refit(&mut header.weights));
        let (mut layout, levels) = self.plan.layout(header.scale);
        seen.choose_levels(&header.weights, at.area * frames, levels, &mut layout);
        header.layout = layout;
    }
}

/// How many filters serve more than a few blocks.
fn used(classes: &[Classes]) -> usize {
    let mut blocks = [0; MAX_FILTERS + 1];
    for &class in classes.as_flattened() {
        blocks[usize::from(class)] += 1;
    }
    blocks[..MAX_FILTERS]
        .iter()
        .filter(|&&count| count > 4)
        .count()
}
