//! The vector operations in AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Shr, Sub};

use rcv_entropy::cpu::{Avx2, LANES};

use super::operations::{FLOAT_BIAS, Isa, Narrow, Wide};

/// Runs intrinsics that touch no memory, and casts between plain integer types of one size.
macro_rules! vector {
    ($($body:tt)*) => {
        // SAFETY: every type in this file comes from an `Avx2`, which proves the instructions
        // exist. Any bit pattern is a valid vector or integer array.
        unsafe { $($body)* }
    };
}

#[inline(always)]
pub(super) fn prefetch<T>(value: &T) {
    // SAFETY: every x86-64 processor has this instruction, and it changes nothing.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
}

/// Sixteen `i16`.
#[derive(Clone, Copy, Debug)]
pub struct Words(__m256i);

/// Sixteen 32-bit lanes in the order that unpacking leaves and packing expects: lanes 0-3 and
/// 8-11, then lanes 4-7 and 12-15.
#[derive(Clone, Copy, Debug)]
pub struct Doubles(__m256i, __m256i);

macro_rules! word_methods {
    ($($method:ident $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self(vector!($intrinsic(self.0, other.0)))
        }
    )*};
}

macro_rules! operators {
    (Words: $($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Words {
            type Output = Self;
            word_methods!($method $intrinsic);
        }
    )*};
    (Doubles: $($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Doubles {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                vector!(Self($intrinsic(self.0, other.0), $intrinsic(self.1, other.1)))
            }
        }
    )*};
    (shift $vector:ident $name:ident $method:ident $intrinsic:ident $($field:tt)*) => {
        impl $name<u32> for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, count: u32) -> Self {
                vector!(Self($($intrinsic(self.$field, _mm_cvtsi32_si128(count as i32))),*))
            }
        }
    };
}

operators!(Words: Add add _mm256_add_epi16, Sub sub _mm256_sub_epi16, Mul mul _mm256_mullo_epi16,
    BitAnd bitand _mm256_and_si256, BitOr bitor _mm256_or_si256, BitXor bitxor _mm256_xor_si256);
operators!(Doubles: Add add _mm256_add_epi32, BitAnd bitand _mm256_and_si256);
operators!(shift Words Shl shl _mm256_sll_epi16 0);
operators!(shift Words Shr shr _mm256_sra_epi16 0);
operators!(shift Doubles Shr shr _mm256_sra_epi32 0 1);

#[inline(always)]
fn bytes(from: &[u8]) -> __m128i {
    let bytes: [u8; 16] = *from.first_chunk().expect("a whole row");
    vector!(transmute::<[u8; 16], __m128i>(bytes))
}

#[inline(always)]
fn broadcast(_: Avx2, pair: [i16; 2]) -> __m256i {
    vector!(_mm256_set1_epi32(transmute::<[i16; 2], i32>(pair)))
}

impl Isa for Avx2 {
    type Narrow = Words;
    type Wide = Doubles;
    type Pairs = Doubles;

    #[inline(always)]
    fn load(self, lanes: &[i16; LANES]) -> Words {
        Words(vector!(transmute::<[i16; LANES], __m256i>(*lanes)))
    }

    #[inline(always)]
    fn load_halves(self, low: &[i16; 8], high: &[i16; 8]) -> Words {
        Words(vector!(_mm256_set_m128i(
            transmute::<[i16; 8], __m128i>(*high),
            transmute::<[i16; 8], __m128i>(*low)
        )))
    }

