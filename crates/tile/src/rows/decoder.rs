//! Decodes a tile.

use rcv_entropy::binary::BinDecoder;
use rcv_entropy::cpu::Level;
use rcv_entropy::lanes::rans;
use rcv_entropy::with_isa;
use rcv_predict::motion::convert_run;

use super::coding::Reader;
use super::frames::reader;
use super::header::Header;
use super::lines::BORDER;
use super::state::{Rows, TileState};
use super::workspace::{Workspace, with_workspace};
use crate::lanes::{Cpu, coding_order, take_stream};
use crate::{Decode, Malformed, References, Sample, TileRows, TileShape};

/// Decodes one tile position, frame after frame.
pub struct RowsDecoder {
    tile: TileState<rans::DecoderTables>,
    /// The best instruction set to use, so that tests can compare them.
    pub level: Level,
}

impl Default for RowsDecoder {
    fn default() -> Self {
        Self {
            tile: TileState::default(),
            level: Level::ANY,
        }
    }
}

impl RowsDecoder {
    fn decode_with<C: Cpu, S: Sample>(
        &mut self,
        isa: C,
        space: &mut Workspace,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        let (side, data) = take_stream(data)?;
        let (raw, words) = take_stream(data)?;
        let (tile, mut side) = (&mut self.tile, BinDecoder::new(side));
        let mut coder = Reader::new(raw, words);
        tile.start_frame(&mut side, shape, !references.is_empty())?;
        let motion = tile.motion.take();
        for (position, index) in coding_order(shape).enumerate() {
            tile.start_plane(&mut side, position, &Header::default())?;
            let (header, part, out) = (
                &tile.headers[position],
                shape.planes[index],
                &mut out[index],
            );
            if let Some(value) = header.flat {
                out.iter_mut()
                    .for_each(|row| row.fill(S::from_low_bits(value.into())));
                continue;
            }
            let (table, ranks) = (header.table.0.clone(), header.table.ranks());
            let mut last = (motion.as_ref())
                .map(|motion| reader(isa, (references[0][index], part), Some(motion), &ranks));
            let rows = Rows {
                size: (part.rect.width, part.rect.height),
                last: last.as_mut().map(|last| last as _),
                own: &mut |y, row| match table.len().checked_sub(1) {
                    None => convert_run(&row[BORDER..], out[y as usize], |byte| {
                        S::from_low_bits(byte.into())
                    }),
                    Some(last) => convert_run(&row[BORDER..], out[y as usize], |rank| {
                        S::from_low_bits(table[last.min(rank.into())])
                    }),
                },
            };
            tile.code_plane(isa, space, (position, shape.reset), rows, &mut coder)?;
        }
        if coder.is_exhausted() {
            Ok(())
        } else {
            Err(Malformed("a tile's streams do not end with its samples"))
        }
    }
}

impl<S: Sample> Decode<S> for RowsDecoder {
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        if const { S::STORAGE_BITS > 8 } {
            return Err(Malformed("the row method is for samples of up to 8 bits"));
        }
        with_workspace(shape.planes.len(), |space, _| {
            with_isa!(self.level, |isa| self
                .decode_with(isa, space, shape, data, references, out))
        })
    }
}
