//! Safe operations on eight `u32` lanes.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, BitAnd, BitOr, Mul, Shl, Shr, Sub};

use super::permutations::PERMUTATIONS;
use crate::cpu::Avx2;
use crate::lanes::{LANES, MAX_CONTEXTS, Step, Words};

/// Runs intrinsics that touch no memory, and casts between plain integer types of one size.
macro_rules! register {
    ($($body:tt)*) => {
        // SAFETY: an `Eight` comes only from an `Avx2`, which proves the instructions exist.
        // Any bit pattern is a valid register or integer array.
        unsafe { $($body)* }
    };
}

/// Eight `u32`. Arithmetic wraps, and a mask is all ones or all zeros in each lane.
#[derive(Clone, Copy)]
pub struct Eight(__m256i);

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident;)*) => {$(
        impl $name for Eight {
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

impl Shl<u32> for Eight {
    type Output = Self;
    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(register!(_mm256_sll_epi32(
            self.0,
            _mm_cvtsi32_si128(count as i32)
        )))
    }
}

impl Shr<u32> for Eight {
    type Output = Self;
    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(register!(_mm256_srl_epi32(
            self.0,
            _mm_cvtsi32_si128(count as i32)
        )))
    }
}

impl Avx2 {
    #[inline(always)]
    pub(super) fn splat(self, value: u32) -> Eight {
        Eight(register!(_mm256_set1_epi32(value as i32)))
    }

    #[inline(always)]
    pub(super) fn load(self, lanes: &[u32; LANES]) -> [Eight; 2] {
        let [low, high] = register!(transmute::<[u32; LANES], [__m256i; 2]>(*lanes));
        [Eight(low), Eight(high)]
    }

    #[inline(always)]
    pub(super) fn store(self, [low, high]: [Eight; 2]) -> [u32; LANES] {
        register!(transmute::<[__m256i; 2], [u32; LANES]>([low.0, high.0]))
    }

    #[inline(always)]
    pub(super) fn widen(self, step: &Step) -> [Eight; 2] {
        register! {
            let [low, high] = transmute::<Step, [__m128i; 2]>(*step);
            [Eight(_mm256_cvtepu16_epi32(low)), Eight(_mm256_cvtepu16_epi32(high))]
        }
    }

    #[inline(always)]
    pub(super) fn pack(self, [low, high]: [Eight; 2]) -> Step {
        register!(transmute::<__m256i, Step>(
            _mm256_permute4x64_epi64::<0xD8>(_mm256_packs_epi32(low.0, high.0))
        ))
    }

    /// From eight words for each lane to all lanes for each word.
    #[inline(always)]
    pub(super) fn transpose(self, lanes: [&[u16; 8]; LANES]) -> [Step; 8] {
        register! {
            let mut rows = [_mm256_setzero_si256(); 8];
            for (index, row) in rows.iter_mut().enumerate() {
                *row = transmute::<[[u16; 8]; 2], __m256i>([*lanes[index], *lanes[index + 8]]);
            }
            // Interleaving the first four rows with the last four, three times, transposes.
            for _ in 0..3 {
                let from = rows;
                for index in 0..4 {
                    rows[2 * index] = _mm256_unpacklo_epi16(from[index], from[index + 4]);
                    rows[2 * index + 1] = _mm256_unpackhi_epi16(from[index], from[index + 4]);
                }
            }
            transmute::<[__m256i; 8], [Step; 8]>(rows)
        }
    }

    /// Each lane's top three levels, as four pairs of words.
    #[inline(always)]
    pub(super) fn top_levels(
        self,
        top_levels: &[[u16; 8]; MAX_CONTEXTS],
        contexts: &Step,
    ) -> [[Eight; 2]; 4] {
        let mut pairs = [[self.splat(0); 2]; 4];
        // Loading the contexts back is cheaper than extracting them from a register.
        for (half, contexts) in std::hint::black_box(contexts)
            .as_chunks::<8>()
            .0
            .iter()
            .enumerate()
        {
            register! {
                let mut rows = [_mm256_setzero_si256(); 4];
                for (lane, row) in rows.iter_mut().enumerate() {
                    let (low, high) = (contexts[lane] as usize % MAX_CONTEXTS, contexts[lane + 4] as usize % MAX_CONTEXTS);
                    *row = _mm256_set_m128i(transmute::<[u16; 8], __m128i>(top_levels[high]), transmute::<[u16; 8], __m128i>(top_levels[low]));
                }
                let early = [_mm256_unpacklo_epi32(rows[0], rows[1]), _mm256_unpacklo_epi32(rows[2], rows[3])];
                let late = [_mm256_unpackhi_epi32(rows[0], rows[1]), _mm256_unpackhi_epi32(rows[2], rows[3])];
                pairs[0][half] = Eight(_mm256_unpacklo_epi64(early[0], early[1]));
                pairs[1][half] = Eight(_mm256_unpackhi_epi64(early[0], early[1]));
                pairs[2][half] = Eight(_mm256_unpacklo_epi64(late[0], late[1]));
                pairs[3][half] = Eight(_mm256_unpackhi_epi64(late[0], late[1]));
            }
        }
        pairs
    }

    /// Shifts the next words into the `short` lanes.
    #[inline(always)]
    pub(super) fn refill(
        self,
        mut states: [Eight; 2],
        short: [Eight; 2],
        words: &mut Words,
    ) -> [Eight; 2] {
        let (ahead, mut taken) = (words.ahead(), 0);
        for half in 0..2 {
            let mask = short[half].bits();
            let next: [u16; 8] = *ahead[taken..]
                .first_chunk()
                .expect("at most eight were taken");
            let spread = register!(_mm256_shuffle_epi8(
                _mm256_broadcastsi128_si256(transmute::<[u16; 8], __m128i>(next)),
                transmute::<[u8; 32], __m256i>(PERMUTATIONS[usize::from(mask)].expand),
            ));
            states[half] = states[half].shift_word(short[half]) | Eight(spread);
            taken += mask.count_ones() as usize;
        }
        words.position += taken;
        states
    }
}

impl Eight {
    /// The top bit of each lane.
    #[inline(always)]
    pub fn bits(self) -> u8 {
        register!(_mm256_movemask_ps(_mm256_castsi256_ps(self.0))) as u8
    }

    #[inline(always)]
    pub fn equal(self, other: Self) -> Self {
        Self(register!(_mm256_cmpeq_epi32(self.0, other.0)))
    }

    /// Signed comparison.
    #[inline(always)]
    pub fn greater(self, other: Self) -> Self {
        Self(register!(_mm256_cmpgt_epi32(self.0, other.0)))
    }

    /// Unsigned comparison.
    #[inline(always)]
    pub fn at_least(self, other: Self) -> Self {
        Self(register!(_mm256_max_epu32(self.0, other.0))).equal(self)
    }

    #[inline(always)]
    pub fn select(self, yes: Self, no: Self) -> Self {
        Self(register!(_mm256_blendv_epi8(no.0, yes.0, self.0)))
    }

    /// Zero where `mask` is set.
    #[inline(always)]
    pub fn unless(self, mask: Self) -> Self {
        Self(register!(_mm256_andnot_si256(mask.0, self.0)))
    }

    /// Shifted up 16 bits where `mask` is set.
    #[inline(always)]
    pub fn shift_word(self, mask: Self) -> Self {
        mask.select(self << 16, self)
    }

    /// The quotient to within one, where that is below 2^22 and `divisor` below 2^16.
    #[inline(always)]
    pub fn divide_nearly(self, divisor: Self) -> Self {
        // Halving keeps the signed conversion in range. The reciprocal does not wait for `self`.
        Self(register! {
            let reciprocal = _mm256_div_ps(_mm256_set1_ps(2.0), _mm256_cvtepi32_ps(divisor.0));
            _mm256_cvttps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps((self >> 1).0), reciprocal))
        })
    }

    /// `grid[lane]`, the index wrapping.
    #[inline(always)]
    pub fn gather<const N: usize>(self, grid: &[u32; N]) -> Self {
        const { assert!(N.is_power_of_two()) };
        let index = Self(register!(_mm256_and_si256(
            self.0,
            _mm256_set1_epi32(grid.len() as i32 - 1)
        )));
        // SAFETY: the mask keeps each index below the grid's length.
        unsafe { index.gather_unchecked(&grid[..]) }
    }

    /// `table[lane]`, or the last entry if that is past it.
    #[inline(always)]
    pub fn gather_clamped(self, table: &[u32]) -> Self {
        let last = i32::try_from(table.len().wrapping_sub(1)).expect("a table of modest size");
        // SAFETY: the unsigned minimum keeps each index from 0 to `last`, which is in the table.
        unsafe { Self(_mm256_min_epu32(self.0, _mm256_set1_epi32(last))).gather_unchecked(table) }
    }

    /// Eight plain loads: the gather instruction is microcoded on Zen 3, and slower.
    ///
    /// # Safety
    /// Every lane must be an index of `table`.
    #[inline(always)]
    unsafe fn gather_unchecked(self, table: &[u32]) -> Self {
        // SAFETY: the caller vouches for the indices, and `self` for the instructions. The
        // volatile reads, of a local array, stop the compiler from extracting lanes one by one.
        unsafe {
            let indices = transmute::<__m256i, [u32; 8]>(self.0);
            let mut entries = [0; 8];
            for (entry, index) in entries.iter_mut().zip(&indices) {
                *entry = *table.get_unchecked(std::ptr::read_volatile(index) as usize);
            }
            Self(transmute::<[u32; 8], __m256i>(entries))
        }
    }

    /// Writes the lanes under `mask` to the start of `out`, clobbering eight, and counts them.
    #[inline(always)]
    pub fn compress(self, mask: Self, out: &mut [u32]) -> usize {
        let mask = mask.bits();
        let order = i64::from_le_bytes(PERMUTATIONS[usize::from(mask)].lanes);
        *out.first_chunk_mut().expect("room for a register") =
            register!(transmute::<__m256i, [u32; 8]>(_mm256_permutevar8x32_epi32(
                self.0,
                _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(order))
            )));
        mask.count_ones() as usize
    }

    /// Writes the low words under `mask` to the end of `out`, clobbering eight, and counts them.
    #[inline(always)]
    pub fn compress_words_back(self, mask: Self, out: &mut [u16]) -> usize {
        let mask = mask.bits();
        *out.last_chunk_mut().expect("room for a register") = register! {
            let low = _mm256_and_si256(self.0, _mm256_set1_epi32(0xFFFF));
            let words = _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256::<1>(low));
            let order = transmute::<[u8; 16], __m128i>(PERMUTATIONS[usize::from(mask)].words_to_back);
            transmute::<__m128i, [u16; 8]>(_mm_shuffle_epi8(words, order))
        };
        mask.count_ones() as usize
    }
}
