//! H.264's table-driven binary arithmetic coder (ITU-T H.264, clause 9.3).
//!
//! State `s` stands for an LPS probability of `0.5 * ALPHA^s`, and a table replaces the
//! multiplication by the range. No probability is below 0.01875, so no bin costs less than about
//! 0.03 bits.

use super::bits::{Base, Offset, Register};
use super::{BinModel, BinaryCoder, HALF};

/// Bits in the range, which stays between [`RANGE_FLOOR`] and [`FULL_RANGE`].
const WIDTH: u32 = 9;
const RANGE_FLOOR: u32 = 256;
const FULL_RANGE: u32 = 510;

/// The last state that adapts. The one after it is kept for ending a slice.
const LAST_STATE: u8 = 62;

/// `(0.01875 / 0.5)^(1/63)`: the ratio of one state's LPS probability to the one before.
const ALPHA: f64 = 0.949_217_148_771;

/// The LPS's part of the range, by state and by the range's two bits below its highest.
#[rustfmt::skip]
const RANGE_LPS: [[u8; 4]; 64] = [
    [128, 176, 208, 240], [128, 167, 197, 227], [128, 158, 187, 216], [123, 150, 178, 205],
    [116, 142, 169, 195], [111, 135, 160, 185], [105, 128, 152, 175], [100, 122, 144, 166],
    [ 95, 116, 137, 158], [ 90, 110, 130, 150], [ 85, 104, 123, 142], [ 81,  99, 117, 135],
    [ 77,  94, 111, 128], [ 73,  89, 105, 122], [ 69,  85, 100, 116], [ 66,  80,  95, 110],
    [ 62,  76,  90, 104], [ 59,  72,  86,  99], [ 56,  69,  81,  94], [ 53,  65,  77,  89],
    [ 51,  62,  73,  85], [ 48,  59,  69,  80], [ 46,  56,  66,  76], [ 43,  53,  63,  72],
    [ 41,  50,  59,  69], [ 39,  48,  56,  65], [ 37,  45,  54,  62], [ 35,  43,  51,  59],
    [ 33,  41,  48,  56], [ 32,  39,  46,  53], [ 30,  37,  43,  50], [ 29,  35,  41,  48],
    [ 27,  33,  39,  45], [ 26,  31,  37,  43], [ 24,  30,  35,  41], [ 23,  28,  33,  39],
    [ 22,  27,  32,  37], [ 21,  26,  30,  35], [ 20,  24,  29,  33], [ 19,  23,  27,  31],
    [ 18,  22,  26,  30], [ 17,  21,  25,  28], [ 16,  20,  23,  27], [ 15,  19,  22,  25],
    [ 14,  18,  21,  24], [ 14,  17,  20,  23], [ 13,  16,  19,  22], [ 12,  15,  18,  21],
    [ 12,  14,  17,  20], [ 11,  14,  16,  19], [ 11,  13,  15,  18], [ 10,  12,  15,  17],
    [ 10,  12,  14,  16], [  9,  11,  13,  15], [  9,  11,  12,  14], [  8,  10,  12,  14],
    [  8,   9,  11,  13], [  7,   9,  11,  12], [  7,   9,  10,  12], [  7,   8,  10,  11],
    [  6,   8,   9,  11], [  6,   7,   9,  10], [  6,   7,   8,   9], [  2,   2,   2,   2],
];

/// The state after an LPS. After an MPS it is the next one, up to [`LAST_STATE`].
const AFTER_LPS: [u8; 64] = [
    0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21,
    21, 22, 22, 23, 24, 24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34,
    34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63,
];

/// Steps of [`NEAREST_STATE`] are 1/2048, half the least gap between two states.
const STEP_BITS: u32 = 5;

/// The state nearest to each LPS probability.
static NEAREST_STATE: [u8; (HALF >> STEP_BITS) as usize + 1] = {
    let mut states = [0; (HALF >> STEP_BITS) as usize + 1];
    let (mut step, mut state, mut lps) = (states.len(), 0, HALF as f64);
    while step > 0 {
        step -= 1;
        let middle = (step as f64 + 0.5) * (1 << STEP_BITS) as f64;
        if state < LAST_STATE && middle < lps * (1.0 + ALPHA) / 2.0 {
            state += 1;
            lps *= ALPHA;
        }
        states[step] = state;
    }
    states
};

