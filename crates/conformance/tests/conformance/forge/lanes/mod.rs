//! Random data for the lane methods.

mod choices;
mod syntax;

use fastrand::Rng;

use super::side::BinaryEncoder;
use super::varints;
use crate::content::random_bytes;
use crate::reference::Result;
use crate::reference::lanes::engines::{Cabac, Engine, RawStream, Symbol, Table};
use crate::reference::lanes::wavefront::LANES;
use crate::reference::lanes::{State, plane_order};
use crate::reference::tiles::{RANS, Tile};
pub use choices::{Choices, any_size, any_table};
pub use syntax::{Writer, table};

/// The data of one payload, to follow `state`.
pub fn data(
    tile: &Tile,
    state: &State,
    method: u8,
    tweak: fn(&mut Choices),
    rng: &mut Rng,
) -> Vec<u8> {
    let side = side_stream(tile, state.clone(), tweak, rng);
    // Decoding finds out how much of the raw and word streams is needed. A side stream that was
    // tweaked into breaking a rule fails here, and is kept all the same.
    let plenty = random_bytes(64 + 8 * tile.header.bytes_of(&tile.parts), rng);
    let mut raw = RawStream::new(&plenty);
    let words = if method == RANS {
        let mut engine = RansWriter::new(rng, LANES);
        let _ = state
            .clone()
            .decode_planes(tile, &side, &mut raw, &mut engine);
        engine.words()
    } else {
        let mut engine = Cabac::start(&plenty);
        let _ = state
            .clone()
            .decode_planes(tile, &side, &mut raw, &mut engine);
        plenty[..engine.words.bytes_read].to_vec()
    };
    let sized = |bytes: &[u8]| [&varints(&[bytes.len() as i64]), bytes].concat();
    [sized(&side), sized(&plenty[..raw.bytes_read()]), words].concat()
}

fn side_stream(tile: &Tile, mut state: State, tweak: fn(&mut Choices), rng: &mut Rng) -> Vec<u8> {
    state.start_frame(tile.header.reset);
    let mut writer = Writer {
        side: BinaryEncoder::new(),
        rng,
    };
    let most = tile.references.len();
    let used = if writer.rng.bool() {
        most
    } else {
        writer.rng.usize(..=most)
    };
    writer.side.bits(2, used as i64);
    for model in &mut state.motion_models[..used] {
        writer.motion_field(model, &tile.parts[0]);
    }

    // For each position so far, its size if it retains its residuals.
    let mut retaining: Vec<Option<(i64, i64)>> = Vec::new();
    for (plane, old) in plane_order(tile.header).into_iter().zip(&mut state.planes) {
        let part = &tile.parts[plane];
        let size = Some((part.width, part.height));
        let first = retaining.first().is_some_and(Option::is_some);
        let previous = retaining.len() > 1 && retaining.last() == Some(&size);
        let last = used >= 1 && old.retained.is_some();
        let offered = [
            true,
            used >= 1,
            used == 2,
            first,
            previous,
            first,
            previous,
            last,
        ];
        let mut choices =
            Choices::random(&old.header, offered, tile.header.storage_bits(), writer.rng);
        tweak(&mut choices);
        writer.plane_header(&mut state.header_model, old, &choices, part);
        retaining.push(size.filter(|_| choices.new.retained && choices.new.low < choices.new.high));
    }
    writer.side.bytes
}

/// Stands in for the rANS engine: it picks the symbols, and then codes them backward.
pub struct RansWriter<'a> {
    lanes: usize,
    rng: &'a mut Rng,
    symbols: Vec<(usize, Symbol)>,
}

impl Engine for RansWriter<'_> {
    fn tokens(&mut self, lanes: &[(usize, &Table)], raw: &mut RawStream) -> Vec<usize> {
        let mut tokens = Vec::new();
        for &(lane, table) in lanes {
            let symbol = table.symbol(self.rng.i64(0..1024));
            tokens.push(symbol.token.unwrap_or_else(|| raw.take(6) as usize));
            self.symbols.push((lane, symbol));
        }
        tokens
    }

    fn finish(&self) -> Result<()> {
        Ok(())
    }
}

impl<'a> RansWriter<'a> {
    pub fn new(rng: &'a mut Rng, lanes: usize) -> Self {
        Self {
            lanes,
            rng,
            symbols: Vec::new(),
        }
    }

    pub fn words(self) -> Vec<u8> {
        let mut values = vec![65536; self.lanes];
        let mut backward = Vec::new();
        for (lane, Symbol { start, length, .. }) in self.symbols.into_iter().rev() {
            let value = &mut values[lane];
            if *value >= length << 22 {
                backward.push(*value as u16);
                *value >>= 16;
            }
            *value = *value / length * 1024 + *value % length + start;
        }
        backward.extend(
            values
                .iter()
                .rev()
                .flat_map(|&value| [value as u16, (value >> 16) as u16]),
        );
        backward
            .into_iter()
            .rev()
            .flat_map(u16::to_le_bytes)
            .collect()
    }
}
