//! For each mask of eight lanes, the shuffles that move words between lanes and a stream.

/// A shuffle index that gives zero.
const ZERO: u8 = 0x80;

/// The shuffles for one mask, in one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Permutation {
    /// Byte indices that hand consecutive words to the masked lanes, and zero to the others.
    pub expand: [u8; 32],
    /// Byte indices that move the masked lanes' words, in order, to the end of eight words.
    pub words_to_back: [u8; 16],
    /// The masked lanes, in order.
    pub lanes: [u8; 8],
}

/// Indexed by the mask.
pub static PERMUTATIONS: [Permutation; 256] = {
    let mut table = [Permutation {
        expand: [ZERO; 32],
        words_to_back: [ZERO; 16],
        lanes: [0; 8],
    }; 256];
    let mut index = 0usize;
    while index < 256 * 8 {
        let (mask, lane) = (index / 8, index % 8);
        if mask >> lane & 1 == 1 {
            let rank = (mask & ((1 << lane) - 1)).count_ones() as usize;
            let back = 8 - mask.count_ones() as usize + rank;
            let entry = &mut table[mask];
            entry.lanes[rank] = lane as u8;
            entry.expand[4 * lane] = 2 * rank as u8;
            entry.expand[4 * lane + 1] = 2 * rank as u8 + 1;
            entry.words_to_back[2 * back] = 2 * lane as u8;
            entry.words_to_back[2 * back + 1] = 2 * lane as u8 + 1;
        }
        index += 1;
    }
    table
};
