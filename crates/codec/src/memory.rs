//! What coding a stream takes, from its header alone, and how many threads a limit leaves room for.

use rcv_format::CodedFrame;
use rcv_tile::{MAX_REFERENCES, TileDecoder};

use crate::StreamInfo;
use crate::buffer::Buffer;
use crate::schedule::Window;

/// Room for what every stream has besides: a read of the input, small metadata, the end mark.
const SUNDRIES: u64 = 256 << 10;
/// What a tile in flight takes in the queue's lists.
const QUEUED_TILE: u64 = 256;

/// Upper bounds in bytes, for a decoder.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    tiles: usize,
    is_still: bool,
    /// A frame's samples, and its place in the queue.
    pub frame: u64,
    /// A frame's tile payloads: its samples, and a method byte each.
    pub payloads: u64,
    /// The longest tile payload.
    pub packet: u64,
    /// The tile coders of one group, and the list of the rows that they fill.
    group: u64,
    /// One thread's working memory.
    thread: u64,
}

impl Needs {
    pub fn new(info: &StreamInfo) -> Self {
        let (layout, tiles) = (info.layout(), info.header.tiles());
        let (mut group, mut thread, mut packet) = (0, 0, 0);
        for shape in (0..tiles).map(|tile| info.tile_shape(tile)) {
            let (kept, working) = TileDecoder::memory(&shape, info.preset());
            let rects = || shape.planes.iter().map(|plane| plane.rect);
            let rows = rects().map(|rect| rect.height).sum::<usize>() * size_of::<&[u8]>();
            // A still's coders end with their jobs, and so do the rows of a tile with none beside it.
            let (mut lasting, mut passing) = (0, working as u64);
            for (bytes, passes) in [(kept, layout.is_still()), (rows, info.tiles().0 == 1)] {
                *if passes { &mut passing } else { &mut lasting } += bytes as u64;
            }
            group += lasting;
            thread = thread.max(passing);
            packet = packet.max(rects().map(|rect| rect.area() as u64).sum());
        }
        let samples = layout.frame_bytes() as u64;
        Self {
            tiles,
            is_still: layout.is_still(),
            frame: Buffer::footprint(layout.frame_bytes()) as u64 + tiles as u64 * QUEUED_TILE,
            payloads: samples + tiles as u64,
            packet: packet * layout.bytes_per_sample() as u64,
            group,
            thread,
        }
    }

    /// A frame in flight, both coded and not.
    pub fn in_flight(&self) -> u64 {
        self.frame + self.payloads + CodedFrame::overhead(self.tiles)
    }

    /// The references, the tile coders and the working memory of `threads` threads.
    pub fn coding(&self, threads: usize) -> u64 {
        let (groups, references) = match self.is_still {
            true => (1, 0),
            false => (Window::most_groups(self.tiles, threads), MAX_REFERENCES),
        };
        // Beside the caller, the workers may take turns on a pool of as many threads.
        let threads = threads + usize::from(threads > 1);
        references as u64 * self.frame + groups as u64 * self.group + threads as u64 * self.thread
    }

    /// All that one thread needs. The window over the input holds up to two packets.
    pub fn least(&self, metadata_len: u64) -> u64 {
        self.coding(1) + self.in_flight() + 2 * (metadata_len + self.packet) + SUNDRIES
    }

    /// The most threads, up to `wanted`, that have work and take at most `spare` bytes more than
    /// one does.
    pub fn threads_within(&self, wanted: usize, spare: u64) -> usize {
        let most = if self.is_still { self.tiles } else { wanted };
        let fits = |&threads: &usize| {
            // A group beside the first is of no use without a frame of its own.
            let frames =
                Window::most_groups(self.tiles, threads) as u64 * u64::from(!self.is_still);
            self.coding(threads) - self.coding(1) + frames * self.in_flight() <= spare
        };
        (2..=wanted.min(most)).rev().find(fits).unwrap_or(1)
    }
}
