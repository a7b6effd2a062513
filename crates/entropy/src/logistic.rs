//! Conversions between probabilities, in 65,536ths, and logits, in 256ths of a bit.

/// The largest logit: sixteen bits, where a probability has no more digits.
pub const LOGIT_LIMIT: i32 = 4095;

/// `floor(256 * log2(1 + i / 256))`, found a binary digit at a time by squaring.
const LOG_FRACTION: [u8; 256] = {
    let mut table = [0; 256];
    let mut i = 0;
    while i < 256 {
        let mut value = (256 + i as u128) << 52;
        let mut digit = 0;
        while digit < 8 {
            value = (value * value) >> 60;
            let carry = (value >> 61) as u8;
            table[i] = table[i] << 1 | carry;
            value >>= carry;
            digit += 1;
        }
        i += 1;
    }
    table
};

static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let mut i = 0;
    while i < 4096 {
        table[i as usize] = (log2(2 * i + 1) - log2(8191 - 2 * i)) as i16;
        i += 1;
    }
    table
};

static SQUASH: [u16; 8192] = {
    /// 2^32 times the 256th root of a half.
    const STEP: u64 = 4_283_353_945;
    let mut table = [1; 8192];
    let mut odds_against = 1 << 32;
    let mut logit = 0;
    while logit < 4096 {
        let one = ((1 << 48) / ((1 << 32) + odds_against)) as u16;
        table[4096 + logit] = one;
        table[4096 - logit] = one.wrapping_neg();
        odds_against = (odds_against * STEP) >> 32;
        logit += 1;
    }
    table
};

/// The logarithm of a positive `value`, in 256ths of a bit.
#[inline(always)]
pub const fn log2(value: u64) -> i32 {
    let zeros = (value | 1).leading_zeros();
    let fraction = (value << zeros >> 55) as u8;
    (63 - zeros as i32) * 256 + LOG_FRACTION[fraction as usize] as i32
}

/// The logit of a probability.
#[inline(always)]
pub fn stretch(one: u16) -> i32 {
    STRETCH[usize::from(one >> 4)].into()
}

/// The probability of a logit. Never 0.
#[inline(always)]
pub fn squash(logit: i32) -> u16 {
    SQUASH[(logit.clamp(-LOGIT_LIMIT, LOGIT_LIMIT) + 4096) as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_follow_their_formulas() {
        for value in 256..512 {
            assert_eq!(log2(value), (256.0 * (value as f64).log2()) as i32);
        }
        for logit in -LOGIT_LIMIT..=LOGIT_LIMIT {
            let exact = 65536.0 / (1.0 + (-f64::from(logit) / 256.0).exp2());
            assert!((f64::from(squash(logit)) - exact).abs() < 1.01);
            assert_ne!(squash(logit), 0);
        }
        for logit in -1024..1024 {
            assert!((stretch(squash(logit)) - logit).abs() <= 3);
        }
    }
}