/// The encoder or the decoder, according to its register.
pub(super) struct Cabac<R> {
    register: R,
    range: u32,
}

impl Cabac<Base> {
    pub fn encoder() -> Self {
        Self {
            register: Base::new(WIDTH),
            range: FULL_RANGE,
        }
    }

    /// Ends the stream as a slice ends: with the terminating bin, and a stop bit.
    pub fn finish(mut self) -> Vec<u8> {
        let terminating = self.lps_range(LAST_STATE + 1);
        self.register.choose(self.range - terminating, true);
        self.register.finish(|low| low | 1)
    }
}

impl<'a> Cabac<Offset<'a>> {
    pub fn decoder(bytes: &'a [u8]) -> Self {
        Self {
            register: Offset::new(bytes, WIDTH),
            range: FULL_RANGE,
        }
    }
}

impl<R: Register> Cabac<R> {
    fn lps_range(&self, state: u8) -> u32 {
        RANGE_LPS[usize::from(state)][self.range as usize >> 6 & 3].into()
    }

    /// Codes whether a bin is the LPS, which has the upper part of the interval.
    fn code_lps(&mut self, state: u8, is_lps: bool) -> bool {
        let lps_range = self.lps_range(state);
        let mps_range = self.range - lps_range;
        let is_lps = self.register.choose(mps_range, is_lps);
        self.range = if is_lps { lps_range } else { mps_range };
        while self.range < RANGE_FLOOR {
            self.range <<= 1;
            self.register.double();
        }
        is_lps
    }
}

impl<R: Register> BinaryCoder for Cabac<R> {
    fn decision(&mut self, model: &mut BinModel, bin: bool) -> bool {
        let BinModel { mps, state, .. } = *model;
        let is_lps = self.code_lps(state, bin != mps);
        if is_lps {
            model.mps ^= state == 0;
            model.state = AFTER_LPS[usize::from(state)];
        } else {
            model.state = LAST_STATE.min(state + 1);
        }
        mps ^ is_lps
    }

    fn estimated(&mut self, one: u16, bin: bool) -> bool {
        let mps = one > HALF;
        let lps = one.min(one.wrapping_neg());
        mps ^ self.code_lps(NEAREST_STATE[usize::from(lps >> STEP_BITS)], bin != mps)
    }

    fn bypass(&mut self, bin: bool) -> bool {
        self.register.double();
        self.register.choose(self.range, bin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_follow_the_model_of_exponential_ageing() {
        assert!((0.5 * ALPHA.powi(63) - 0.01875).abs() < 1e-9);
        for state in 0..=usize::from(LAST_STATE) {
            let lps = 0.5 * ALPHA.powi(state as i32);
            for (quarter, &range) in RANGE_LPS[state].iter().enumerate() {
                // The first column is capped so that an MPS never takes two doublings.
                let cap = if quarter == 0 { 128.0 } else { 255.0 };
                let exact = (lps * (288.0 + 64.0 * quarter as f64)).min(cap);
                assert!((exact - f64::from(range)).abs() < 1.0, "{state} {quarter}");
            }
            let aged = ((ALPHA * lps + 1.0 - ALPHA) / 0.5).log(ALPHA).max(0.0);
            assert!((aged - f64::from(AFTER_LPS[state])).abs() < 1.0, "{state}");
            let step = (lps * 65536.0) as usize >> STEP_BITS;
            assert_eq!(usize::from(NEAREST_STATE[step]), state);
        }
    }

    #[test]
    fn a_stream_ends_with_the_terminating_bin() {
        // 508 | 1 in nine bits.
        assert_eq!(Cabac::encoder().finish(), [0xFE, 0x80]);
    }

    #[test]
    fn a_certain_bin_still_costs_three_hundredths_of_a_bit() {
        let (mut encoder, mut model) = (Cabac::encoder(), BinModel::default());
        for _ in 0..80_000 {
            encoder.decision(&mut model, true);
        }
        let bits_each = encoder.finish().len() as f64 / 10_000.0;
        assert!((0.027..0.031).contains(&bits_each), "{bits_each}");
    }
}
