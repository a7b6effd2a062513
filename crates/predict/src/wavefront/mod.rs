//! The order in which a plane is coded, sixteen rows at a time.
//!
//! Lane `l` codes rows `l`, `l + 16` and so on, one after another, [`LAG`] steps behind the lane
//! above. A lane starts its next row without waiting for the others, so lanes idle only in the
//! margin between rows and at the plane's two ends.

mod order;
mod skewed;

pub use order::{BLOCK_LANES, BLOCKS, BORDER, CHUNK, Chunk, LAG, StepBits, Wavefront};
pub(crate) use skewed::{MARGIN, STRIDE, Track, Window, displacement};
pub use skewed::{Skewed, Strip};
