//! "Network arithmetic".

pub fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

pub fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

pub fn limit(x: f32, b: f32) -> f32 {
    min(max(x, -b), b)
}

pub fn round(x: f32) -> i64 {
    x.round_ties_even() as i64
}

/// `[c]`.
pub fn one_if(condition: bool) -> f32 {
    condition as u8 as f32
}

/// Exactly `2^n`.
pub const fn two_to(n: i32) -> f32 {
    f32::from_bits(((127 + n) as u32) << 23)
}

fn pattern(x: f32) -> i64 {
    x.to_bits() as i64
}

fn float(n: i64) -> f32 {
    f32::from_bits(n as u32)
}

pub fn exp2(x: f32) -> f32 {
    let s = (x - 0.5) + 12582912.0;
    let f = x - (s - 12582912.0);
    let p = 1.0 + f * (178.0 / 256.0 + f * (58.0 / 256.0 + f * (20.0 / 256.0)));
    float(pattern(p) + (pattern(s) << 23))
}

pub fn log(a: f32, b: f32) -> f32 {
    (pattern(a) - pattern(b)) as f32 * two_to(-23)
}

pub fn soften(x: f32) -> f32 {
    log(1.0 + x.abs(), 1.0).copysign(x)
}

pub fn invroot(x: f32) -> f32 {
    float(0x5F37_0000 - (pattern(x) >> 1))
}

/// `SUM`.
pub fn sum(terms: impl IntoIterator<Item = f32>) -> f32 {
    terms.into_iter().fold(0.0, |sum, term| sum + term)
}

pub fn total(terms: impl IntoIterator<Item = f32>) -> f32 {
    let mut s = [0.0; 8];
    for (i, term) in terms.into_iter().enumerate() {
        s[i % 8] += term;
    }
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    total(a.iter().zip(b).map(|(a, b)| a * b))
}
