//! Random data for the holes method.

use fastrand::Rng;

use super::lanes::{RansWriter, any_size, any_table, table};
use super::side::BinaryEncoder;
use super::varints;
use crate::content::random_bytes;
use crate::reference::binary::Flag;
use crate::reference::holes::{LANES, State};
use crate::reference::lanes::engines::RawStream;
use crate::reference::tiles::Tile;

/// The data of one payload, to follow `state`. `tweak` has the last word on the value table.
pub fn data(tile: &Tile, state: &State, tweak: fn(&mut Vec<i64>), rng: &mut Rng) -> Vec<u8> {
    // Most random data makes holes of nearly everything, so the best of several is taken.
    let masks = (0..rng.usize(1..24)).map(|_| {
        let data = random_bytes(rng.usize(1..12), rng);
        (state.clone().decode_mask(tile, &data), data)
    });
    let (mask, mask_data) = masks
        .max_by_key(|(mask, _)| mask.values.iter().filter(|&&value| value == 0).count())
        .unwrap();
    let side = side_stream(tile.header.storage_bits(), &state.table, tweak, rng);
    let plenty = random_bytes(3 * mask.values.len(), rng);
    let (mut raw, mut engine) = (RawStream::new(&plenty), RansWriter::new(rng, LANES));
    // A side stream that was tweaked into breaking a rule fails here, and is kept all the same.
    let _ = state
        .clone()
        .decode_plane(tile, &mask, &side, &mut raw, &mut engine);
    let sized = |bytes: &[u8]| [&varints(&[bytes.len() as i64]), bytes].concat();
    [
        sized(&mask_data),
        sized(&side),
        sized(&plenty[..raw.bytes_read()]),
        engine.words(),
    ]
    .concat()
}

fn side_stream(bits: i64, old: &[i64], tweak: fn(&mut Vec<i64>), rng: &mut Rng) -> Vec<u8> {
    let mut side = BinaryEncoder::new();
    side.bits(bits, rng.i64(0..1 << bits));
    side.bits(2, rng.i64(0..4));
    let wild = rng.u8(..3) == 0;
    for _ in 0..7 {
        let size = if wild {
            rng.i64(0..1024)
        } else {
            any_size(7, rng)
        };
        side.bits(11, if rng.bool() { size } else { -1 - size });
    }
    // A short table hides most readings, so many frames have a long one or none.
    let mut new = match rng.u8(..6) {
        0 => any_table((1 << bits) - 1, rng),
        1 => (rng.i64(0..9)..1 << bits)
            .step_by(1 << (bits / 2 - 3))
            .collect(),
        2..4 => old.to_vec(),
        _ => Vec::new(),
    };
    tweak(&mut new);
    if side.flag(&mut Flag::default(), !new.is_empty())
        && (old.is_empty() || !side.flag(&mut Flag::default(), new == old))
    {
        table(&mut side, &new);
    }
    side.bytes
}
