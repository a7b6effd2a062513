//! The decoder's jobs. A tile may refer to any part of the frames before it, so a group's frames go
//! one at a time: whichever thread finishes one starts the next. Groups go side by side.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::mem;
use std::sync::Arc;

use rcv_format::CodedFrame;
use rcv_tile::{MAX_REFERENCES, Malformed, TileDecoder};

use super::split::SplitFrame;
use super::tile::{Target, TileWork};
use crate::schedule::{JobId, JobQueue};
use crate::{Frame, StreamInfo};

/// A frame with all its tiles filled.
pub struct Decoded {
    pub frame: Arc<Frame>,
    pub coded: CodedFrame,
    /// The hash of its samples as they came out.
    pub hash: u64,
    /// Why its first malformed tile was refused.
    pub malformed: Option<(usize, Malformed)>,
}

/// What each frame leaves to the next.
#[derive(Default)]
struct History {
    /// `None` for a tile that waits for a keyframe: at first, and after damage.
    coders: Vec<Option<Box<TileDecoder>>>,
    /// The latest frames, nearest first, even across a keyframe.
    earlier: Vec<Arc<Frame>>,
    /// How many of them may be referred to.
    references: usize,
}

/// A frame in flight.
struct Entry {
    coded: CodedFrame,
    /// `None` only while it changes.
    stage: Option<Stage>,
    malformed: Option<(usize, Malformed)>,
    /// For a keyframe that started before the frame before it was done: that frame, once it is.
    previous: Option<Arc<Frame>>,
}

enum Stage {
    /// For the frame before.
    Waiting(Frame),
    Decoding(Decoding),
    /// With its hash, once that job is complete.
    Decoded(Arc<Frame>, Option<u64>),
}

struct Decoding {
    target: Arc<Target>,
    coders: Vec<Option<Box<TileDecoder>>>,
    unfinished: usize,
    /// Whether it is a keyframe that started before the frame before it was done.
    is_early: bool,
    has_lost_tile: bool,
}

pub struct DecodeQueue {
    info: StreamInfo,
    /// The frames in flight, from frame number `first` on.
    entries: VecDeque<Entry>,
    first: u64,
    /// The jobs that can run: the oldest frame's first, and of those the longest, which leaves the
    /// shortest to a caller held up by I/O.
    ready: BinaryHeap<(Reverse<u64>, usize, Option<usize>)>,
    /// What the newest frame has left, once it is decoded.
    idle: Option<History>,
}

pub enum Job {
    Hash(Arc<Frame>),
    Tile(Arc<Target>, TileWork),
}

pub enum Outcome {
    Hash(u64),
    Tile(TileWork),
}

impl DecodeQueue {
    pub fn new(info: &StreamInfo) -> Self {
        Self {
            info: info.clone(),
            entries: VecDeque::new(),
            first: 0,
            ready: BinaryHeap::new(),
            idle: Some(History::default()),
        }
    }

    /// Has `coded` decoded into `frame`.
    pub fn submit(&mut self, frame: Frame, coded: CodedFrame) {
        let (key, history) = (coded.key, self.idle.take());
        self.entries.push_back(Entry {
            coded,
            stage: Some(Stage::Waiting(frame)),
            malformed: None,
            previous: None,
        });
        if key || history.is_some() {
            self.start(self.entries.len() - 1, history);
        }
    }

    pub fn has_decoded(&self) -> bool {
        let first = self.entries.front();
        first.is_some_and(|entry| matches!(entry.stage, Some(Stage::Decoded(_, Some(_)))))
    }

    /// The oldest frame, if all its jobs are complete.
    pub fn pop_decoded(&mut self) -> Option<Decoded> {
        let Some(Stage::Decoded(frame, Some(hash))) = &self.entries.front()?.stage else {
            return None;
        };
        let (frame, hash) = (Arc::clone(frame), *hash);
        let entry = self.entries.pop_front()?;
        self.first += 1;
        Some(Decoded {
            frame,
            coded: entry.coded,
            hash,
            malformed: entry.malformed,
        })
    }

