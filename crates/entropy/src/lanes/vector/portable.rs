//! The operations in pairs of 128-bit registers.

use std::ops::{Add, BitAnd, BitOr, Mul, Shl, Shr, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{
    f32x4, f32x8, i16x8, i32x8, mask32x8, u8x16, u16x8, u16x16, u32x4, u32x8, u64x4,
};

use super::operations::{Eight, Registers};
use super::permutations::PERMUTATIONS;
use crate::cpu::{LANES, Native, Portable};
use crate::lanes::Step;

/// Eight `u32`.
#[derive(Clone, Copy)]
pub struct Halves(u32x8<Native>);

macro_rules! operators {
    ($right:ty, $value:ident => $operand:expr, $($name:ident $method:ident),*) => {$(
        impl $name<$right> for Halves {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $value: $right) -> Self {
                Self(self.0.$method($operand))
            }
        }
    )*};
}

operators!(Halves, right => right.0, Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor);
operators!(u32, count => count, Shl shl, Shr shr);

impl Halves {
    #[inline(always)]
    fn from_mask(mask: mask32x8<Native>) -> Self {
        Self(mask.to_vector().bitcast())
    }

    #[inline(always)]
    fn mask(self) -> mask32x8<Native> {
        mask32x8::from_vector(self.0.bitcast())
    }

    #[inline(always)]
    fn signed(self) -> i32x8<Native> {
        self.0.bitcast()
    }
}

/// Interleaves the first half of `$rows` with the last. Once for each bit of an index transposes.
macro_rules! shuffle_rows {
    ($rows:ident) => {
        let (from, half) = ($rows, $rows.len() / 2);
        for index in 0..half {
            $rows[2 * index] = from[index].zip_low(from[index + half]);
            $rows[2 * index + 1] = from[index].zip_high(from[index + half]);
        }
    };
}

impl Registers for Portable {
    type Eight = Halves;

    #[inline(always)]
    fn splat(self, value: u32) -> Halves {
        Halves(u32x8::splat(self.0, value))
    }

    #[inline(always)]
    fn load(self, lanes: &[u32; 8]) -> Halves {
        Halves(u32x8::load_array_ref(self.0, lanes))
    }

    #[inline(always)]
    fn widen(self, lanes: &[i16; 8]) -> Halves {
        let words: u16x8<_> = i16x8::load_array_ref(self.0, lanes).bitcast();
        let (low, high) = words.widen();
        Halves(low.combine(high))
    }

    #[inline(always)]
    fn pack(self, [low, high]: [Halves; 2]) -> Step {
        low.signed().saturating_narrow(high.signed()).to_array()
    }

    #[inline(always)]
    fn quads(self, [low, high]: [Halves; 2], limit: u16) -> [u64; 4] {
        let words: u16x16<_> = low
            .0
            .min(u32::from(limit))
            .relaxed_narrow(high.0.min(u32::from(limit)));
        words.bitcast::<u64x4<_>>().to_array()
    }

    #[inline(always)]
    fn opaque(self, word: u64) -> u64 {
        word
    }

    #[inline(always)]
    fn transpose(self, lanes: [&[u16; 8]; LANES], steps: &mut [Step; 8]) -> usize {
        let mut any = i16x8::splat(self.0, 0);
        for first in [0, 8] {
            let mut rows = [i16x8::splat(self.0, 0); 8];
            for index in 0..8 {
                rows[index] = u16x8::load_array_ref(self.0, lanes[first + index]).bitcast();
                any |= rows[index];
            }
            for _ in 0..3 {
                shuffle_rows!(rows);
            }
            for index in 0..8 {
                rows[index].store_slice(&mut steps[index][first..first + 8]);
            }
        }
        8 - any.simd_eq(0).to_bitmask().count_ones() as usize
    }

    #[inline(always)]
    fn transpose_pairs(self, lanes: [&[u16; 8]; 8]) -> [Halves; 4] {
        let mut halves = [[u32x4::splat(self.0, 0); 4]; 2];
        for half in 0..2 {
            let mut rows = halves[half];
            for index in 0..4 {
                rows[index] = u16x8::load_array_ref(self.0, lanes[4 * half + index]).bitcast();
            }
            for _ in 0..2 {
                shuffle_rows!(rows);
            }
            halves[half] = rows;
        }
        let mut pairs = [self.splat(0); 4];
        for index in 0..4 {
            pairs[index] = Halves(halves[0][index].combine(halves[1][index]));
        }
        pairs
    }

    #[inline(always)]
    fn expand(self, words: &[u16; 8], mask: u8) -> Halves {
        let words: u32x4<_> = u16x8::load_array_ref(self.0, words).bitcast();
        let (low, high) = PERMUTATIONS.expand[usize::from(mask)].split_at(16);
        let low = words.swizzle_dyn_precise(u8x16::from_slice(self.0, low));
        Halves(low.combine(words.swizzle_dyn_precise(u8x16::from_slice(self.0, high))))
    }

    #[inline(always)]
    fn deposit_bits(self, mut bits: u64, masks: u64) -> u64 {
        let mut spread = 0;
        for at in [0, 16, 32, 48] {
            spread |= (bits & 0xFFFF) << at;
            bits >>= ((masks >> at) as u16).count_ones();
        }
        spread & masks
    }

    #[inline(always)]
    fn extract_bits(self, bits: u64, masks: u64) -> u64 {
        let mut packed = 0;
        for at in [48, 32, 16, 0] {
            packed = packed << ((masks >> at) as u16).count_ones() | (bits & masks) >> at & 0xFFFF;
        }
        packed
    }
}

impl Eight for Halves {
    #[inline(always)]
    fn to_array(self) -> [u32; 8] {
        self.0.to_array()
    }

    #[inline(always)]
    fn bits(self) -> u8 {
        self.mask().to_bitmask() as u8
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        Self::from_mask(self.0.simd_eq(other.0))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self::from_mask(self.signed().simd_gt(other.signed()))
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        Self::from_mask(self.0.simd_ge(other.0))
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self(self.mask().select(yes.0, no.0))
    }

    #[inline(always)]
    fn unless(self, mask: Self) -> Self {
        Self(self.0 & !mask.0)
    }

    #[inline(always)]
    fn divide_nearly(self, divisor: Self) -> Self {
        // Halving keeps the signed conversion in range. The reciprocal does not wait for `self`.
        let two = f32x4::splat(self.0.simd, 2.0);
        let reciprocal = two.combine(two) / divisor.signed().to_float::<f32x8<_>>();
        let quotient = (self >> 1).signed().to_float::<f32x8<_>>() * reciprocal;
        Self(quotient.to_int::<i32x8<_>>().bitcast())
    }

    #[inline(always)]
    fn compress(self, mask: u8, out: &mut [u32; 8]) {
        let (low, high) = self.0.split();
        let first = usize::from(mask % 16);
        let order = &PERMUTATIONS.four_to_front[first];
        low.swizzle_dyn(*order).store_slice(&mut out[..4]);
        let order = &PERMUTATIONS.four_to_front[usize::from(mask / 16)];
        high.swizzle_dyn(*order)
            .store_slice(&mut out[first.count_ones() as usize..][..4]);
    }

    #[inline(always)]
    fn compress_words_back(self, mask: u8, out: &mut [u16; 8]) {
        let (low, high) = self.0.split();
        let order = &PERMUTATIONS.words_to_back[usize::from(mask)];
        low.narrow(high).swizzle_dyn(*order).store_array(out);
    }
}
