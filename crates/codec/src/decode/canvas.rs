//! A frame that several threads fill at once.

use std::mem;
use std::sync::{Mutex, PoisonError};

use self_cell::{MutBorrow, self_cell};

use crate::{Frame, StreamInfo};

/// For each plane, the rows of one tile, as bytes.
pub type ByteRows<'a> = Vec<Vec<&'a mut [u8]>>;
type Tiles<'a> = Vec<Mutex<ByteRows<'a>>>;

self_cell!(
    /// Owns a frame together with its split into tiles, which lets jobs that outlive a call
    /// decode in place with no `unsafe` here.
    pub struct Canvas {
        owner: MutBorrow<Frame>,
        #[not_covariant]
        dependent: Tiles,
    }
);

impl Canvas {
    pub fn split(frame: Frame, info: &StreamInfo) -> Self {
        Self::new(MutBorrow::new(frame), |frame| {
            split(frame.borrow_mut(), info)
        })
    }

    /// Calls `fill` with a tile's rows. Each tile can be had once.
    pub fn fill<T>(&self, tile: usize, fill: impl FnOnce(ByteRows) -> T) -> T {
        self.with_dependent(|_, tiles| {
            let rows = mem::take(&mut *tiles[tile].lock().unwrap_or_else(PoisonError::into_inner));
            fill(rows)
        })
    }

    pub fn into_frame(self) -> Frame {
        self.into_owner().into_inner()
    }
}

fn split<'a>(frame: &'a mut Frame, info: &StreamInfo) -> Tiles<'a> {
    let (layout, columns) = (info.layout(), info.header.columns as usize);
    let mut tiles: Vec<ByteRows> = (0..info.header.tiles()).map(|_| Vec::new()).collect();
    let mut rest = frame.bytes_mut();
    for plane in 0..layout.planes() {
        let rect = |tile| info.tile_plane(tile, plane).rect;
        let widths: Vec<_> = (0..columns)
            .map(|i| rect(i).width * layout.bytes_per_sample())
            .collect();
        for (band, tiles) in tiles.chunks_mut(columns).enumerate() {
            let height = rect(band * columns).height;
            tiles
                .iter_mut()
                .for_each(|tile| tile.push(Vec::with_capacity(height)));
            for _ in 0..height {
                for (tile, &width) in tiles.iter_mut().zip(&widths) {
                    tile[plane].extend(rest.split_off_mut(..width));
                }
            }
        }
    }
    tiles.into_iter().map(Mutex::new).collect()
}
