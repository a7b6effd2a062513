//! The numbers in which the light and the heavy model differ. Probabilities are in 65,536ths.

/// How readily a model takes shortcuts, and how much evidence it gathers when it does not.
pub struct Variant {
    /// A guess at a span is tried if it is at least this likely.
    pub span: u16,
    /// The obvious colour is tried alone if it is at least this likely.
    pub obvious: u16,
    /// A sample's hint is tried alone if it is at least this likely.
    pub hint: u16,
    /// A bit of a rank is coded without mixing if one value is at least this likely.
    pub bit: u16,
    /// Neighbours that are read.
    pub neighbours: usize,
    /// Contexts whose colours are recalled.
    pub orders: usize,
    /// SourceModel of suggestions.
    pub sources: usize,
    /// Hashed contexts of a sample.
    pub keys: usize,
    /// The limit on `table_bits`, from which every hash table takes its size.
    pub table_bits: u32,
}

impl Variant {
    /// The heavy variant or the light one.
    #[inline(always)]
    pub const fn of(heavy: bool) -> Self {
        if heavy {
            Self {
                span: 64_512,
                obvious: 65_280,
                hint: 65_280,
                bit: 65_280,
                neighbours: 24,
                orders: 8,
                sources: 24,
                keys: 9,
                table_bits: 17,
            }
        } else {
            Self {
                span: 53_248,
                obvious: 57_344,
                hint: 61_440,
                bit: 64_000,
                neighbours: 12,
                orders: 3,
                sources: 8,
                keys: 2,
                table_bits: 15,
            }
        }
    }
}

/// Inputs of each mixer in the light model.
pub const LIGHT_INPUTS: usize = 4;

/// Inputs of each mixer in the heavy model.
pub const HEAVY_INPUTS: usize = rcv_entropy::mixing::INPUTS;

/// Inputs of each mixer.
pub const fn inputs(heavy: bool) -> usize {
    if heavy { HEAVY_INPUTS } else { LIGHT_INPUTS }
}
