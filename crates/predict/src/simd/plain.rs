//! The plain twin of the vector operations, which defines their results.

use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Shr, Sub};

use rcv_entropy::cpu::{LANES, Plain};

use super::operations::{Isa, Narrow, Wide, quarter_log};

/// One `T` for each lane.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<T>([T; LANES]);

impl<T: Copy> Lanes<T> {
    #[inline(always)]
    fn map(self, each: impl Fn(T) -> T) -> Self {
        self.zip(self, |lane, _| each(lane))
    }

    #[inline(always)]
    fn zip(mut self, other: Self, each: impl Fn(T, T) -> T) -> Self {
        for (lane, other) in self.0.iter_mut().zip(other.0) {
            *lane = each(*lane, other);
        }
        self
    }
}

macro_rules! operators {
    ($lane:ty: $($name:ident $method:ident $each:ident),*; $($shift:ident $shift_method:ident),*) => {
        $(impl $name for Lanes<$lane> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, <$lane>::$each)
            }
        })*
        $(impl $shift<u32> for Lanes<$lane> {
            type Output = Self;
            #[inline(always)]
            fn $shift_method(self, count: u32) -> Self {
                self.map(|lane| lane.$shift_method(count))
            }
        })*
    };
}

operators!(i16: Add add wrapping_add, Sub sub wrapping_sub, Mul mul wrapping_mul,
    BitAnd bitand bitand, BitOr bitor bitor, BitXor bitxor bitxor; Shl shl, Shr shr);
operators!(i32: Add add wrapping_add, BitAnd bitand bitand; Shr shr);

impl Isa for Plain {
    type Narrow = Lanes<i16>;
    type Wide = Lanes<i32>;
    type Pairs = [Lanes<i16>; 2];

    #[inline(always)]
    fn load(self, lanes: &[i16; LANES]) -> Lanes<i16> {
        Lanes(*lanes)
    }

    #[inline(always)]
    fn load_halves(self, low: &[i16; 8], high: &[i16; 8]) -> Lanes<i16> {
        Lanes(from_fn(|lane| [low, high][lane / 8][lane % 8]))
    }

    #[inline(always)]
    fn load_bytes(self, bytes: &[u8; 2 * LANES]) -> Lanes<i16> {
        Lanes(from_fn(|lane| {
            i16::from_le_bytes(bytes.as_chunks().0[lane])
        }))
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Lanes<i16> {
        Lanes([value; LANES])
    }

    #[inline(always)]
    fn splat_wide(self, value: i32) -> Lanes<i32> {
        Lanes([value; LANES])
    }

    #[inline(always)]
    fn splat_pair(self, pair: [i16; 2]) -> Self::Pairs {
        [self.splat(pair[0]), self.splat(pair[1])]
    }

    #[inline]
    fn quad_pairs(self, pairs: [[i16; 2]; 4]) -> Self::Pairs {
        from_fn(|side| Lanes(from_fn(|lane| pairs[lane / 4][side])))
    }

    #[inline(always)]
    fn pair(self, first: Lanes<i16>, second: Lanes<i16>) -> Self::Pairs {
        [first, second]
    }

    #[inline]
    fn multiply_add(self, left: Self::Pairs, right: Self::Pairs) -> Lanes<i32> {
        let product = |side: usize, lane: usize| {
            i32::from(left[side].0[lane]) * i32::from(right[side].0[lane])
        };
        Lanes(from_fn(|lane| {
            product(0, lane).wrapping_add(product(1, lane))
        }))
    }

    #[inline]
    fn widen(self, narrow: Lanes<i16>) -> Lanes<i32> {
        Lanes(from_fn(|lane| i32::from(narrow.0[lane] as u16)))
    }

    #[inline]
    fn narrow(self, wide: Lanes<i32>) -> Lanes<i16> {
        Lanes(from_fn(|lane| {
            wide.0[lane].clamp(i16::MIN.into(), i16::MAX.into()) as i16
        }))
    }

    fn dot_products<const N: usize>(
        self,
        left: [&[[i16; LANES]; N]; 4],
        right: [&[[i16; LANES]; N]; 2],
        count: usize,
    ) -> [i32; 8] {
        from_fn(|index| {
            let pairs = left[index / 2][..count]
                .as_flattened()
                .iter()
                .zip(right[index % 2].as_flattened());
            pairs.fold(0i32, |sum, (&a, &b)| {
                sum.wrapping_add(i32::from(a) * i32::from(b))
            })
        })
    }

    fn quad_products<const N: usize>(
        self,
        rows: [&[i16; N]; 4],
        stride: usize,
        factors: &[Self::Narrow],
    ) -> [[i32; 4]; 4] {
        let sums = rows.map(|row| {
            let mut sums = [0i32; LANES];
            for (at, factor) in factors.iter().enumerate() {
                let (values, factor) = (&row[at * stride..][..LANES], factor.to_array());
                for lane in 0..LANES {
                    let product = i32::from(values[lane]) * i32::from(factor[lane]);
                    sums[lane] = sums[lane].wrapping_add(product);
                }
            }
            sums
        });
        let total = |lanes: &[i32]| lanes.iter().fold(0i32, |sum, &lane| sum.wrapping_add(lane));
        from_fn(|quad| sums.map(|sums| total(&sums[4 * quad..][..4])))
    }

    fn byte_difference(self, first: &[[u8; 16]], second: &[[u8; 16]]) -> u32 {
        let pairs = first.as_flattened().iter().zip(second.as_flattened());
        pairs.map(|(&a, &b)| u32::from(a.abs_diff(b))).sum()
    }
}

impl Narrow for Lanes<i16> {
    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        self.0
    }

