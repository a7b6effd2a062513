//! The vector operations in 128-bit registers.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Shr, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i16x8, i16x16, i16x32, i32x4, i32x8, i32x16, i64x2, mask16x16};
use fearless_simd::{u8x16, u8x32, u16x8};
use rcv_entropy::cpu::{LANES, Native, Portable};

use super::operations::{FLOAT_BIAS, Isa, Narrow, Wide};

/// Sixteen `i16`.
#[derive(Clone, Copy, Debug)]
pub struct Words(i16x16<Native>);

/// Sixteen 32-bit lanes.
#[derive(Clone, Copy, Debug)]
pub struct Doubles(i32x16<Native>);

macro_rules! operators {
    ($vector:ident: $($name:ident $method:ident),*; $($shift:ident $shift_method:ident),*) => {
        $(impl $name for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        })*
        $(impl $shift<u32> for $vector {
            type Output = Self;
            #[inline(always)]
            fn $shift_method(self, count: u32) -> Self {
                Self(self.0.$shift_method(count))
            }
        })*
    };
}

operators!(Words: Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor, BitXor bitxor;
    Shl shl, Shr shr);
operators!(Doubles: Add add, BitAnd bitand; Shr shr);

impl Doubles {
    #[inline(always)]
    fn from_quads([a, b, c, d]: [i32x4<Native>; 4]) -> Self {
        Self(a.combine(b).combine(c.combine(d)))
    }

    #[inline(always)]
    fn quads(self) -> [i32x4<Native>; 4] {
        let (low, high) = self.0.split();
        let ((a, b), (c, d)) = (low.split(), high.split());
        [a, b, c, d]
    }
}

#[inline(always)]
fn joined([low, high]: [i16; 2]) -> i32 {
    i32::from(high) << 16 | i32::from(low as u16)
}

// Only x86 has this in one instruction.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn weigh_bytes(simd: Sse4_2, bytes: i16x8<Native>, weights: i16x8<Native>) -> i16x8<Native> {
        std::arch::x86_64::_mm_maddubs_epi16(bytes.into(), weights.into()).simd_into(simd)
    }
);

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn weigh_bytes(_: Native, bytes: i16x8<Native>, weights: i16x8<Native>) -> i16x8<Native> {
    let high: i16x8<_> = (bytes.bitcast::<u16x8<_>>() >> 8).bitcast();
    ((bytes & 0xFF) * (weights << 8 >> 8)).saturating_add(high * (weights >> 8))
}

impl Isa for Portable {
    type Narrow = Words;
    type Wide = Doubles;
    type Pairs = Doubles;

    #[inline(always)]
    fn load(self, lanes: &[i16; LANES]) -> Words {
        Words(i16x16::load_array_ref(self.0, lanes))
    }

    #[inline(always)]
    fn load_halves(self, low: &[i16; 8], high: &[i16; 8]) -> Words {
        Words(i16x8::load_array_ref(self.0, low).combine(*high))
    }

    #[inline(always)]
    fn load_bytes(self, bytes: &[u8; 2 * LANES]) -> Words {
        Words(u8x32::load_array_ref(self.0, bytes).bitcast())
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Words {
        Words(i16x16::splat(self.0, value))
    }

    #[inline(always)]
    fn splat_wide(self, value: i32) -> Doubles {
        Doubles(i32x16::splat(self.0, value))
    }

    #[inline(always)]
    fn splat_pair(self, pair: [i16; 2]) -> Doubles {
        self.splat_wide(joined(pair))
    }

    #[inline(always)]
    fn quad_pairs(self, pairs: [[i16; 2]; 4]) -> Doubles {
        let mut quads = self.splat_wide(0).quads();
        for index in 0..4 {
            quads[index] = i32x4::splat(self.0, joined(pairs[index]));
        }
        Doubles::from_quads(quads)
    }

    #[inline(always)]
    fn pair(self, first: Words, second: Words) -> Doubles {
        let (low, high) = first.0.interleave(second.0);
        Doubles(low.combine(high).bitcast())
    }

    #[inline(always)]
    fn multiply_add(self, left: Doubles, right: Doubles) -> Doubles {
        let right: i16x32<_> = right.0.bitcast();
        Doubles(left.0.bitcast::<i16x32<_>>().pairwise_dot_product(right))
    }

    #[inline(always)]
    fn widen(self, narrow: Words) -> Doubles {
        self.pair(narrow, self.splat(0))
    }

    #[inline(always)]
    fn narrow(self, wide: Doubles) -> Words {
        let (low, high) = wide.0.split();
        Words(low.saturating_narrow(high))
    }

    #[inline(always)]
    fn dot_products<const N: usize>(
        self,
        left: [&[[i16; LANES]; N]; 4],
        right: [&[[i16; LANES]; N]; 2],
        count: usize,
    ) -> [i32; 8] {
        let mut sums = [i32x4::splat(self.0, 0); 8];
        for at in 0..count.min(N) {
            for half in [0..8, 8..LANES] {
                for (index, sum) in sums.iter_mut().enumerate() {
                    let a = i16x8::from_slice(self.0, &left[index / 2][at][half.clone()]);
                    let b = i16x8::from_slice(self.0, &right[index % 2][at][half.clone()]);
                    *sum += a.pairwise_dot_product(b);
                }
            }
        }
        let mut totals = [0; 8];
        for (totals, sums) in totals.chunks_exact_mut(4).zip(sums.as_chunks::<4>().0) {
            let ((a, b), (c, d)) = (sums[0].interleave(sums[2]), sums[1].interleave(sums[3]));
            let (low, high) = (a + b).interleave(c + d);
            (low + high).store_slice(totals);
        }
        totals
    }

    #[inline(always)]
    fn quad_products<const N: usize>(
        self,
        rows: [&[i16; N]; 4],
        stride: usize,
        factors: &[Self::Narrow],
    ) -> [[i32; 4]; 4] {
        let mut sums = [i32x8::splat(self.0, 0); 4];
        for (at, factor) in factors.iter().enumerate() {
            for row in 0..4 {
                let values = self.load_from(&rows[row][at * stride..]);
                sums[row] += values.0.pairwise_dot_product(factor.0);
            }
        }
        let mut quads = [[0; 4]; 4];
        for row in 0..4 {
            let pairs = sums[row].to_array();
            for quad in 0..4 {
                quads[quad][row] = pairs[2 * quad].wrapping_add(pairs[2 * quad + 1]);
            }
        }
        quads
    }

    #[inline(always)]
    fn byte_difference(self, first: &[[u8; 16]], second: &[[u8; 16]]) -> u32 {
        let mut sum = u16x8::splat(self.0, 0);
        for (a, b) in first.iter().zip(second) {
            let (a, b) = (u8x16::from_slice(self.0, a), u8x16::from_slice(self.0, b));
            sum += (a.max(b) - a.min(b)).pairwise_widening_add();
        }
        sum.reduce_sum().into()
    }
}

impl Narrow for Words {
    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        self.0.to_array()
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    #[inline(always)]
    fn scale(self, other: Self) -> Self {
        let isa = Portable(self.0.simd);
        let rounded = isa.multiply_add(
            isa.pair(self, isa.splat(1)),
            isa.pair(other, isa.splat(1 << 14)),
        );
        let (low, high): (i32x8<_>, _) = (rounded >> 15).0.split();
        Self(low.narrow(high))
    }

