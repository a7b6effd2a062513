//! Encodes a tile.

use rcv_entropy::binary::BinEncoder;
use rcv_entropy::cpu::Level;
use rcv_entropy::lanes::raw::RawWriter;
use rcv_entropy::lanes::{LaneEncoder, cabac};
use rcv_entropy::with_isa;
use rcv_predict::filter::TapSource;
use rcv_predict::wavefront::CHUNK;

use super::analysis::{Analysis, Input};
use super::coding::{Observer, Writer};
use super::plan::Plan;
use super::state::TileState;
use super::statistics::{AdaptiveTables, Statistics};
use super::workspace::{Workspace, with_workspace};
use super::{Cpu, put_stream};
use crate::{Encode, Plane, References, Sample, TileShape};

/// Encodes one tile position with the engine `E`, frame after frame.
pub struct LanesEncoder<E: LaneEncoder> {
    analysis: Analysis,
    tile: TileState,
    statistics: [Option<Statistics<E::Tables>>; 4],
    /// The best instruction set to use, so that tests can compare them.
    pub level: Level,
    /// If present, receives each plane's activity bins and tokens.
    pub trace: Option<Vec<Vec<(u8, u8)>>>,
}

impl<E: LaneEncoder> LanesEncoder<E> {
    /// An encoder that has seen no frame.
    pub fn new(shape: &TileShape, plan: Plan) -> Self {
        Self {
            analysis: Analysis::new(plan),
            tile: TileState::new(shape),
            statistics: Default::default(),
            level: Level::ANY,
            trace: None,
        }
    }

    fn encode_with<C: Cpu, S: Sample>(
        &mut self,
        isa: C,
        space: &mut Workspace,
        input: &Input<S>,
        out: &mut Vec<u8>,
    ) {
        const VALID: &str = "the encoder's choices are valid";
        let (shape, tile) = (input.shape, &mut self.tile);
        let chunks = tile.planes.iter().map(|plane| plane.wavefront.chunks.len());
        let mut engine = E::new(chunks.sum::<usize>() * CHUNK);
        let (mut side, mut raw) = (BinEncoder::default(), RawWriter::default());
        tile.start_frame(&mut side, shape, input.references.len())
            .expect(VALID);
        let has_last = tile.offers(0, TapSource::Last);
        for (position, statistics) in (0..shape.planes.len()).zip(&mut self.statistics) {
            let (header, observed) = self
                .analysis
                .choose_header(isa, space, tile, input, position);
            tile.start_plane(&mut side, position, header, S::STORAGE_BITS)
                .expect(VALID);
            let plane = &mut tile.planes[position];
            let (header, wavefront) = (&plane.header, &plane.wavefront);
            if header.is_flat() {
                continue;
            }
            let (map, adaptive) =
                AdaptiveTables::start(statistics, plane, shape.reset, S::STORAGE_BITS)
                    .expect(VALID);
            let observed = if self.trace.is_some() {
                usize::MAX
            } else {
                observed
            };
            let mut writer = Writer {
                adaptive,
                engine: &mut engine,
                raw: &mut raw,
                observer: Observer::new(wavefront, observed),
                waiting: Default::default(),
            };
            let filters = header.coefficients();
            let sweep = header.sweep(wavefront, &filters, map, has_last);
            sweep.run(isa, &mut space.sources, &mut space.residuals, &mut writer);
            let seen = writer.observer.observations;
            if let Some(trace) = &mut self.trace {
                let samples = seen.samples(&header.weights);
                trace[plane.index] = samples
                    .map(|(bin, token)| (bin as u8, token as u8))
                    .collect();
            }
            self.analysis.learn(position, header.weights, &seen);
            space.finish_plane::<_, S>(isa, plane, position, shape.planes.len(), &mut []);
        }
        put_stream(&side.finish(), out);
        put_stream(&raw.finish(isa), out);
        engine.finish(isa, out);
    }
}

impl<E: LaneEncoder, S: Sample> Encode<S> for LanesEncoder<E> {
    fn encode(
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
        self.analysis.search_motion(&mut self.tile, &input);
        with_workspace(|space| {
            with_isa!(self.level, |isa| self.encode_with(isa, space, &input, out))
        });
    }
}

/// For each plane, the activity bin and residual token of every sample that `default` codes.
/// The papers' experiments run on these.
pub fn residuals<S: Sample>(
    shape: &TileShape,
    frame: &[Plane<S>],
    references: &References<S>,
) -> Vec<Vec<(u8, u8)>> {
    let mut encoder = LanesEncoder::<cabac::Encoder>::new(shape, Plan::Default);
    encoder.trace = Some(vec![Vec::new(); shape.planes.len()]);
    encoder.encode(shape, frame, references, &mut Vec::new());
    encoder.trace.unwrap_or_default()
}
