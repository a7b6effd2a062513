//! The operations in AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Mul, Shl, Shr, Sub};

use super::operations::{Eight, Registers};
use super::permutations::PERMUTATIONS;
use crate::cpu::Avx2;
use crate::lanes::{LANES, Step};

/// Runs intrinsics that touch no memory, and casts between plain integer types of one size.
macro_rules! register {
    ($($body:tt)*) => {
        // SAFETY: a `Register` comes only from an `Avx2`, which proves the instructions exist.
        // Any bit pattern is a valid register or integer array.
        unsafe { $($body)* }
    };
}

/// Eight `u32`.
#[derive(Clone, Copy)]
pub struct Register(__m256i);

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident;)*) => {$(
        impl $name for Register {
            type Output = Self;
            #[inline(always)]
            fn $method(self, right: Self) -> Self {
                Self(register!($intrinsic(self.0, right.0)))
            }
        }
    )*};
}

operators! {
    Add add _mm256_add_epi32;
    Sub sub _mm256_sub_epi32;
    Mul mul _mm256_mullo_epi32;
    BitAnd bitand _mm256_and_si256;
    BitOr bitor _mm256_or_si256;
}

impl Shl<u32> for Register {
    type Output = Self;
    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(register!(_mm256_sll_epi32(
            self.0,
            _mm_cvtsi32_si128(count as i32)
        )))
    }
}

impl Shr<u32> for Register {
    type Output = Self;
    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(register!(_mm256_srl_epi32(
            self.0,
            _mm_cvtsi32_si128(count as i32)
        )))
    }
}

impl Registers for Avx2 {
    type Eight = Register;

    #[inline(always)]
    fn splat(self, value: u32) -> Register {
        Register(register!(_mm256_set1_epi32(value as i32)))
    }

    #[inline(always)]
    fn load(self, lanes: &[u32; 8]) -> Register {
        Register(register!(transmute::<[u32; 8], __m256i>(*lanes)))
    }

    #[inline(always)]
    fn widen(self, lanes: &[i16; 8]) -> Register {
        Register(register!(_mm256_cvtepu16_epi32(transmute::<
            [i16; 8],
            __m128i,
        >(*lanes))))
    }

    #[inline(always)]
    fn pack(self, [low, high]: [Register; 2]) -> Step {
        register!(transmute::<__m256i, Step>(
            _mm256_permute4x64_epi64::<0xD8>(_mm256_packs_epi32(low.0, high.0))
        ))
    }

    #[inline(always)]
    fn quads(self, [low, high]: [Register; 2], limit: u16) -> [u64; 4] {
        let [a, b, c, d] = register!(transmute::<__m256i, [u64; 4]>(_mm256_min_epu16(
            _mm256_packus_epi32(low.0, high.0),
            _mm256_set1_epi16(limit as i16)
        )));
        [a, c, b, d]
    }

    #[inline(always)]
    fn opaque(self, mut word: u64) -> u64 {
        // SAFETY: there is no instruction here.
        unsafe {
            std::arch::asm!("/* {} */", inout(reg) word, options(pure, nomem, nostack, preserves_flags))
        };
        word
    }

    #[inline(always)]
    fn transpose(self, lanes: [&[u16; 8]; LANES], steps: &mut [Step; 8]) -> usize {
        register! {
            let mut rows = [_mm256_setzero_si256(); 8];
            for (index, row) in rows.iter_mut().enumerate() {
                *row = transmute::<[[u16; 8]; 2], __m256i>([*lanes[index], *lanes[index + 8]]);
            }
            let mut any = rows[0];
            for &row in &rows[1..] {
                any = _mm256_or_si256(any, row);
            }
            let any = _mm_or_si128(_mm256_castsi256_si128(any), _mm256_extracti128_si256::<1>(any));
            // Interleaving the first four rows with the last four, three times, transposes.
            for _ in 0..3 {
                let from = rows;
                for index in 0..4 {
                    rows[2 * index] = _mm256_unpacklo_epi16(from[index], from[index + 4]);
                    rows[2 * index + 1] = _mm256_unpackhi_epi16(from[index], from[index + 4]);
                }
            }
            *steps = transmute::<[__m256i; 8], [Step; 8]>(rows);
            8 - _mm_movemask_epi8(_mm_cmpeq_epi16(any, _mm_setzero_si128())).count_ones() as usize / 2
        }
    }

