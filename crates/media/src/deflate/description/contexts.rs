//! Turns numbers into the contexts of a mixer.

use rcv_entropy::mixing::CONTEXTS;

use crate::deflate::syntax::MAX_MATCH;

#[inline(always)]
pub(super) fn bit_length(value: usize) -> usize {
    (usize::BITS - value.leading_zeros()) as usize
}

/// One context from several values, each of which is cut down to fewer than its given number.
#[inline(always)]
pub(super) fn context<const N: usize>(values: [(usize, usize); N]) -> usize {
    debug_assert!(values.iter().map(|v| v.1).product::<usize>() <= CONTEXTS);
    let join = |high, &(value, count): &(usize, usize)| high * count + value.min(count - 1);
    values.iter().fold(0, join)
}

/// 16 classes of length.
#[inline(always)]
pub(super) fn class(length: usize) -> usize {
    match length {
        ..10 => length.saturating_sub(2),
        MAX_MATCH => 15,
        _ => 4 + bit_length(length - 1) + usize::from(length > 12),
    }
}

/// 15 classes of difference, finest near 0.
#[inline(always)]
pub(super) fn squeeze(difference: i32) -> usize {
    const CLASSES: [u8; 65] = {
        let mut classes = [7; 65];
        let mut size = 1usize;
        while size <= 32 {
            let class = if size < 4 {
                size as u8
            } else {
                size.ilog2() as u8 + 2
            };
            (classes[32 - size], classes[32 + size]) = (7 - class, 7 + class);
            size += 1;
        }
        classes
    };
    CLASSES[(difference.clamp(-32, 32) + 32) as usize].into()
}
