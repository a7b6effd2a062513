//! Fits a decoder into its memory limit, from the header alone.

use crate::crew::thread_count;
use crate::{DecodeOptions, Error, Result, StreamInfo};
use rcv_tile::{MAX_REFERENCES, TileDecoder};

/// Frames read and not yet given out, with several threads. They let the helpers go on while
/// the caller writes.
const IN_FLIGHT: usize = 3;

/// How a decoder will work.
#[derive(Clone, Copy)]
pub struct Budget {
    pub threads: usize,
    pub in_flight: usize,
    /// The most that a frame's tile payloads can hold: its samples and a method byte each.
    pub payloads: u64,
    /// What is left of the limit.
    pub spare: u64,
}

impl Budget {
    /// The plan with the most threads that fits.
    pub fn new(info: &StreamInfo, metadata_len: u64, options: &DecodeOptions) -> Result<Self> {
        let (layout, tiles) = (info.layout(), info.header.tiles());
        let (mut all_kept, mut most_kept, mut scratch, mut largest_tile, mut rows) =
            (0, 0, 0, 0, 0);
        for shape in (0..tiles).map(|tile| info.tile_shape(tile)) {
            let (kept, needed) = TileDecoder::memory(&shape, info.preset());
            all_kept += kept as u64;
            most_kept = most_kept.max(kept as u64);
            scratch = scratch.max(needed as u64);
            let rects = || shape.planes.iter().map(|plane| plane.rect);
            largest_tile = largest_tile.max(rects().map(|rect| rect.area() as u64).sum());
            rows += rects().map(|rect| rect.height as u64).sum::<u64>();
        }
        let frame = layout.frame_bytes() as u64;
        let payloads = frame + tiles as u64;
        let per_flight = frame + payloads + rows * size_of::<&[u8]>() as u64;
        // The window over the input holds up to two packets.
        let fixed = 2 * (metadata_len + largest_tile * layout.bytes_per_sample() as u64);

        // A single tile still gains from a helper, which decodes while the caller writes.
        let most = thread_count(options.threads).min(tiles + usize::from(!layout.is_still()));
        let mut needed = 0;
        for threads in (1..=most).rev() {
            let in_flight = if threads == 1 || layout.is_still() {
                1
            } else {
                IN_FLIGHT
            };
            let kept = match layout.is_still() {
                true => threads as u64 * most_kept,
                false => all_kept + MAX_REFERENCES as u64 * frame,
            };
            needed = fixed + kept + in_flight as u64 * per_flight + threads as u64 * scratch;
            if let Some(spare) = options.memory_limit.checked_sub(needed) {
                return Ok(Self {
                    threads,
                    in_flight,
                    payloads,
                    spare,
                });
            }
        }
        Err(Error::memory(needed, options.memory_limit))
    }
}
