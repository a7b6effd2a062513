//! The encoder's jobs. A tile needs only source frames and its own coder, and a keyframe gets a
//! new coder. So each tile of each group moves through its frames at its own pace.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::mem;
use std::sync::Arc;

use rcv_format::CodedFrame;
use rcv_tile::{Encode, MethodEncoder, TileEncoder};

use crate::frame::with_references;
use crate::schedule::{JobId, JobQueue};
use crate::{Frame, Sample, StreamInfo};

/// A frame and those it may refer to, nearest first.
pub struct Inputs {
    pub frame: Arc<Frame>,
    pub references: Vec<Arc<Frame>>,
}

/// A frame in flight.
struct Entry {
    /// `None` once all its jobs are complete, so that the frames can be used again.
    inputs: Option<Arc<Inputs>>,
    coded: CodedFrame,
    unfinished: usize,
    /// Each tile's coder, from when the frame before is done with it until its job is taken.
    coders: Vec<Option<Box<TileEncoder>>>,
}

pub struct EncodeQueue {
    info: StreamInfo,
    /// The frames in flight, from frame number `first` on.
    entries: VecDeque<Entry>,
    first: u64,
    /// The jobs that can run, oldest first.
    ready: BinaryHeap<Reverse<JobId>>,
    /// The coders of tiles that have coded the newest frame.
    idle: Vec<Option<Box<TileEncoder>>>,
}

pub enum Job {
    Hash(Arc<Inputs>),
    Tile(StreamInfo, Arc<Inputs>, usize, TileWork),
}

pub enum Outcome {
    Hash(u64),
    Tile(usize, TileWork),
}

/// What a tile's job borrows from the queue.
pub struct TileWork {
    coder: Option<Box<TileEncoder>>,
    payload: Vec<u8>,
}

impl EncodeQueue {
    pub fn new(info: &StreamInfo) -> Self {
        Self {
            info: info.clone(),
            entries: VecDeque::new(),
            first: 0,
            ready: BinaryHeap::new(),
            idle: no_coders(info),
        }
    }

    pub fn submit(&mut self, inputs: Inputs, coded: CodedFrame) {
        let frame = self.first + self.entries.len() as u64;
        let mut coders = mem::replace(&mut self.idle, no_coders(&self.info));
        if coded.key {
            coders.fill_with(|| None);
        }
        let tiles = (0..coders.len()).filter(|&tile| coded.key || coders[tile].is_some());
        let jobs = tiles.map(Some).chain([None]);
        (self.ready).extend(jobs.map(|tile| Reverse(JobId { frame, tile })));
        self.entries.push_back(Entry {
            inputs: Some(Arc::new(inputs)),
            coded,
            unfinished: coders.len() + 1,
            coders,
        });
    }

    /// The oldest frame, if all its jobs are complete.
    pub fn pop_finished(&mut self) -> Option<CodedFrame> {
        let entry = self.entries.pop_front_if(|entry| entry.unfinished == 0)?;
        self.first += 1;
        Some(entry.coded)
    }
}

fn no_coders(info: &StreamInfo) -> Vec<Option<Box<TileEncoder>>> {
    (0..info.header.tiles()).map(|_| None).collect()
}

impl JobQueue for EncodeQueue {
    type Job = Job;
    type Outcome = Outcome;

    fn has_job(&self) -> bool {
        !self.ready.is_empty()
    }

    fn take(&mut self) -> Option<(JobId, Job)> {
        let Reverse(id) = self.ready.pop()?;
        let entry = &mut self.entries[(id.frame - self.first) as usize];
        let inputs = entry.inputs.clone().expect("a frame with jobs has inputs");
        let Some(tile) = id.tile else {
            return Some((id, Job::Hash(inputs)));
        };
        let work = TileWork {
            coder: entry.coders[tile].take(),
            payload: mem::take(&mut entry.coded.tiles[tile]),
        };
        Some((id, Job::Tile(self.info.clone(), inputs, tile, work)))
    }

    fn run(job: Job) -> Outcome {
        let (info, inputs, tile, mut work) = match job {
            Job::Hash(inputs) => return Outcome::Hash(inputs.frame.hash()),
            Job::Tile(info, inputs, tile, work) => (info, inputs, tile, work),
        };
        let new_coder = || Box::new(TileEncoder::new(info.tile_shape(tile), info.preset()));
        let coder = work.coder.get_or_insert_with(new_coder);
        match info.layout().bytes_per_sample() {
            1 => encode::<u8>(coder, &inputs, &mut work.payload),
            _ => encode::<u16>(coder, &inputs, &mut work.payload),
        }
        // A large still has thousands of tiles, and no later frame for their coders.
        if info.layout().is_still() {
            work.coder = None;
            work.payload.shrink_to_fit();
        }
        Outcome::Tile(tile, work)
    }

    fn complete(&mut self, id: JobId, outcome: Outcome) {
        let at = (id.frame - self.first) as usize;
        let entry = &mut self.entries[at];
        entry.unfinished -= 1;
        if entry.unfinished == 0 {
            entry.inputs = None;
        }
        let (tile, TileWork { coder, payload }) = match outcome {
            Outcome::Hash(hash) => return entry.coded.hash = Some(hash),
            Outcome::Tile(tile, work) => (tile, work),
        };
        entry.coded.tiles[tile] = payload;
        match self.entries.get_mut(at + 1) {
            None => self.idle[tile] = coder,
            Some(next) if next.coded.key => {}
            Some(next) => {
                next.coders[tile] = coder;
                let frame = id.frame + 1;
                self.ready.push(Reverse(JobId { frame, ..id }));
            }
        }
    }
}

fn encode<S: Sample>(coder: &mut TileEncoder, inputs: &Inputs, out: &mut Vec<u8>)
where
    dyn MethodEncoder: Encode<S>,
{
    let planes = inputs.frame.views::<S>();
    with_references(&inputs.references, |references| {
        coder.encode(&planes, references, out)
    });
}
