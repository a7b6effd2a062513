//! For each mask of lanes, the shuffles that move words between lanes and a stream.

/// Tables indexed by a mask. They are apart so that a kernel brings only its own into the cache.
#[repr(C, align(64))]
pub struct Permutations {
    /// Byte indices that hand consecutive words to the masked lanes, and zero to the others.
    pub expand: [[u8; 32]; 256],
    /// Byte indices that move the masked lanes' words, in order, to the end of eight words.
    pub words_to_back: [[u8; 16]; 256],
    /// Byte indices that move the masked ones of four lanes, in order, to the front.
    pub four_to_front: [[u8; 16]; 16],
    /// The masked lanes, in order.
    pub lanes: [[u8; 8]; 256],
}

/// A shuffle index that gives zero.
const ZERO: u8 = 0x80;

pub static PERMUTATIONS: Permutations = {
    let mut tables = Permutations {
        expand: [[ZERO; _]; _],
        words_to_back: [[0; _]; _],
        four_to_front: [[0; _]; _],
        lanes: [[0; _]; _],
    };
    let mut index = 0usize;
    while index < 256 * 8 * 4 {
        let (mask, lane, byte) = (index / 32, index / 4 % 8, index % 4);
        if mask >> lane & 1 == 1 {
            let rank = (mask & ((1 << lane) - 1)).count_ones() as usize;
            let back = 8 - mask.count_ones() as usize + rank;
            tables.lanes[mask][rank] = lane as u8;
            if byte < 2 {
                tables.expand[mask][4 * lane + byte] = (2 * rank + byte) as u8;
                tables.words_to_back[mask][2 * back + byte] = (2 * lane + byte) as u8;
            }
            if mask < 16 {
                tables.four_to_front[mask][4 * rank + byte] = (4 * lane + byte) as u8;
            }
        }
        index += 1;
    }
    tables
};
