//! Decodes a tile.

use rcv_entropy::binary::BinDecoder;
use rcv_entropy::cpu::Level;
use rcv_entropy::lanes::raw::RawReader;
use rcv_entropy::lanes::{LaneDecoder, rans};
use rcv_entropy::{kernel, with_isa};
use rcv_predict::residual::span;
use rcv_predict::simd::Narrow;

use super::filter::ABSENT;
use super::readings::Rows;
use super::state::{Header, Statistics, fits, mask_shape};
use crate::lanes::{Cpu, places, take_stream};
use crate::runs::RunsState;
use crate::{Decode, Malformed, References, Sample, TileRows, TileShape};

/// Decodes one tile position, frame after frame.
pub struct HolesDecoder {
    mask: RunsState,
    header: Header,
    statistics: Option<Statistics<rans::DecoderTables>>,
    /// The best instruction set to use, so that tests can compare them.
    pub level: Level,
}

impl Default for HolesDecoder {
    fn default() -> Self {
        Self {
            mask: RunsState::default(),
            header: Header::default(),
            statistics: None,
            level: Level::ANY,
        }
    }
}

impl HolesDecoder {
    fn decode_with<C: Cpu, S: Sample>(
        &mut self,
        isa: C,
        shape: &TileShape,
        data: &[u8],
        out: &mut [&mut [S]],
    ) -> Result<(), Malformed> {
        let (holes, data) = take_stream(data)?;
        let (side, data) = take_stream(data)?;
        let (raw, words) = take_stream(data)?;
        let rect = shape.planes[0].rect;
        let mut mask = vec![0u8; rect.area()];
        self.mask.decode(
            &mask_shape(shape),
            holes,
            &[],
            &mut [mask.chunks_mut(rect.width).collect()],
        )?;
        self.header.code(
            &mut BinDecoder::new(side),
            Header::default(),
            S::STORAGE_BITS,
        )?;

        let (header, mut rows) = (&self.header, Rows::new(rect.width));
        let statistics = self
            .statistics
            .get_or_insert_with(|| Statistics::new(S::STORAGE_BITS));
        let (mut engine, mut raw) = (<rans::Decoder>::new(words), RawReader::new(raw));
        for (y, (mask, out)) in mask.chunks(rect.width).zip(out).enumerate() {
            kernel!(isa, {
                for (reading, &is_hole) in rows.advance().iter_mut().zip(mask) {
                    *reading = if is_hole == 0 { 0 } else { ABSENT };
                }
            });
            statistics.start_row(y, shape.reset);
            rows.predict::<C, S, false>(isa, header.weights, &statistics.map);
            kernel!(isa, {
                let (contexts, counts) = rows.steps();
                for (step, (contexts, counts)) in contexts.iter().zip(counts).enumerate() {
                    let tokens =
                        isa.load(&engine.take(isa, &statistics.tables, contexts, &mut raw));
                    let (first, masks) = span(isa, tokens);
                    *counts = (first | isa.load(&raw.take(isa, &masks.to_array()))).to_array();
                    statistics.count(
                        &places(isa.load(contexts), tokens),
                        (step, y),
                        header.thinning,
                    );
                }
            });
            rows.settle::<S>();
            kernel!(isa, write_row(header, rows.row(), out));
        }
        if engine.is_exhausted() && raw.is_exhausted() {
            Ok(())
        } else {
            Err(Malformed("a tile's streams do not end with its samples"))
        }
    }
}

#[inline(always)]
fn write_row<S: Sample>(header: &Header, readings: &[i32], out: &mut [S]) {
    let (hole, pairs) = (header.hole, out.iter_mut().zip(readings));
    let sample =
        |reading: i32, value: u16| S::from_low_bits(if reading < 0 { hole } else { value });
    match header.table.0.len().checked_sub(1) {
        None => pairs.for_each(|(out, &reading)| *out = sample(reading, reading as u16)),
        Some(last) => pairs
            .for_each(|(out, &rank)| *out = sample(rank, header.table.0[last.min(rank as usize)])),
    }
}

impl<S: Sample> Decode<S> for HolesDecoder {
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        _: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        if !fits(shape) {
            return Err(Malformed("a tile with holes is not gray"));
        }
        with_isa!(self.level, |isa| self.decode_with(
            isa,
            shape,
            data,
            &mut out[0]
        ))
    }
}
