//! Decodes a tile.

use rcv_entropy::binary::BinDecoder;
use rcv_entropy::cpu::Level;
use rcv_entropy::lanes::LaneDecoder;
use rcv_entropy::lanes::raw::RawReader;
use rcv_entropy::with_isa;
use rcv_predict::filter::TapSource;

use super::coding::Reader;
use super::state::TileState;
use super::statistics::{AdaptiveTables, Statistics};
use super::workspace::{Workspace, with_workspace};
use super::{Cpu, take_stream};
use crate::{Decode, Malformed, References, Sample, TileRows, TileShape};

/// Decodes one tile position with the engine `D`, frame after frame.
pub struct LanesDecoder<D: LaneDecoder> {
    tile: TileState,
    statistics: [Option<Statistics<D::Tables>>; 4],
    /// The best instruction set to use, so that tests can compare them.
    pub level: Level,
}

impl<D: LaneDecoder> LanesDecoder<D> {
    /// A decoder that has seen no frame.
    pub fn new(shape: &TileShape) -> Self {
        Self {
            tile: TileState::new(shape),
            statistics: Default::default(),
            level: Level::ANY,
        }
    }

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
        let (mut side, mut raw, mut engine) =
            (BinDecoder::new(side), RawReader::new(raw), D::new(words));
        let tile = &mut self.tile;
        tile.start_frame(&mut side, shape, references.len())?;
        let has_last = tile.offers(0, TapSource::Last);
        for (position, statistics) in (0..shape.planes.len()).zip(&mut self.statistics) {
            let header = tile.planes[position].header.clone();
            tile.start_plane(&mut side, position, header, S::STORAGE_BITS)?;
            let (header, out) = (
                &tile.planes[position].header,
                &mut out[tile.planes[position].index],
            );
            if header.is_flat() {
                out.iter_mut()
                    .for_each(|row| row.fill(S::from_low_bits(header.range.0)));
                continue;
            }
            space.start_plane(header);
            for source in TapSource::ALL
                .into_iter()
                .filter(|&source| header.reads(source) || source == TapSource::Last && has_last)
            {
                if !tile.offers(position, source) {
                    return Err(Malformed("a plane reads a guide that is not there"));
                }
                space.load_guide(isa, shape, tile, references, position, source);
            }
            let plane = &mut tile.planes[position];
            let (header, wavefront) = (&plane.header, &plane.wavefront);
            let (map, adaptive) =
                AdaptiveTables::start(statistics, plane, shape.reset, S::STORAGE_BITS)?;
            let mut reader = Reader {
                adaptive,
                engine: &mut engine,
                raw: &mut raw,
            };
            let filters = header.coefficients();
            let sweep = header.sweep(wavefront, &filters, map, has_last);
            sweep.run(isa, &mut space.sources, &mut space.residuals, &mut reader);
            space.finish_plane(isa, plane, position, shape.planes.len(), out);
        }
        if engine.is_exhausted() && raw.is_exhausted() {
            Ok(())
        } else {
            Err(Malformed("a tile's streams do not end with its samples"))
        }
    }
}

impl<D: LaneDecoder, S: Sample> Decode<S> for LanesDecoder<D> {
    fn decode(
        &mut self,
        shape: &TileShape,
        data: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        with_workspace(|space| {
            with_isa!(self.level, |isa| self
                .decode_with(isa, space, shape, data, references, out))
        })
    }
}
