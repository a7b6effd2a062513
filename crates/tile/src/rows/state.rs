//! What encoder and decoder both carry from frame to frame, and the walk over a plane's rows.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::lanes::{TOKENS, Tables, rans};
use rcv_format::SLICE_ROWS;
use rcv_predict::motion::MotionField;

use super::coding::PassCoder;
use super::contexts::{CONTEXTS, Statistics};
use super::header::{Header, HeaderModel};
use super::lines::{Lines, REACH, RowReader};
use super::pass::{GUIDE_ZERO, Pass, SIZE_BITS, Terms};
use super::taps::{GUIDES, Source, Sum};
use super::workspace::Workspace;
use crate::lanes::Cpu;
use crate::motion::MotionModel;
use crate::{Malformed, Memory, Reset, TileShape};

/// The mean size that every column starts with, with an earlier frame and without.
const FIRST_SIZES: [u8; 2] = [2 << SIZE_BITS, 16 << SIZE_BITS];
/// What the first row finds above it, without an earlier frame.
const FIRST_SAMPLE: u8 = 128;

/// What decoding a tile of this shape takes.
pub fn memory(shape: &TileShape) -> Memory {
    // Priors, counts and tables, and then the fresh counts and the header.
    const PLANE: usize = CONTEXTS * (TOKENS * 10 + rans::SLOTS * 4) + (40 << 10);
    if shape.depth > 8 {
        return Memory::default();
    }
    let rect = shape.planes[0].rect;
    Memory {
        kept: shape.planes.len() * PLANE,
        // The motion field, and the masks and runs of a row.
        scratch: rect.width.div_ceil(16) * (rect.height.div_ceil(16) * 4 + 128),
        workspace: Lines::length(rect.width, rect.height, shape.planes.len() > 1)
            + 8 * (rect.width + 1024),
    }
}

/// One tile's state. `T` is the engine's tables.
pub struct TileState<T> {
    /// The motion from the last frame, if this one uses it.
    pub motion: Option<MotionField>,
    /// Each plane's newest header, in coding order.
    pub headers: [Header; 4],
    statistics: [Option<Statistics<T>>; 4],
    motion_model: MotionModel,
    header_model: HeaderModel,
    /// How many guides the frame has so far, and their size.
    guides: (usize, (usize, usize)),
}

impl<T> Default for TileState<T> {
    fn default() -> Self {
        Self {
            motion: None,
            headers: Default::default(),
            statistics: Default::default(),
            motion_model: MotionModel::default(),
            header_model: HeaderModel::default(),
            guides: (0, (0, 0)),
        }
    }
}

/// Where the samples of a plane come from, and go.
pub struct Rows<'a> {
    /// The plane's size.
    pub size: (usize, usize),
    /// The plane in the last frame, after motion.
    pub last: Option<RowReader<'a>>,
    /// Fills an encoder's row, or takes a decoder's.
    pub own: RowReader<'a>,
}

impl<T: Tables> TileState<T> {
    /// Starts a frame: codes whether it uses the last, and the motion.
    pub fn start_frame(
        &mut self,
        coder: &mut impl BinCoder,
        shape: &TileShape,
        has_last: bool,
    ) -> Result<(), Malformed> {
        if shape.reset != Reset::Gop {
            (self.motion_model, self.header_model) = Default::default();
        }
        self.guides.0 = 0;
        if coder.bypass(self.motion.is_some().into(), 1) == 0 {
            self.motion = None;
        } else if has_last {
            let still = || MotionField::still(shape.planes[0].rect);
            self.motion_model
                .code(coder, self.motion.get_or_insert_with(still));
        } else {
            return Err(Malformed("a tile refers to a frame that is not there"));
        }
        Ok(())
    }

    /// How many guides a plane of this size has.
    pub fn guides(&self, size: (usize, usize)) -> usize {
        if self.guides.1 == size {
            self.guides.0
        } else {
            0
        }
    }

    /// Codes the header of the plane at `position`. A decoder's `wanted` is ignored.
    pub fn start_plane(
        &mut self,
        coder: &mut impl BinCoder,
        position: usize,
        wanted: &Header,
    ) -> Result<(), Malformed> {
        self.headers[position].code(coder, &mut self.header_model, wanted)
    }

