//! Encodes a tile.

use rcv_entropy::binary::BinEncoder;
use rcv_entropy::cpu::Level;
use rcv_entropy::lanes::raw::RawWriter;
use rcv_entropy::lanes::{LaneEncoder, rans};
use rcv_entropy::{kernel, with_isa};
use rcv_predict::residual::{span, token};
use rcv_predict::simd::{LANES, Narrow};

use super::filter::{self, ABSENT, Neighbours, REACH};
use super::find::hole;
use super::readings::Rows;
use super::state::{Header, Statistics, mask_shape};
use crate::lanes::values::{Ranks, ValueTable};
use crate::lanes::{Cpu, places, put_stream, survey};
use crate::runs::RunsState;
use crate::{Encode, Plane, Rect, References, Sample, TileShape};

/// Readings to which each frame's filter is fitted, at most.
const EXAMPLES: usize = 1024;
/// After so many samples only half of the steps are counted, and so on.
const THINNING_SAMPLES: usize = 200_000;

/// Encodes one tile position, frame after frame.
pub struct HolesEncoder {
    mask: RunsState,
    header: Header,
    statistics: Option<Statistics<rans::EncoderTables>>,
    frames: usize,
    /// The best instruction set to use, so that tests can compare them.
    pub level: Level,
}

impl Default for HolesEncoder {
    fn default() -> Self {
        Self {
            mask: RunsState::default(),
            header: Header::default(),
            statistics: None,
            frames: 0,
            level: Level::ANY,
        }
    }
}

/// Turns samples into readings.
struct Reader<S> {
    hole: S,
    ranks: Ranks,
}

impl<S: Sample> Reader<S> {
    #[inline(always)]
    fn fill(&self, samples: &[S], readings: &mut [i32]) {
        for (reading, &sample) in readings.iter_mut().zip(samples) {
            *reading = sample.into().into();
        }
        self.ranks
            .replace(readings, |reading| reading as u16, i32::from);
        // `ABSENT` has every bit set. Known to the compiler, it would make this a masked store,
        // which is slow on Zen.
        let absent = std::hint::black_box(ABSENT);
        for (reading, &sample) in readings.iter_mut().zip(samples) {
            *reading |= absent * i32::from(sample == self.hole);
        }
    }

    /// Readings from all over `rect` whose neighbours are whole.
    fn examples(&self, plane: Plane<S>, rect: Rect) -> Vec<(Neighbours, i32)> {
        let example = |index: usize| {
            let (x, y) = (index % rect.width, index / rect.width);
            (x + 2 * REACH < rect.width && y >= REACH).then_some(())?;
            let mut rows = [[0; 2 * REACH + 1]; REACH + 1];
            for (up, row) in rows.iter_mut().enumerate() {
                self.fill(&plane.row(rect.y + y - up)[rect.x + x..][..row.len()], row);
            }
            let neighbours = Neighbours::at([&rows[0], &rows[1], &rows[2]], 0);
            (rows[0][REACH] != ABSENT && neighbours.are_whole())
                .then_some((neighbours, rows[0][REACH]))
        };
        let indices = (0..rect.area()).step_by((rect.area() / EXAMPLES) | 1);
        indices.filter_map(example).collect()
    }
}

impl HolesEncoder {
    fn choose_header<S: Sample>(
        &self,
        isa: impl Cpu,
        shape: &TileShape,
        plane: Plane<S>,
    ) -> (Header, Reader<S>) {
        let (mut header, rect, is_first) =
            (self.header.clone(), shape.planes[0].rect, self.frames == 0);
        header.hole = hole(shape, &[plane]).map_or(header.hole, S::into);
        header.thinning = (rect.area() * self.frames / THINNING_SAMPLES)
            .clamp(1, 8)
            .ilog2();
        if is_first || !header.table.0.is_empty() {
            let range = kernel!(isa, survey::range(plane, rect));
            header.table = ValueTable::find(plane, rect, range, &header.table).unwrap_or_default();
        }
        let reader = Reader {
            hole: S::from_low_bits(header.hole),
            ranks: header.table.ranks(),
        };
        if is_first {
            header.weights[0] = 128;
        }
        let examples = reader.examples(plane, rect);
        for _ in 0..if is_first { 4 } else { 1 } {
            filter::fit(&mut header.weights, &examples);
        }
        (header, reader)
    }

    fn encode_with<C: Cpu, S: Sample>(
        &mut self,
        isa: C,
        shape: &TileShape,
        plane: Plane<S>,
        out: &mut Vec<u8>,
    ) {
        let (rect, mut side) = (shape.planes[0].rect, BinEncoder::default());
        let (header, reader) = self.choose_header(isa, shape, plane);
        self.header
            .code(&mut side, header, S::STORAGE_BITS)
            .expect("the encoder's choices are valid");
        self.frames += 1;

        let statistics = self
            .statistics
            .get_or_insert_with(|| Statistics::new(S::STORAGE_BITS));
        let (mut engine, mut raw) = (
            <rans::Encoder>::new(rect.area() / LANES),
            RawWriter::default(),
        );
        let (mut rows, mut mask) = (Rows::new(rect.width), Vec::with_capacity(rect.area()));
        for (y, samples) in plane.rows(rect).enumerate() {
            kernel!(isa, {
                mask.extend(
                    samples
                        .iter()
                        .map(|&sample| u8::from(sample == reader.hole)),
                );
                reader.fill(samples, rows.advance());
            });
            statistics.start_row(y, shape.reset);
            rows.predict::<C, S, true>(isa, self.header.weights, &statistics.map);
            kernel!(isa, {
                let (contexts, counts) = rows.steps();
                for (step, (contexts, counts)) in contexts.iter().zip(&*counts).enumerate() {
                    let tokens = token(isa, isa.load(counts));
                    let places = places(isa.load(contexts), tokens);
                    engine.put(isa, &statistics.tables, &places, &mut raw);
                    raw.put(isa, counts, &span(isa, tokens).1.to_array());
                    statistics.count(&places, (step, y), self.header.thinning);
                }
            });
        }

        let (mut holes, mask) = (
            Vec::new(),
            Plane {
                samples: &mask[..],
                width: rect.width,
                height: rect.height,
            },
        );
        self.mask
            .encode(&mask_shape(shape), &[mask], &[], &mut holes);
        for stream in [holes, side.finish(), raw.finish(isa)] {
            put_stream(&stream, out);
        }
        engine.finish(isa, out);
    }
}

impl<S: Sample> Encode<S> for HolesEncoder {
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        _: &References<S>,
        out: &mut Vec<u8>,
    ) {
        with_isa!(self.level, |isa| self
            .encode_with(isa, shape, frame[0], out));
    }
}