    #[inline(always)]
    fn transpose_pairs(self, lanes: [&[u16; 8]; 8]) -> [Register; 4] {
        register! {
            let mut rows = [_mm256_setzero_si256(); 4];
            for (lane, row) in rows.iter_mut().enumerate() {
                *row = _mm256_set_m128i(
                    transmute::<[u16; 8], __m128i>(*lanes[lane + 4]),
                    transmute::<[u16; 8], __m128i>(*lanes[lane]),
                );
            }
            let [a, b, c, d] = rows;
            let early = [_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d)];
            let late = [_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d)];
            [
                Register(_mm256_unpacklo_epi64(early[0], early[1])),
                Register(_mm256_unpackhi_epi64(early[0], early[1])),
                Register(_mm256_unpacklo_epi64(late[0], late[1])),
                Register(_mm256_unpackhi_epi64(late[0], late[1])),
            ]
        }
    }

    #[inline(always)]
    fn expand(self, words: &[u16; 8], mask: u8) -> Register {
        Register(register!(_mm256_shuffle_epi8(
            _mm256_broadcastsi128_si256(transmute::<[u16; 8], __m128i>(*words)),
            transmute::<[u8; 32], __m256i>(PERMUTATIONS.expand[usize::from(mask)]),
        )))
    }

    #[inline(always)]
    fn deposit_bits(self, bits: u64, masks: u64) -> u64 {
        register!(_pdep_u64(bits, masks))
    }

    #[inline(always)]
    fn extract_bits(self, bits: u64, masks: u64) -> u64 {
        register!(_pext_u64(bits, masks))
    }
}

impl Eight for Register {
    #[inline(always)]
    fn to_array(self) -> [u32; 8] {
        register!(transmute::<__m256i, [u32; 8]>(self.0))
    }

    #[inline(always)]
    fn bits(self) -> u8 {
        register!(_mm256_movemask_ps(_mm256_castsi256_ps(self.0))) as u8
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        Self(register!(_mm256_cmpeq_epi32(self.0, other.0)))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(register!(_mm256_cmpgt_epi32(self.0, other.0)))
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        Self(register!(_mm256_max_epu32(self.0, other.0))).equal(self)
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self(register!(_mm256_blendv_epi8(no.0, yes.0, self.0)))
    }

    #[inline(always)]
    fn unless(self, mask: Self) -> Self {
        Self(register!(_mm256_andnot_si256(mask.0, self.0)))
    }

    #[inline(always)]
    fn divide_nearly(self, divisor: Self) -> Self {
        // Halving keeps the signed conversion in range. The reciprocal does not wait for `self`.
        Self(register! {
            let reciprocal = _mm256_div_ps(_mm256_set1_ps(2.0), _mm256_cvtepi32_ps(divisor.0));
            _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps((self >> 1).0), reciprocal))
        })
    }

    #[inline(always)]
    fn compress(self, mask: u8, out: &mut [u32; 8]) {
        let order = i64::from_le_bytes(PERMUTATIONS.lanes[usize::from(mask)]);
        let order = register!(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(order)));
        *out = Self(register!(_mm256_permutevar8x32_epi32(self.0, order))).to_array();
    }

    #[inline(always)]
    fn compress_words_back(self, mask: u8, out: &mut [u16; 8]) {
        *out = register! {
            let low = _mm256_and_si256(self.0, _mm256_set1_epi32(0xFFFF));
            let words = _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256::<1>(low));
            let order = transmute::<[u8; 16], __m128i>(PERMUTATIONS.words_to_back[usize::from(mask)]);
            transmute::<__m128i, [u16; 8]>(_mm_shuffle_epi8(words, order))
        };
    }
}