    /// Codes the samples of the plane at `position`, which is not flat.
    pub fn code_plane<C: Cpu, P: PassCoder<Tables = T>>(
        &mut self,
        isa: C,
        space: &mut Workspace,
        (position, reset): (usize, Reset),
        mut rows: Rows,
        coder: &mut P,
    ) -> Result<(), Malformed> {
        let (header, guide) = (&self.headers[position], self.guides(rows.size));
        let (setup, moving) = (&header.setup, rows.last.is_some());
        let taps = Sum::BOTH
            .into_iter()
            .flat_map(|sum| setup.counts.pairs(sum));
        let missing = |(source, _): (Source, _)| {
            source.guide() >= Some(guide) || source == Source::Last && !moving
        };
        if taps.clone().any(missing) {
            return Err(Malformed("a plane reads a guide that is not there"));
        }
        if setup.guides && (guide == GUIDES || position + 1 == space.planes) {
            return Err(Malformed("a plane cannot be a guide"));
        }
        self.guides = (guide + usize::from(setup.guides), rows.size);
        let from_priors = self.statistics[position].is_none() || reset != Reset::Gop;
        let statistics = self.statistics[position].get_or_insert_with(Statistics::new);

        let (lines, steps) = (&mut space.lines, &mut space.steps);
        lines.reserve(rows.size, self.guides.0 > 0);
        steps.start(lines.steps());
        start_lines(lines, &mut rows);
        let taps =
            Vec::from_iter(taps.map(|(source, index)| lines.tap(source, source.offsets()[index])));
        let [own, last, sizes] = [Source::Own, Source::Last, Source::Sizes].map(|of| lines.of(of));
        let kept = [Source::Guide, Source::GuideResiduals, Source::GuideSizes]
            .map(|of| lines.of(of(guide)));
        let (inside, starts) = ([0, 1].map(|parity| lines.inside(parity)), starts(header));
        let (mut pairs, interval) = (vec![0; taps.len()], 1 << setup.thinning);

        for (row, y) in (0..lines.height).zip(0..) {
            if row == 0 && from_priors || reset == Reset::Slice && row > 0 && row % SLICE_ROWS == 0
            {
                statistics.reset();
            }
            if let Some(read) = &mut rows.last {
                read(y + REACH, lines.bordered(last.at(y + REACH)));
            }
            if P::ENCODES {
                (rows.own)(y, lines.bordered(lines.target));
            }
            pairs
                .iter_mut()
                .zip(&taps)
                .for_each(|(at, tap)| *at = tap.at(y));
            for parity in 0..lines.width.min(2) {
                let class = setup.class(row, parity);
                let [filter, activity] = &header.weights[class];
                let terms = [
                    Terms {
                        pairs: &pairs,
                        weights: filter.as_chunks().0,
                        start: starts[class],
                    },
                    Terms {
                        pairs: &pairs[filter.len() / 2..],
                        weights: activity.as_chunks().0,
                        start: 0,
                    },
                ];
                let pass = Pass {
                    setup,
                    parity,
                    inside: &inside[parity],
                    lines: [sizes.at(y), own.at(y)],
                    repeated: if moving { last.at(y) } else { own.at(y - 1) },
                    guide: setup.guides.then(|| [kept[1].at(y), kept[2].at(y)]),
                };
                pass.predict(isa, lines, terms, steps);
                if P::ENCODES {
                    pass.settle::<C, true>(isa, lines, steps);
                }
                coder.code(isa, statistics, steps, (row & (interval - 1), interval));
                if !P::ENCODES {
                    pass.settle::<C, false>(isa, lines, steps);
                }
            }
            if y == 0 && !moving {
                lines.copy(own.at(0), own.at(-1));
            }
            if setup.guides {
                lines.copy(own.at(y), kept[0].at(y));
            }
            if !P::ENCODES {
                (rows.own)(y, lines.bordered(own.at(y)));
            }
        }
        Ok(())
    }
}

/// For each class, where its filter's sum starts: at what takes the guides' residuals back to zero.
fn starts(header: &Header) -> Vec<i16> {
    let start = |[filter, _]: &[Vec<i8>; 2]| {
        let pairs = header
            .setup
            .counts
            .pairs(Sum::Prediction)
            .zip(filter.chunks(2));
        let residuals =
            pairs.filter(|((source, _), _)| matches!(source, Source::GuideResiduals(_)));
        let sum: i16 = residuals
            .flat_map(|(_, pair)| pair)
            .map(|&weight| i16::from(weight))
            .sum();
        sum.wrapping_mul(-GUIDE_ZERO)
    };
    header.weights.iter().map(start).collect()
}

/// Sets what the first row finds above it.
fn start_lines(lines: &mut Lines, rows: &mut Rows) {
    let [own, last, sizes] = [Source::Own, Source::Last, Source::Sizes].map(|of| lines.of(of));
    lines
        .bordered(sizes.at(0))
        .fill(FIRST_SIZES[usize::from(rows.last.is_none())]);
    if let Some(read) = &mut rows.last {
        (-REACH..REACH).for_each(|y| read(y, lines.bordered(last.at(y))));
    }
    for y in [-2, -1] {
        match rows.last {
            Some(_) => lines.copy(last.at(y), own.at(y)),
            None => lines.bordered(own.at(y)).fill(FIRST_SAMPLE),
        }
    }
}
