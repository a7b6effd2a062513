//! Signed values as a small token, which is modelled, and bypassed bits for the rest.

use crate::papers::coders::BinaryCoder;

/// Magnitudes below this are their own tokens. Above it there are two tokens an octave.
const DIRECT: u32 = 4;

/// The tokens needed by magnitudes of up to `bits` bits.
pub const fn alphabet(bits: usize) -> usize {
    2 * bits
}

/// The token of a value's magnitude.
pub fn token(value: i32) -> u8 {
    let magnitude = value.unsigned_abs();
    if magnitude < DIRECT {
        return magnitude as u8;
    }
    let rest = magnitude.ilog2() - 1;
    (2 * rest + (magnitude >> rest)) as u8
}

/// Codes what `token` leaves open of `value`: its low bits and its sign.
pub fn code_rest(coder: &mut dyn BinaryCoder, token: u8, value: i32) -> i32 {
    let rest = u32::from(token / 2).saturating_sub(1);
    let head = u32::from(token) - 2 * rest;
    let magnitude = (head << rest | coder.bypass_bits(value.unsigned_abs(), rest)) as i32;
    let negative = magnitude != 0 && coder.bypass(value < 0);
    if negative { -magnitude } else { magnitude }
}

/// The tokens at `offsets` from `index` in a plane of this `width`. Outside the plane they are 0.
pub fn around<'a>(
    tokens: &'a [u8],
    width: usize,
    index: usize,
    offsets: &'a [(i8, i8)],
) -> impl Iterator<Item = u8> + 'a {
    let (x, y) = (index % width, index / width);
    let at = move |&(dx, dy): &(i8, i8)| {
        let x = x.checked_add_signed(dx.into()).filter(|&x| x < width)?;
        Some(tokens[y.checked_add_signed(dy.into())? * width + x])
    };
    offsets.iter().map(move |offset| at(offset).unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::papers::coders::Engine;
    use crate::papers::round_trip::measure_each;

    #[test]
    fn every_value_round_trips_with_a_token_of_its_alphabet() {
        assert_eq!(usize::from(token(4095)), alphabet(12) - 1);
        measure_each(
            Engine::Plain,
            &[(-4095..=4095).collect()],
            |coder, values| {
                for value in values {
                    let token = coder.bypass_bits(token(*value).into(), 5);
                    *value = code_rest(coder, token as u8, *value);
                }
            },
        )
        .unwrap();
    }
}
