//! Every vector operation against its plain twin.

use std::array::from_fn;

use rcv_entropy::cpu::twins;
use rcv_entropy::with_isa;

use super::*;

fn every_operation<I: Isa>(isa: I, seed: u64) -> (Vec<[i16; LANES]>, Vec<i32>, u32) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut lane = || {
        [
            i16::MIN,
            i16::MAX,
            0,
            -1,
            random.i16(-9..9),
            random.i16(..),
            random.i16(..),
        ][random.usize(..7)]
    };
    let lanes: [[i16; LANES]; 8] = from_fn(|_| from_fn(|_| lane()));
    let quads = from_fn(|_| [lane(), lane()]);
    let bytes: [u8; 64] = from_fn(|_| random.u8(..));
    let shift = random.u32(..16);
    let rows = lanes.map(|row| isa.load(&row));
    let [a, b, c, d, ..] = rows;
    let wide = isa.multiply_add(isa.pair(a, b), isa.quad_pairs(quads))
        + isa.multiply_add(isa.pair(c, d), isa.splat_pair(quads[0]));
    let mut results = vec![
        a + b,
        a - b,
        a * b,
        a & b,
        a | b,
        a ^ b,
        a << shift,
        a >> shift,
    ];
    results.extend([
        a.saturating_add(b),
        a.scale(b),
        a.abs(),
        a.min(b),
        a.max(b),
        a.equal(b),
    ]);
    results.extend([
        a.greater(b).select(c, d),
        a.push_lane(quads[1][0]),
        (a & isa.splat(63)).lookup(&bytes),
        (a & isa.splat(15)).lookup(bytes.first_chunk::<16>().unwrap()),
        isa.load_halves(
            lanes[0].first_chunk().unwrap(),
            lanes[1].last_chunk().unwrap(),
        ),
        isa.narrow(wide >> shift),
        isa.narrow(wide.quarter_log()),
        isa.narrow(isa.widen(a) >> 1),
        isa.splat((a.equal(b) & c.equal(d)).any().into()),
        isa.narrow(wide & isa.splat_wide(0x7FFF)),
        isa.narrow(
            (wide >> shift)
                .clamp(isa.splat_wide(1), isa.splat_wide(1 << 24))
                .quarter_log(),
        ),
    ]);
    results.extend([
        a.weigh_bytes(b),
        isa.load_bytes(bytes.first_chunk().unwrap()),
        isa.load_bytes(&a.to_bytes()),
    ]);
    results.extend(Narrow::transpose_halves(rows));
    results.extend(Narrow::transpose_quads([a, b, c, d]));
    let run = |first: usize| lanes[first..].first_chunk::<3>().unwrap();
    let mut sums = Vec::from(isa.dot_products(from_fn(run), [run(4), run(5)], random.usize(..=3)));
    let row = |first: usize| {
        lanes.as_flattened()[7 * first..]
            .first_chunk::<64>()
            .unwrap()
    };
    sums.extend(
        isa.quad_products(from_fn(row), 24, &[a, b, c])
            .as_flattened(),
    );
    (
        results.into_iter().map(Narrow::to_array).collect(),
        sums,
        isa.byte_difference(bytes.as_chunks().0, bytes[5..].as_chunks().0),
    )
}

#[test]
fn every_instruction_set_matches_plain() {
    for seed in 0..2000 {
        twins(seed, |level| {
            with_isa!(level, |isa| every_operation(isa, seed))
        });
    }
}

#[test]
fn quarter_log_reads_the_top_three_bits() {
    for value in 1..1 << 17 {
        let top = i32::ilog2(value) as i32;
        assert_eq!(quarter_log(value), 4 * top + ((value << 2 >> top) & 3));
    }
}
