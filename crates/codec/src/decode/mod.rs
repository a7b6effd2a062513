//! Packets in, frames out.

mod queue;
mod seek;
mod split;
mod tile;

use std::collections::VecDeque;
use std::io::Read;
use std::sync::Arc;
use std::{fmt, mem};

use rcv_format::{Budget, Claim, CodedFrame, Faults, ReadOptions, StreamReader, agrees};
use rcv_tile::NEWEST_MODEL;

use self::queue::{DecodeQueue, Decoded};
use crate::frame::FramePool;
use crate::memory::Needs;
use crate::schedule::{Scheduler, Window};
use crate::simulation::Simulation;
use crate::{Damage, DecodeOptions, Error, Frame, Layout, Result, StreamInfo, Totals};

/// What mending takes for a parity group of the usual size, and for each byte that a long packet adds.
const MENDING: (u64, u64) = (96 << 20, 12);

/// Reads a `.rcv` stream, frame by frame.
///
/// With several threads it reads ahead while the next frame is not ready: by three frames, or
/// more if groups of frames go side by side.
pub struct Decoder<R> {
    stream: StreamReader<R>,
    info: StreamInfo,
    needs: Needs,
    budget: Budget,
    /// The claim on the tile coders and on the frames.
    claim: Claim,
    /// What reading ahead leaves of the budget, for metadata and damage that are still to come.
    reserve: u64,
    threads: usize,
    simulation: Option<Arc<Simulation>>,
    scheduler: Scheduler<DecodeQueue>,
    /// Frames read by a skip and not yet submitted, oldest first.
    backlog: VecDeque<CodedFrame>,
    window: Window,
    /// The frames to keep in flight, and the most that there have been, which the claim covers.
    depth: usize,
    most_depth: usize,
    /// The number of the next frame to be given out.
    position: u64,
    input: Input,
    current: Option<Arc<Frame>>,
    frames: FramePool,
    spare: Vec<CodedFrame>,
    /// Faults met by reading ahead, each with the frame at which it comes to count.
    faults_ahead: VecDeque<(u64, Faults)>,
    damage: Damage,
}

/// How far reading has come.
enum Input {
    Open,
    Exhausted,
    /// Reading ahead failed. The frames before the error are given out first.
    Failing(Error),
    /// An error has been returned. Only a seek can go on from here.
    Failed,
}

impl<R: Read> Decoder<R> {
    /// Reads the header and the stream metadata. A picture past the limits, or past the
    /// memory limit, is refused before anything is allocated for it.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        let budget = Budget::new(options.memory_limit);
        let reading = ReadOptions {
            newest_model: NEWEST_MODEL,
            salvage: options.salvage,
            budget: budget.clone(),
        };
        let mut stream = StreamReader::open(reader, &reading)?;
        let info = StreamInfo::from_header(stream.header())?;
        let needs = Needs::new(&info);
        budget.check(needs.least(stream.metadata_len()))?;
        stream.limit_payloads(needs.payloads);
        stream.read_metadata()?;

