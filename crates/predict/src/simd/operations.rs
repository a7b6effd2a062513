//! The operations that each instruction set provides.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Shr, Sub};

use rcv_entropy::cpu::{InstructionSet, LANES};

/// The vectors of an instruction set.
pub trait Isa: InstructionSet {
    /// Sixteen `i16`.
    type Narrow: Narrow;
    /// Sixteen `i32`.
    type Wide: Wide;
    /// Sixteen pairs of `i16`.
    type Pairs: Copy;

    /// Lanes from memory.
    fn load(self, lanes: &[i16; LANES]) -> Self::Narrow;
    /// Lanes 0 to 7 from `low`, and the rest from `high`.
    fn load_halves(self, low: &[i16; 8], high: &[i16; 8]) -> Self::Narrow;
    /// Two bytes to a lane, the low one first.
    fn load_bytes(self, bytes: &[u8; 2 * LANES]) -> Self::Narrow;
    /// `value` in every lane.
    fn splat(self, value: i16) -> Self::Narrow;
    /// `value` in every lane.
    fn splat_wide(self, value: i32) -> Self::Wide;
    /// `pair` in every lane.
    fn splat_pair(self, pair: [i16; 2]) -> Self::Pairs;
    /// One pair for each four lanes.
    fn quad_pairs(self, pairs: [[i16; 2]; 4]) -> Self::Pairs;
    /// Joins two vectors lane by lane.
    fn pair(self, first: Self::Narrow, second: Self::Narrow) -> Self::Pairs;
    /// In each lane, the wrapping sum of the two products.
    fn multiply_add(self, left: Self::Pairs, right: Self::Pairs) -> Self::Wide;
    /// Each lane, read as unsigned.
    fn widen(self, narrow: Self::Narrow) -> Self::Wide;
    /// Each lane clamped to `i16`.
    fn narrow(self, wide: Self::Wide) -> Self::Narrow;
    /// The eight sums `left[i] . right[j]`, at index `2 * i + j`, wrapping.
    fn dot_products<const N: usize>(
        self,
        left: [&[[i16; LANES]; N]; 4],
        right: [&[[i16; LANES]; N]; 2],
        count: usize,
    ) -> [i32; 8];
    /// For each four lanes and each of `rows`, the wrapping sum of the products of `factors` with
    /// as many vectors of the row, `stride` apart.
    fn quad_products<const N: usize>(
        self,
        rows: [&[i16; N]; 4],
        stride: usize,
        factors: &[Self::Narrow],
    ) -> [[i32; 4]; 4];
    /// Sum of absolute differences over up to 16 rows.
    fn byte_difference(self, first: &[[u8; 16]], second: &[[u8; 16]]) -> u32;

    /// Loads from the start of `lanes`.
    #[inline(always)]
    fn load_from(self, lanes: &[i16]) -> Self::Narrow {
        self.load(lanes.first_chunk().expect("a whole vector"))
    }
}

/// Sixteen `i16`. Arithmetic wraps, `>>` keeps the sign, and a mask is -1 or 0 in each lane.
pub trait Narrow:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// The lanes.
    fn to_array(self) -> [i16; LANES];
    /// The inverse of [`Isa::load_bytes`].
    fn to_bytes(self) -> [u8; 2 * LANES];
    /// Each lane's two bytes, unsigned, times those of `weights`, signed: the sum, clamped to `i16`.
    fn weigh_bytes(self, weights: Self) -> Self;
    /// Sum, clamped to `i16`.
    fn saturating_add(self, other: Self) -> Self;
    /// `(self * other + 2^14) >> 15`.
    fn scale(self, other: Self) -> Self;
    /// Wrapping absolute value.
    fn abs(self) -> Self;
    /// The smaller of each pair of lanes.
    fn min(self, other: Self) -> Self;
    /// The larger of each pair of lanes.
    fn max(self, other: Self) -> Self;
    /// Mask of `self > other`.
    fn greater(self, other: Self) -> Self;
    /// Mask of `self == other`.
    fn equal(self, other: Self) -> Self;
    /// `yes` where this mask is set, else `no`.
    fn select(self, yes: Self, no: Self) -> Self;
    /// `table[lane]`, for lanes from 0 to `N - 1`. `N` is a multiple of 16, up to 64.
    fn lookup<const N: usize>(self, table: &[u8; N]) -> Self;
    /// Whether this mask is set in any lane.
    fn any(self) -> bool;
    /// Every lane moved up by one, with `first` entering lane 0.
    fn push_lane(self, first: i16) -> Self;
    /// Transposes the 8x8 matrix in the low halves of `rows`, and that in the high halves.
    fn transpose_halves(rows: [Self; 8]) -> [Self; 8];
    /// Transposes `rows` as a 4x4 matrix of groups of four lanes.
    fn transpose_quads(rows: [Self; 4]) -> [Self; 4];

    /// Stores to the start of `lanes`.
    #[inline(always)]
    fn store_to(self, lanes: &mut [i16]) {
        lanes[..LANES].copy_from_slice(&self.to_array());
    }
}

/// Sixteen `i32`. Addition wraps and `>>` keeps the sign.
pub trait Wide:
    Copy + Add<Output = Self> + BitAnd<Output = Self> + Shr<u32, Output = Self>
{
    /// Each lane limited to `low..=high`.
    fn clamp(self, low: Self, high: Self) -> Self;
    /// [`quarter_log`] of each lane.
    fn quarter_log(self) -> Self;
}

/// Four times the index of the top bit of `value`, plus the two bits below it: about `4 log2`.
/// It is negative below 1, and may be one too high above 2^24.
#[inline(always)]
pub fn quarter_log(value: i32) -> i32 {
    // A float holds exactly these fields, and converting is faster than counting zeros.
    ((value as f32).to_bits() as i32 >> 21) - FLOAT_BIAS
}

/// The exponent bias of `f32`, in quarters.
pub(super) const FLOAT_BIAS: i32 = 127 * 4;
