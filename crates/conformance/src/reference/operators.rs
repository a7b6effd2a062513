//! "Operators". Integers are `i64`, whose `>>` and `/` round as the document's do.

pub fn s16(v: i64) -> i64 {
    v as i16 as i64
}

pub fn s32(v: i64) -> i64 {
    v as i32 as i64
}

pub fn u16(v: i64) -> i64 {
    v & 0xFFFF
}

pub fn u32(v: i64) -> i64 {
    v & 0xFFFF_FFFF
}

/// The number of bits in `v`.
pub fn len(v: i64) -> i64 {
    assert!(v >= 0);
    64 - v.leading_zeros() as i64
}

pub fn mag(v: i64, most: i64) -> i64 {
    len(v).min(most)
}

/// `ceil(a / b)`.
pub fn ceil(a: i64, b: i64) -> i64 {
    (a + b - 1) / b
}

/// `[c]`.
pub fn one_if(condition: bool) -> i64 {
    condition as i64
}

pub fn flags(conditions: impl IntoIterator<Item = bool>) -> i64 {
    conditions
        .into_iter()
        .enumerate()
        .map(|(i, c)| one_if(c) << i)
        .sum()
}
