//! Entropy-conserving binarization: a source of `m` symbols as `m - 1` binary strings.
//!
//! The first string marks where one symbol stands. That symbol is taken out, and the next string
//! marks another among those left. The strings' entropies add up to the source's, in any order.

use super::{BinModel, BinaryCoder};

/// Codes the strings one after the other, each with a model of its own, and rebuilds `symbols`
/// from them. `order` must hold every symbol that occurs.
pub fn code(coder: &mut dyn BinaryCoder, order: &[u8], symbols: &mut [u8]) {
    let Some((&last, marked)) = order.split_last() else {
        return;
    };
    // A string is as long as the zeros of the one before, so no length is sent.
    let mut open: Vec<&mut u8> = symbols.iter_mut().collect();
    for &marked in marked {
        let mut model = BinModel::default();
        open.retain_mut(|symbol| {
            let here = coder.decision(&mut model, **symbol == marked);
            if here {
                **symbol = marked;
            }
            !here
        });
    }
    open.into_iter().for_each(|symbol| *symbol = last);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::{Engine, bin_string, entropy_bits, histogram};

    /// The strings of `symbols`, one for each entry of `order` but the last.
    fn binarize(symbols: &[u8], order: &[u8]) -> Vec<Vec<bool>> {
        let mut left = symbols.to_vec();
        let string = |&marked: &u8| {
            let string = left.iter().map(|&symbol| symbol == marked).collect();
            left.retain(|&symbol| symbol != marked);
            string
        };
        order[..order.len().saturating_sub(1)]
            .iter()
            .map(string)
            .collect()
    }

    #[test]
    fn the_example_in_all_six_orders() {
        let example = *b"AABCBACBBACCABACB";
        for (order, first, second) in [
            (b"ABC", "11000100010010100", "10101100101"),
            (b"ACB", "11000100010010100", "01010011010"),
            (b"BAC", "00101001100001001", "11010100110"),
            (b"BCA", "00101001100001001", "00101011001"),
            (b"CAB", "00010010001100010", "110010011010"),
            (b"CBA", "00010010001100010", "001101100101"),
        ] {
            let bins = |text: &str| text.chars().map(|c| c == '1').collect::<Vec<_>>();
            assert_eq!(binarize(&example, order), [bins(first), bins(second)]);
            let coded = bin_string(|coder| code(coder, order, &mut example.clone()));
            assert_eq!(coded, [first, second].concat());

            let stream = Engine::Plain.encode(|coder| code(coder, order, &mut example.clone()));
            let mut decoded = [0; 17];
            Engine::Plain.decode(&stream, |coder| code(coder, order, &mut decoded));
            assert_eq!(decoded, example);
        }
    }

    #[test]
    fn entropy_is_conserved_for_any_source_and_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (alphabet, length, skew) = (random.u8(1..40), random.usize(..500), random.u8(1..6));
            let symbol = |_| (0..skew).fold(alphabet, |least, _| least.min(random.u8(..alphabet)));
            let symbols: Vec<_> = (0..length).map(symbol).collect();
            let mut order: Vec<_> = (0..alphabet).collect();
            random.shuffle(&mut order);

            let strings = binarize(&symbols, &order);
            assert_eq!(strings.len(), order.len() - 1);
            let entropy = |string: &Vec<bool>| {
                let ones = string.iter().filter(|&&bin| bin).count() as u32;
                entropy_bits(&[ones, string.len() as u32 - ones])
            };
            let source = entropy_bits(&histogram(&symbols, alphabet.into()));
            assert!((strings.iter().map(entropy).sum::<f64>() - source).abs() < 1e-6);
        }
    }
}
