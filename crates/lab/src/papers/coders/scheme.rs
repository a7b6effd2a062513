//! The choice of binarization, for a whole sequence.

use std::cmp::Reverse;

use super::adaptive_huffman::AdaptiveHuffman;
use super::dhb::DynamicHuffman;
use super::prefix::PrefixCode;
use super::static_codes::{StaticBinarizer, StaticCode};
use super::{Binarization, BinaryCoder, conserving, histogram, symbol_bits, within};

/// A way to turn a sequence of symbols into bins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// A code that does not depend on the data.
    Static(StaticCode),
    /// A Shannon-Fano code, after its tree.
    ShannonFano,
    /// A Huffman code, after its tree.
    Huffman,
    /// Adaptive Huffman coding.
    AdaptiveHuffman,
    /// Entropy-conserving binarization, after its order: commonest first, for the fewest bins.
    Conserving,
    /// Dynamic Huffman binarization.
    Dhb,
    /// The same bins, with probabilities that the binary coder learns.
    DhbWithModels,
}

impl Scheme {
    /// Codes `symbols` in place, starting from no knowledge of them. They are below `alphabet`,
    /// which is 1 to 256. To decode, pass as many zeros as there were symbols.
    pub fn code(self, coder: &mut dyn BinaryCoder, alphabet: usize, symbols: &mut [u8]) {
        if symbols.is_empty() {
            return;
        }
        let counts = || histogram(symbols, alphabet);
        let mut binarization: Box<dyn Binarization> = match self {
            Self::Static(code) => Box::new(StaticBinarizer::new(code, alphabet)),
            Self::ShannonFano => {
                Box::new(PrefixCode::shannon_fano(&counts()).transmit(coder, alphabet))
            }
            Self::Huffman => Box::new(PrefixCode::huffman(&counts()).transmit(coder, alphabet)),
            Self::AdaptiveHuffman => Box::new(AdaptiveHuffman::new(alphabet)),
            Self::Dhb => Box::new(DynamicHuffman::new(alphabet)),
            Self::DhbWithModels => Box::new(DynamicHuffman::with_models(alphabet)),
            Self::Conserving => {
                let order = transmit_order(coder, &counts());
                return conserving::code(coder, &order, symbols);
            }
        };
        binarization.code_all(coder, symbols);
    }
}

/// Codes the symbols that occur, of which there is at least one, commonest first.
fn transmit_order(coder: &mut dyn BinaryCoder, counts: &[u32]) -> Vec<u8> {
    let (alphabet, bits) = (counts.len(), symbol_bits(counts.len()));
    let mut order: Vec<_> = (0..alphabet).filter(|&s| counts[s] > 0).collect();
    order.sort_by_key(|&symbol| Reverse(counts[symbol]));
    order.resize(
        coder.bypass_bits(order.len() as u32 - 1, bits) as usize + 1,
        0,
    );
    let code = |symbol| within(alphabet, coder.bypass_bits(symbol as u32, bits));
    order.into_iter().map(code).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::Engine;

    fn pairs() -> impl Iterator<Item = (Scheme, Engine)> {
        use StaticCode::*;
        let statics = [Unary, TruncatedUnary, FixedLength, UnaryExpGolomb].into_iter();
        let golombs = [1, 3, 8, 255].map(|divisor: u8| Golomb(divisor.try_into().unwrap()));
        let statics = statics.chain(golombs).chain([0, 2, 8].map(ExpGolomb));
        let fitted = [Scheme::ShannonFano, Scheme::Huffman, Scheme::Conserving];
        let adaptive = [Scheme::AdaptiveHuffman, Scheme::Dhb, Scheme::DhbWithModels];
        let schemes = statics.map(Scheme::Static).chain(fitted).chain(adaptive);
        schemes.flat_map(|scheme| Engine::ALL.map(|engine| (scheme, engine)))
    }

    #[test]
    fn every_binarization_round_trips_under_every_coder() {
        let mut random = fastrand::Rng::with_seed(1);
        for (scheme, engine) in pairs() {
            for alphabet in [1, 2, 3, 15, 16, 100, 256] {
                for length in [0, 1, 2, 600] {
                    let symbol = |_| (random.usize(..alphabet) >> random.u32(..3)) as u8;
                    let mut symbols: Vec<_> = (0..length).map(symbol).collect();
                    symbols.extend((length > 2).then_some((alphabet - 1) as u8));
                    let (mut source, mut decoded) = (symbols.clone(), vec![0; symbols.len()]);
                    let stream = engine.encode(|coder| scheme.code(coder, alphabet, &mut source));
                    engine.decode(&stream, |coder| scheme.code(coder, alphabet, &mut decoded));
                    assert_eq!(decoded, symbols, "{scheme:?} {engine:?} {alphabet}");
                }
            }
        }
    }

    #[test]
    fn any_bytes_decode_to_symbols_of_the_alphabet() {
        let mut random = fastrand::Rng::with_seed(2);
        for (scheme, engine) in pairs() {
            for alphabet in [1, 5, 200] {
                let noise = (0..400).map(|_| random.u8(..)).collect();
                for stream in [vec![], vec![0xFF; 400], noise] {
                    let mut decoded = [0; 200];
                    engine.decode(&stream, |coder| scheme.code(coder, alphabet, &mut decoded));
                    assert!(decoded.iter().all(|&symbol| usize::from(symbol) < alphabet));
                }
            }
        }
    }
}
