//! The encoder's jobs. A tile needs only source frames and its own coder, so each tile
//! position moves through the frames at its own pace.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::mem;
use std::sync::Arc;

use rcv_format::CodedFrame;

use crate::crew::Board;
use crate::frame::with_references;
use crate::{Frame, Sample, StreamInfo};
use rcv_tile::{Encode, MethodEncoder, TileEncoder};

/// A frame and those it may refer to, nearest first.
pub struct Sources {
    pub frame: Arc<Frame>,
    pub references: Vec<Arc<Frame>>,
}

struct Pending {
    sources: Arc<Sources>,
    coded: CodedFrame,
    unfinished: usize,
}

pub struct EncodeBoard {
    info: StreamInfo,
    /// The frames in flight, from frame number `first` on.
    pending: VecDeque<Pending>,
    first: u64,
    coders: Vec<Option<Box<TileEncoder>>>,
    /// Frame and tile numbers that can run, oldest first.
    ready: BinaryHeap<Reverse<(u64, usize)>>,
    /// Tiles that have coded every frame posted.
    idle: Vec<usize>,
}

pub struct Job {
    info: StreamInfo,
    sources: Arc<Sources>,
    work: Work,
}

/// What a job borrows from the board.
pub struct Work {
    frame: u64,
    tile: usize,
    coder: Option<Box<TileEncoder>>,
    payload: Vec<u8>,
}

impl EncodeBoard {
    pub fn new(info: &StreamInfo) -> Self {
        let tiles = 0..info.header.tiles();
        Self {
            info: info.clone(),
            pending: VecDeque::new(),
            first: 0,
            coders: tiles.clone().map(|_| None).collect(),
            ready: BinaryHeap::new(),
            idle: tiles.collect(),
        }
    }

    fn next_number(&self) -> u64 {
        self.first + self.pending.len() as u64
    }

    pub fn post(&mut self, sources: Sources, coded: CodedFrame) {
        let frame = self.next_number();
        self.ready
            .extend(self.idle.drain(..).map(|tile| Reverse((frame, tile))));
        let unfinished = self.coders.len();
        self.pending.push_back(Pending {
            sources: Arc::new(sources),
            coded,
            unfinished,
        });
    }

    /// The oldest frame, if all its tiles are coded.
    pub fn pop_finished(&mut self) -> Option<CodedFrame> {
        if self.pending.front()?.unfinished > 0 {
            return None;
        }
        self.first += 1;
        Some(self.pending.pop_front()?.coded)
    }
}

impl Board for EncodeBoard {
    type Job = Job;
    type Done = Work;

    fn has_job(&self) -> bool {
        !self.ready.is_empty()
    }

    fn take(&mut self) -> Option<Job> {
        let Reverse((frame, tile)) = self.ready.pop()?;
        let pending = &mut self.pending[(frame - self.first) as usize];
        let (coder, payload) = (
            self.coders[tile].take(),
            mem::take(&mut pending.coded.tiles[tile]),
        );
        Some(Job {
            info: self.info.clone(),
            sources: Arc::clone(&pending.sources),
            work: Work {
                frame,
                tile,
                coder,
                payload,
            },
        })
    }

    fn run(
        Job {
            info,
            sources,
            mut work,
        }: Job,
    ) -> Work {
        let new_coder = || Box::new(TileEncoder::new(info.tile_shape(work.tile), info.preset()));
        let coder = work.coder.get_or_insert_with(new_coder);
        match info.layout().bytes_per_sample() {
            1 => encode::<u8>(coder, &sources, &mut work.payload),
            _ => encode::<u16>(coder, &sources, &mut work.payload),
        }
        // A large still has thousands of tiles, and no later frame for their coders.
        if info.layout().is_still() {
            work.coder = None;
            work.payload.shrink_to_fit();
        }
        work
    }

    fn put(
        &mut self,
        Work {
            frame,
            tile,
            coder,
            payload,
        }: Work,
    ) {
        let pending = &mut self.pending[(frame - self.first) as usize];
        pending.coded.tiles[tile] = payload;
        pending.unfinished -= 1;
        self.coders[tile] = coder;
        if frame + 1 < self.next_number() {
            self.ready.push(Reverse((frame + 1, tile)));
        } else {
            self.idle.push(tile);
        }
    }
}

fn encode<S: Sample>(coder: &mut TileEncoder, sources: &Sources, out: &mut Vec<u8>)
where
    dyn MethodEncoder: Encode<S>,
{
    let planes = sources.frame.views::<S>();
    with_references(&sources.references, |references| {
        coder.encode(&planes, references, out)
    });
}
