//! Shrinks a full-size plane to the size of a subsampled one, so that it can guide it.

use rcv_predict::plane::Plane;

/// Fills `out` with row `y` of `plane` reduced by `1 << shifts`: rounded means, with the last
/// column and row repeated where the size is odd.
#[inline(always)]
pub fn reduce_row(plane: Plane<i16>, (shift_x, shift_y): (u32, u32), y: usize, out: &mut [i16]) {
    let rows = [y << shift_y, (y << shift_y) + shift_y as usize]
        .map(|y| plane.row(y.min(plane.height - 1)));
    match shift_x {
        0 => reduce::<1>(rows, out),
        1 => reduce::<2>(rows, out),
        _ => reduce::<4>(rows, out),
    }
}

#[inline(always)]
fn reduce<const N: usize>([upper, lower]: [&[i16]; 2], out: &mut [i16]) {
    let mean = |upper: &[i16; N], lower: &[i16; N]| {
        let sum: i32 = upper
            .iter()
            .zip(lower)
            .map(|(&a, &b)| i32::from(a) + i32::from(b))
            .sum();
        ((sum + N as i32) >> (N.ilog2() + 1)) as i16
    };
    let ((uppers, upper_rest), (lowers, lower_rest)) = (upper.as_chunks(), lower.as_chunks());
    for ((to, upper), lower) in out.iter_mut().zip(uppers).zip(lowers) {
        *to = mean(upper, lower);
    }
    if !upper_rest.is_empty() {
        let padded = |rest: &[i16]| std::array::from_fn(|index| rest[index.min(rest.len() - 1)]);
        out[uppers.len()] = mean(&padded(upper_rest), &padded(lower_rest));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_edges_repeat() {
        let plane = Plane {
            samples: &[1, 2, 9, 3, 4, 20, -5, -6, 7],
            width: 3,
            height: 3,
        };
        let row = |shifts, y| {
            let mut out = [0; 2];
            reduce_row(plane, shifts, y, &mut out);
            out
        };
        assert_eq!(
            [row((1, 1), 0), row((1, 1), 1), row((1, 0), 1)],
            [[3, 15], [-5, 7], [4, 20]]
        );
    }
}
