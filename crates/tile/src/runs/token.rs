//! The pieces that a row is cut into.

/// Kinds of token below this are copies, by their source. The first three read the canvas's views.
pub const COPIES: usize = 8;
/// A copy of the row above.
pub const ABOVE: usize = 3;
/// A run of the colour on the left.
pub const LEFT: usize = 4;
/// A copy from as far back as the last one in this column: the next row of the same glyph.
pub const LINK: usize = 5;
/// A copy from a distance that follows. The kind before it takes the last distance again.
pub const FAR: usize = 7;
pub const EDGE: usize = 8;
pub const INDEXED: usize = 9;
/// This kind and those after it spell out a colour, and give the class of its first error.
pub const SPELT: usize = 10;

/// The most pixels in a copy.
pub const LONGEST: usize = 65535;

/// How far an edge may lie to either side of the one above it.
pub const EDGE_REACH: usize = 7;

/// For each kind of copy but [`FAR`], the position that it would read first.
pub type Sources = [usize; COPIES];

/// What an encoder wants to say. A decoder passes the default.
#[derive(Clone, Copy, Default)]
pub struct Token {
    pub kind: usize,
    /// Pixels that a copy covers, or that come before an edge.
    pub length: usize,
    /// Where a copy starts, or the edge above that an edge follows.
    pub from: usize,
}
