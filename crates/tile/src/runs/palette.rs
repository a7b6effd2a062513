//! The colours that were lately spelt out.

/// Colours in a palette.
pub const COLOURS: usize = 256;

/// Bits of the hash by which a colour is found.
const HASH_BITS: u32 = 14;

/// A ring of colours, in which a new one replaces the oldest.
pub struct Palette {
    colours: [u32; COLOURS],
    /// For each hash, the index that a colour with it took last.
    indices: [u8; 1 << HASH_BITS],
    added: usize,
}

impl Palette {
    pub const EMPTY: Self = Self {
        colours: [0; COLOURS],
        indices: [0; 1 << HASH_BITS],
        added: 0,
    };

    #[inline(always)]
    fn hash(colour: u32) -> usize {
        (colour.wrapping_mul(0x9E37_79B1) >> (u32::BITS - HASH_BITS)) as usize
    }

    /// The index of `colour` if the palette holds it, and otherwise some other.
    #[inline(always)]
    pub fn index(&self, colour: u32) -> u8 {
        self.indices[Self::hash(colour)]
    }

    #[inline(always)]
    pub fn colour(&self, index: u8) -> u32 {
        self.colours[usize::from(index)]
    }

    #[inline(always)]
    pub fn holds(&self, colour: u32) -> bool {
        self.colour(self.index(colour)) == colour
    }

    /// Whether the picture so far is bilevel, a mask or a plain drawing.
    #[inline(always)]
    pub fn is_small(&self) -> bool {
        self.added <= 16
    }

    /// Whether every colour so far has found room.
    #[inline(always)]
    pub fn is_complete(&self) -> bool {
        self.added <= COLOURS
    }

    /// Adds `colour`, unless it is held.
    #[inline(always)]
    pub fn add(&mut self, colour: u32) {
        if !self.holds(colour) {
            self.added += 1;
            self.colours[self.added % COLOURS] = colour;
            self.indices[Self::hash(colour)] = self.added as u8;
        }
    }
}
