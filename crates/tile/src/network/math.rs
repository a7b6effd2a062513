//! Arithmetic that gives the same bits on every CPU: basic IEEE operations in a fixed order.
//!
//! Everything works on short arrays of fixed length, which the compiler turns into vectors.

/// Adding this to a float below 2^22 rounds it to a whole number, held in the low bits.
const ROUNDER: f32 = 12_582_912.0;

/// One unit of a float's exponent field.
const OCTAVE: f32 = (1 << 23) as f32;

/// Keeps vector loads within one cache line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub struct Aligned<T>(pub T);

/// An array of `element(0)`, `element(1)` and so on. Unlike `array::from_fn` it is always inlined,
/// and so is compiled for its caller's instruction set.
#[inline(always)]
pub fn each<const N: usize>(element: impl Fn(usize) -> f32) -> [f32; N] {
    let mut out = [0.0; N];
    for (index, slot) in out.iter_mut().enumerate() {
        *slot = element(index);
    }
    out
}

/// Marks a loop whose body is already a row of vectors. Without this the compiler may spread the
/// loop's own turns over vectors, which is several times slower for all the shuffling.
#[inline(always)]
pub fn one_turn_at_a_time() {
    std::hint::black_box(());
}

/// The larger of two numbers, in one instruction: `f32::max` spends more on NaN.
#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The smaller of two numbers.
#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// `value`, kept within `-bound..=bound`.
#[inline(always)]
pub fn limit(value: f32, bound: f32) -> f32 {
    min(max(value, -bound), bound)
}

/// The nearest whole number, ties to even. `value` must be below 2^22 in size.
#[inline(always)]
pub fn round(value: f32) -> i32 {
    (value + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32
}

/// 2 to the power of `x`, within 0.02%, and continuous. `x` must be within -120 to 120.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let shifted = (x - 0.5) + ROUNDER;
    let part = x - (shifted - ROUNDER);
    let power = 1.0 + part * (178.0 / 256.0 + part * (58.0 / 256.0 + part * (20.0 / 256.0)));
    f32::from_bits(power.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// The base-2 logarithm of `a / b`, both positive, by straight lines between powers of two.
#[inline(always)]
pub fn log2_ratio(a: f32, b: f32) -> f32 {
    (a.to_bits() as i32).wrapping_sub(b.to_bits() as i32) as f32 * (1.0 / OCTAVE)
}

/// Leaves -1 to 1 as it is, and grows by one for each doubling beyond.
#[inline(always)]
pub fn squash(x: f32) -> f32 {
    log2_ratio(1.0 + x.abs(), 1.0).copysign(x)
}

/// One over the square root of a positive `x`, within 4%: enough to size a learning step.
#[inline(always)]
pub fn inverse_root(x: f32) -> f32 {
    f32::from_bits(0x5F37_0000_u32.wrapping_sub(x.to_bits() >> 1))
}

/// The sum of a multiple of eight terms: eight running sums, then folded in half three times.
#[inline(always)]
pub fn total<const N: usize>(terms: &[f32; N]) -> f32 {
    let mut sums: [f32; 8] = each(|lane| terms[lane]);
    for group in 1..N / 8 {
        sums = each(|lane| sums[lane] + terms[8 * group + lane]);
    }
    // Without the barrier the compiler works back from the fold and sums two lanes at a time.
    let sums = std::hint::black_box(sums);
    let half: [f32; 4] = each(|lane| sums[lane] + sums[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

/// The [`total`] of the products.
#[inline(always)]
pub fn dot<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    total::<N>(&each(|index| a[index] * b[index]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_keep_their_stated_accuracy() {
        for step in -4000..4000 {
            let x = step as f32 / 64.0;
            let power = x.exp2();
            assert!((exp2(x) / power - 1.0).abs() < 2e-4, "exp2({x})");
            assert!((log2_ratio(power, 1.0) - x).abs() < 0.09, "log2({power})");
            assert!((inverse_root(power) * power.sqrt() - 1.0).abs() < 0.04);
            assert_eq!(round(x), x.round_ties_even() as i32);
        }
        assert_eq!([-0.25, 1.0, 7.0].map(squash), [-0.25, 1.0, 3.0]);
    }
}
