//! One tile of one frame: decoded, or else concealed.

use std::sync::Arc;

use bytemuck::cast_slice_mut;
use rcv_tile::{Decode, Malformed, MethodDecoder, TileDecoder, TileRows};

use super::split::{ByteRows, SplitFrame};
use crate::frame::with_references;
use crate::{Color, Frame, Sample, StreamInfo};

/// What the tiles of one frame share.
pub struct Target {
    pub info: StreamInfo,
    pub frame: SplitFrame,
    pub key: bool,
    /// The frames before, nearest first, even across a keyframe.
    pub earlier: Vec<Arc<Frame>>,
    /// How many of them may be referred to.
    pub references: usize,
}

/// What a tile's job borrows from the queue, and what it finds.
pub struct TileWork {
    pub tile: usize,
    pub coder: Option<Box<TileDecoder>>,
    pub payload: Vec<u8>,
    pub malformed: Option<Malformed>,
    /// Whether the tile was concealed.
    pub is_lost: bool,
}

impl TileWork {
    /// Fills the tile's part of the frame.
    pub fn run(mut self, target: &Target) -> Self {
        let layout = target.info.layout();
        (target.frame).fill(&target.info, self.tile, |rows| {
            match layout.bytes_per_sample() {
                1 => self.decode::<u8>(target, rows),
                _ => self.decode::<u16>(target, rows),
            }
        });
        // A large still has thousands of tiles, and no later frame for their coders.
        if layout.is_still() {
            (self.coder, self.payload) = (None, Vec::new());
        }
        self
    }

    fn decode<S: Sample>(&mut self, target: &Target, rows: ByteRows)
    where
        dyn MethodDecoder: Decode<S>,
    {
        let info = &target.info;
        let as_samples = |rows: Vec<_>| rows.into_iter().map(cast_slice_mut::<u8, S>).collect();
        let mut rows: Vec<Vec<&mut [S]>> = rows.into_iter().map(as_samples).collect();
        if self.payload.is_empty() {
            self.coder = None;
        } else if target.key {
            let coder = TileDecoder::new(info.tile_shape(self.tile), info.preset());
            self.coder = Some(Box::new(coder));
        }
        if let Some(coder) = &mut self.coder {
            self.malformed = with_references(&target.earlier[..target.references], |references| {
                coder.decode(&self.payload, references, &mut rows).err()
            });
        }
        if self.malformed.is_some() || self.coder.is_none() {
            (self.coder, self.is_lost) = (None, true);
            let last = target.earlier.first().map(Arc::as_ref);
            conceal(info, self.tile, last, &mut rows);
        }
    }
}

/// Fills a lost tile from the frame before, or with opaque grey.
fn conceal<S: Sample>(info: &StreamInfo, tile: usize, last: Option<&Frame>, out: &mut TileRows<S>) {
    let layout = info.layout();
    let last = last.map(Frame::views::<S>);
    for (plane, rows) in out.iter_mut().enumerate() {
        if let Some(last) = &last {
            let sources = last[plane].rows(info.tile_plane(tile, plane).rect);
            rows.iter_mut()
                .zip(sources)
                .for_each(|(row, source)| row.copy_from_slice(source));
            continue;
        }
        let level = match layout.color() {
            _ if layout.has_alpha() && plane + 1 == layout.planes() => {
                u16::MAX >> (16 - layout.depth())
            }
            Color::Indexed => 0,
            _ => 1 << (layout.depth() - 1),
        };
        rows.iter_mut()
            .for_each(|row| row.fill(S::from_low_bits(level)));
    }
}