    #[inline(always)]
    fn load_bytes(self, bytes: &[u8; 2 * LANES]) -> Words {
        Words(vector!(transmute::<[u8; 2 * LANES], __m256i>(*bytes)))
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Words {
        Words(vector!(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn splat_wide(self, value: i32) -> Doubles {
        vector!(Doubles(_mm256_set1_epi32(value), _mm256_set1_epi32(value)))
    }

    #[inline(always)]
    fn splat_pair(self, pair: [i16; 2]) -> Doubles {
        Doubles(broadcast(self, pair), broadcast(self, pair))
    }

    #[inline(always)]
    fn quad_pairs(self, [a, b, c, d]: [[i16; 2]; 4]) -> Doubles {
        vector!(Doubles(
            _mm256_blend_epi32::<0xF0>(broadcast(self, a), broadcast(self, c)),
            _mm256_blend_epi32::<0xF0>(broadcast(self, b), broadcast(self, d)),
        ))
    }

    #[inline(always)]
    fn pair(self, first: Words, second: Words) -> Doubles {
        vector!(Doubles(
            _mm256_unpacklo_epi16(first.0, second.0),
            _mm256_unpackhi_epi16(first.0, second.0)
        ))
    }

    #[inline(always)]
    fn multiply_add(self, left: Doubles, right: Doubles) -> Doubles {
        vector!(Doubles(
            _mm256_madd_epi16(left.0, right.0),
            _mm256_madd_epi16(left.1, right.1)
        ))
    }

    #[inline(always)]
    fn widen(self, narrow: Words) -> Doubles {
        self.pair(narrow, self.splat(0))
    }

    #[inline(always)]
    fn narrow(self, wide: Doubles) -> Words {
        Words(vector!(_mm256_packs_epi32(wide.0, wide.1)))
    }

    #[inline(always)]
    fn dot_products<const N: usize>(
        self,
        left: [&[[i16; LANES]; N]; 4],
        right: [&[[i16; LANES]; N]; 2],
        count: usize,
    ) -> [i32; 8] {
        vector! {
            let mut sums = [_mm256_setzero_si256(); 8];
            for at in 0..count.min(N) {
                for (index, sum) in sums.iter_mut().enumerate() {
                    let (a, b) = (self.load(&left[index / 2][at]), self.load(&right[index % 2][at]));
                    *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(a.0, b.0));
                }
            }
            let [a, b, c, d, e, f, g, h] = sums;
            let first = _mm256_hadd_epi32(_mm256_hadd_epi32(a, b), _mm256_hadd_epi32(c, d));
            let second = _mm256_hadd_epi32(_mm256_hadd_epi32(e, f), _mm256_hadd_epi32(g, h));
            transmute::<__m256i, [i32; 8]>(_mm256_add_epi32(
                _mm256_blend_epi32::<0xF0>(first, second),
                _mm256_permute2x128_si256::<0x21>(first, second),
            ))
        }
    }

    #[inline(always)]
    fn quad_products<const N: usize>(
        self,
        rows: [&[i16; N]; 4],
        stride: usize,
        factors: &[Self::Narrow],
    ) -> [[i32; 4]; 4] {
        vector! {
            let mut sums = [_mm256_setzero_si256(); 4];
            for (at, factor) in factors.iter().enumerate() {
                for row in 0..4 {
                    let values = self.load_from(&rows[row][at * stride..]);
                    sums[row] = _mm256_add_epi32(sums[row], _mm256_madd_epi16(values.0, factor.0));
                }
            }
            let first = _mm256_castsi256_ps(_mm256_hadd_epi32(sums[0], sums[1]));
            let second = _mm256_castsi256_ps(_mm256_hadd_epi32(sums[2], sums[3]));
            let [a, c] = transmute::<__m256, [[i32; 4]; 2]>(_mm256_shuffle_ps::<0x88>(first, second));
            let [b, d] = transmute::<__m256, [[i32; 4]; 2]>(_mm256_shuffle_ps::<0xDD>(first, second));
            [a, b, c, d]
        }
    }

    #[inline(always)]
    fn byte_difference(self, first: &[[u8; 16]], second: &[[u8; 16]]) -> u32 {
        vector! {
            let mut sum = _mm_setzero_si128();
            for (a, b) in first.iter().zip(second) {
                sum = _mm_add_epi32(sum, _mm_sad_epu8(bytes(a), bytes(b)));
            }
            // SSE2 alone, so that this inlines into callers that are not compiled for AVX2.
            _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_unpackhi_epi64(sum, sum))) as u32
        }
    }
}

/// Interleaves rows `$a` and `$b` of `$rows` with the `$low` and `$high` intrinsics.
macro_rules! interleave {
    ($low:ident $high:ident $rows:ident: $($a:literal $b:literal),*) => {
        vector!([$(Words($low($rows[$a].0, $rows[$b].0)), Words($high($rows[$a].0, $rows[$b].0))),*])
    };
}

impl Narrow for Words {
    word_methods!(saturating_add _mm256_adds_epi16, scale _mm256_mulhrs_epi16, min _mm256_min_epi16,
        max _mm256_max_epi16, greater _mm256_cmpgt_epi16, equal _mm256_cmpeq_epi16,
        weigh_bytes _mm256_maddubs_epi16);

    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        vector!(transmute::<__m256i, [i16; LANES]>(self.0))
    }

