//! The QM coder of JPEG and JBIG (ITU-T T.81, annex D).
//!
//! The range stays near one, so the LPS takes `Qe` of it with no multiplication. A model moves to
//! another state only when the range is renormalised.

use super::bits::{Base, Offset, Register};
use super::{BinModel, BinaryCoder, HALF};

/// Bits in the range, which stays between [`RANGE_FLOOR`] and [`FULL_RANGE`].
const WIDTH: u32 = 16;
const RANGE_FLOOR: u32 = 0x8000;
const FULL_RANGE: u32 = 0x1_0000;

/// In a JPEG file this byte starts a marker, so a zero is stuffed after it in coded data.
const MARKER: u8 = 0xFF;

/// By state: `Qe`, the state after an LPS and after an MPS, and 1 if an LPS becomes the MPS.
#[rustfmt::skip]
const STATES: [(u16, u8, u8, u8); 113] = [
    (0x5A1D,   1,   1, 1), (0x2586,  14,   2, 0), (0x1114,  16,   3, 0), (0x080B,  18,   4, 0),
    (0x03D8,  20,   5, 0), (0x01DA,  23,   6, 0), (0x00E5,  25,   7, 0), (0x006F,  28,   8, 0),
    (0x0036,  30,   9, 0), (0x001A,  33,  10, 0), (0x000D,  35,  11, 0), (0x0006,   9,  12, 0),
    (0x0003,  10,  13, 0), (0x0001,  12,  13, 0), (0x5A7F,  15,  15, 1), (0x3F25,  36,  16, 0),
    (0x2CF2,  38,  17, 0), (0x207C,  39,  18, 0), (0x17B9,  40,  19, 0), (0x1182,  42,  20, 0),
    (0x0CEF,  43,  21, 0), (0x09A1,  45,  22, 0), (0x072F,  46,  23, 0), (0x055C,  48,  24, 0),
    (0x0406,  49,  25, 0), (0x0303,  51,  26, 0), (0x0240,  52,  27, 0), (0x01B1,  54,  28, 0),
    (0x0144,  56,  29, 0), (0x00F5,  57,  30, 0), (0x00B7,  59,  31, 0), (0x008A,  60,  32, 0),
    (0x0068,  62,  33, 0), (0x004E,  63,  34, 0), (0x003B,  32,  35, 0), (0x002C,  33,   9, 0),
    (0x5AE1,  37,  37, 1), (0x484C,  64,  38, 0), (0x3A0D,  65,  39, 0), (0x2EF1,  67,  40, 0),
    (0x261F,  68,  41, 0), (0x1F33,  69,  42, 0), (0x19A8,  70,  43, 0), (0x1518,  72,  44, 0),
    (0x1177,  73,  45, 0), (0x0E74,  74,  46, 0), (0x0BFB,  75,  47, 0), (0x09F8,  77,  48, 0),
    (0x0861,  78,  49, 0), (0x0706,  79,  50, 0), (0x05CD,  48,  51, 0), (0x04DE,  50,  52, 0),
    (0x040F,  50,  53, 0), (0x0363,  51,  54, 0), (0x02D4,  52,  55, 0), (0x025C,  53,  56, 0),
    (0x01F8,  54,  57, 0), (0x01A4,  55,  58, 0), (0x0160,  56,  59, 0), (0x0125,  57,  60, 0),
    (0x00F6,  58,  61, 0), (0x00CB,  59,  62, 0), (0x00AB,  61,  63, 0), (0x008F,  61,  32, 0),
    (0x5B12,  65,  65, 1), (0x4D04,  80,  66, 0), (0x412C,  81,  67, 0), (0x37D8,  82,  68, 0),
    (0x2FE8,  83,  69, 0), (0x293C,  84,  70, 0), (0x2379,  86,  71, 0), (0x1EDF,  87,  72, 0),
    (0x1AA9,  87,  73, 0), (0x174E,  72,  74, 0), (0x1424,  72,  75, 0), (0x119C,  74,  76, 0),
    (0x0F6B,  74,  77, 0), (0x0D51,  75,  78, 0), (0x0BB6,  77,  79, 0), (0x0A40,  77,  48, 0),
    (0x5832,  80,  81, 1), (0x4D1C,  88,  82, 0), (0x438E,  89,  83, 0), (0x3BDD,  90,  84, 0),
    (0x34EE,  91,  85, 0), (0x2EAE,  92,  86, 0), (0x299A,  93,  87, 0), (0x2516,  86,  71, 0),
    (0x5570,  88,  89, 1), (0x4CA9,  95,  90, 0), (0x44D9,  96,  91, 0), (0x3E22,  97,  92, 0),
    (0x3824,  99,  93, 0), (0x32B4,  99,  94, 0), (0x2E17,  93,  86, 0), (0x56A8,  95,  96, 1),
    (0x4F46, 101,  97, 0), (0x47E5, 102,  98, 0), (0x41CF, 103,  99, 0), (0x3C3D, 104, 100, 0),
    (0x375E,  99,  93, 0), (0x5231, 105, 102, 0), (0x4C0F, 106, 103, 0), (0x4639, 107, 104, 0),
    (0x415E, 103,  99, 0), (0x5627, 105, 106, 1), (0x50E7, 108, 107, 0), (0x4B85, 109, 103, 0),
    (0x5597, 110, 109, 0), (0x504F, 111, 107, 0), (0x5A10, 110, 111, 1), (0x5522, 112, 109, 0),
    (0x59EB, 112, 111, 1),
];

