//! The decoder's jobs. A tile may refer to any part of the frames before it, so frames go
//! one at a time; whichever thread finishes one starts the next.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use bytemuck::cast_slice_mut;
use rcv_format::CodedFrame;

use super::canvas::{ByteRows, Canvas};
use crate::crew::Board;
use crate::frame::with_references;
use crate::{Color, Frame, Sample, StreamInfo};
use rcv_tile::{Decode, MAX_REFERENCES, Malformed, MethodDecoder, TileDecoder, TileRows};

/// A frame with all its tiles filled, not yet checked against its hash.
pub struct Decoded {
    pub frame: Arc<Frame>,
    pub coded: CodedFrame,
    /// Why its first malformed tile was refused.
    pub malformed: Option<(usize, Malformed)>,
}

/// What the jobs of one frame share.
struct Scene {
    canvas: Canvas,
    key: bool,
    /// The frames before, nearest first, even across a keyframe.
    earlier: Vec<Arc<Frame>>,
    /// How many of them may be referred to.
    references: usize,
}

struct Active {
    scene: Arc<Scene>,
    coded: CodedFrame,
    untaken: Vec<usize>,
    unfinished: usize,
    malformed: Option<(usize, Malformed)>,
}

pub struct DecodeBoard {
    info: StreamInfo,
    /// `None` for a tile that waits for a keyframe: at first, and after damage.
    coders: Vec<Option<Box<TileDecoder>>>,
    waiting: VecDeque<(Canvas, CodedFrame)>,
    active: Option<Active>,
    decoded: VecDeque<Decoded>,
    earlier: Vec<Arc<Frame>>,
    references: usize,
}

pub struct Job {
    info: StreamInfo,
    scene: Arc<Scene>,
    work: Work,
}

/// What a job borrows from the board.
pub struct Work {
    tile: usize,
    coder: Option<Box<TileDecoder>>,
    payload: Vec<u8>,
    malformed: Option<Malformed>,
}

impl DecodeBoard {
    pub fn new(info: &StreamInfo) -> Self {
        Self {
            info: info.clone(),
            coders: (0..info.header.tiles()).map(|_| None).collect(),
            waiting: VecDeque::new(),
            active: None,
            decoded: VecDeque::new(),
            earlier: Vec::new(),
            references: 0,
        }
    }

    pub fn post(&mut self, canvas: Canvas, coded: CodedFrame) {
        self.waiting.push_back((canvas, coded));
        self.start_next();
    }

    pub fn pop_decoded(&mut self) -> Option<Decoded> {
        self.decoded.pop_front()
    }

    fn start_next(&mut self) {
        if self.active.is_some() {
            return;
        }
        let Some((canvas, coded)) = self.waiting.pop_front() else {
            return;
        };
        if coded.key {
            self.references = 0;
        }
        // The longest go first, which leaves the shortest to a caller held up by I/O.
        let mut untaken: Vec<_> = (0..coded.tiles.len()).collect();
        untaken.sort_by_key(|&tile| coded.tiles[tile].len());
        let (earlier, references) = (self.earlier.clone(), self.references);
        self.active = Some(Active {
            scene: Arc::new(Scene {
                canvas,
                key: coded.key,
                earlier,
                references,
            }),
            unfinished: untaken.len(),
            untaken,
            coded,
            malformed: None,
        });
    }

    fn finish(
        &mut self,
        Active {
            scene,
            coded,
            malformed,
            ..
        }: Active,
    ) {
        let scene = Arc::into_inner(scene).expect("every job has let go of the frame");
        let frame = Arc::new(scene.canvas.into_frame());
        self.earlier.truncate(MAX_REFERENCES - 1);
        self.earlier.insert(0, Arc::clone(&frame));
        self.references = MAX_REFERENCES.min(self.references + 1);
        self.decoded.push_back(Decoded {
            frame,
            coded,
            malformed,
        });
        self.start_next();
    }
}

impl Board for DecodeBoard {
    type Job = Job;
    type Done = Work;

    fn has_job(&self) -> bool {
        self.active
            .as_ref()
            .is_some_and(|active| !active.untaken.is_empty())
    }

    fn take(&mut self) -> Option<Job> {
        let active = self.active.as_mut()?;
        let tile = active.untaken.pop()?;
        let (coder, payload) = (
            self.coders[tile].take(),
            mem::take(&mut active.coded.tiles[tile]),
        );
        Some(Job {
            info: self.info.clone(),
            scene: Arc::clone(&active.scene),
            work: Work {
                tile,
                coder,
                payload,
                malformed: None,
            },
        })
    }

    fn run(
        Job {
            info,
            scene,
            mut work,
        }: Job,
    ) -> Work {
        scene
            .canvas
            .fill(work.tile, |rows| match info.layout().bytes_per_sample() {
                1 => work.decode::<u8>(&info, &scene, rows),
                _ => work.decode::<u16>(&info, &scene, rows),
            });
        // A large still has thousands of tiles, and no later frame for their coders.
        if info.layout().is_still() {
            (work.coder, work.payload) = (None, Vec::new());
        }
        work
    }

    fn put(
        &mut self,
        Work {
            tile,
            coder,
            payload,
            malformed,
        }: Work,
    ) {
        self.coders[tile] = coder;
        let active = self
            .active
            .as_mut()
            .expect("a frame is active while it has jobs");
        active.coded.tiles[tile] = payload;
        // The lowest tile's reason, so that the message does not depend on the threads.
        let reasons = active
            .malformed
            .into_iter()
            .chain(malformed.map(|reason| (tile, reason)));
        active.malformed = reasons.min_by_key(|&(tile, _)| tile);
        active.unfinished -= 1;
        if let Some(active) = self.active.take_if(|active| active.unfinished == 0) {
            self.finish(active);
        }
    }
}

impl Work {
    fn decode<S: Sample>(&mut self, info: &StreamInfo, scene: &Scene, rows: ByteRows)
    where
        dyn MethodDecoder: Decode<S>,
    {
        let as_samples = |rows: Vec<_>| rows.into_iter().map(cast_slice_mut::<u8, S>).collect();
        let mut rows: Vec<Vec<&mut [S]>> = rows.into_iter().map(as_samples).collect();
        if self.payload.is_empty() {
            self.coder = None;
        } else if scene.key && self.coder.is_none() {
            self.coder = Some(Box::new(TileDecoder::new(
                info.tile_shape(self.tile),
                info.preset(),
            )));
        }
        if let Some(coder) = &mut self.coder {
            let references = &scene.earlier[..scene.references];
            self.malformed = with_references(references, |references| {
                coder.decode(&self.payload, references, &mut rows).err()
            });
        }
        if self.malformed.is_some() || self.coder.is_none() {
            self.coder = None;
            conceal(
                info,
                self.tile,
                scene.earlier.first().map(Arc::as_ref),
                &mut rows,
            );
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
