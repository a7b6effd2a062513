//! The shipped weights: for each [`Role`] a network, as little-endian 16-bit fixed point.

use super::layers::{STRIP, STRIPS, Strip};
use super::layout::Role;
use super::math::{Aligned, each, limit, round};

/// Written by `rcv-lab train`. It is part of the format.
static SHIPPED: &[u8] = include_bytes!("weights.bin");

/// The stored number that stands for 1.
const UNIT: f32 = 4096.0;

/// No weight is ever larger, which keeps every sum in the network finite.
pub const WEIGHT_LIMIT: f32 = 7.0;

/// The network that `role` starts from.
pub fn shipped(role: Role) -> Vec<Strip> {
    let strips = SHIPPED.as_chunks::<2>().0.as_chunks::<STRIP>().0;
    (strips[role.index() * STRIPS..][..STRIPS].iter())
        .map(|strip| Aligned(each(|at| f32::from(i16::from_le_bytes(strip[at])) / UNIT)))
        .collect()
}

/// One network's part of the weight file, which holds them in the order of [`Role::ALL`].
pub fn stored(weights: &[Strip]) -> impl Iterator<Item = u8> {
    (weights.iter().flat_map(|strip| strip.0))
        .flat_map(|weight| (round(limit(weight, WEIGHT_LIMIT) * UNIT) as i16).to_le_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_holds_exactly_one_network_for_each_role() {
        let networks = Role::ALL.map(shipped);
        assert!(
            networks
                .iter()
                .flat_map(|weights| stored(weights))
                .eq(SHIPPED.iter().copied())
        );
        assert!(SHIPPED.len() < 300_000);
    }
}
