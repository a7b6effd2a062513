//! What encoder and decoder both carry from frame to frame.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::lanes::{Step, TOKENS, Tables, rans};
use rcv_format::SLICE_ROWS;
use rcv_predict::rcm::{ContextLayout, ContextMap, RegionalContext};
use rcv_predict::residual;

use super::filter::{TAPS, WEIGHT_WIDTH};
use super::readings::Rows;
use crate::lanes::values::{TableModel, ValueTable};
use crate::runs::RunsState;
use crate::{Channels, Malformed, Memory, Rect, Reset, TileShape};

/// Levels are half an octave wide from bin 10 to 50, and each is split by whether the neighbours
/// are whole.
const LAYOUT: ContextLayout = ContextLayout {
    level_starts: 0x5_5555_5555_5400,
    fraction_bins: [0; 2],
    nearest_ring: true,
};
const CONTEXTS: usize = 2 * (LAYOUT.level_starts.count_ones() as usize + 1) + 1;

/// Whether the method can code tiles of this shape.
pub fn fits(shape: &TileShape) -> bool {
    shape.channels == Channels::Gray && shape.planes.len() == 1
}

/// The shape of the mask, which is a picture of its own.
pub fn mask_shape(shape: &TileShape) -> TileShape {
    let mut mask = TileShape {
        depth: 1,
        ..shape.clone()
    };
    (mask.planes[0].rect.x, mask.planes[0].rect.y) = (0, 0);
    mask
}

/// What decoding a tile of this shape takes. The mask's workspace is that of the runs method.
pub fn memory(shape: &TileShape) -> Memory {
    // Priors, counts and tables, and then the fresh counts and the value table.
    const STATISTICS: usize = CONTEXTS * (TOKENS * 10 + rans::SLOTS * 4) + (160 << 10);
    let Rect { width, height, .. } = shape.planes[0].rect;
    if !fits(shape) {
        return Memory::default();
    }
    Memory {
        kept: RunsState::MODEL_BYTES + STATISTICS,
        scratch: (width + size_of::<&[u8]>()) * height + Rows::memory(width) + (128 << 10),
        workspace: 0,
    }
}

/// All that the encoder chose for a frame.
#[derive(Clone, Default)]
pub struct Header {
    pub hole: u16,
    /// Log2 of how few steps are counted.
    pub thinning: u32,
    pub weights: [i32; TAPS],
    /// The values in use, if the readings are coded as their ranks.
    pub table: ValueTable,
}

impl Header {
    /// Codes `wanted`, which a decoder ignores, and becomes it.
    pub fn code(
        &mut self,
        coder: &mut impl BinCoder,
        wanted: Self,
        bits: u32,
    ) -> Result<(), Malformed> {
        let before = std::mem::replace(self, wanted).table;
        self.hole = coder.bypass(self.hole.into(), bits) as u16;
        self.thinning = coder.bypass(self.thinning, 2);
        for weight in &mut self.weights {
            let unused = u32::BITS - WEIGHT_WIDTH;
            *weight = (coder.bypass(*weight as u32, WEIGHT_WIDTH) << unused) as i32 >> unused;
        }
        TableModel::default().code(coder, &mut self.table, &before, bits)
    }
}

/// What has been learnt of the readings. `T` is the engine's tables.
pub struct Statistics<T> {
    pub map: ContextMap,
    pub tables: T,
    regional: RegionalContext,
    is_new: bool,
}

impl<T: Tables> Statistics<T> {
    pub fn new(bits: u32) -> Self {
        let map = ContextMap::new(LAYOUT).expect("few contexts");
        Self {
            tables: T::new(map.count()),
            regional: RegionalContext::new(map.clone(), 0, residual::alphabet(bits)),
            map,
            is_new: true,
        }
    }

    /// Starts row `y`.
    pub fn start_row(&mut self, y: usize, reset: Reset) {
        let mut install = |context, weights: &[u32]| self.tables.install(context, weights);
        let is_due = match reset {
            Reset::Slice => y.is_multiple_of(SLICE_ROWS),
            Reset::Frame => y == 0,
            _ => false,
        };
        if std::mem::take(&mut self.is_new) || is_due {
            self.regional.reset(&mut install);
        }
        self.regional.start_chunk(install);
    }

    /// Counts the tokens at `places`, unless thinning passes over this `step` of row `y`.
    #[inline(always)]
    pub fn count(&mut self, places: &Step, (step, y): (usize, usize), thinning: u32) {
        if (step + y).trailing_zeros() >= thinning {
            self.regional.count(places);
        }
    }
}