    /// Makes the tiles of the entry at `at` ready. Only a keyframe can do without a history.
    fn start(&mut self, at: usize, history: Option<History>) {
        let Entry { coded, stage, .. } = &mut self.entries[at];
        let Some(Stage::Waiting(frame)) = stage.take() else {
            unreachable!("only a frame that waits is started");
        };
        let is_early = history.is_none();
        let mut history = history.unwrap_or_default();
        if coded.key {
            history.coders.clear();
            history.earlier.truncate(1);
            history.references = 0;
        }
        history.coders.resize_with(coded.tiles.len(), || None);
        let number = Reverse(self.first + at as u64);
        let tiles = coded.tiles.iter().enumerate();
        (self.ready).extend(tiles.map(|(tile, payload)| (number, payload.len(), Some(tile))));
        *stage = Some(Stage::Decoding(Decoding {
            target: Arc::new(Target {
                frame: SplitFrame::split(frame, &self.info),
                info: self.info.clone(),
                key: coded.key,
                earlier: history.earlier,
                references: history.references,
            }),
            coders: history.coders,
            unfinished: coded.tiles.len(),
            is_early,
            has_lost_tile: false,
        }));
    }

    /// Ends the decoding of the entry at `at`, whose tiles are all filled.
    fn finish(&mut self, at: usize, decoding: Decoding) {
        let target = Arc::into_inner(decoding.target).expect("every job has let go of the frame");
        let (frame, entry) = (target.frame.into_frame(), &mut self.entries[at]);
        let previous = entry.previous.take();
        // A lost tile is filled from the frame before, whatever the threads. So go again with that.
        if decoding.is_early && decoding.has_lost_tile {
            entry.stage = Some(Stage::Waiting(frame));
            if let Some(previous) = previous {
                let history = History {
                    earlier: vec![previous],
                    ..History::default()
                };
                self.start(at, Some(history));
            }
            return;
        }
        let frame = Arc::new(frame);
        entry.stage = Some(Stage::Decoded(Arc::clone(&frame), None));
        self.ready.push((Reverse(self.first + at as u64), 0, None));
        let mut earlier = target.earlier;
        earlier.truncate(MAX_REFERENCES - 1);
        earlier.insert(0, Arc::clone(&frame));
        let history = Some(History {
            coders: decoding.coders,
            earlier,
            references: MAX_REFERENCES.min(target.references + 1),
        });
        match self.entries.get_mut(at + 1) {
            None => self.idle = history,
            Some(next) => match next.stage {
                Some(Stage::Waiting(_)) => self.start(at + 1, history),
                Some(Stage::Decoding(_)) => next.previous = Some(frame),
                _ => {}
            },
        }
    }
}

impl JobQueue for DecodeQueue {
    type Job = Job;
    type Outcome = Outcome;

    fn has_job(&self) -> bool {
        !self.ready.is_empty()
    }

    fn take(&mut self) -> Option<(JobId, Job)> {
        let (Reverse(frame), _, tile) = self.ready.pop()?;
        let entry = &mut self.entries[(frame - self.first) as usize];
        let job = match (&mut entry.stage, tile) {
            (Some(Stage::Decoding(decoding)), Some(tile)) => {
                let work = TileWork {
                    tile,
                    coder: decoding.coders[tile].take(),
                    payload: mem::take(&mut entry.coded.tiles[tile]),
                    malformed: None,
                    is_lost: false,
                };
                Job::Tile(Arc::clone(&decoding.target), work)
            }
            (Some(Stage::Decoded(frame, _)), None) => Job::Hash(Arc::clone(frame)),
            _ => unreachable!("a job is of its frame's stage"),
        };
        Some((JobId { frame, tile }, job))
    }

    fn run(job: Job) -> Outcome {
        match job {
            Job::Hash(frame) => Outcome::Hash(frame.hash()),
            Job::Tile(target, work) => Outcome::Tile(work.run(&target)),
        }
    }

    fn complete(&mut self, id: JobId, outcome: Outcome) {
        let at = (id.frame - self.first) as usize;
        let entry = &mut self.entries[at];
        match (entry.stage.take(), outcome) {
            (Some(Stage::Decoding(mut decoding)), Outcome::Tile(work)) => {
                decoding.coders[work.tile] = work.coder;
                decoding.has_lost_tile |= work.is_lost;
                decoding.unfinished -= 1;
                entry.coded.tiles[work.tile] = work.payload;
                // The lowest tile's reason, so that the message does not depend on the threads.
                let reason = work.malformed.map(|reason| (work.tile, reason));
                let reasons = entry.malformed.into_iter().chain(reason);
                entry.malformed = reasons.min_by_key(|&(tile, _)| tile);
                match decoding.unfinished {
                    0 => self.finish(at, decoding),
                    _ => entry.stage = Some(Stage::Decoding(decoding)),
                }
            }
            (Some(Stage::Decoded(frame, _)), Outcome::Hash(hash)) => {
                entry.stage = Some(Stage::Decoded(frame, Some(hash)));
            }
            _ => unreachable!("a job is of its frame's stage"),
        }
    }
}
