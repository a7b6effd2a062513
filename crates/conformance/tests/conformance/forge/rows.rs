//! Random data for the row method.

use fastrand::Rng;

use super::lanes::{RansWriter, Writer, table};
use super::side::BinaryEncoder;
use super::varints;
use crate::content::random_bytes;
use crate::reference::lanes::engines::RawStream;
use crate::reference::lanes::plane_order;
use crate::reference::rows::header::{HeaderModel, PAIRS, PlaneHeader, Setup, is_offered};
use crate::reference::rows::{LANES, State};
use crate::reference::tiles::Tile;

/// The data of one payload, to follow `state`. `tweak` has the last word on each plane's setup.
pub fn data(tile: &Tile, state: &State, tweak: fn(&mut Setup), rng: &mut Rng) -> Vec<u8> {
    let side = side_stream(tile, state.clone(), tweak, rng);
    let plenty = random_bytes(2 * tile.header.bytes_of(&tile.parts), rng);
    let (mut raw, mut engine) = (RawStream::new(&plenty), RansWriter::new(rng, LANES));
    // A side stream that was tweaked into breaking a rule fails here, and is kept all the same.
    let _ = state
        .clone()
        .decode_planes(tile, &side, &mut raw, &mut engine);
    let sized = |bytes: &[u8]| [&varints(&[bytes.len() as i64]), bytes].concat();
    [
        sized(&side),
        sized(&plenty[..raw.bytes_read()]),
        engine.words(),
    ]
    .concat()
}

fn side_stream(tile: &Tile, mut state: State, tweak: fn(&mut Setup), rng: &mut Rng) -> Vec<u8> {
    state.start_frame(tile.header.reset);
    let moving = !tile.references.is_empty() && rng.u8(..4) > 0;
    let mut writer = Writer {
        side: BinaryEncoder::new(),
        rng,
    };
    writer.side.bits(1, moving as i64);
    if moving {
        writer.motion_field(&mut state.motion_model, &tile.parts[0]);
    }
    let (Writer { mut side, rng }, model) = (writer, &mut state.header_model);
    let (mut guides, mut size) = (0, (0, 0));
    for (position, plane) in plane_order(tile.header).into_iter().enumerate() {
        if side.flag(&mut model.flat, rng.u8(..10) == 0) {
            side.bits(8, rng.i64(0..256));
            continue;
        }
        let (part, header) = (tile.parts[plane], &mut state.headers[position]);
        if size != (part.width, part.height) {
            (guides, size) = (0, (part.width, part.height));
        }
        let mut setup = any_setup(header.setup, rng);
        setup.guides &= guides < 2 && position + 1 < tile.parts.len();
        for t in (0..9).filter(|&t| !is_offered(t, moving, guides)) {
            setup.counts[t] = 0;
        }
        tweak(&mut setup);
        guides += setup.guides as usize;
        plane_header(&mut side, model, header, setup, rng);
    }
    side.bytes
}

fn any_setup(old: Setup, rng: &mut Rng) -> Setup {
    let new = Setup {
        thinning: rng.i64(0..8) * rng.i64(0..2),
        streak: [0, 1, 2, rng.i64(0..16)][rng.usize(..4)],
        refinement: rng.i64(0..128) * rng.i64(0..2),
        relief: rng.i64(0..4),
        guides: rng.u8(..5) > 0,
        odd_rows: rng.u8(..3) == 0,
        counts: PAIRS.map(|pairs| [pairs.len(), 1, 2, rng.usize(..pairs.len())][rng.usize(..4)]),
    };
    let Setup {
        odd_rows, counts, ..
    } = old;
    match rng.u8(..4) {
        _ if counts == [0; 9] => new,
        0 => old,
        1 => Setup {
            odd_rows,
            counts,
            ..new
        },
        _ => new,
    }
}

fn plane_header(
    side: &mut BinaryEncoder,
    model: &mut HeaderModel,
    header: &mut PlaneHeader,
    setup: Setup,
    rng: &mut Rng,
) {
    let has_table = rng.u8(..4) == 0 || !header.table.is_empty() && rng.bool();
    if side.flag(&mut model.has_table, has_table)
        && (header.table.is_empty() || !side.flag(&mut model.same_table, rng.bool()))
    {
        let entries: Vec<_> = (rng.i64(0..9)..256).step_by(rng.usize(1..40)).collect();
        table(side, &entries);
    }
    if !side.flag(&mut model.same_setup, setup == header.setup) {
        let Setup {
            thinning,
            streak,
            refinement,
            relief,
            ..
        } = setup;
        for (bits, value) in [
            (3, thinning),
            (4, streak),
            (7, refinement),
            (2, relief),
            (1, setup.guides as i64),
            (1, setup.odd_rows as i64),
        ] {
            side.bits(bits, value);
        }
        for count in setup.counts {
            side.number(&mut model.count, count as i64);
        }
    }
    header.adopt(setup);
    // Small weights keep most sums in range, where every tap shows in the samples.
    let wild = rng.u8(..8) == 0;
    for _ in 0..setup.classes() {
        for s in 0..2 {
            if side.flag(&mut model.same_weights[s], rng.u8(..5) == 0) {
                continue;
            }
            for _ in 0..2 * setup.pairs(s).count() {
                let change = match (wild, s) {
                    (true, _) => rng.i64(-300..300),
                    (false, 0) => rng.i64(-2..=3),
                    (false, _) => rng.i64(0..=2),
                };
                side.signed(&mut model.weight[s], change);
            }
        }
    }
}