    #[inline(always)]
    fn saturating_add(self, other: Self) -> Self {
        self.zip(other, i16::saturating_add)
    }

    #[inline(always)]
    fn scale(self, other: Self) -> Self {
        self.zip(other, |a, b| {
            ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16
        })
    }

    #[inline(always)]
    fn to_bytes(self) -> [u8; 2 * LANES] {
        from_fn(|at| self.0[at / 2].to_le_bytes()[at % 2])
    }

    #[inline(always)]
    fn weigh_bytes(self, weights: Self) -> Self {
        self.zip(weights, |bytes, weights| {
            let low = (bytes & 0xFF) * (weights << 8 >> 8);
            low.saturating_add((bytes >> 8 & 0xFF) * (weights >> 8))
        })
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.map(i16::wrapping_abs)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, Ord::min)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, Ord::max)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a > b))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a == b))
    }

    #[inline(always)]
    fn select(self, yes: Self, no: Self) -> Self {
        no ^ (self & (yes ^ no))
    }

    #[inline]
    fn lookup<const N: usize>(self, table: &[u8; N]) -> Self {
        self.map(|lane| table[lane as usize % N].into())
    }

    #[inline(always)]
    fn any(self) -> bool {
        self.0.contains(&-1)
    }

    #[inline(always)]
    fn push_lane(mut self, first: i16) -> Self {
        self.0.copy_within(..LANES - 1, 1);
        self.0[0] = first;
        self
    }

    #[inline]
    fn transpose_halves(rows: [Self; 8]) -> [Self; 8] {
        from_fn(|row| Lanes(from_fn(|lane| rows[lane % 8].0[lane / 8 * 8 + row])))
    }

    #[inline]
    fn transpose_quads(rows: [Self; 4]) -> [Self; 4] {
        from_fn(|row| Lanes(from_fn(|lane| rows[lane / 4].0[row * 4 + lane % 4])))
    }
}

impl Wide for Lanes<i32> {
    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.zip(low, Ord::max).zip(high, Ord::min)
    }

    #[inline(always)]
    fn quarter_log(self) -> Self {
        self.map(quarter_log)
    }
}