    #[inline(always)]
    fn to_bytes(self) -> [u8; 2 * LANES] {
        self.0.bitcast::<u8x32<_>>().to_array()
    }

    #[inline(always)]
    fn weigh_bytes(self, weights: Self) -> Self {
        let ((a, b), (c, d)) = (self.0.split(), weights.0.split());
        Self(weigh_bytes(a.simd, a, c).combine(weigh_bytes(a.simd, b, d)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(self.0.simd_gt(other.0).to_vector())
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        Self(self.0.simd_eq(other.0).to_vector())
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self(mask16x16::from_vector(self.0).select(yes.0, no.0))
    }

    #[inline(always)]
    fn lookup<const N: usize>(self, table: &[u8; N]) -> Self {
        let (simd, (low, high)) = (self.0.simd, self.0.split());
        let index: u8x16<_> = low.saturating_narrow(high).bitcast();
        let mut found = u8x16::splat(simd, 0);
        for first in (0..N).step_by(16) {
            let part = u8x16::from_slice(simd, &table[first..][..16]);
            found |= part.swizzle_dyn_precise(index - first as u8);
        }
        let (low, high) = found.widen();
        Self(low.combine(high).bitcast())
    }

    #[inline(always)]
    fn any(self) -> bool {
        mask16x16::from_vector(self.0).any_true()
    }

    #[inline(always)]
    fn push_lane(self, first: i16) -> Self {
        let (low, high) = self.0.split();
        let before = i16x8::splat(low.simd, first);
        Self(before.slide::<7>(low).combine(low.slide::<7>(high)))
    }

    #[inline(always)]
    fn transpose_halves(mut rows: [Self; 8]) -> [Self; 8] {
        // Interleaving the first four rows with the last four, three times, transposes.
        for _ in 0..3 {
            let from = rows;
            for index in 0..4 {
                let ((a, b), (c, d)) = (from[index].0.split(), from[index + 4].0.split());
                rows[2 * index] = Self(a.zip_low(c).combine(b.zip_low(d)));
                rows[2 * index + 1] = Self(a.zip_high(c).combine(b.zip_high(d)));
            }
        }
        rows
    }

    #[inline(always)]
    fn transpose_quads(rows: [Self; 4]) -> [Self; 4] {
        let mut halves = [[i64x2::splat(rows[0].0.simd, 0); 2]; 4];
        for index in 0..4 {
            let (low, high) = rows[index].0.split();
            halves[index] = [low.bitcast(), high.bitcast()];
        }
        let (mut turned, [a, b, c, d]) = (rows, halves);
        for half in 0..2 {
            let (upper, lower) = (a[half].interleave(b[half]), c[half].interleave(d[half]));
            turned[2 * half] = Self(upper.0.combine(lower.0).bitcast());
            turned[2 * half + 1] = Self(upper.1.combine(lower.1).bitcast());
        }
        turned
    }
}

impl Wide for Doubles {
    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        Self(self.0.max(low.0).min(high.0))
    }

    #[inline(always)]
    fn quarter_log(self) -> Self {
        let floats: i32x16<_> = self.0.to_float::<f32x16<_>>().bitcast();
        Self((floats >> 21) - FLOAT_BIAS)
    }
}