    #[inline(always)]
    fn to_bytes(self) -> [u8; 2 * LANES] {
        vector!(transmute::<__m256i, [u8; 2 * LANES]>(self.0))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(vector!(_mm256_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        Self(vector!(_mm256_blendv_epi8(no.0, yes.0, self.0)))
    }

    #[inline(always)]
    fn lookup<const N: usize>(self, table: &[u8; N]) -> Self {
        vector! {
            // A byte with its top bit set shuffles in a zero. That clears each lane's high byte,
            // and the lanes that belong to another sixteen of the table.
            let index = _mm256_or_si256(self.0, _mm256_set1_epi16(i16::MIN));
            let mut found = _mm256_setzero_si256();
            for first in (0..N).step_by(16) {
                let part = _mm256_broadcastsi128_si256(bytes(&table[first..]));
                let local = _mm256_xor_si256(index, _mm256_set1_epi16(first as i16));
                let local = if N > 16 { _mm256_add_epi16(local, _mm256_set1_epi16(0x70)) } else { local };
                found = _mm256_or_si256(found, _mm256_shuffle_epi8(part, local));
            }
            Self(found)
        }
    }

    #[inline(always)]
    fn any(self) -> bool {
        vector!(_mm256_movemask_epi8(self.0)) != 0
    }

    #[inline(always)]
    fn push_lane(self, first: i16) -> Self {
        vector! {
            let before = _mm256_inserti128_si256::<1>(_mm256_set1_epi16(first), _mm256_castsi256_si128(self.0));
            Self(_mm256_alignr_epi8::<14>(self.0, before))
        }
    }

    #[inline(always)]
    fn transpose_halves(rows: [Self; 8]) -> [Self; 8] {
        let rows =
            interleave!(_mm256_unpacklo_epi16 _mm256_unpackhi_epi16 rows: 0 1, 2 3, 4 5, 6 7);
        let rows =
            interleave!(_mm256_unpacklo_epi32 _mm256_unpackhi_epi32 rows: 0 2, 1 3, 4 6, 5 7);
        interleave!(_mm256_unpacklo_epi64 _mm256_unpackhi_epi64 rows: 0 4, 1 5, 2 6, 3 7)
    }

    #[inline(always)]
    fn transpose_quads(rows: [Self; 4]) -> [Self; 4] {
        let [a, b, c, d] = interleave!(_mm256_unpacklo_epi64 _mm256_unpackhi_epi64 rows: 0 1, 2 3);
        vector!([
            Self(_mm256_permute2x128_si256::<0x20>(a.0, c.0)),
            Self(_mm256_permute2x128_si256::<0x20>(b.0, d.0)),
            Self(_mm256_permute2x128_si256::<0x31>(a.0, c.0)),
            Self(_mm256_permute2x128_si256::<0x31>(b.0, d.0)),
        ])
    }
}

impl Wide for Doubles {
    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        vector!(Self(
            _mm256_min_epi32(_mm256_max_epi32(self.0, low.0), high.0),
            _mm256_min_epi32(_mm256_max_epi32(self.1, low.1), high.1),
        ))
    }

    #[inline(always)]
    fn quarter_log(self) -> Self {
        let floats = vector!(Self(
            _mm256_castps_si256(_mm256_cvtepi32_ps(self.0)),
            _mm256_castps_si256(_mm256_cvtepi32_ps(self.1)),
        ));
        let bias = vector!(_mm256_set1_epi32(-FLOAT_BIAS));
        (floats >> 21) + Self(bias, bias)
    }
}
