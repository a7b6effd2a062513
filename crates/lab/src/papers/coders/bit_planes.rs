//! Coding a file bit by bit: order-N bit contexts, and bit-plane reordering.
//!
//! Neighbouring samples of a picture or a sound mostly share their high bits. Sending every byte's
//! highest bit first, then every byte's next, turns that into long runs.

use super::{BinModel, BinaryCoder};

/// Codes the bits of `bytes`, each with a model chosen by the `order` bits before it.
/// There are `2^order` models.
pub fn code_bits(coder: &mut dyn BinaryCoder, order: u8, bytes: &mut [u8]) {
    let places = (0..bytes.len()).flat_map(|byte| bits().map(move |bit| (byte, bit)));
    code_places(coder, order, bytes, places);
}

/// The same as [`code_bits`], but plane by plane from the highest.
pub fn code_planes(coder: &mut dyn BinaryCoder, order: u8, bytes: &mut [u8]) {
    let length = bytes.len();
    let places = bits().flat_map(|bit| (0..length).map(move |byte| (byte, bit)));
    code_places(coder, order, bytes, places);
}

fn bits() -> impl Iterator<Item = u32> {
    (0..u8::BITS).rev()
}

fn code_places(
    coder: &mut dyn BinaryCoder,
    order: u8,
    bytes: &mut [u8],
    places: impl Iterator<Item = (usize, u32)>,
) {
    let mut models = vec![BinModel::default(); 1 << order];
    let mut context = 0;
    for (index, bit) in places {
        let byte = &mut bytes[index];
        let bin = coder.decision(&mut models[context], *byte >> bit & 1 == 1);
        *byte = *byte & !(1 << bit) | u8::from(bin) << bit;
        context = (context << 1 | usize::from(bin)) & (models.len() - 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::{Engine, bin_string};

    #[test]
    fn the_worked_example() {
        let planes = bin_string(|coder| code_planes(coder, 2, &mut [140, 141, 150]));
        assert_eq!(planes, "111000000001110111001010");
    }

    #[test]
    fn planes_round_trip_and_suit_a_smooth_signal() {
        let mut ramp: Vec<_> = (0..4000).map(|i| (i / 16) as u8).collect();
        for order in 1..=4 {
            let [bits, planes] = [code_bits, code_planes].map(|code| {
                let stream = Engine::Qm.encode(|coder| code(coder, order, &mut ramp));
                let mut decoded = vec![0; ramp.len()];
                Engine::Qm.decode(&stream, |coder| code(coder, order, &mut decoded));
                assert_eq!(decoded, ramp);
                stream.len()
            });
            assert!(planes * 4 < bits, "{planes} {bits}");
        }
    }
}
