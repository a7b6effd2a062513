//! The choice of binary coder.

use rcv_entropy::binary::{BinCoder, BinDecoder, BinEncoder};

use super::bits::{BitReader, BitWriter};
use super::cabac::Cabac;
use super::qm::{self, Qm};
use super::{BinModel, BinaryCoder, HALF};

/// A kind of [`BinaryCoder`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// No arithmetic coding: one bit a bin, which makes a binarization a plain prefix code.
    Plain,
    /// H.264's table-driven coder, with 64 states.
    Cabac,
    /// The QM coder of ITU-T T.81.
    Qm,
    /// The codec's range coder, with 16-bit probabilities.
    Range,
}

impl Engine {
    /// Every engine.
    pub const ALL: [Self; 4] = [Self::Plain, Self::Cabac, Self::Qm, Self::Range];

    /// Gives `code` an encoder, and returns the finished stream.
    pub fn encode(self, code: impl FnOnce(&mut dyn BinaryCoder)) -> Vec<u8> {
        match self {
            Self::Plain => after(BitWriter::default(), code).finish(),
            Self::Cabac => after(Cabac::encoder(), code).finish(),
            Self::Qm => after(Qm::encoder(), code).finish(),
            Self::Range => after(Range(BinEncoder::default()), code).0.finish(),
        }
    }

    /// Gives `code` a decoder of `stream`. Past its end the decoder reads zeros.
    pub fn decode(self, stream: &[u8], code: impl FnOnce(&mut dyn BinaryCoder)) {
        match self {
            Self::Plain => code(&mut BitReader::new(stream)),
            Self::Cabac => code(&mut Cabac::decoder(stream)),
            Self::Qm => code(&mut Qm::decoder(&qm::unstuff(stream))),
            Self::Range => code(&mut Range(BinDecoder::new(stream))),
        }
    }
}

fn after<C: BinaryCoder>(mut coder: C, code: impl FnOnce(&mut dyn BinaryCoder)) -> C {
    code(&mut coder);
    coder
}

/// The codec's coder, with models that average their first 255 bins and then slowly forget.
struct Range<C>(C);

impl<C: BinCoder> BinaryCoder for Range<C> {
    fn decision(&mut self, model: &mut BinModel, bin: bool) -> bool {
        let bin = self.estimated(HALF.wrapping_add_signed(model.lean), bin);
        let target = if bin { i16::MAX } else { i16::MIN };
        model.state = model.state.saturating_add(1);
        let step = (i32::from(target) - i32::from(model.lean)) / (i32::from(model.state) + 1);
        model.lean += step as i16;
        bin
    }

    fn estimated(&mut self, one: u16, bin: bool) -> bool {
        self.0.code(bin, one)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::entropy_bits;

    #[test]
    fn every_kind_of_bin_round_trips() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..300).chain([50_000]) {
            let bins: Vec<_> = (0..length)
                .map(|_| {
                    let one = [0, HALF, u16::MAX, random.u16(..)][random.usize(..4)];
                    let bin = (random.u16(..) < one) ^ (random.u8(..) == 0);
                    (random.u8(..3), one, bin)
                })
                .collect();
            let code = |coder: &mut dyn BinaryCoder, known: bool| {
                let mut models = [BinModel::default(); 4];
                for &(kind, one, bin) in &bins {
                    let coded = match kind {
                        0 => coder.decision(&mut models[usize::from(one >> 14)], bin && known),
                        1 => coder.estimated(one, bin && known),
                        _ => coder.bypass(bin && known),
                    };
                    assert_eq!(coded, bin);
                }
            };
            for engine in Engine::ALL {
                let stream = engine.encode(|coder| code(coder, true));
                engine.decode(&stream, |coder| code(coder, false));
            }
        }
    }

    #[test]
    fn arithmetic_coders_come_near_the_entropy() {
        let mut random = fastrand::Rng::with_seed(2);
        let bins: Vec<_> = (0..50_000).map(|_| random.u8(..8) != 0).collect();
        let entropy = entropy_bits(&[43_750, 6_250]);
        for engine in [Engine::Cabac, Engine::Qm, Engine::Range] {
            let mut model = BinModel::default();
            let learnt =
                engine.encode(|c| bins.iter().for_each(|&b| _ = c.decision(&mut model, b)));
            let told = engine.encode(|c| bins.iter().for_each(|&b| _ = c.estimated(7 << 13, b)));
            assert!(learnt.len() as f64 * 8.0 < entropy * 1.08, "{engine:?}");
            assert!(told.len() as f64 * 8.0 < entropy * 1.03, "{engine:?}");
        }
    }
}