        // Threads may have half of what one thread leaves, and the rest is for what the header does not tell.
        let mends = options.salvage && info.parity() > 0;
        let mending = u64::from(mends) * (MENDING.0 + MENDING.1 * needs.packet);
        let spare = budget.available().saturating_sub(needs.least(0) + mending) / 2;
        let threads = needs.threads_within(options.threads.count(), spare);
        let simulation = options.threads.simulation.clone();
        let mut decoder = Self {
            stream,
            needs,
            claim: budget.claim(needs.coding(threads) + needs.frame)?,
            budget,
            reserve: spare + mending + 2 * needs.packet,
            threads,
            scheduler: Scheduler::new(DecodeQueue::new(&info), threads, simulation.as_ref()),
            simulation,
            backlog: VecDeque::new(),
            window: Window::new(info.header.tiles(), threads),
            depth: 1,
            most_depth: 1,
            info,
            position: 0,
            input: Input::Open,
            current: None,
            frames: FramePool::default(),
            spare: Vec::new(),
            faults_ahead: VecDeque::new(),
            damage: Damage::default(),
        };
        decoder.hold_faults(0);
        decoder.admit_faults();
        Ok(decoder)
    }

    /// The stream's header.
    pub fn info(&self) -> &StreamInfo {
        &self.info
    }

    /// The geometry of the frames.
    pub fn layout(&self) -> Layout {
        self.info.layout()
    }

    /// The stream's opaque metadata. It is empty if salvage has
    /// [lost it](Damage::metadata_lost).
    pub fn metadata(&self) -> &[u8] {
        self.stream.metadata()
    }

    /// The opaque bytes after the last frame, once [`Self::next_frame`] has given `None`.
    pub fn trailer(&self) -> &[u8] {
        if self.totals().is_some() {
            self.stream.trailer()
        } else {
            &[]
        }
    }

    /// The file's totals, once [`Self::next_frame`] has given `None`, unless salvage found
    /// no end mark.
    pub fn totals(&self) -> Option<Totals> {
        self.stream
            .totals()
            .filter(|totals| totals.frames == self.position)
            .map(Totals)
    }

    /// The number of the frame that [`Self::next_frame`] gives next.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// How far into the stream reading has come, in bytes.
    pub fn bytes_read(&self) -> u64 {
        self.stream.offset()
    }

    /// The bytes of the memory limit that are left for whoever makes something of the frames.
    /// Reading ahead does not take them.
    #[doc(hidden)]
    pub fn spare_memory(&self) -> u64 {
        let available = self.budget.available().saturating_sub(self.needs.payloads);
        match self.threads == 1 || self.layout().is_still() {
            true => available,
            false => available.min(self.reserve),
        }
    }

    /// What salvage has met so far. Without salvage, damage is an error and this is empty.
    pub fn damage(&self) -> &Damage {
        &self.damage
    }

    /// The next frame, checked against its hash, or `None` after the last. Only `None` shows
    /// that the file is whole.
    pub fn next_frame(&mut self) -> Result<Option<&Frame>> {
        if !self.advance()? {
            return Ok(None);
        }
        if self.current.as_ref().is_some_and(|frame| !frame.is_exact()) {
            self.damage.add_frame(self.position - 1);
        }
        Ok(self.current.as_deref())
    }

    /// Makes the next frame current, if there is one.
    fn advance(&mut self) -> Result<bool> {
        self.current = None;
        while self.wants_frame()? {
            let Some(coded) = self.backlog.pop_front().or_else(|| self.read_coded()) else {
                break;
            };
            if let Err(error) = self.submit(coded) {
                self.backlog.clear();
                self.input = Input::Failing(error);
            }
        }
        self.admit_faults();
        if self.window.is_empty() {
            return self.input_error().map(|()| false);
        }
        let Decoded {
            frame,
            coded,
            hash,
            malformed,
        } = self.scheduler.work_until(DecodeQueue::pop_decoded);
        self.window.pop();
        let exact = coded.hash.is_some_and(|stored| agrees(stored, hash));
        // After known damage, frames go wrong as a matter of course.
        if (!exact || malformed.is_some()) && self.damage.is_empty() {
            let reason = malformed.map_or("the frame does not match its hash", |(_, why)| why.0);
            let error = Error::damaged_frame(coded.offset, self.position, reason);
            if self.stream.faults().is_none() {
                self.restart(self.position);
                self.input = Input::Failed;
                return Err(error);
            }
            self.damage.add_fault(&error);
        }
        frame.set_exact(exact);
        self.frames.give(Arc::clone(&frame), self.depth);
        self.current = Some(frame);
        self.spare.truncate(self.depth - 1);
        self.spare.push(coded);
        self.position += 1;
        Ok(true)
    }

    /// Whether to put another frame in flight before the next is given. Their number grows only
    /// while that one is not ready, so a live source is not kept waiting.
    fn wants_frame(&mut self) -> Result<bool> {
        let has_more = matches!(self.input, Input::Open) || !self.backlog.is_empty();
        if !has_more || self.window.is_empty() {
            return Ok(has_more);
        }
        let is_open = self.budget.available() >= self.reserve
            && (self.window).has_room(|| self.scheduler.threads_in_use());
        if !is_open || self.window.len() < self.depth {
            return Ok(is_open);
        }
        let is_claimed = self.depth < self.most_depth;
        let grows = !self.layout().is_still()
            && (is_claimed || self.budget.available() - self.reserve >= self.needs.in_flight())
            && !self.scheduler.update(|queue| queue.has_decoded());
        self.depth += usize::from(grows);
        if self.depth > self.most_depth {
            self.claim.grow(self.needs.frame)?;
            self.most_depth = self.depth;
        }
        Ok(grows)
    }

    fn read_coded(&mut self) -> Option<CodedFrame> {
        if !matches!(self.input, Input::Open) {
            return None;
        }
        let mut coded = self.spare.pop().unwrap_or_default();
        let number = self.stream.position();
        let outcome = self.stream.next_frame(&mut coded);
        self.hold_faults(number);
        self.input = match outcome {
            Ok(true) => return Some(coded),
            Ok(false) => Input::Exhausted,
            Err(error) => Input::Failing(error),
        };
        None
    }

    /// The frame's memory is taken only now, when the file has shown all its packets.
    fn submit(&mut self, mut coded: CodedFrame) -> Result<()> {
        let mut frame = self.frames.take(self.layout())?;
        *frame.metadata_mut() = mem::take(&mut coded.metadata);
        frame.metadata_claim = coded.metadata_claim.take();
        self.window.push(coded.key);
        self.scheduler.update(|queue| queue.submit(frame, coded));
        Ok(())
    }

    /// Fails if reading has.
    fn input_error(&mut self) -> Result<()> {
        match mem::replace(&mut self.input, Input::Failed) {
            Input::Failing(error) => Err(error),
            Input::Failed => Err(Error::Invalid("the decoder has already failed".into())),
            sound => {
                self.input = sound;
                Ok(())
            }
        }
    }

    /// Forgets all frames read, so that `position` comes next. It must be a keyframe.
    fn restart(&mut self, position: u64) {
        self.scheduler.close();
        let (queue, simulation) = (DecodeQueue::new(&self.info), self.simulation.as_ref());
        self.scheduler = Scheduler::new(queue, self.threads, simulation);
        self.window = Window::new(self.info.header.tiles(), self.threads);
        self.backlog.clear();
        (self.depth, self.position) = (1, position);
    }

    fn hold_faults(&mut self, frame: u64) {
        if let Some(faults) = self
            .stream
            .faults()
            .filter(|faults| !faults.errors.is_empty())
        {
            self.faults_ahead.push_back((frame, mem::take(faults)));
        }
    }

    /// Counts the faults up to the next frame, so that the account does not depend on how far
    /// the threads read ahead.
    fn admit_faults(&mut self) {
        let due = self
            .faults_ahead
            .partition_point(|&(frame, _)| frame <= self.position);
        self.faults_ahead
            .drain(..due)
            .for_each(|(_, faults)| self.damage.absorb(faults));
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (f.debug_struct("Decoder")
            .field("info", &self.info)
            .field("position", &self.position))
        .finish_non_exhaustive()
    }
}
