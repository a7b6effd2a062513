//! A frame that several threads fill at once.

use std::mem;
use std::sync::{Mutex, PoisonError};

use self_cell::{MutBorrow, self_cell};

use crate::{Frame, StreamInfo};

/// For each plane, the rows of one tile, as bytes.
pub type ByteRows<'a> = Vec<Vec<&'a mut [u8]>>;
type Bands<'a> = Vec<Mutex<Band<'a>>>;

/// A row of tiles. The first job that needs it cuts it up, so that the rows of a tall picture are
/// neither listed by one thread nor all held at once.
#[derive(Default)]
struct Band<'a> {
    /// Its part of each plane, until it is cut into `tiles`.
    planes: Vec<&'a mut [u8]>,
    tiles: Vec<ByteRows<'a>>,
}

self_cell!(
    /// Owns a frame together with its split into tiles, which lets jobs that outlive a call
    /// decode in place with no `unsafe` here.
    pub struct SplitFrame {
        owner: MutBorrow<Frame>,
        #[not_covariant]
        dependent: Bands,
    }
);

impl SplitFrame {
    pub fn split(frame: Frame, info: &StreamInfo) -> Self {
        Self::new(MutBorrow::new(frame), |frame| {
            bands(frame.borrow_mut(), info)
        })
    }

    /// Calls `fill` with a tile's rows. Each tile can be had once.
    pub fn fill(&self, info: &StreamInfo, tile: usize, fill: impl FnOnce(ByteRows)) {
        let columns = info.header.columns as usize;
        self.with_dependent(|_, bands| {
            let mut band = (bands[tile / columns].lock()).unwrap_or_else(PoisonError::into_inner);
            if band.tiles.is_empty() {
                band.cut(info);
            }
            let rows = mem::take(&mut band.tiles[tile % columns]);
            drop(band);
            fill(rows)
        })
    }

    pub fn into_frame(self) -> Frame {
        self.into_owner().into_inner()
    }
}

fn bands<'a>(frame: &'a mut Frame, info: &StreamInfo) -> Bands<'a> {
    let (layout, columns) = (info.layout(), info.header.columns as usize);
    let mut bands: Vec<_> = (0..info.header.rows).map(|_| Band::default()).collect();
    let mut rest = frame.bytes_mut();
    for plane in 0..layout.planes() {
        let row_bytes = layout.plane_size(plane).0 * layout.bytes_per_sample();
        for (number, band) in bands.iter_mut().enumerate() {
            let height = info.tile_plane(number * columns, plane).rect.height;
            band.planes.extend(rest.split_off_mut(..height * row_bytes));
        }
    }
    bands.into_iter().map(Mutex::new).collect()
}

impl Band<'_> {
    fn cut(&mut self, info: &StreamInfo) {
        let (layout, columns) = (info.layout(), info.header.columns as usize);
        self.tiles.resize_with(columns, Vec::new);
        for (plane, mut rest) in self.planes.drain(..).enumerate() {
            let width = |tile| info.tile_plane(tile, plane).rect.width * layout.bytes_per_sample();
            let widths: Vec<_> = (0..columns).map(width).collect();
            let height = rest.len() / widths.iter().sum::<usize>();
            for tile in &mut self.tiles {
                tile.push(Vec::with_capacity(height));
            }
            for _ in 0..height {
                for (tile, &width) in self.tiles.iter_mut().zip(&widths) {
                    tile[plane].extend(rest.split_off_mut(..width));
                }
            }
        }
    }
}
