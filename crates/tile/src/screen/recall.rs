//! Remembers which colours followed each exact neighbourhood.

use super::context::magnitude;

/// The two commonest recent colours of a context, the commoner first.
#[derive(Clone, Copy, Default)]
pub struct RecentColours {
    /// A colour means nothing while its count is 0.
    pub colours: [u32; 2],
    /// 0 to 255.
    pub counts: [u8; 2],
    /// Where on the canvas the first colour last followed the context.
    pub position: u32,
}

impl RecentColours {
    /// A summary of the counts, below 32; 0 for a new context.
    #[inline(always)]
    pub fn state(&self) -> usize {
        let [first, second] = self.counts.map(u32::from);
        let first = if first < 4 {
            first as usize
        } else {
            magnitude(first, 6) + 1
        };
        first << 2 | magnitude(second, 3)
    }

    /// Learns that `colour` followed, at `position`.
    #[inline(always)]
    pub fn update(&mut self, colour: u32, position: usize) {
        let Self {
            colours, counts, ..
        } = self;
        if counts[0] > 0 && colours[0] == colour {
            counts[0] = counts[0].saturating_add(1);
        } else {
            counts[0] -= counts[0] / 4;
            counts[1] = if colours[1] == colour {
                counts[1].saturating_add(1)
            } else {
                1
            };
            colours[1] = colour;
            if counts[1] < counts[0] {
                return;
            }
            colours.swap(0, 1);
            counts.swap(0, 1);
        }
        self.position = position as u32;
    }
}

/// A hash table of [`RecentColours`], in which a new context displaces an old one.
#[derive(Clone)]
pub struct Recall {
    /// Plain words, so that the table comes zeroed from the allocator.
    slots: Vec<[u32; 4]>,
    shift: u32,
}

impl Recall {
    /// An empty table of `2^bits` slots of 16 bytes.
    pub fn new(bits: u32) -> Self {
        Self {
            slots: vec![[0; 4]; 1 << bits],
            shift: 64 - bits,
        }
    }

    /// What followed `key`.
    #[inline(always)]
    pub fn get(&self, key: u64) -> RecentColours {
        let [tag, first, second, position] = self.slots[(key >> self.shift) as usize];
        let keep = if (tag >> 16) as u16 == (key >> 24) as u16 {
            u32::MAX
        } else {
            0
        };
        RecentColours {
            colours: [first & keep, second & keep],
            counts: [(tag & keep) as u8, ((tag & keep) >> 8) as u8],
            position: position & keep,
        }
    }

    /// Stores `memory` under `key`.
    #[inline(always)]
    pub fn set(&mut self, key: u64, memory: &RecentColours) {
        let tag = ((key >> 24) as u32) << 16 | u32::from(u16::from_le_bytes(memory.counts));
        self.slots[(key >> self.shift) as usize] =
            [tag, memory.colours[0], memory.colours[1], memory.position];
    }
}
