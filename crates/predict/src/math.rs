//! Logarithms that give the same bits on every platform.
//!
//! Encoders compare code lengths to make choices that end up in the stream, and libm's results
//! differ between platforms. These use only IEEE basic operations, in a fixed order.

use std::f64::consts::LOG2_E;

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i32 = f64::MAX_EXP - 1;

/// A mantissa's leading bits pick a knot, which leaves a rest small enough for a short series.
const KNOT_BITS: u32 = 8;

/// For each knot `k` in `[1, 2)`: `1 / k` and `log2(k)`.
static KNOTS: [(f64, f64); 1 << KNOT_BITS] = {
    let mut knots = [(0.0, 0.0); 1 << KNOT_BITS];
    let mut index = 0;
    while index < knots.len() {
        let knot = 1.0 + index as f64 / knots.len() as f64;
        // ln(k) = 2 atanh(z). As z < 1/3, twenty terms reach the last bit.
        let z = (knot - 1.0) / (knot + 1.0);
        let (mut sum, mut term) = (0.0, 20);
        while term > 0 {
            term -= 1;
            sum = sum * z * z + 1.0 / (2 * term + 1) as f64;
        }
        knots[index] = (1.0 / knot, 2.0 * z * sum * LOG2_E);
        index += 1;
    }
    knots
};

/// The base-2 logarithm of a positive normal number, within 1e-12. Exact at powers of two.
#[inline]
pub const fn log2(x: f64) -> f64 {
    let bits = x.to_bits();
    let exponent = (bits >> MANTISSA_BITS) as i32 - EXPONENT_BIAS;
    let fraction = bits & ((1 << MANTISSA_BITS) - 1);
    let (inverse, log) = KNOTS[(fraction >> (MANTISSA_BITS - KNOT_BITS)) as usize];
    let rest = f64::from_bits(fraction | 1f64.to_bits()) * inverse - 1.0;
    let ln_rest = rest + rest * rest * (-0.5 + rest * (1.0 / 3.0 - rest * 0.25));
    exponent as f64 + log + ln_rest * LOG2_E
}

/// `log2(n!)` for small `n`. Above the table, Stirling's formula is within 1e-4 bits.
static LOG2_FACTORIALS: [f64; 2048] = {
    let mut table = [0.0; 2048];
    let mut n = 2;
    while n < table.len() {
        table[n] = table[n - 1] + log2(n as f64);
        n += 1;
    }
    table
};

/// `log2(n!)`.
#[inline]
pub fn log2_factorial(n: u64) -> f64 {
    const STIRLING: f64 = 0.5 * log2(std::f64::consts::TAU);
    if n < LOG2_FACTORIALS.len() as u64 {
        return LOG2_FACTORIALS[n as usize];
    }
    let n = n as f64;
    (n + 0.5) * log2(n) - n * LOG2_E + STIRLING
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log2_matches_libm() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let x = (random.f64() * 120.0 - 60.0).exp2();
            assert!((log2(x) - x.log2()).abs() < 1e-12, "{x}");
        }
        for power in -60..60 {
            assert_eq!(log2(2f64.powi(power)), f64::from(power));
        }
    }

    #[test]
    fn log2_factorial_matches_the_sum_of_logarithms() {
        assert_eq!(log2_factorial(0), 0.0);
        let mut sum = 0.0;
        for n in 1..100_000 {
            sum += (n as f64).log2();
            assert!((log2_factorial(n) - sum).abs() < 1e-4, "{n}");
        }
    }
}
