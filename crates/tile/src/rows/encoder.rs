//! Encodes a tile.

use rcv_entropy::binary::BinEncoder;
use rcv_entropy::cpu::Level;
use rcv_entropy::lanes::rans;
use rcv_entropy::{kernel, with_isa};
use rcv_predict::motion::{self, MotionField, Thoroughness};

use super::analysis::Analysis;
use super::coding::Writer;
use super::frames::reader;
use super::header::Header;
use super::plan::Situation;
use super::state::{Rows, TileState};
use super::workspace::{Workspace, with_workspace};
use crate::lanes::values::ValueTable;
use crate::lanes::{Cpu, coding_order, put_stream, survey};
use crate::{Channels, Encode, Plane, Rect, References, Sample, TileShape};

const VALID: &str = "the encoder's choices are valid";

/// Encodes one tile position, frame after frame.
pub struct RowsEncoder {
    tile: TileState<rans::EncoderTables>,
    analysis: Analysis,
    /// The last frame's motion, where the next search starts.
    motion: Option<MotionField>,
    /// The best instruction set to use, so that tests can compare them.
    pub level: Level,
}

impl Default for RowsEncoder {
    fn default() -> Self {
        Self {
            tile: TileState::default(),
            analysis: Analysis::default(),
            motion: None,
            level: Level::ANY,
        }
    }
}

impl RowsEncoder {
    fn encode_with<C: Cpu, S: Sample>(
        &mut self,
        isa: C,
        (space, coder): (&mut Workspace, &mut Writer),
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        let (tile, mut side) = (&mut self.tile, BinEncoder::default());
        let first = coding_order(shape).next().expect("a plane");
        tile.motion = references.first().map(|last| {
            let (rect, hint) = (shape.planes[first].rect, self.motion.as_ref());
            motion::search(frame[first], last[first], rect, hint, Thoroughness::Quick)
        });
        tile.start_frame(&mut side, shape, !references.is_empty())
            .expect(VALID);
        self.motion = tile.motion.take();
        let size = |index: usize| {
            (
                shape.planes[index].rect.width,
                shape.planes[index].rect.height,
            )
        };
        for (position, index) in coding_order(shape).enumerate() {
            let (plane, part, moving) = (frame[index], shape.planes[index], self.motion.is_some());
            let mut header = survey(isa, plane, part.rect, &tile.headers[position], moving);
            if header.flat.is_some() {
                tile.start_plane(&mut side, position, &header).expect(VALID);
                continue;
            }
            let ranks = header.table.ranks();
            let mut last = (self.motion.as_ref())
                .map(|motion| reader(isa, (references[0][index], part), Some(motion), &ranks));
            let mut rows = Rows {
                size: size(index),
                last: last.as_mut().map(|last| last as _),
                own: &mut reader(isa, (plane, part), None, &ranks),
            };
            let at = Situation {
                position,
                size: rows.size,
                rgb: shape.channels == Channels::Rgb,
                moving,
                guides: tile.guides(rows.size),
                leads: coding_order(shape).nth(position + 1).map(size) == Some(rows.size),
            };
            self.analysis.choose(
                isa,
                space,
                at,
                &mut rows,
                &tile.headers[position],
                &mut header,
            );
            tile.start_plane(&mut side, position, &header).expect(VALID);
            tile.code_plane(isa, space, (position, shape.reset), rows, coder)
                .expect(VALID);
        }
        put_stream(&side.finish(), out);
        put_stream(&std::mem::take(&mut coder.raw).finish(isa), out);
        coder.engine.flush(isa, out);
    }
}

/// A header that says whether the plane is flat, and which values it uses if they are sparse.
fn survey<C: Cpu, S: Sample>(
    isa: C,
    plane: Plane<S>,
    rect: Rect,
    before: &Header,
    moving: bool,
) -> Header {
    let mut header = Header::default();
    let first = plane.row(rect.y)[rect.x];
    let differs = |row: &[S]| {
        row.iter()
            .fold(false, |differs, &sample| differs | (sample != first))
    };
    if !plane.rows(rect).any(differs) {
        header.flat = Some(first.into() as u8);
    } else if !moving || !before.table.0.is_empty() {
        let range = kernel!(isa, survey::range(plane, rect));
        header.table = ValueTable::find(plane, rect, range, &before.table).unwrap_or_default();
    }
    header
}

impl<S: Sample> Encode<S> for RowsEncoder {
    fn encode(
        &mut self,
        shape: &TileShape,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        if const { S::STORAGE_BITS > 8 } {
            unreachable!("the row method suits no deep tile");
        }
        with_workspace(shape.planes.len(), |space, writer| {
            with_isa!(self.level, |isa| self.encode_with(
                isa,
                (space, writer),
                shape,
                frame,
                references,
                out
            ))
        });
    }
}