/// The encoder or the decoder, according to its register.
pub(super) struct Qm<R> {
    register: R,
    range: u32,
}

impl Qm<Base> {
    pub fn encoder() -> Self {
        Self {
            register: Base::new(WIDTH),
            range: FULL_RANGE,
        }
    }

    /// Ends the stream at the point with the most trailing zeros, and leaves those out.
    pub fn finish(self) -> Vec<u8> {
        let mut bytes = self
            .register
            .finish(|low| match low.next_multiple_of(FULL_RANGE) {
                round if round < low + self.range => round,
                round => round - RANGE_FLOOR,
            });
        while bytes.pop_if(|byte| *byte == 0).is_some() {}
        let stuffed = |byte| std::iter::once(byte).chain((byte == MARKER).then_some(0));
        bytes.into_iter().flat_map(stuffed).collect()
    }
}

/// The coded data before the first marker, without its stuffed zeros.
pub(super) fn unstuff(stream: &[u8]) -> Vec<u8> {
    let mut bytes = stream.iter().copied();
    let next = || {
        bytes
            .next()
            .filter(|&byte| byte != MARKER || bytes.next() == Some(0))
    };
    std::iter::from_fn(next).collect()
}

impl<'a> Qm<Offset<'a>> {
    /// Takes the result of [`unstuff`].
    pub fn decoder(bytes: &'a [u8]) -> Self {
        Self {
            register: Offset::new(bytes, WIDTH),
            range: FULL_RANGE,
        }
    }
}

impl<R: Register> Qm<R> {
    /// Codes whether a bin is the LPS. Returns that, and whether the range was renormalised.
    fn code_lps(&mut self, qe: u32, is_lps: bool) -> (bool, bool) {
        let lower = self.range - qe;
        // The conditional exchange: the MPS always gets the larger part.
        let exchanged = lower < qe;
        let upper = self.register.choose(lower, is_lps ^ exchanged);
        self.range = if upper { qe } else { lower };
        let renormalised = self.range < RANGE_FLOOR;
        while self.range < RANGE_FLOOR {
            self.range <<= 1;
            self.register.double();
        }
        (upper ^ exchanged, renormalised)
    }
}

impl<R: Register> BinaryCoder for Qm<R> {
    fn decision(&mut self, model: &mut BinModel, bin: bool) -> bool {
        let mps = model.mps;
        let (qe, after_lps, after_mps, switch) = STATES[usize::from(model.state)];
        let (is_lps, renormalised) = self.code_lps(qe.into(), bin != mps);
        if is_lps {
            model.mps ^= switch == 1;
            model.state = after_lps;
        } else if renormalised {
            model.state = after_mps;
        }
        mps ^ is_lps
    }

    fn estimated(&mut self, one: u16, bin: bool) -> bool {
        let mps = one > HALF;
        // The first state's Qe stands for one half.
        let qe = u32::from(one.min(one.wrapping_neg())) * u32::from(STATES[0].0) / u32::from(HALF);
        mps ^ self.code_lps(qe.max(1), bin != mps).0
    }
}

#[cfg(test)]
mod tests {
    use crate::papers::coders::{Engine, bit_planes};

    fn bytes(words: [u32; 8]) -> Vec<u8> {
        words.into_iter().flat_map(u32::to_be_bytes).collect()
    }

    #[test]
    fn the_test_sequence_of_t81_annex_k4() {
        let mut decisions = bytes([
            0x00020051, 0x000000C0, 0x0352872A, 0xAAAAAAAA, 0x82C02000, 0xFCD79EF6, 0x74EAABF7,
            0x697EE74C,
        ]);
        // The last three bytes are the end-of-image marker and padding.
        let stream = bytes([
            0x655B5144, 0xF7969D51, 0x7855BFFF, 0x00FC5184, 0xC7CEF939, 0x00287D46, 0x708ECBC0,
            0xF6FFD900,
        ]);
        let encoded = Engine::Qm.encode(|coder| bit_planes::code_bits(coder, 0, &mut decisions));
        assert_eq!(encoded, stream[..29]);

        let mut decoded = vec![0; 32];
        Engine::Qm.decode(&stream, |coder| {
            bit_planes::code_bits(coder, 0, &mut decoded)
        });
        assert_eq!(decoded, decisions);
    }
}
